"""A rig wires a plant to a board's terminals, as that board's profile says.

Each rig is built as `Rig(bench, wiring, plant, rng)`: a `Bench`, the profile's section, the plant's
description (whose defaults give a working set-up) and a seeded generator.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.random import Generator

from intakt_design.component import Component
from intakt_design.files.schema import Section

if TYPE_CHECKING:
    from intakt_sim.board.stand import Stand


class Rig(ABC):
    PLANT: ClassVar[type[Section]] = Section
    """The keys of its plant's description."""
    FAULTS: ClassVar[tuple[str, ...]] = ()
    """What `inject` can break."""
    NUMBERED: ClassVar[bool] = False
    """Whether a fault may name a channel or an axis, as in `open:2`. The default is 1."""

    @classmethod
    def suited_to(cls, component: Component) -> "type[Rig]":
        """For a class that serves many components: the subclass for this one."""
        return cls

    @classmethod
    def on(cls, stand: "Stand", wiring: Any, plant: Any, rng: Generator) -> "Rig":
        """For a rig that needs more of the stand than the board's terminals."""
        build: Any = cls
        rig: Rig = build(stand.board, wiring, plant, rng)
        return rig

    def __init__(self) -> None:
        self.violations: list[str] = []
        """Safety rules that the firmware broke, judged at the terminals alone."""

    @abstractmethod
    def inject(self, fault: str, present: bool = True) -> None:
        """Bring a fault on, or take it away."""

    @abstractmethod
    def change(self, /, **values: Any) -> None:
        """Give some of the plant's values anew."""

    @abstractmethod
    def truth(self) -> dict[str, float]:
        """The plant's real state, under names that end in their units."""

    def heading(self, name: str) -> str:
        """For the column of one of those names."""
        quantity, _, unit = name.rpartition("_")
        return f"{quantity} ({unit})".replace("_", " ")


def by_plant(values: Iterable[tuple[str, Any]]) -> dict[str, dict[str, Any]]:
    """Values under keys of the form `plant.key`, as `Stand.change` takes them."""
    found: dict[str, dict[str, Any]] = {}
    for key, value in values:
        plant, _, name = key.partition(".")
        found.setdefault(plant, {})[name] = value
    return found
