"""One station's part of a recording: its steps, as text that waits for the link.

A step is its elapsed time, the rows changed before it, its wait, and the rows changed in it. Noting
one allocates nothing.
"""

from intakt.compat import TYPE_CHECKING, const, micropython, ptr8
from intakt.kernels import known_answers
from intakt.link.text import copy, put_decimal
from intakt.parameters import INT_MAX

if TYPE_CHECKING:
    from typing import Any

    from intakt.link.listing import Listing
    from intakt.link.stream import Stream
    from intakt.tasks import Station

# Holds the steps that a moving axis makes while its snapshot goes out.
_QUEUE_BYTES = const(4096)
_LONGEST_STEP = const(400)
# What may be written past a limit: one change, as in " 255=-1073741823", and a step's numbers.
_OVERRUN = const(40)
# Steps share a line, since its frame is longer than most of them.
_LINE_BYTES = const(200)
_GATHER_MS = const(200)

_NO_VALUE = const(-0x3FFFFFFF - 1)
_SPACE = const(32)
_COMMA = const(44)
_SEMICOLON = const(59)
_EQUALS = const(61)


@micropython.viper
def _put_changes(line: object, at: int, limit: int, rows: object, index: int) -> int:
    """Adds a field of the changed rows from `index` on. Past `limit` if some are left."""
    letters = ptr8(line)
    held: Any = rows
    groups, names, slots, known = held
    letters[at] = _COMMA
    at += 1
    first = at
    count = int(len(known))  # noqa: RUF046
    while index < count:
        value = getattr(groups[index], names[index])
        if value != known[index]:
            known[index] = value
            if at <= limit:
                letters[at] = _SPACE
                at = int(put_decimal(line, at + int(at > first), slots[index], 0))
                letters[at] = _EQUALS
                at += 1
                if int(value) != _NO_VALUE:
                    at = int(put_decimal(line, at, int(value), 0))
        index += 1
    return at


def put_field(line: bytearray, at: int, number: int) -> int:
    line[at] = _COMMA
    return put_decimal(line, at + 1, number, 0)


class Track:
    def __init__(self, listing: "Listing", stream: "Stream") -> None:
        self.listing = listing
        # The further groups belong to the drivers, which a replay does not run.
        count = len(listing.groups)
        for group in listing.station.groups[3:]:
            count -= listing.groups.count(group)
        self.known = list(listing.defaults[:count])
        self._rows = (listing.groups, listing.names, listing.slots, self.known)
        # Only a link changes most bundled controllers' settings, and looking at them takes long.
        controller = listing.station.controller
        is_bundled = type(controller).__module__.startswith("intakt.")
        are_settled = is_bundled and not hasattr(controller, "SETS_ITSELF")
        self._settled = listing.groups.count(controller.settings) if are_settled else 0
        self.steps = self.queued = 0
        # Whether a host can follow on from the last snapshot, and whether it has all of that yet.
        self.in_step = self.introduced = False
        self._stream = stream
        self._queue = bytearray(_QUEUE_BYTES + _OVERRUN)
        self._first = self._sent_ms = 0

    def begin(self) -> None:
        """A snapshot has just been taken, and no older step waits."""
        # With no room to write them in, the changes so far are only noted.
        _put_changes(self._queue, 0, 0, self._rows, 0)
        self._first = self.steps
        self.in_step, self.introduced = True, False

    def step(self, station: "Station", elapsed_ms: int) -> int:
        self.steps = (self.steps + 1) & INT_MAX
        queue, limit = self._queue, min(self.queued + _LONGEST_STEP, _QUEUE_BYTES)
        at = limit + 1
        if self.in_step:
            at = put_decimal(queue, self.queued, elapsed_ms, 0)
            at = _put_changes(queue, at, limit, self._rows, 0 if station.written else self._settled)
        wait_ms = station.controller.step(elapsed_ms)
        if at <= limit:
            at = _put_changes(
                queue, put_field(queue, at, wait_ms), limit, self._rows, self._settled
            )
        if at <= limit:
            queue[at] = _SEMICOLON
            self.queued = at + 1
        else:
            self.in_step = False
            self._stream.drop(1)
        return wait_ms

    def is_due(self) -> bool:
        if not (self.queued and self.introduced):
            return False
        waited_ms = (self._stream.clock.ms - self._sent_ms) & INT_MAX
        return self.queued >= _LINE_BYTES or waited_ms >= _GATHER_MS or not self.in_step

    def send(self) -> None:
        """Puts the oldest steps into the idle outbox."""
        stream, queue = self._stream, self._queue
        end = queue.find(b";", min(_LINE_BYTES, self.queued) - 1)
        if end > _LONGEST_STEP:
            end = queue.rfind(b";", 0, end)
        line = stream.outbox.buffer
        at = put_field(line, stream.begin("R", self.listing.station.name), self._first)
        line[at] = _COMMA
        stream.finish(copy(line, at + 1, queue, 0, end, False))
        self._first = (self._first - INT_MAX + queue.count(b";", 0, end)) & INT_MAX
        self.queued = copy(queue, 0, queue, end + 1, self.queued, False)
        self._sent_ms = stream.clock.ms


@known_answers("recording", 5, *b",9=-3")
def _() -> "list[int]":
    line, rows = bytearray(5), ([range(-3, 7)] * 2, ["start", "stop"], [9, 4], [0, 7])
    return [_put_changes(line, 0, 5, rows, 0)] + list(line)
