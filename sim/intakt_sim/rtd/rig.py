"""A sensor and a converter on each thermometer channel of a board."""

from functools import partial
from typing import Any

import numpy as np

from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import validate
from intakt_design.rtd.sensors import Sensor
from intakt_design.rtd.wiring import RtdChannel, RtdWiring
from intakt_sim.board.bench import Bench
from intakt_sim.board.rig import Rig
from intakt_sim.rtd.plants import probe
from intakt_sim.rtd.plants.ads1220 import Ads1220
from intakt_sim.rtd.plants.max31865 import Max31865
from intakt_sim.rtd.plants.probe import Probe, ProbePlant
from intakt_sim.rtd.plants.rtd_circuits import ResistorAndAdc, TimePulseConverter


class RtdPlant(ProbePlant):
    """Each channel has a body of its own, and all follow this description."""


class RtdRig(Rig):
    PLANT = RtdPlant
    FAULTS = probe.FAULTS
    NUMBERED = True

    def __init__(
        self,
        bench: Bench,
        wiring: RtdWiring,
        plant: ProbePlant,
        rng: np.random.Generator,
        sensor: Sensor | None = None,
    ) -> None:
        """With no `sensor`, each channel has its nominal one."""
        super().__init__()
        self._bench, self._plant = bench, plant
        self.probes = [
            Probe(bench.env, plant, channel, sensor or channel.nominal_sensor(), rng)
            for channel in wiring.channel
        ]
        self._converters = list(map(self._connect, wiring.channel, self.probes))

    def inject(self, fault: str, present: bool = True) -> None:
        """Acts on the first channel. "open:2" names another."""
        name, _, number = fault.partition(":")
        numbers = [str(index + 1) for index in range(len(self.probes))]
        if name not in self.FAULTS:
            raise InputError(f"a thermometer has no fault '{name}'; {suggest(name, self.FAULTS)}")
        if number and number not in numbers:
            raise InputError(f"there is no channel '{number}'; {suggest(number, numbers)}")
        index = int(number or 1) - 1
        faults = self.probes[index].faults
        (faults.add if present else faults.discard)(name)
        self._converters[index].faults_changed()

    def change(self, **plant_values: Any) -> None:
        """`celsius` moves body and sensor at once, and the ambient too unless it was given."""
        values = self._plant.model_dump(exclude_unset=True) | plant_values
        self._plant = validate("the thermometer's plant", values, RtdPlant)
        for each in self.probes:
            each.change(self._plant, jump="celsius" in plant_values)

    def powered(self) -> list[bool]:
        """Which sensors carry current."""
        return [bool(each.amps) for each in self.probes]

    def truth(self) -> dict[str, float]:
        return {
            f"rtd{number}_celsius": each.body.sensor_celsius
            for number, each in enumerate(self.probes, 1)
        }

    def _connect(
        self, channel: RtdChannel, sensor: Probe
    ) -> Max31865 | Ads1220 | TimePulseConverter | ResistorAndAdc:
        bench, pins, rref = self._bench, channel.pins(), channel.rref or 0.0
        wires = 2 if channel.lead_ohms else channel.wires
        if channel.converter == "time-pulse":
            ramp = TimePulseConverter(
                sensor,
                channel.pulses_per_ohm,
                channel.suppressed_ohms,
                wires,
                self._complain,
                partial(bench.drive, pins["gate_pin"]),
            )
            bench.watch(pins["start_pin"], ramp.on_start)
            return ramp
        if channel.converter == "adc":
            divider = ResistorAndAdc(sensor, rref)
            bench.analog(pins["pin"], divider.volts_at)
            if "excite_pin" in pins:
                bench.watch(pins["excite_pin"], divider.on_excite)
            else:
                divider.on_excite(1)
            return divider
        not_ready = partial(bench.drive, pins["drdy"]) if "drdy" in pins else lambda level: None
        chip = (
            Max31865(sensor, rref, wires, channel.time_constant_s, self._complain, not_ready)
            if channel.converter == "max31865"
            else Ads1220(sensor, rref, wires, self._complain, not_ready)
        )
        bench.spi(channel.spi or 0, pins["cs"], chip)
        return chip

    def _complain(self, what: str) -> None:
        if what not in self.violations:
            self.violations.append(what)
