"""Works out how fast each piece of the queue may be taken, and left.

The PC gives the feed and the corners. The axes' own limits are applied here, and the last piece in
hand always ends at rest. So the axes can stop on the path, whenever the PC falls silent.
"""

from array import array

from intakt.compat import const, micropython, ptr32
from intakt.kernels import known_answers
from intakt.stepper.path.entries import (
    COARSE_BITS,
    EASE_BITS,
    FASTEST,
    MARGIN_BITS,
    MOST_ENERGY,
    ORIGIN,
    WHOLE_EASE,
    Entries,
    braking_energy,
    root,
    two_pieces,
)

SLACK_BITS = const(10)
"""Axes are held this far below their speed, so that rounding alone need not slow the path."""

_SIDE_BITS = const(14)
_ROOT_OF_MOST = const(23_170)


class Lookahead:
    """Each method works on the entries from `first` on."""

    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self.ease = WHOLE_EASE
        # For each axis: its limits in units of length, and its soft limits as places.
        self.speeds, self.accelerations = array("i", entries.weights), array("i", entries.weights)
        self.lowest, self.highest = array("i", entries.weights), array("i", entries.weights)

    def limit_speeds(self, first: int) -> None:
        self._limit(first, self.speeds, self._entries.feeds, self._entries.speeds)

    def limit_accelerations(self, first: int) -> None:
        own = self._entries.accelerations
        self._limit(first, self.accelerations, own, own)

    @micropython.viper
    def measure(self, first: int) -> int:
        """Give the pieces their lengths, to 15 bits. Returns the head."""
        entries = self._entries
        lengths = ptr32(entries.lengths)
        starts = ptr32(entries.starts)
        weights = ptr32(entries.weights)
        axes = int(entries.axes)
        mask = int(entries.mask)
        head = int(entries.head)
        slot = first
        while slot != head:
            following = slot + 1 & mask
            shift = total = axis = 0
            while axis < axes:
                side = (starts[following * axes + axis] - starts[slot * axes + axis]) * weights[
                    axis
                ]
                side = (side if side > 0 else 0 - side) >> shift
                while side >> _SIDE_BITS:
                    side >>= 1
                    total >>= 2
                    shift += 1
                total += side * side
                axis += 1
            lengths[slot] = int(root(total)) << shift
            slot = following
        return head

    @micropython.viper
    def _limit(self, first: int, limits: object, wanted: object, allowed: object) -> int:
        """Allow each piece what is wanted, or what keeps every axis within its limit."""
        entries = self._entries
        own = ptr32(limits)
        given = ptr32(wanted)
        out = ptr32(allowed)
        lengths = ptr32(entries.lengths)
        starts = ptr32(entries.starts)
        weights = ptr32(entries.weights)
        axes = int(entries.axes)
        mask = int(entries.mask)
        head = int(entries.head)
        slot = first
        while slot != head:
            following = slot + 1 & mask
            length = lengths[slot]
            most = given[slot]
            shift = axis = 0
            while length >> _SIDE_BITS + 1:
                length >>= 1
                shift += 1
            while axis < axes and length:
                side = (starts[following * axes + axis] - starts[slot * axes + axis]) * weights[
                    axis
                ]
                side = (side if side > 0 else 0 - side) + (1 << shift) - 1 >> shift
                whole = own[axis] // side if side else most
                if side and whole <= most // length:
                    its = whole * length + (own[axis] - whole * side) * length // side
                    most = most if most < its else its if its else 1
                axis += 1
            out[slot] = most
            slot = following
        return head

    @micropython.viper
    def look_back(self, first: int) -> int:
        """Give each piece its exit, from the last. Before `first`, only as far as that changes it.

        Returns how many entries that took.
        """
        entries = self._entries
        lengths = ptr32(entries.lengths)
        speeds = ptr32(entries.speeds)
        accelerations = ptr32(entries.accelerations)
        corners = ptr32(entries.corners)
        exits = ptr32(entries.exits)
        mask = int(entries.mask)
        tail = int(entries.tail)
        last = int(entries.last)
        ease = int(self.ease)
        root_of_ease = int(root(ease << int(EASE_BITS)))
        slot = int(entries.head)
        fresh = slot - first & mask
        count = energy = 0
        next_speed = int(FASTEST)
        while slot != tail:
            slot = slot - 1 & mask
            count += 1
            length = lengths[slot]
            if length == 0:
                energy = 0
                continue
            braking = accelerations[slot] * ease >> int(EASE_BITS)
            braking = braking - (braking >> int(MARGIN_BITS)) if braking else 1
            if next_speed < speeds[slot] - (speeds[slot] >> SLACK_BITS + 1):
                # A millisecond early, since one may span both pieces.
                slower = next_speed - braking >> int(COARSE_BITS) if next_speed > braking else 0
                slower *= next_speed >> int(COARSE_BITS)
                energy = slower if slower < energy else energy
            if slot == last:
                energy = 0
                length = int(entries.last_length)
            if count > fresh and energy == exits[slot]:
                break
            exits[slot] = energy
            energy += int(braking_energy(braking, length))
            corner = corners[slot] * root_of_ease >> int(EASE_BITS)
            corner = corner * corner if corner <= _ROOT_OF_MOST else int(MOST_ENERGY)
            energy = corner if corner < energy else energy
            next_speed = speeds[slot]
        return count

    @micropython.viper
    def first_outside(self, first: int) -> int:
        """The first entry that ends outside a soft limit, or -1."""
        entries = self._entries
        starts = ptr32(entries.starts)
        lowest = ptr32(self.lowest)
        highest = ptr32(self.highest)
        axes = int(entries.axes)
        mask = int(entries.mask)
        head = int(entries.head)
        slot = first
        while slot != head:
            following = slot + 1 & mask
            axis = 0
            while axis < axes:
                place = starts[following * axes + axis]
                if place < lowest[axis] or place > highest[axis]:
                    return slot
                axis += 1
            slot = following
        return -1


@known_answers("lookahead", 100_000, 30_000, 4096, 49_218, 1)
def _() -> "list[int]":
    entries = two_pieces()
    lookahead = Lookahead(entries)
    lookahead.speeds[0], lookahead.accelerations[0] = 30_000, 4096
    lookahead.lowest[0], lookahead.highest[0] = ORIGIN - 1500, ORIGIN
    lookahead.measure(0)
    lookahead.limit_speeds(0)
    lookahead.limit_accelerations(0)
    lookahead.look_back(0)
    found = [entries.lengths[0], entries.speeds[0], entries.accelerations[0], entries.exits[0]]
    return found + [lookahead.first_outside(0)]
