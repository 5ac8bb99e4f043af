"""A load on each output's pin. Switching it may change other plants, as a heater does a block."""

from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.random import Generator
from pydantic import Field

from intakt_design.errors import InputError
from intakt_design.files.schema import Section
from intakt_design.output.wiring import MOST_OUTPUTS, OutputWiring
from intakt_design.parameters import flatten
from intakt_sim.board.rig import Rig, by_plant

if TYPE_CHECKING:
    from intakt_sim.board.stand import Stand


class Load(Section):
    """New values for other plants, each under `plant.key`."""

    on: dict[str, Any] = Field(default_factory=dict)
    off: dict[str, Any] = Field(default_factory=dict)


class OutputPlant(Section):
    load: list[Load] = Field(default_factory=list, max_length=MOST_OUTPUTS)


class OutputRig(Rig):
    PLANT = OutputPlant

    @classmethod
    def on(cls, stand: "Stand", wiring: Any, plant: Any, rng: Generator) -> Rig:
        return cls(stand, wiring, plant)

    def __init__(self, stand: "Stand", wiring: OutputWiring, plant: OutputPlant) -> None:
        super().__init__()
        count = len(wiring.root)
        if len(plant.load) > count:
            raise InputError(f"the profile has {count} outputs; describe no more loads than that")
        self._stand, self._loads = stand, plant.load
        self._on, self._starts = [0] * count, [0] * count
        self._on_s, self._since_s = [0.0] * count, [0.0] * count
        for index, output in enumerate(wiring.root):
            on_level = partial(self._on_level, index, output.off_level)
            stand.board.watch(output.pin, on_level, output.off_level)
        # Here, a slip in either table is the user's error. Later, it would be the board's.
        for load in plant.load:
            if dict(flatten(load.on)).keys() != dict(flatten(load.off)).keys():
                raise InputError("a load's on and off must have the same keys; give each to both")
            self._give(load.on)
            self._give(load.off)

    def inject(self, fault: str, present: bool = True) -> None:
        raise InputError("an output has no faults; break the station that it follows")

    def change(self, /, **values: Any) -> None:
        raise InputError(
            "an output's load cannot change in a run; change the plant that it acts on"
        )

    def truth(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for index, on in enumerate(self._on):
            name = f"output{index + 1}"
            values[f"{name}_on"], values[f"{name}_starts"] = on, self._starts[index]
            values[f"{name}_time_s"] = self._time_on_s(index)
        return values

    def heading(self, name: str) -> str:
        return super().heading(name) if name.endswith("_s") else name.replace("_", " ")

    def _time_on_s(self, index: int) -> float:
        lately_s = self._stand.board.env.now - self._since_s[index]
        return self._on_s[index] + self._on[index] * lately_s

    def _on_level(self, index: int, off_level: int, level: int) -> None:
        if (on := level ^ off_level) != self._on[index]:
            self._on_s[index] = self._time_on_s(index)
            self._on[index], self._since_s[index] = on, self._stand.board.env.now
            self._starts[index] += on
            for load in self._loads[index : index + 1]:
                self._give(load.on if on else load.off)

    def _give(self, values: dict[str, Any]) -> None:
        for plant, own in by_plant(flatten(values)).items():
            self._stand.change(plant, own)
