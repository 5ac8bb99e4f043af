"""A job for the axes, in millimetres and degrees, and the machine that is to do it.

A point has one coordinate for each of the machine's axes, in their order. It counts from the axis's
own step 0, so any offset of the G-code has been taken out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

LETTERS = "XYZA"
"""Of axes 1 to 4."""
RAPID = math.inf
"""The feed of a move that goes as fast as its axes can."""

Point = tuple[float, ...]


@dataclass(frozen=True)
class MachineAxis:
    """An axis that has a unit. All but `steps_per_unit` is in that unit, and in seconds."""

    number: int
    steps_per_unit: Fraction
    rotary: bool = False
    position: float = 0
    low: float = -math.inf
    high: float = math.inf
    speed: float = 100
    acceleration: float = 500
    homed_at: float | None = None
    """Where homing leaves it, if it has a switch or an end stop to home against."""
    home: float | None = None
    """Where that switch then trips."""

    @property
    def letter(self) -> str:
        return LETTERS[self.number - 1]

    @property
    def unit(self) -> str:
        return "°" if self.rotary else "mm"


@dataclass(frozen=True)
class Machine:
    axes: tuple[MachineAxis, ...]
    acceleration: float = 500
    """Along the path."""
    junction: float = 0.01
    """The junction deviation, which sets the speed at corners."""

    @property
    def position(self) -> Point:
        return tuple(axis.position for axis in self.axes)


class Move(NamedTuple):
    """A straight one. An arc is many, with the same line."""

    line: int
    to: Point
    feed: float
    """In mm/s along the linear axes. If none of those moves, in °/s."""


class Dwell(NamedTuple):
    line: int
    seconds: float


class Tool(NamedTuple):
    line: int
    state: int
    """0 is off, 1 clockwise and 2 anticlockwise."""


class Pause(NamedTuple):
    """The job waits until someone resumes it."""

    line: int


class Home(NamedTuple):
    """One axis finds its home, and then stands at its `homed_at`."""

    line: int
    axis: int
    """Its index among the machine's axes."""


Action = Move | Dwell | Tool | Pause | Home


@dataclass
class Program:
    """It starts at the machine's position."""

    name: str
    """For messages, which go on as in `part.nc, line 7: …`."""
    actions: list[Action] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was passed over or assumed. Each is a whole sentence, and is said once."""
    counted_in: str = "line"

    @property
    def uses_tool(self) -> bool:
        return any(isinstance(action, Tool) and action.state for action in self.actions)

    def place(self, action: Action) -> str:
        return f"{self.name}, {self.counted_in} {action.line}"

    def travel(self, machine: Machine) -> Iterator[tuple[Action, Point, Point]]:
        """Each action, with where the axes are before it and after it."""
        before = machine.position
        for action in self.actions:
            after = before
            if isinstance(action, Move):
                after = action.to
            elif isinstance(action, Home):
                homed_at = machine.axes[action.axis].homed_at
                assert homed_at is not None
                after = (*before[: action.axis], homed_at, *before[action.axis + 1 :])
            yield action, before, after
            before = after
