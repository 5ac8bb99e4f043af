"""How far along a path its axes can be, by their pins and by the clock.

A place on the path is the least time in which it can be reached: at the feed, with no ramps. So the
axes advance by a second a second at most, and never go back. Each look at the pins narrows down
where they are, and the path is broken when no place is left.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from intakt_sim.stepper.path_text import DWELL, END, PAUSE, PIECE, TOOL, Entry
from intakt_sim.stepper.promise import Span

_FEED_TOLERANCE = 0.02
_INSTANT_S = 1e-6
"""An entry that takes no time still has a place of its own."""


class Stretch(NamedTuple):
    kind: str
    begins_s: float
    ends_s: float
    start: tuple[float, ...]
    end: tuple[float, ...]
    tool: int

    def near(self, pins: Sequence[int], slacks: Sequence[float]) -> Span | None:
        """The part of it that has each axis within its slack of the pins."""
        first, last = 0.0, 1.0
        for start, end, at, slack in zip(self.start, self.end, pins, slacks, strict=True):
            if start != end:
                middle, half = (at - start) / (end - start), slack / abs(end - start)
                first, last = max(first, middle - half), min(last, middle + half)
            elif abs(at - start) > slack:
                return None
        if first > last:
            return None
        whole_s = self.ends_s - self.begins_s
        return Span(self.begins_s + first * whole_s, self.ends_s - (1 - last) * whole_s)


class Course:
    def __init__(
        self, speeds: Sequence[float], accelerations: Sequence[float], now_s: float
    ) -> None:
        """The axes' settings as the path begins."""
        self._speeds, self._accelerations = speeds, accelerations
        origin = (0.0,) * len(speeds)
        self._stretches = [Stretch(PIECE, 0, 0, origin, origin, 0)]
        self._gates: list[float] = []
        """The pauses that nobody has resumed."""
        self._window, self._looked_s = Span(0, 0), now_s
        self._fastest, self._gentlest = 0.0, math.inf

    @property
    def last(self) -> Stretch:
        return self._stretches[-1]

    @property
    def braking_s(self) -> float:
        """The longest that a stop can take, anywhere on it."""
        return self._fastest / self._gentlest

    @property
    def doubt_s(self) -> float:
        """How long the axes may be on their way without leaving the place last seen."""
        return self._window.high - self._window.low

    @property
    def entries_ahead(self) -> int:
        """At most."""
        return len(self._stretches) - max(1, self._index(self._window.low))

    def here(self) -> list[Stretch]:
        """Those that the axes may be on."""
        return self._between(*self._window)

    def add(self, entry: Entry) -> None:
        last = self.last
        if last.kind == END:
            return
        end, least_s = last.end, entry.value / 1000 if entry.kind == DWELL else 0
        if entry.kind == PIECE:
            end = tuple(at + run for at, run in zip(end, entry.run, strict=True))
            speed = min(entry.feed, _along(entry, self._speeds))
            least_s, self._fastest = entry.length / speed, max(self._fastest, speed)
            own = _along(entry, self._accelerations)
            self._gentlest = min(self._gentlest, entry.acceleration, own)
        tool = entry.value if entry.kind == TOOL else last.tool
        ends_s = last.ends_s + least_s + _INSTANT_S
        self._stretches.append(Stretch(entry.kind, last.ends_s, ends_s, last.end, end, tool))
        if entry.kind == PAUSE:
            self._gates.append(last.ends_s + _INSTANT_S / 2)

    def resume(self, now_s: float) -> None:
        """It counts only for a pause that the axes can have come to."""
        if self._gates and self._farthest(now_s) >= self._gates[0]:
            del self._gates[0]

    def may_be_through(self, now_s: float) -> bool:
        """With all that was sent."""
        return self._farthest(now_s) >= self.last.ends_s

    def look(self, at_s: float, pins: Sequence[int], slacks: Sequence[float]) -> str:
        """Returns what is wrong with the pins, if anything."""
        reach = Span(self._window.low, self._farthest(at_s))
        if not (parts := self._near(reach, pins, slacks)):
            if self._near(Span(reach.low, math.inf), pins, slacks):
                return "ran ahead of its feed, or through a dwell or a pause"
            return "was left by its axes"
        self._window = Span(parts[0].low, parts[-1].high).within(reach)
        self._looked_s = max(self._looked_s, at_s)
        return ""

    def _farthest(self, now_s: float) -> float:
        gained_s = max(0, now_s - self._looked_s) * (1 + _FEED_TOLERANCE)
        return min(self._window.high + gained_s, self.last.ends_s, *self._gates[:1])

    def _near(self, reach: Span, pins: Sequence[int], slacks: Sequence[float]) -> list[Span]:
        parts = (stretch.near(pins, slacks) for stretch in self._between(*reach))
        return [
            part for part in parts if part and part.high >= reach.low and part.low <= reach.high
        ]

    def _between(self, first_s: float, last_s: float) -> list[Stretch]:
        return self._stretches[self._index(first_s) : self._index(last_s) + 1]

    def _index(self, place_s: float) -> int:
        return bisect_left(self._stretches, place_s, key=lambda stretch: stretch.ends_s)


def _along(piece: Entry, limits: Sequence[float]) -> float:
    """The most along a piece that keeps each axis within its limit."""
    pairs = zip(limits, piece.run, strict=True)
    return piece.length * min(limit / abs(run) for limit, run in pairs if run)
