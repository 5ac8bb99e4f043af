"""`machine.SPI` and `machine.UART`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from intakt_sim.board.simulated.core import Peripheral

Buffer = bytes | bytearray | memoryview
_HARDWARE_FIFO = 32


class SPI(Peripheral):
    MSB = 1

    def __init__(self, id: int, baudrate: int = 1_000_000, **settings: Any) -> None:
        self._bus = id
        self._baudrate, self._polarity, self._phase = baudrate, 0, 0
        self.init(baudrate, **settings)

    def init(self, baudrate: int | None = None, **settings: Any) -> None:
        self._core.check()
        if self._core.chip.fixed_bus_pins and "sck" in settings:
            raise ValueError("explicit choice of sck/mosi/miso is not implemented")
        self._baudrate = baudrate or self._baudrate
        self._polarity = settings.get("polarity", self._polarity)
        self._phase = settings.get("phase", self._phase)
        mode = self._polarity << 1 | self._phase
        self._core.board.spi_formats[self._bus] = mode, self._baudrate

    def deinit(self) -> None:
        pass

    def write(self, data: Buffer) -> None:
        self._transfer(data)

    def write_readinto(self, data: Buffer, into: bytearray) -> None:
        if len(data) != len(into):
            raise ValueError("buffers must be the same length")
        into[:] = self._transfer(data)

    def read(self, count: int, write: int = 0) -> bytes:
        return self._transfer(bytes([write]) * count)

    def readinto(self, into: bytearray, write: int = 0) -> None:
        into[:] = self.read(len(into), write)

    def _transfer(self, data: Buffer) -> bytes:
        core = self._core
        core.check()
        answer = bytes([core.board.exchange(self._bus, byte) for byte in bytes(data)])
        core.sleep_us(len(answer) * 8e6 / self._baudrate)
        return answer


class UART(Peripheral):
    """The board's one serial line, whichever id it is opened by. Reads never wait."""

    IRQ_RX, IRQ_RXIDLE, IRQ_TXIDLE = 1, 2, 4

    def __init__(self, id: int, baudrate: int = 115200, **settings: Any) -> None:
        self.received = bytearray()
        self._in_fifo = 0
        self._last_received_s = 0.0
        self._unsent = 0
        self._sent_by_s = 0.0
        self._handler: Callable[[UART], object] | None = None
        self._trigger = 0
        self.init(baudrate, **settings)

    def init(
        self,
        baudrate: int = 115200,
        bits: int = 8,
        parity: int | None = None,
        stop: int = 1,
        *,
        rxbuf: int = 256,
        txbuf: int = 256,
        **pins_and_timeouts: Any,
    ) -> None:
        self._core.check()
        if self._core.chip.fixed_bus_pins and "tx" in pins_and_timeouts:
            raise TypeError("extra keyword arguments given")
        self.character_s = (1 + bits + (parity is not None) + stop) / baudrate
        self._rxbuf, self._txbuf = rxbuf, txbuf
        self._core.board.uart = self

    def deinit(self) -> None:
        self._core.check()
        self._core.board.uart = None

    def irq(
        self, handler: "Callable[[UART], object] | None", trigger: int = 0, hard: bool = False
    ) -> None:
        self._handler, self._trigger = handler, trigger

    def any(self) -> int:
        self._core.read()
        return len(self.received)

    def read(self, count: int | None = None) -> bytes | None:
        self._core.read()
        data = bytes(self.received[:count])
        del self.received[:count]
        return data or None

    def readinto(self, into: bytearray, count: int | None = None) -> int | None:
        data = self.read(len(into) if count is None else min(count, len(into)))
        if not data:
            return None
        into[: len(data)] = data
        return len(data)

    def write(self, data: Buffer, *span: int) -> int | None:
        core = self._core
        core.check()
        taken = stream_part(data, span)[: self._txbuf + _HARDWARE_FIFO - self._unsent]
        for byte in taken:
            self._sent_by_s = max(self._sent_by_s, core.env.now) + self.character_s
            core.env.call_at(self._sent_by_s, partial(self._sent, byte))
        self._unsent += len(taken)
        if core.chip.uart_write_waits:
            core.sleep_us(float("inf"), lambda: self._unsent < 2)
        return len(taken) or None

    def txdone(self) -> bool:
        self._core.read()
        return not self._unsent

    def flush(self) -> None:
        self._core.sleep_us(float("inf"), lambda: not self._unsent)

    def writable(self) -> bool:
        return self._unsent < self._txbuf

    def arrive(self, byte: int) -> None:
        """A character has come in whole. With interrupts off, only the FIFO can hold it."""
        core = self._core
        self._in_fifo = 0 if core.interrupts_on else self._in_fifo + 1
        if len(self.received) < self._rxbuf and self._in_fifo <= _HARDWARE_FIFO:
            self.received.append(byte)
        self._last_received_s = now_s = core.env.now
        self._raise(UART.IRQ_RX)
        if self._trigger & UART.IRQ_RXIDLE:
            core.env.call_at(now_s + 3 * self.character_s, partial(self._look_for_idle, now_s))

    def _look_for_idle(self, since_s: float) -> None:
        if self._last_received_s == since_s:
            self._raise(UART.IRQ_RXIDLE)

    def _sent(self, byte: int) -> None:
        if self._core.alive:
            self._unsent -= 1
            self._core.board.transmit(byte)
            if not self._unsent:
                self._raise(UART.IRQ_TXIDLE)

    def _raise(self, cause: int) -> None:
        if self._handler and self._trigger & cause:
            self._core.interrupt(self._handler, self)


def stream_part(data: Buffer | str, span: tuple[int, ...]) -> bytes:
    """What MicroPython's `write(data[, [offset,] length])` takes."""
    whole = memoryview(data.encode() if isinstance(data, str) else data).cast("B")
    offset, length = (0, *span)[-2:] if span else (0, len(whole))
    return bytes(whole[offset : offset + length])
