"""What a campaign may do to one component. Each method draws afresh."""

from collections.abc import Iterator
from random import Random
from typing import Any, ClassVar, NamedTuple

from intakt_design.component.declaration import resolve
from intakt_design.profiles.profile import Profile


class Fault(NamedTuple):
    name: str
    lasting_s: float


Job = Iterator[tuple[float, str | dict[str, Any] | Fault]]
"""Console lines, changes and faults that belong together, each so many seconds after the last."""


class Dice:
    FORBIDDEN_WRITES: ClassVar[tuple[tuple[int, int], ...]] = ()
    """Modbus registers and values that would show, if a board took them from a stranger."""

    profile: Profile | None = None
    """The whole board, for a component whose plant another one may share."""

    def __init__(self, wiring: Any, rng: Random) -> None:
        self.wiring, self.rng = wiring, rng

    def can_suffer(self, fault: str, number: int) -> bool:
        """Whether the wiring has what one of the rig's faults breaks, on this channel."""
        return number == 1

    def start(self, plant: Any) -> Any:
        """The plant's description to begin with."""
        return plant

    def commands(self) -> list[str]:
        """Console lines, of which one may be sent."""
        return []

    def job(self) -> Job:
        """A piece of work of two or three seconds, with what may go wrong in it."""
        return iter(())

    def sequel(self, line: str) -> str:
        """What must soon follow a line, if anything must."""
        return ""

    def changes(self) -> list[dict[str, Any]]:
        """New values for the plants, of which one set may be given."""
        return []

    def harmless_setting(self) -> str:
        """A command that gives the store something to save."""
        return ""


def dice_of(profile: Profile, rng: Random) -> dict[str, Dice]:
    sections = ((each, wiring) for each, wiring in profile.sections() if each.rig)
    dice: dict[str, Dice] = {
        each.name: resolve(each.dice)(wiring, rng) for each, wiring in sections
    }
    for each in dice.values():
        each.profile = profile
    return dice
