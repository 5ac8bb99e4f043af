"""The console of a chip that has a UART where others have USB, and so no flow control.

The runtime holds few bytes, and drops the rest without a word. So each pass takes all that it has.
If that was all that it can hold, some may be missing, and the line that they fell in is refused.
"""

from intakt.chips.usb import LOST, UsbPort
from intakt.compat import const

_RING_BYTES = const(4096)
_CTRL_C = const(3)


class UartConsole(UsbPort):
    def __init__(self, runtime_bytes: int) -> None:
        super().__init__()
        self._runtime_bytes = runtime_bytes
        self._ring = bytearray(_RING_BYTES)
        self._first = self._count = 0
        self._in_a_row = 0
        """Bytes taken since the runtime last had none."""

    def read(self) -> int:
        if not self._count:
            self._gather()
            if not self._count:
                return -1
        byte = self._ring[self._first]
        self._first = (self._first + 1) % _RING_BYTES
        self._count -= 1
        return byte

    def sleep(self, wait_ms: int) -> None:
        self._gather()
        if not self._count:
            UsbPort.sleep(self, wait_ms)
        elif wait_ms:
            UsbPort.sleep(self, 1)

    def _gather(self) -> None:
        ring = self._ring
        while self._count < _RING_BYTES:
            at = self._first + self._count
            # What follows Ctrl-C may be meant for the REPL.
            if self._count and ring[(at - 1) % _RING_BYTES] == _CTRL_C:
                return
            byte = LOST if self._in_a_row == self._runtime_bytes else UsbPort.read(self)
            if byte < 0:
                self._in_a_row = 0
                return
            self._in_a_row = (self._in_a_row + 1) % (self._runtime_bytes + 1)
            ring[at % _RING_BYTES] = byte
            self._count += 1
