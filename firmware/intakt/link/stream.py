"""Lines that the board sends unasked: @sequence,ms,kind,station,fields*crc

A line is made only when the outbox is empty, so nothing queues up behind a host that has stopped
reading. What could not be made in time still takes a sequence number. Telemetry never allocates.
"""

from intakt.compat import TYPE_CHECKING, const, micropython, ptr8
from intakt.controller import IDLE_MS
from intakt.kernels import known_answers
from intakt.link.crc import crc16
from intakt.link.text import copy, put_decimal
from intakt.parameters import INT_MAX, KEPT, READING

if TYPE_CHECKING:
    from collections.abc import Iterator

    from intakt.link.listing import Listing, Listings
    from intakt.link.outbox import Outbox
    from intakt.link.system import Clock, System

# The most that a line takes besides its fields.
_FRAMING = const(48)
_LONGEST_FIELD = const(12)
_HEX = b"0123456789abcdef"
_LINE_FEED = const(10)
_STAR = const(42)
_COMMA = const(44)
_AT = const(64)
_NO_VALUE = const(-0x3FFFFFFF - 1)


def longest_line(table: "Listings") -> int:
    most = max(len(listing.having(READING, KEPT)) for listing in table.listings)
    return _FRAMING + most * _LONGEST_FIELD


@micropython.viper
def _put_fields(line: object, at: int, groups: object, names: object, indices: object) -> int:
    letters = ptr8(line)
    for index in indices:  # type: ignore[attr-defined]
        letters[at] = _COMMA
        at += 1
        value = int(getattr(groups[index], names[index]))  # type: ignore[index]
        if value != _NO_VALUE:
            at = int(put_decimal(line, at, value, 0))
    return at


class Stream:
    def __init__(
        self, outbox: "Outbox", clock: "Clock", table: "Listings", system: "System"
    ) -> None:
        self.outbox = outbox
        self.clock = clock
        self._system = system
        self._sequence = 0
        self._readings = {listing: listing.having(READING, KEPT) for listing in table.listings}
        self.select(table.listings)

    def select(self, listings: "list[Listing]") -> None:
        self.selected = listings
        self._owed = self._next = 0

    def begin(self, kind: str, station: str) -> int:
        """Start a line in the idle outbox. Returns where its fields go, each after a comma."""
        line = self.outbox.buffer
        line[0] = _AT
        at = put_decimal(line, 1, self._sequence, 0)
        line[at] = _COMMA
        at = put_decimal(line, at + 1, self.clock.ms, 0)
        line[at] = line[at + 2] = _COMMA
        line[at + 1] = ord(kind)
        self._advance(1)
        return copy(line, at + 3, station, 0, len(station), False)

    def finish(self, end: int) -> None:
        line = self.outbox.buffer
        crc = crc16(line, 1, end)
        line[end] = _STAR
        for digit in range(4):
            line[end + 4 - digit] = _HEX[crc >> 4 * digit & 15]
        line[end + 5] = _LINE_FEED
        self.outbox.length = end + 6

    def drop(self, lines: int) -> None:
        self._advance(lines)
        outputs = self._system.outputs
        outputs.dropped_lines = min(outputs.dropped_lines, INT_MAX - lines) + lines

    def _advance(self, lines: int) -> None:
        self._sequence = (self._sequence - INT_MAX - 1 + lines) & INT_MAX

    def turns(self) -> "Iterator[int]":
        """Telemetry: a line for each selected station in each period."""
        settings, clock = self._system.settings, self.clock
        while True:
            while not settings.telemetry:
                yield IDLE_MS
            began_ms = clock.ms
            self._owed = len(self.selected)
            while settings.telemetry:
                passed_ms = (clock.ms - began_ms) & INT_MAX
                if passed_ms >= settings.period_ms:
                    began_ms = (clock.ms - passed_ms % settings.period_ms) & INT_MAX
                    self.drop(self._owed)
                    self._owed = len(self.selected)
                elif self._owed and self.outbox.is_idle():
                    self._send_readings()
                    yield 0
                else:
                    yield settings.period_ms - passed_ms

    def _send_readings(self) -> None:
        # In rotation, so that a link that is too slow starves no station.
        listing = self.selected[self._next]
        self._next = (self._next + 1) % len(self.selected)
        self._owed -= 1
        at = self.begin("D", listing.station.name)
        line, indices = self.outbox.buffer, self._readings[listing]
        self.finish(_put_fields(line, at, listing.groups, listing.names, indices))


@known_answers("telemetry", 5, *b",7,-3")
def _() -> "list[int]":
    line = bytearray(5)
    return [_put_fields(line, 0, [range(-3, 7)] * 2, ["start", "stop"], [1, 0])] + list(line)
