"""The path's queue: a ring of entries, each a straight piece or something to do at rest.

Places count in sixteenths of a step. Along the path, the PC chooses a unit of length for each job,
such that its highest speed is near FASTEST a millisecond. An energy is a speed squared, in COARSE
units: braking at an acceleration over a length takes twice their product from it.
"""

from array import array

from intakt.compat import const, micropython
from intakt.kernels import known_answers

ENTRIES = const(256)
FINE = const(16)
"""Places to a step."""
ORIGIN = const(1 << 29)
"""The place at which the path began, so that none is negative."""
FARTHEST = const(ORIGIN - (1 << 16))
LONGEST_PIECE = const((1 << 14) - 1)
"""In places, on any one axis."""
LONGEST_SIDE = const((1 << 28) - 1)
"""The same in units of length."""
HEAVIEST = const((1 << 18) - 1)
"""The most units of length to a place."""
FASTEST = const(1 << 21)
HARDEST = const((1 << 20) - 1)
"""The highest acceleration."""
COARSE_BITS = const(7)
MOST_ENERGY = const((1 << 29) - 1)
NO_CORNER = const((1 << 20) - 1)
"""A coarse speed that slows nothing, whatever the ease."""
EASE_BITS = const(10)
WHOLE_EASE = const(1 << EASE_BITS)
"""An ease is the share that is left of the accelerations with which the PC planned."""
MARGIN_BITS = const(6)
"""Braking is planned a 64th softer than it may be, which leaves room to mend rounding."""


class Entries:
    """Each array has a word for each slot. One that is no piece has a length of 0, and a kind."""

    def __init__(self, most_axes: int, slots: int = ENTRIES) -> None:
        self.mask = slots - 1
        self.lengths, self.feeds, self.accelerations = _words(slots), _words(slots), _words(slots)
        self.corners = _words(slots)
        """The coarse speed at which the piece may be entered."""
        self.speeds = _words(slots)
        """The feed, or less if an axis could not keep it up."""
        self.exits = _words(slots)
        """The energy with which the piece may be left."""
        # An entry that is no piece has no corner or feed, so these need no words of their own.
        self.kinds, self.amounts = self.corners, self.feeds
        self.starts = _words(slots * most_axes)
        """A place for each of the path's axes. The next slot's are the piece's end."""
        self.weights = _words(most_axes)
        """Each axis's units of length to a place."""
        self.open(0)

    def open(self, axes: int) -> None:
        self.axes = axes
        self.head = self.tail = 0
        self.last = -1
        """The piece in which a soft limit ends the path, if one does."""
        self.last_length = 0
        """How much of that piece lies inside the limit."""
        for axis in range(axes):
            self.starts[axis], self.weights[axis] = ORIGIN, 0

    def put_event(self, slot: int, kind: int, amount: int) -> int:
        """Write an entry that is no piece. Returns the next slot."""
        axes, following = self.axes, slot + 1 & self.mask
        self.kinds[slot], self.amounts[slot] = kind, amount
        for axis in range(axes):
            self.starts[following * axes + axis] = self.starts[slot * axes + axis]
        return following

    def room(self) -> int:
        return self.tail - self.head - 1 & self.mask


def _words(count: int) -> "array[int]":
    return array("i", range(count))


def two_pieces() -> Entries:
    """For the kernels' trials: an axis goes down by 1,000 places twice, of 100 units each."""
    entries = Entries(1, 4)
    entries.open(1)
    entries.head, entries.weights[0] = 2, 100
    for slot in range(3):
        entries.lengths[slot], entries.starts[slot] = 100_000, ORIGIN - 1000 * slot
        entries.feeds[slot] = entries.speeds[slot] = 50_000
        entries.corners[slot], entries.accelerations[slot], entries.exits[slot] = NO_CORNER, 8192, 0
    return entries


@micropython.viper
def braking_energy(acceleration: int, length: int) -> int:
    """Rounded down, and never above MOST_ENERGY."""
    high = length >> 13
    if high >= MOST_ENERGY // acceleration:
        return MOST_ENERGY
    low = length & 0x1FFF
    return acceleration * high + ((acceleration >> 4) * low + ((acceleration & 15) * low >> 4) >> 9)


@micropython.viper
def root(square: int) -> int:
    """Rounded down."""
    found = 0
    bit = 1 << 28
    while bit:
        trial = found + bit
        found >>= 1
        if square >= trial:
            square -= trial
            found += bit
        bit >>= 2
    return found


@known_answers("path arithmetic", 1_507_040, MOST_ENERGY, 32_767, 11)
def _() -> "list[int]":
    energies = [braking_energy(1000, 12_345_678), braking_energy(HARDEST, LONGEST_SIDE)]
    return energies + [root(0x3FFFFFFF), root(143)]
