"""A substation on a board's terminals: waveforms on its ADC, and a changer on its pins."""

import cmath
import math
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from intakt_design.errors import InputError, suggest
from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.board.bench import Bench
from intakt_sim.board.rig import Rig
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.oltc.plants.changers import MotorDrive, ThyristorChanger
from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.oltc.plants.substation import (
    SENSOR_FAULTS,
    SUPPLY_FAULTS,
    Equipment,
    Substation,
    SubstationPlant,
)
from intakt_sim.oltc.plants.terminals import Terminals

# The front end that the meter's default settings describe, in shares of the ADC's range.
_CODE = 1 / 4096
_RATED_VOLTAGE = 1 / 4
_RATED_CURRENT = 1 / 8
_RATED_KV = 20
_RATED_KA = 1

_INPUT_FAULTS = ("voltage_input_open", "current_input_open", "inhibit")


class OltcPlant(SubstationPlant):
    network: NetworkPlant = NetworkPlant(supply=Supply(mean=1.02, daily=0, noise=0))
    harmonics: float = Field(2, ge=0, le=20)
    """The fifth harmonic of the voltage, in percent."""
    offset: float = Field(20, ge=-500, le=500)
    noise: float = Field(1, ge=0, le=100)
    """Both in ADC codes."""


class OltcRig(Rig):
    PLANT = OltcPlant
    FAULTS = (
        *SENSOR_FAULTS,
        *SUPPLY_FAULTS,
        *_INPUT_FAULTS,
        *MotorDrive.FAULTS,
        *ThyristorChanger.FAULTS,
    )

    def __init__(
        self, bench: Bench, wiring: OltcWiring, plant: OltcPlant, rng: np.random.Generator
    ) -> None:
        super().__init__()
        self._bench = bench
        self._wiring = wiring
        self._faults: set[str] = set()
        self._noise: list[float] = rng.standard_normal(1009).tolist()
        self._samples = 0
        self.substation = substation = Substation(
            bench.env,
            plant.network.build(seed=int(rng.integers(1 << 30))),
            plant,
            Equipment(changer=wiring.changer, banks=len(wiring.bank_pins)),
            wiring.position_count,
        )
        self.violations = substation.violations
        self.changer = substation.changers[0]
        self._terminals = Terminals(bench, wiring, substation, self.changer)
        self._connect()
        substation.listeners.append(self._show)
        self._show()

    def change(self, **values: Any) -> None:
        self.substation.change(**values)

    def inject(self, fault: str, present: bool = True) -> None:
        """A fault of the other kind of changer does nothing."""
        if fault not in self.FAULTS:
            raise InputError(f"there is no fault '{fault}'; {suggest(fault, self.FAULTS)}")
        if fault in _INPUT_FAULTS:
            (self._faults.add if present else self._faults.discard)(fault)
            self._show()
        elif fault in SENSOR_FAULTS + SUPPLY_FAULTS + self.changer.FAULTS:
            self.substation.inject(fault, present)

    def truth(self) -> dict[str, float]:
        flow = self.substation.flow
        return {
            "voltage_pu": flow.busbar_pu,
            "power_mw": flow.p_mw,
            "reactive_mvar": flow.q_mvar,
            "tap_position": self.changer.position,
            "operations_count": self.changer.operations,
            "banks_count": len(self.substation.banks.closed),
        }

    def _connect(self) -> None:
        bench, wiring = self._bench, self._wiring
        bench.analog(wiring.voltage_pin, partial(self._volts, 0))
        if wiring.current_pin is not None:
            bench.analog(wiring.current_pin, partial(self._volts, 1))
        for bank, pin in enumerate(wiring.bank_pins):
            bench.watch(pin, partial(self._on_bank, bank))
        if (motor_pin := wiring.motor_pin) is not None:
            bench.watch(motor_pin, lambda _: self.substation.motor.refer(bench.duty(motor_pin)))

    def _on_bank(self, bank: int, level: int) -> None:
        self.substation.banks.switch(bank, bool(level))

    def _show(self) -> None:
        """Bring the inputs into line with the plant."""
        substation = self.substation
        sensed = substation.sensed()
        rating = substation.unit_mva / (math.sqrt(3) * _RATED_KV * _RATED_KA)
        current = sensed.current * rating * _RATED_CURRENT
        self._rms = (sensed.voltage * _RATED_VOLTAGE, abs(current))
        self._phases = (0.0, cmath.phase(current))
        self._terminals.show(inhibit="inhibit" in self._faults)

    def _volts(self, channel: int, at_s: float) -> float:
        if _INPUT_FAULTS[channel] in self._faults:
            return 0.0
        return self._bench.adc_volts(self._share(channel, at_s))

    def _share(self, channel: int, at_s: float) -> float:
        plant = self.substation.plant
        assert isinstance(plant, OltcPlant)
        self._samples += 1
        noise = self._noise[self._samples % len(self._noise)] * plant.noise * _CODE
        if self._wiring.sensor == "dc":
            return self._wiring.live_zero / 100 + self._rms[channel] + noise
        angle = math.tau * plant.frequency * at_s + self._phases[channel]
        fifth = plant.harmonics / 100
        # The fifth is part of the voltage's RMS but carries no power, which the current makes up.
        share = 1 / math.hypot(1, fifth)
        wave = math.sqrt(2) * (
            math.sin(angle) / share
            if channel
            else (math.sin(angle) + fifth * math.sin(5 * angle)) * share
        )
        return 1 / 2 + plant.offset * _CODE + self._rms[channel] * wave + noise
