"""What waits to go to the host. Replies and the stream share it, a whole line at a time."""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.link.text import copy
from intakt.parameters import INT_MAX

if TYPE_CHECKING:
    from collections.abc import Iterator

    from intakt.chips.usb import UsbPort
    from intakt.link.system import Clock

RETRY_MS = const(10)
_BYTES_A_TURN = const(48)
_PATIENCE_MS = const(1000)
_LINE_FEED = const(10)


class Outbox:
    def __init__(self, port: "UsbPort", clock: "Clock", size: int) -> None:
        self.buffer = bytearray(size)
        self.length = 0
        self.mid_line = False
        # True once the host has taken nothing for longer than it would if it were reading.
        self.abandoned = False
        self._port = port
        self._clock = clock

    def is_idle(self) -> bool:
        return not (self.length or self.mid_line)

    def put(self, data: "bytes | bytearray", start: int, end: int) -> int:
        """Add as much of data[start:end] to the line as fits. Returns how much that was."""
        count = min(end - start, len(self.buffer) - 1 - self.length)
        if count <= 0:
            return 0
        self.length = copy(self.buffer, self.length, data, start, start + count, False)
        self.mid_line = True
        return count

    def end_line(self) -> None:
        """`put` keeps the last byte free for this."""
        if self.mid_line:
            self.buffer[self.length] = _LINE_FEED
            self.length += 1
            self.mid_line = False

    def turns(self) -> "Iterator[int]":
        clock = self._clock
        sent = moved_ms = 0
        while True:
            if not self.length:
                moved_ms = clock.ms
                yield IDLE_MS
                continue
            count = self._port.write(self.buffer, sent, min(self.length, sent + _BYTES_A_TURN))
            sent += count
            if sent == self.length:
                sent = self.length = 0
            if count:
                moved_ms = clock.ms
            self.abandoned = (clock.ms - moved_ms) & INT_MAX > _PATIENCE_MS
            yield 0 if count else RETRY_MS
