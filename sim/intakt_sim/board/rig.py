"""A rig wires a plant to a board's terminals, as that board's profile says.

Each rig is built as `Rig(bench, wiring, plant, rng)`: a `Bench`, the profile's section, the plant's
description (whose defaults give a working set-up) and a seeded generator.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar


class Rig(ABC):
    FAULTS: ClassVar[tuple[str, ...]]
    """What `inject` can break."""

    def __init__(self) -> None:
        self.violations: list[str] = []
        """Safety rules that the firmware broke, judged at the terminals alone."""

    @abstractmethod
    def inject(self, fault: str, present: bool = True) -> None:
        """Bring a fault on, or take it away."""

    @abstractmethod
    def change(self, **values: Any) -> None:
        """Give some of the plant's values anew."""

    @abstractmethod
    def truth(self) -> dict[str, float]:
        """The plant's real state, under names that end in their units."""
