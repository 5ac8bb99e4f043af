"""A sensor and a converter on each thermometer channel of a board."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import model_validator

from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import validate
from intakt_design.rtd.sensors import Sensor
from intakt_design.rtd.wiring import RtdChannel, RtdWiring
from intakt_sim.board.bench import Bench
from intakt_sim.board.numbered import keys_of_each, nested
from intakt_sim.board.rig import Rig
from intakt_sim.rtd.plants import probe
from intakt_sim.rtd.plants.ads1220 import Ads1220
from intakt_sim.rtd.plants.max31865 import Max31865
from intakt_sim.rtd.plants.probe import Probe, ProbePlant
from intakt_sim.rtd.plants.rtd_circuits import ResistorAndAdc, TimePulseConverter

if TYPE_CHECKING:
    from intakt_sim.board.stand import Stand

_CHANNELS = ("channel1", "channel2", "channel3", "channel4")


class RtdPlant(ProbePlant):
    """Each channel has a body of its own. It follows the common keys, and its own before those."""

    channel1: ProbePlant | None = None
    channel2: ProbePlant | None = None
    channel3: ProbePlant | None = None
    channel4: ProbePlant | None = None

    @model_validator(mode="before")
    @classmethod
    def _nested(cls, given: Any) -> Any:
        return nested(given)


def _keys_by_channel(plant: ProbePlant, channels: int) -> list[dict[str, Any]]:
    return keys_of_each(plant, _CHANNELS, channels, "thermometer")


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
        folder: Path = Path(),
    ) -> None:
        """With no `sensor`, each channel has its nominal one. `folder` is the profile's."""
        super().__init__()
        self._bench = bench
        self.channels = [channel.with_sensor_known(folder) for channel in wiring.channel]
        plants = [
            plant.model_copy(update=keys) for keys in _keys_by_channel(plant, len(self.channels))
        ]
        self.probes = [
            Probe(bench.env, own, channel, sensor or channel.nominal_sensor(), rng)
            for channel, own in zip(self.channels, plants, strict=True)
        ]
        self._converters = list(map(self._connect, self.channels, self.probes))

    @classmethod
    def on(cls, stand: "Stand", wiring: Any, plant: Any, rng: np.random.Generator) -> Rig:
        return cls(stand.board, wiring, plant, rng, folder=stand.profile.folder)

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
        """`celsius` moves body and sensor at once, and the ambient too unless it was given.

        A common key reaches every channel, even one that had its own value.
        """
        given = validate("the thermometer's plant", plant_values, RtdPlant)
        for each, keys in zip(self.probes, _keys_by_channel(given, len(self.probes)), strict=True):
            if keys:
                each.change(each.plant.model_copy(update=keys), jump="celsius" in keys)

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
