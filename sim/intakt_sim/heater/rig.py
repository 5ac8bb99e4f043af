"""An oven on each heater pin of a board, with the loop's sensors inside it."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import model_validator

from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import validate
from intakt_design.heater.wiring import HeaterLoop, HeaterWiring
from intakt_sim.board.bench import Bench
from intakt_sim.board.numbered import keys_of_each, nested
from intakt_sim.board.rig import Rig
from intakt_sim.heater import oven
from intakt_sim.heater.oven import Oven, OvenPlant
from intakt_sim.heater.thermometers import channel_of, probes_of

if TYPE_CHECKING:
    from intakt_sim.board.stand import Stand

_ROOM_CELSIUS = 25.0
_LOOPS = ("loop1", "loop2", "loop3", "loop4")


class OvensPlant(OvenPlant):
    """Each loop has an oven of its own. It follows the common keys, and its own before those."""

    loop1: OvenPlant | None = None
    loop2: OvenPlant | None = None
    loop3: OvenPlant | None = None
    loop4: OvenPlant | None = None

    @model_validator(mode="before")
    @classmethod
    def _nested(cls, given: Any) -> Any:
        return nested(given)


class _Seat:
    """A thermometer's place in an oven. Only the loop's own sensor can fall out."""

    def __init__(self, wired: "WiredOven", is_own: bool) -> None:
        self._oven, self._env, self._is_own = wired.oven, wired.bench.env, is_own

    def celsius(self) -> float:
        return (self._oven.sensed if self._is_own else self._oven.celsius)(self._env.now)

    def jump(self, celsius: float) -> None:
        self._oven.jump(self._env.now, celsius)


class WiredOven:
    def __init__(self, bench: Bench, loop: HeaterLoop, plant: OvenPlant, celsius: float) -> None:
        self.bench, self._loop = bench, loop
        self.oven = Oven(plant, celsius, bench.env.now)
        self.drive = 0.0
        """What the pin asks for, from 0 to 1."""
        self.full_since_s = math.inf
        self._off_since_s = -math.inf
        bench.watch(loop.pin, self._on_pins, resting=int(loop.inverted))
        if loop.trip_pin is not None:
            bench.watch(loop.trip_pin, self._on_pins)
        self._on_pins(0)

    @property
    def is_permitted(self) -> bool:
        return self._loop.trip_pin is None or bool(self.bench.level(self._loop.trip_pin))

    def was_on_after(self, time_s: float) -> bool:
        return (self.bench.env.now if self.drive else self._off_since_s) > time_s

    def _on_pins(self, _level: int) -> None:
        now_s, duty = self.bench.env.now, self.bench.duty(self._loop.pin)
        drive = 1 - duty if self._loop.inverted else duty
        if self.drive and not drive:
            self._off_since_s = now_s
        self.drive = drive
        self.full_since_s = min(self.full_since_s, now_s) if drive == 1 else math.inf
        self.oven.drive(now_s, drive, self.is_permitted)


class HeaterRig(Rig):
    PLANT = OvensPlant
    FAULTS = oven.FAULTS
    NUMBERED = True

    @classmethod
    def on(cls, stand: "Stand", wiring: Any, plant: Any, rng: np.random.Generator) -> Rig:
        return cls(stand.board, wiring, plant, probes_of(stand))

    def __init__(
        self, bench: Bench, wiring: HeaterWiring, plant: OvenPlant, probes: dict[int, Any]
    ) -> None:
        """A probe that several loops name sits in the first one's oven."""
        super().__init__()
        self._bench, self.ovens = bench, []
        each_keys = keys_of_each(plant, _LOOPS, len(wiring.root), "heater")
        for loop, own in zip(wiring.root, map(OvenPlant.model_validate, each_keys), strict=True):
            celsius = _ROOM_CELSIUS if own.ambient is None else own.ambient
            probe = probes.get(channel_of(loop.sensor))
            if probe and "celsius" in probe.plant.model_fields_set:
                celsius = probe.plant.celsius
            self.ovens.append(WiredOven(bench, loop, own, celsius))
        for key in ("sensor", "cutout_sensor"):
            for loop, wired in zip(wiring.root, self.ovens, strict=True):
                if probe := probes.pop(channel_of(getattr(loop, key)), None):
                    probe.surroundings = _Seat(wired, key == "sensor")

    def inject(self, fault: str, present: bool = True) -> None:
        """Acts on the first loop. "dead:2" names another."""
        name, _, number = fault.partition(":")
        numbers = [str(index + 1) for index in range(len(self.ovens))]
        if name not in self.FAULTS:
            raise InputError(f"a heater has no fault '{name}'; {suggest(name, self.FAULTS)}")
        if number and number not in numbers:
            raise InputError(f"there is no loop '{number}'; {suggest(number, numbers)}")
        self.ovens[int(number or 1) - 1].oven.suffer(self._bench.env.now, name, present)

    def change(self, /, **values: Any) -> None:
        given = validate("the heater's plant", values, OvensPlant)
        each_keys = keys_of_each(given, _LOOPS, len(self.ovens), "heater")
        for each, keys in zip((wired.oven for wired in self.ovens), each_keys, strict=True):
            each.change(self._bench.env.now, each.plant.model_copy(update=keys))

    def truth(self) -> dict[str, float]:
        now_s = self._bench.env.now
        return {
            f"heater{number}_{name}": value
            for number, wired in enumerate(self.ovens, 1)
            for name, value in (
                ("celsius", wired.oven.celsius(now_s)),
                ("drive_percent", 100 * wired.drive),
                ("supply_percent", 100 * wired.is_permitted),
            )
        }
