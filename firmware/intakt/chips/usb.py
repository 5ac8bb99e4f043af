"""The USB serial port, a byte at a time, so that neither direction ever waits.

A longer write would block for half a second when the host stops reading: a port that polls as
writable promises room for one byte only.
"""

import select
import sys

import micropython

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

LOST = const(0x1A)
"""ASCII's SUB, which stands where bytes may be missing."""

_CTRL_C = const(3)


def _poller(stream: "Any", event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)
    return poller


class UsbPort:
    def __init__(self) -> None:
        self._readable = _poller(sys.stdin, select.POLLIN).ipoll
        self._writable = _poller(sys.stdout, select.POLLOUT).ipoll
        self._wakers = _poller(sys.stdin, select.POLLIN)
        self._read: Any = sys.stdin.buffer.readinto  # type: ignore[union-attr,attr-defined]
        self._write: Any = sys.stdout.buffer.write
        self._byte = bytearray(1)

    def pass_ctrl_c(self, as_data: bool) -> None:
        micropython.kbd_intr(-1 if as_data else _CTRL_C)

    def read(self) -> int:
        """The next byte, or -1 if none has come."""
        for _ in self._readable(0):
            if self._read(self._byte):
                return self._byte[0]
        return -1

    def write(self, data: bytearray, start: int, end: int) -> int:
        """Send what the port takes of data[start:end]. Returns how much that was."""
        writable, write = self._writable, self._write
        for at in range(start, end):
            for _ in writable(0):
                write(data, at, 1)
                break
            else:
                return at - start
        return end - start

    def wake_on(self, stream: "Any") -> None:
        self._wakers.register(stream, select.POLLIN)

    def sleep(self, wait_ms: int) -> None:
        """Ends early when a byte comes, here or on a stream given to `wake_on`."""
        self._wakers.ipoll(wait_ms)
