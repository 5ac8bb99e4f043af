"""Joins the two words of a row, for a master that writes one register at a time.

A high word is held for the low word that comes next. A low word with none before it stands for the
whole value. One whose high word was refused, or is no longer held, would be half a value.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.parameters import INT_MAX, NO_VALUE

if TYPE_CHECKING:
    from intakt.link.listing import Listing, Listings
    from intakt.link.system import Clock

_HELD_MS = const(5000)
# A high word this soon after a lone low word is from a master that writes the low word first.
_BACKWARDS_MS = const(1000)

# What the last write was.
_OTHER = const(0)
_HIGH = const(1)
_LONE_LOW = const(2)
_SECOND_HALF = const(3)


def joined(high: int, low: int) -> int:
    """Two registers as a signed integer, or NO_VALUE if that is past 31 bits."""
    high = (high ^ 0x8000) - 0x8000
    return high * 0x10000 + low if -0x4000 <= high < 0x4000 else NO_VALUE


class Halves:
    def __init__(self, table: "Listings", clock: "Clock") -> None:
        self.timing = False
        """Whether `expire` has anything to do."""
        self._clock = clock
        # A 1 for each row whose high word has come, and its low word not yet.
        self._begun = {listing: bytearray(len(listing.kinds)) for listing in table.listings}
        self._last = _OTHER
        self._listing: Listing | None = None
        self._index = self._word = self._value = self._since_ms = 0

    def forget(self) -> None:
        """Another kind of write has come between."""
        self._last, self.timing = _OTHER, False

    def expire(self) -> None:
        waited_ms = (self._clock.ms - self._since_ms) & INT_MAX
        if waited_ms >= (_HELD_MS if self._last == _HIGH else _BACKWARDS_MS):
            self.forget()

    def hold(self, listing: "Listing", index: int, high: int) -> bool:
        """False if no value of the row has this high word, or if it has come second."""
        row, least = listing.kinds[index], joined(high, 0)
        fits = least != NO_VALUE and row.low >> 16 <= least >> 16 <= row.high >> 16
        if self._follows(_LONE_LOW, listing, index) and least >> 16 != self._value >> 16:
            fits = False
        self._begun[listing][index] = 1
        self._note(_HIGH if fits else _OTHER, listing, index, high)
        return fits

    def complete(self, listing: "Listing", index: int, low: int) -> int:
        """The whole value, or NO_VALUE for half of one."""
        # A frame that is sent again, since its reply was lost, means what it meant before.
        if self._follows(_SECOND_HALF, listing, index) and low == self._word:
            return self._value
        kind, begun = _SECOND_HALF, self._begun[listing]
        if self._follows(_HIGH, listing, index):
            self._value = joined(self._word, low)
        elif begun[index]:
            self._value = NO_VALUE
        else:
            kind = _LONE_LOW
            self._value = (low ^ 0x8000) - 0x8000 if listing.kinds[index].low < 0 else low
        begun[index] = 0
        self._note(kind, listing, index, low)
        return self._value

    def _follows(self, kind: int, listing: "Listing", index: int) -> bool:
        return self._last == kind and self._listing is listing and self._index == index

    def _note(self, kind: int, listing: "Listing", index: int, word: int) -> None:
        self._last, self._word, self._since_ms = kind, word, self._clock.ms
        self._listing, self._index = listing, index
        self.timing = kind in (_HIGH, _LONE_LOW)
