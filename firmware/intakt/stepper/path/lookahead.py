"""Works out how fast each piece of the queue may be taken, and left.

The PC gives the feed and the corners. The axes' own limits are applied here, and the last piece in
hand always ends at rest. So the axes can stop on the path, whenever the PC falls silent.
"""

from array import array

from intakt.compat import const, micropython, ptr32
from intakt.kernels import known_answers
from intakt.stepper.path.entries import (
    ACCELERATION,
    COARSE_BITS,
    CORNER,
    EASE_BITS,
    ENTRIES,
    EXIT,
    FASTEST,
    FEED,
    LENGTH,
    MARGIN_BITS,
    ORIGIN,
    SPEED,
    START,
    Entries,
    braking_energy,
    root,
    two_pieces,
)

LIMITS = const(4)
"""Words for each axis, in units of length and in places."""
MOST_SPEED, MOST_ACCELERATION, LOWEST, HIGHEST = range(4)
SLACK_BITS = const(10)
"""Axes are held this far below their speed, so that rounding alone need not slow the path."""

_SIDE_BITS = const(14)


class Lookahead:
    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self.limits = array("i", range(LIMITS * len(entries.weights)))
        self.ease = 1 << EASE_BITS

    @micropython.viper
    def measure(self, first: int) -> int:
        """Give the pieces from `first` on their lengths and limits. Returns the head."""
        entries = self._entries
        words = ptr32(entries.words)
        weights = ptr32(entries.weights)
        limits = ptr32(self.limits)
        width = int(entries.width)
        axes = int(entries.axes)
        head = int(entries.head)
        slot = first
        while slot != head:
            here = slot * width
            slot = slot + 1 & ENTRIES - 1
            there = slot * width
            if words[here + LENGTH] == 0:
                continue
            # The sides are cut to so few bits that their squares can be added up.
            shift = total = axis = 0
            while axis < axes:
                side = (words[there + START + axis] - words[here + START + axis]) * weights[axis]
                side = (side if side > 0 else 0 - side) >> shift
                while side >> _SIDE_BITS:
                    side >>= 1
                    total >>= 2
                    shift += 1
                total += side * side
                axis += 1
            length = int(root(total))
            words[here + LENGTH] = length << shift
            words[here + SPEED] = words[here + FEED]
            while axis:
                axis -= 1
                side = (words[there + START + axis] - words[here + START + axis]) * weights[axis]
                side = (side if side > 0 else 0 - side) + (1 << shift) - 1 >> shift
                which = MOST_SPEED
                while side and which <= MOST_ACCELERATION:
                    own = limits[LIMITS * axis + which]
                    field = here + (SPEED if which == MOST_SPEED else ACCELERATION)
                    which += 1
                    whole = own // side
                    if whole <= FASTEST // length:
                        allowed = whole * length + (own - whole * side) * length // side
                        if allowed < words[field]:
                            words[field] = allowed if allowed else 1
        return head

    @micropython.viper
    def look_back(self, first: int) -> int:
        """Give each piece its EXIT, from the last. Before `first`, only as far as that changes it.

        Returns how many entries that took.
        """
        entries = self._entries
        words = ptr32(entries.words)
        width = int(entries.width)
        tail = int(entries.tail)
        last = int(entries.last)
        ease = int(self.ease)
        slot = int(entries.head)
        fresh = slot - first & ENTRIES - 1
        count = energy = 0
        next_speed = FASTEST
        while slot != tail:
            slot = slot - 1 & ENTRIES - 1
            here = slot * width
            count += 1
            length = words[here + LENGTH]
            if length == 0:
                energy = 0
                continue
            speed = words[here + SPEED]
            braking = words[here + ACCELERATION] * ease >> EASE_BITS
            braking = braking - (braking >> MARGIN_BITS) if braking else 1
            if next_speed < speed - (speed >> SLACK_BITS + 1):
                # A millisecond early, since one may span both pieces.
                slower = next_speed - braking >> COARSE_BITS if next_speed > braking else 0
                slower *= next_speed >> COARSE_BITS
                energy = slower if slower < energy else energy
            if slot == last:
                energy = 0
                length = int(entries.last_length)
            if count > fresh and energy == words[here + EXIT]:
                break
            words[here + EXIT] = energy
            energy += int(braking_energy(braking, length))
            corner = words[here + CORNER] * words[here + CORNER]
            corner = (corner >> EASE_BITS) * ease + ((corner & 1023) * ease >> EASE_BITS)
            energy = corner if corner < energy else energy
            next_speed = speed
        return count

    @micropython.viper
    def first_outside(self, first: int) -> int:
        """The first entry from this one on that ends outside a soft limit, or -1."""
        entries = self._entries
        words = ptr32(entries.words)
        limits = ptr32(self.limits)
        width = int(entries.width)
        axes = int(entries.axes)
        head = int(entries.head)
        slot = first
        while slot != head:
            following = slot + 1 & ENTRIES - 1
            axis = 0
            while axis < axes:
                place = words[following * width + START + axis]
                own = LIMITS * axis
                if place < limits[own + LOWEST] or place > limits[own + HIGHEST]:
                    return slot
                axis += 1
            slot = following
        return -1


@known_answers("lookahead", 100_000, 30_000, 4096, 49_218, 1)
def _() -> "list[int]":
    entries = two_pieces()
    lookahead, words = Lookahead(entries), entries.words
    for at, limit in enumerate((30_000, 4096, ORIGIN - 1500, ORIGIN)):
        lookahead.limits[at] = limit
    lookahead.measure(0)
    lookahead.look_back(0)
    found = [words[LENGTH], words[SPEED], words[ACCELERATION], words[EXIT]]
    return found + [lookahead.first_outside(0)]
