"""The USB port as `sys.stdin` and `sys.stdout`, and `select.poll`."""

from typing import Any

from intakt_sim.board.simulated.buses import Buffer, stream_part
from intakt_sim.board.simulated.core import Core, Peripheral

POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16

_TRANSMIT_BUFFER = 256
_WRITE_TIMEOUT_US = 500_000


class UsbPort:
    """Blocks as rp2's does: a read until it has all, a write for 500 ms if nobody reads."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self.received = bytearray()
        self._unsent = bytearray()

    @property
    def buffer(self) -> "UsbPort":
        return self

    def read(self, count: int) -> bytes:
        self._core.check()
        if len(self.received) < count:
            self._core.sleep_us(float("inf"), lambda: len(self.received) >= count)
        data = bytes(self.received[:count])
        del self.received[:count]
        return data

    def readinto(self, into: bytearray, count: int | None = None) -> int:
        count = len(into) if count is None else min(count, len(into))
        into[:count] = self.read(count)
        return count

    def write(self, data: Buffer | str, *span: int) -> int:
        core = self._core
        core.check()
        part = stream_part(data, span)
        if isinstance(data, str):
            part = part.replace(b"\n", b"\r\n")
        if core.board.host_reading and not self._unsent:
            core.board.say(part)
            return len(part)
        before = len(self._unsent)
        self._unsent += part
        self.drain()
        if len(self._unsent) > _TRANSMIT_BUFFER:
            core.sleep_us(_WRITE_TIMEOUT_US, self.writable)
        if len(self._unsent) > _TRANSMIT_BUFFER:
            del self._unsent[_TRANSMIT_BUFFER:]
            return _TRANSMIT_BUFFER - before
        return len(part)

    def flush(self) -> None:
        pass

    def writable(self) -> bool:
        return len(self._unsent) < _TRANSMIT_BUFFER

    def drain(self) -> None:
        if self._core.board.host_reading:
            self._core.board.say(self._unsent)
            self._unsent.clear()

    def arrive(self, data: bytes) -> None:
        character = self._core.interrupt_character
        if character >= 0 and character in data:
            # The interrupt character also empties the receive buffer.
            self._core.keyboard_interrupt = True
            self.received.clear()
            data = data.rpartition(bytes([character]))[2]
        room = self._core.chip.console_bytes
        kept = data[: room - len(self.received)] if room else data
        self._core.board.lost_bytes += len(data) - len(kept)
        self.received += kept


class Poll(Peripheral):
    def __init__(self) -> None:
        self._streams: dict[Any, int] = {}

    def register(self, stream: Any, events: int = POLLIN | POLLOUT) -> None:
        self._streams[stream] = events

    modify = register

    def unregister(self, stream: Any) -> None:
        self._streams.pop(stream, None)

    def poll(self, timeout_ms: int = -1, flags: int = 0) -> list[tuple[Any, int]]:
        if (ready := self._ready()) or not timeout_ms:
            self._core.read()
            return ready
        self._core.sleep_us(timeout_ms * 1000 if timeout_ms > 0 else float("inf"), self._ready)
        return self._ready()

    ipoll = poll

    def _ready(self) -> list[tuple[Any, int]]:
        ready = []
        for stream, wanted in self._streams.items():
            events = wanted & POLLIN if stream.received else 0
            if wanted & POLLOUT and stream.writable():
                events |= POLLOUT
            if events:
                ready.append((stream, events))
        return ready
