"""Where a follower belongs for each place of its leader, in steps at the pins."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from intakt_sim.campaign.orders import Command, Fate
from intakt_sim.stepper.promise import Span

_ROW = 5
_LONGEST_WALK = 20_000
_NO_LIMIT = 10**8


class TooFarError(Exception):
    """The answer would take too long to find."""


class Straight(NamedTuple):
    leader_from: int = 0
    follower_from: int = 0
    leader_steps: int = 1
    follower_steps: int = 1
    rounding: int = 0
    """How far from a limit of the follower's the line may end."""

    @property
    def steepest(self) -> float:
        return abs(self.follower_steps / self.leader_steps)

    def at(self, leader: float) -> float:
        share = (leader - self.leader_from) * self.follower_steps / self.leader_steps
        return self.follower_from + share

    def slack_at(self, leader: int) -> int:
        """At rest. Short of the end, each axis in a full-step mode may add a half-step to it."""
        return 0 if leader == self.leader_from + self.leader_steps else 3

    def last_inside(self, start: float, end: float, limits: Span) -> float:
        """How far the leader can go from `start` to `end` before the follower leaves `limits`."""
        kept = limits.nearest(self.at(end))
        if kept == self.at(end):
            return end
        share = (kept - self.follower_from) * self.leader_steps / self.follower_steps
        return Span.of(start, end).nearest(self.leader_from + share)


class Tabled:
    """A cam's table, by its definition: rows of start, base, p, q and phase."""

    rounding = 0

    def __init__(self, rows: list[list[int]], last: int, periodic: bool) -> None:
        self._rows, self._last, self._periodic = rows, last, periodic
        self._starts = [row[0] for row in rows]
        self.leader_from = self.follower_from = 0
        jumps = (abs(self.at(row[0]) - self.at(row[0] - 1)) for _, row in pairwise(rows))
        self.steepest = max([*jumps, *(abs(p) / q for _, _, p, q, _ in rows)])

    def start_at(self, leader: int, follower: int) -> None:
        """Put the table's first step there."""
        self.leader_from, self.follower_from = leader - self._starts[0], 0
        self.follower_from = follower - int(self.at(leader))

    def at(self, leader: float) -> float:
        """NaN off the table."""
        first, step = self._starts[0], round(leader) - self.leader_from
        turns = (step - first) // (self._last - first) if self._periodic else 0
        step -= turns * (self._last - first)
        if not first <= step <= self._last:
            return math.nan
        rise = self._within(self._last) - self._within(first) if turns else 0
        return self.follower_from + turns * rise + self._within(step)

    def slack_at(self, leader: int) -> int:
        return 0

    def last_inside(self, start: float, end: float, limits: Span) -> float:
        if limits.low < -_NO_LIMIT and limits.high > _NO_LIMIT:
            return end
        way, first = (1 if end > start else -1), round(start)
        for leader in range(first, first + way * _LONGEST_WALK, way):
            if (end - leader) * way < 1 or not limits.holds(self.at(leader + way)):
                return leader
        raise TooFarError

    def _within(self, step: int) -> int:
        start, base, p, q, phase = self._rows[bisect_right(self._starts, step) - 1]
        return base + ((step - start) * p + phase) // q


Curve = Straight | Tabled


class Upload:
    """Follows the lines that load a cam."""

    def __init__(self) -> None:
        self.table: Tabled | None = None
        """None if there is none, or if it is not known."""
        self._numbers: list[int] = []

    def follow(self, command: Command) -> None:
        if command.station != "CAM" or command.words[0] != "LOAD":
            return
        if command.fate is not Fate.TAKEN:
            self.table, self._numbers = None, []
        elif command.is_any("LOAD:END"):
            head, numbers = self._numbers[:3], self._numbers[3:]
            rows = [numbers[at : at + _ROW] for at in range(0, len(numbers), _ROW)]
            self.table = Tabled(rows, head[1], bool(head[2])) if rows else None
        elif command.is_any("LOAD:BEG"):
            self._numbers = [int(number) for number in command.value.split(",")]
        elif self._numbers:
            self._numbers += map(int, command.value.split(","))
