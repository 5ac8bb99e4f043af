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
NO_CORNER = const(23_170)
"""The coarse speed that has MOST_ENERGY."""
EASE_BITS = const(10)
"""An ease is the share that is left of the accelerations with which the PC planned."""
MARGIN_BITS = const(6)
"""Braking is planned a 64th softer than it may be, which leaves room to mend rounding."""

# The words of an entry. One that is no piece has a LENGTH of 0, and a KIND and a VALUE.
LENGTH = const(0)
FEED = const(1)
CORNER = const(2)
"""The coarse speed at which the piece may be entered."""
ACCELERATION = const(3)
SPEED = const(4)
"""The feed, or less if an axis could not keep it up."""
EXIT = const(5)
"""The energy with which the piece may be left."""
START = const(6)
"""Then a place for each axis. The next entry's are the end."""
KIND = const(2)
VALUE = const(1)


class Entries:
    def __init__(self, most_axes: int) -> None:
        self.width = START + most_axes
        self.words = array("i", range(ENTRIES * self.width))
        self.weights = array("i", range(most_axes))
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
            self.words[START + axis] = ORIGIN
            self.weights[axis] = 0

    def put_event(self, slot: int, kind: int, value: int) -> int:
        """Write an entry that is no piece. Returns the next slot."""
        words, here, following = self.words, slot * self.width, slot + 1 & ENTRIES - 1
        words[here + LENGTH], words[here + KIND], words[here + VALUE] = 0, kind, value
        for column in range(START, START + self.axes):
            words[following * self.width + column] = words[here + column]
        return following

    def room(self) -> int:
        return self.tail - self.head - 1 & ENTRIES - 1


def two_pieces() -> Entries:
    """For the kernels' trials: an axis goes 1,000 places twice, and each is 100 units long."""
    entries = Entries(1)
    entries.open(1)
    entries.head, entries.weights[0] = 2, 100
    for slot in range(3):
        for field, word in enumerate((100_000, 50_000, NO_CORNER, 8192, 50_000, 0)):
            entries.words[slot * entries.width + field] = word
        entries.words[slot * entries.width + START] = ORIGIN - 1000 * slot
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
