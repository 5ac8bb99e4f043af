"""The firmware's heater on an oven, with an ideal thermometer and no board."""

from array import array
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from intakt.heater.heater import Heater
from intakt.heater.rows import FULL, KELVIN, SENSOR_FAULTS
from intakt.parameters import KEPT, NO_VALUE
from intakt_design.files.schema import Seconds
from intakt_design.heater.wiring import Stage
from intakt_sim.heater import oven
from intakt_sim.heater.oven import Oven, OvenPlant

_BROKEN = ("open", "short")
_ROOM_CELSIUS = 20.0
_SENSOR_FAULTS = {name.lower(): number for number, name in enumerate(SENSOR_FAULTS.choices)}
_READABLE_CELSIUS = (-273, 1000)


class Plant(OvenPlant):
    celsius: float | None = Field(None, ge=-273, le=1000)
    """At the start. Default: the ambient."""
    noise: float = Field(0.01, ge=0, le=100)
    """Of the reading: RMS, in K."""
    resolution: float = Field(1 / 32, ge=0.0001, le=100)
    period: Seconds = Field(1.0, ge=0.02, le=3600)
    """From one reading to the next."""
    contactor: bool = True
    """The trip output can cut the heater's supply."""


class Log(NamedTuple):
    """A row for each step of the controller. What does not exist is NaN."""

    time_s: NDArray[np.float64]
    celsius: NDArray[np.float64]
    reading: NDArray[np.float64]
    setpoint: NDArray[np.float64]
    power: NDArray[np.float64]
    """Asked for, in percent."""
    element: NDArray[np.float64]
    """What the element gets, from 0 to 1."""
    state: NDArray[np.float64]
    fault: NDArray[np.float64]
    program: NDArray[np.float64]


def _celsius(raw: int) -> float:
    return np.nan if raw == NO_VALUE else raw / KELVIN


class Loop:
    def __init__(self, stage: Stage, plant: Plant, seed: int) -> None:
        self.plant, self._stage, self._rng = plant, stage, Random(seed)
        ambient = _ROOM_CELSIUS if plant.ambient is None else plant.ambient
        self.oven = Oven(plant, ambient if plant.celsius is None else plant.celsius)
        self.oven.ambient = ambient
        self.heater = stage.controller()
        self._fault = ""
        self._now_ms = self._stepped_ms = self._due_ms = self._read_ms = self._dark_ms = 0
        self._rows = array("d")

    @property
    def now_s(self) -> float:
        return self._now_ms / 1000

    def log(self) -> Log:
        return Log(*np.array(self._rows).reshape(-1, len(Log._fields)).T)

    def run(self, until_s: float) -> None:
        """Takes up at once whatever has been changed since the last call."""
        until_ms = round(until_s * 1000)
        while True:
            if self._now_ms >= self._read_ms:
                self._read_ms += round(self.plant.period * 1000)
                self._read()
            self._step()
            if self._now_ms >= until_ms:
                return
            self._now_ms = min(self._due_ms, self._read_ms, until_ms)

    def change(self, plant: Plant) -> None:
        self.plant = plant
        self.oven.change(self.now_s, plant)

    def suffer(self, fault: str) -> None:
        """In place of any earlier one."""
        self._fault = fault
        for each in oven.FAULTS:
            self.oven.suffer(self.now_s, each, each == fault)

    def cut_power(self, seconds: float) -> None:
        """The controller comes back with its settings and its kept rows as they are now."""
        before, self.heater = self.heater, self._stage.controller()
        for name, row in before.outputs.rows():
            if row.access == KEPT:
                setattr(self.heater.outputs, name, getattr(before.outputs, name))
        self.heater.apply(**self.settings_of(before))
        self._dark_ms = self._stepped_ms = self._now_ms + round(seconds * 1000)

    @staticmethod
    def settings_of(heater: Heater) -> dict[str, int]:
        return {name: getattr(heater.settings, name) for name, _ in heater.settings.rows()}

    def _read(self) -> None:
        plant, inputs = self.plant, self.heater.inputs
        if self._fault == "stale" or self._now_ms < self._dark_ms:
            return
        inputs.sensor_count += 1
        if self._fault == "frozen" and not inputs.sensor_fault:
            return
        celsius = self.oven.sensed(self.now_s) + self._rng.gauss(0, plant.noise)
        celsius = round(celsius / plant.resolution) * plant.resolution
        low, high = _READABLE_CELSIUS
        shown = "underrange" if celsius < low else "overrange" if celsius > high else "none"
        inputs.sensor_fault = _SENSOR_FAULTS[self._fault if self._fault in _BROKEN else shown]
        inputs.temperature_100uc = NO_VALUE if inputs.sensor_fault else round(celsius * KELVIN)

    def _step(self) -> None:
        outputs, now_s, oven = self.heater.outputs, self.now_s, self.oven
        self._due_ms = self._dark_ms
        if self._now_ms >= self._dark_ms:
            self._due_ms = self._now_ms + max(1, self.heater.step(self._now_ms - self._stepped_ms))
            self._stepped_ms = self._now_ms
        is_supplied = bool(outputs.permit) or not self.plant.contactor
        oven.drive(now_s, outputs.drive_bp / FULL, is_supplied and self._now_ms >= self._dark_ms)
        self._rows.extend(
            (
                now_s,
                oven.celsius(now_s),
                _celsius(self.heater.inputs.temperature_100uc),
                _celsius(outputs.setpoint_100uc),
                outputs.power_bp / 100,
                oven.power,
                outputs.state,
                outputs.fault,
                outputs.program_state,
            )
        )
