"""Holds the queue to its axes' settings. Under way they may slow or shorten the path, and no more.

A higher speed or acceleration counts only up to what stood when the path began, since the PC has
planned the corners for that.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.parameters import NO_VALUE
from intakt.stepper.fence import Fence
from intakt.stepper.path.entries import (
    EASE_BITS,
    FARTHEST,
    FASTEST,
    FINE,
    HARDEST,
    ORIGIN,
    WHOLE_EASE,
    Entries,
)
from intakt.stepper.path.lookahead import SLACK_BITS, Lookahead

if TYPE_CHECKING:
    from intakt.stepper.axis import Axis
    from intakt.stepper.path.pacer import Pacer

_MILLIONTHS_A_PLACE = const(62_500)

# The pins make a step only when the path has reached it, so it goes some places past a limit.
_PAST_A_LIMIT = const(4)


def _in_length(millionths: int, weight: int, most: int) -> int:
    """So many millionths of a step in units of length, rounded down."""
    places, rest = millionths // _MILLIONTHS_A_PLACE, millionths % _MILLIONTHS_A_PLACE
    if places > most // weight:
        return most
    rest = rest * (weight >> 4) + (rest * (weight & 15) >> 4)
    return max(1, min(most, places * weight + rest // (_MILLIONTHS_A_PLACE // 16 + 1)))


def _ease(now: int, before: int) -> int:
    while before >> 30 - EASE_BITS:
        now, before = now >> 1, before + 1 >> 1
    return WHOLE_EASE if now >= before else now * WHOLE_EASE // before


class _Member:
    """An axis of the path, with its settings as the path began."""

    def __init__(self) -> None:
        self.fence = Fence()
        self.origin = self.speed_msps = self.acceleration_sps2 = self.speed_in_use = 0
        self.axis: Axis = None  # type: ignore[assignment]

    def open(self, axis: "Axis") -> None:
        self.axis, self.origin = axis, axis.outputs.position
        self.fence.low, self.fence.high = axis.end(-1), axis.end(1)
        self.speed_msps = self.speed_in_use = axis.settings.speed_msps
        self.acceleration_sps2 = axis.settings.acceleration_sps2

    def place(self, position: int) -> int:
        most = FARTHEST // FINE
        return ORIGIN + FINE * max(-most, min(position - self.origin, most))


class Limits:
    def __init__(self, entries: Entries, pacer: "Pacer") -> None:
        self._entries, self._pacer = entries, pacer
        self._lookahead = Lookahead(entries)
        self._members = [_Member() for _ in entries.weights]
        self._acceleration = 0
        self._weighed = False

    def open(self, acceleration: int) -> None:
        """`acceleration` is the path's own. Each axis is then admitted."""
        self._acceleration, self._weighed = acceleration, False
        self._lookahead.ease = WHOLE_EASE

    def admit(self, column: int, axis: "Axis") -> None:
        """An axis that starts outside its limits may come in."""
        member, lookahead = self._members[column], self._lookahead
        member.open(axis)
        lookahead.lowest[column] = min(member.place(member.fence.low), ORIGIN) - _PAST_A_LIMIT
        lookahead.highest[column] = max(member.place(member.fence.high), ORIGIN) + _PAST_A_LIMIT

    def take_in(self, first: int) -> None:
        """The entries from this one on are new."""
        if not self._weighed:
            self._weigh()
        self._lookahead.measure(first)
        self._lookahead.limit_speeds(first)
        self._lookahead.limit_accelerations(first)
        if self._entries.last < 0:
            self._end_at_a_limit(first)
        self._lookahead.look_back(first)

    def review(self, acceleration: int) -> None:
        """Take up the settings as they are now."""
        entries, lookahead = self._entries, self._lookahead
        ease = _ease(acceleration, self._acceleration)
        other_speeds = closed_in = False
        for column in range(entries.axes):
            member = self._members[column]
            settings = member.axis.settings
            ease = min(ease, _ease(settings.acceleration_sps2, member.acceleration_sps2))
            speed_msps = min(settings.speed_msps, member.speed_msps)
            other_speeds = other_speeds or speed_msps != member.speed_in_use
            member.speed_in_use = speed_msps
            closed_in = self._close_in(column) or closed_in
        if not ease:
            self._pacer.fenced, ease = 1, lookahead.ease
        if other_speeds:
            self._weigh()
            lookahead.limit_speeds(entries.tail)
        if closed_in:
            self._end_at_a_limit(entries.tail)
        if other_speeds or closed_in or ease != lookahead.ease:
            lookahead.ease = self._pacer.ease = ease
            lookahead.look_back(entries.tail)

    def _weigh(self) -> None:
        """The weights come with the first text."""
        entries, lookahead = self._entries, self._lookahead
        self._weighed = bool(entries.weights[entries.axes - 1])
        for column in range(entries.axes if self._weighed else 0):
            member, weight = self._members[column], entries.weights[column]
            speed = _in_length(member.speed_in_use, weight, 2 * FASTEST)
            lookahead.speeds[column] = speed - (speed >> SLACK_BITS)
            lookahead.accelerations[column] = _in_length(member.acceleration_sps2, weight, HARDEST)

    def _close_in(self, column: int) -> bool:
        """Whether a soft limit has moved in. One that has passed its axis brakes the path."""
        member = self._members[column]
        axis, fence = member.axis, member.fence
        low, high, position = fence.low, fence.high, axis.outputs.position
        if fence.close_in(axis.end(-1), axis.end(1), position, position) == NO_VALUE:
            self._pacer.fenced = 1
        if fence.low != low:
            self._lookahead.lowest[column] = member.place(fence.low) - _PAST_A_LIMIT
        if fence.high != high:
            self._lookahead.highest[column] = member.place(fence.high) + _PAST_A_LIMIT
        return fence.low != low or fence.high != high

    def _end_at_a_limit(self, first: int) -> None:
        entries, lookahead = self._entries, self._lookahead
        slot = lookahead.first_outside(first)
        if slot < 0:
            return
        here, there = slot * entries.axes, (slot + 1 & entries.mask) * entries.axes
        inside = length = entries.lengths[slot]
        for column in range(entries.axes):
            start, end = entries.starts[here + column], entries.starts[there + column]
            low, high = lookahead.lowest[column], lookahead.highest[column]
            if end > high:
                inside = min(inside, _part_of(length, high - start, end - start))
            elif end < low:
                inside = min(inside, _part_of(length, start - low, start - end))
        entries.last, entries.last_length = slot, inside
        if not length or (slot == entries.tail and self._pacer.done >= inside):
            self._pacer.fenced = 1


def _part_of(length: int, part: int, whole: int) -> int:
    return length // whole * part + length % whole * part // whole if 0 < part < whole else 0
