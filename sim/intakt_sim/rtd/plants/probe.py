"""An RTD on its leads, as a converter sees it: self-heating, lead resistance, hum and noise."""

import math
from collections.abc import Collection
from typing import Literal

import numpy as np
import simpy
from pydantic import Field

from intakt_design.rtd.converters import ConverterName
from intakt_design.rtd.sensors import Sensor
from intakt_design.rtd.specification import Specification
from intakt_sim.rtd.plants.thermal import HeatedBody, Surroundings, ThermalPlant

FAULTS = ("open", "short", "missing", "frozen", "wiring")

_OPEN_OHMS = 1e9
_SHORT_OHMS = 0.05
_NOTCH_DEPTH = 10 ** (-80 / 20)
# RMS codes. The ADS1220's is about 4 µV of a reference of 1 V; the ADC's is of one 12-bit sample.
_NOISE_CODES: dict[ConverterName, float] = {
    "max31865": 0.4,
    "ads1220": 30.0,
    "adc": 16.0,
    "time-pulse": 0.5,
}


class ProbePlant(ThermalPlant):
    lead_ohms: float = Field(0.0, ge=0, le=1000)
    """Of each lead."""
    lead_mismatch_ohms: float = Field(0.0, ge=-100, le=100)
    """By how much one lead exceeds another, which three wires cannot cancel."""
    pickup_volts: float = Field(0.0, ge=0, le=1)
    """The peak of the mains hum across the sensor."""
    mains_hz: Literal[50, 60] = 50
    noise_codes: float | None = Field(None, ge=0, le=1e6)
    """RMS. Default: what is usual for the converter."""


class Probe:
    def __init__(
        self,
        env: simpy.Environment,
        plant: ProbePlant,
        circuit: Specification,
        sensor: Sensor,
        rng: np.random.Generator,
    ) -> None:
        self.env = env
        self.faults: set[str] = set()
        self.amps = 0.0
        self.powered_at_s = env.now
        """When the current last came on."""
        self.plant = plant
        self.surroundings: Surroundings | None = None
        self._body = HeatedBody(plant, env.now)
        self._circuit, self._sensor, self._rng = circuit, sensor, rng

    @property
    def body(self) -> HeatedBody:
        self._body.advance(self.env.now)
        if self.surroundings:
            self._body.body_celsius = self._body.sensor_celsius = self.surroundings.celsius()
        return self._body

    @property
    def noise_codes(self) -> float:
        given = self.plant.noise_codes
        return _NOISE_CODES[self._circuit.converter] if given is None else given

    def change(self, plant: ProbePlant, *, jump: bool) -> None:
        """With `jump`, body and sensor take the new description's starting temperature."""
        before = self.body
        self.plant, self._body = plant, HeatedBody(plant, self.env.now)
        self._body.sensor_watts = before.sensor_watts
        if not jump:
            self._body.body_celsius = before.body_celsius
            self._body.sensor_celsius = before.sensor_celsius
        elif self.surroundings:
            self.surroundings.jump(plant.celsius)

    def element_ohms(self) -> float:
        # The curve's polynomial turns back far outside its range.
        celsius = min(self.body.sensor_celsius, self._sensor.highest + 1000)
        return max(_SHORT_OHMS, float(self._sensor.ohms(celsius)))

    def excite(self, amps: float) -> None:
        if amps and not self.amps:
            self.powered_at_s = self.env.now
        self.amps = amps
        self.body.sensor_watts = 0.0 if "open" in self.faults else amps**2 * self.element_ohms()

    def ohms(self, wires: int) -> float:
        """What is left of the leads in a measurement that takes the sensor to have these wires."""
        if "open" in self.faults:
            return _OPEN_OHMS
        plant = self.plant
        leads = (2 * plant.lead_ohms if wires == 2 else 0) + plant.lead_mismatch_ohms * (wires < 4)
        return (_SHORT_OHMS if "short" in self.faults else self.element_ohms()) + leads

    def hum_volts(self, at_s: float, window_s: float = 0.0, notches: Collection[int] = ()) -> float:
        """The hum left after a filter that averages the window which ends at `at_s`."""
        hz = self.plant.mains_hz
        passed = _NOTCH_DEPTH if hz in notches else 1 / max(1.0, math.pi * hz * window_s)
        return self.plant.pickup_volts * passed * math.sin(2 * math.pi * hz * (at_s - window_s / 2))

    def noise(self) -> float:
        """In codes."""
        return float(self._rng.normal(0, self.noise_codes))
