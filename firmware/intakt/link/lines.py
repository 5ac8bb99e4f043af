"""Gathers the console's bytes into lines, and tells Ctrl-C from noise.

The runtime would stop the loop at any byte 3, so the application reads that byte itself. It never
reads past it: what follows is meant for the REPL.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.link.status import INVALID_CHARACTER, OVERRUN, SYNTAX
from intakt.parameters import INT_MAX

if TYPE_CHECKING:
    from intakt.chips.usb import UsbPort
    from intakt.link.backlog import Backlog
    from intakt.link.status import Status
    from intakt.link.system import Clock

LONGEST_LINE = const(2048)

_USUAL_LINE = const(256)
_BYTES_A_TURN = const(12)
_PAUSE_MS = const(100)
_NOISE_MEMORY_MS = const(1000)
_TORN_MS = const(5000)

_CTRL_A = const(1)
_CTRL_C = const(3)
_CTRL_E = const(5)
_TAB = const(9)
_LINE_FEED = const(10)
_RETURN = const(13)
_CTRL_X = const(24)
_LOST = const(0x1A)
_SPACE = const(32)
_DELETE = const(127)


class LineReader:
    """Once `complete`, line[:length] is printable ASCII, and stays so until `discard`."""

    def __init__(self, port: "UsbPort | Backlog", clock: "Clock", status: "Status") -> None:
        self.line = bytearray(_USUAL_LINE)
        self._port = port
        self._clock = clock
        self._status = status
        self._heard_ms = 0
        self._noise_ms = -1
        self.discard()

    def discard(self) -> None:
        self.length = 0
        self.complete = False
        self._error = 0

    def is_in_mid_line(self) -> bool:
        return bool(self.length or self._error) and not self.complete

    def poll(self) -> int:
        """Read a few bytes. Returns 0 if there were any."""
        port = self._port
        byte = port.read()
        if self._noise_ms >= 0 and (self._clock.ms - self._noise_ms) & INT_MAX > _NOISE_MEMORY_MS:
            self._noise_ms = -1
        paused = True
        if self.length or self._error:
            silent_ms = (self._clock.ms - self._heard_ms) & INT_MAX
            paused = silent_ms >= _PAUSE_MS
            if silent_ms >= _TORN_MS or (paused and self._error == INVALID_CHARACTER):
                self._refuse_line()
        if byte < 0:
            return IDLE_MS
        self._heard_ms = self._clock.ms
        left = _BYTES_A_TURN
        while byte >= 0:
            if _SPACE <= byte < _DELETE and self.length < len(self.line):
                self.line[self.length] = byte
                self.length += 1
            else:
                self._take_other(byte, paused)
            paused = False
            left -= 1
            byte = port.read() if left and not self.complete else -1
        return 0

    def _take_other(self, byte: int, paused: bool) -> None:
        if byte in (_LINE_FEED, _RETURN):
            if self._error:
                self._refuse_line()
            self.complete = self.length > 0
        elif byte == _CTRL_X:
            self.discard()
        elif byte == _LOST:
            self._error = self._error or OVERRUN
        elif byte == _CTRL_C and self._noise_ms < 0 and (paused or not self.length):
            raise KeyboardInterrupt
        elif byte == _TAB or _SPACE <= byte < _DELETE:
            if self.length < len(self.line) or (self.length < LONGEST_LINE and self._grow()):
                self.line[self.length] = max(byte, _SPACE)
                self.length += 1
            else:
                self._error = self._error or OVERRUN
        else:
            self._error = INVALID_CHARACTER
            # A tool that is trying to reach the REPL sends these between its attempts.
            if not _CTRL_A <= byte <= _CTRL_E:
                self._noise_ms = self._clock.ms

    def _grow(self) -> bool:
        """Allocates once, for the first long line that a board is sent."""
        try:
            self.line.extend(bytes(LONGEST_LINE - len(self.line)))
        except MemoryError:
            pass
        return self.length < len(self.line)

    def _refuse_line(self) -> None:
        self._status.report(self._error or SYNTAX, "" if self._error else "the line never ended")
        self.discard()
