"""What the simulated board and the emulated one share: terminals, two links, and being run."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from typing import Self

from intakt_design.component.wiring import Pin
from intakt_design.errors import IntaktError
from intakt_sim.board.bench import ADC_FULL_SCALE_V, SpiDevice
from intakt_sim.board.clock import Clock

_CODES_A_VOLT = 4096 / ADC_FULL_SCALE_V


class VirtualBoard(ABC):
    """A `Bench` with a USB port and a UART. Nothing happens except inside `run`."""

    def __init__(self) -> None:
        self.env = Clock()
        self.adc_range_v = (0.0, ADC_FULL_SCALE_V)
        self.resets = 0
        self.host_reading = True
        """False stands for a host that has the USB port open and does not read it."""
        self._usb_out = bytearray()
        self._uart_out = bytearray()
        self._driven: dict[Pin, int] = {}
        self._resting: dict[Pin, int] = {}
        self._watchers: dict[Pin, list[Callable[[int], None]]] = defaultdict(list)
        self._analog: dict[Pin, Callable[[float], float]] = {}
        self._selected: dict[int, SpiDevice] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def files(self) -> dict[str, bytes]:
        """What the file system holds now, by path."""

    @abstractmethod
    def run(self, seconds: float) -> None:
        """Let this much of the board's time pass."""

    @abstractmethod
    def reset(self) -> None:
        """Cycle the power. Files are kept."""

    @abstractmethod
    def send(self, data: bytes) -> None:
        """Queue bytes for the USB port."""

    @abstractmethod
    def uart_send(self, data: bytes) -> None:
        """Put bytes on the UART's receive line, back to back at its baud rate."""

    @abstractmethod
    def backlog(self) -> tuple[int, int]:
        """How many bytes still wait to go in through the USB port, and through the UART."""

    @abstractmethod
    def drive(self, pin: Pin, level: int) -> None: ...

    @abstractmethod
    def duty(self, pin: Pin) -> float: ...

    @abstractmethod
    def _spi_format(self, bus: int) -> tuple[int, int]:
        """A bus's mode and baud rate."""

    def receive(self) -> bytes:
        """Take what the board has written to its USB port."""
        data = bytes(self._usb_out)
        self._usb_out.clear()
        return data

    def uart_receive(self) -> bytes:
        data = bytes(self._uart_out)
        self._uart_out.clear()
        return data

    def run_until(self, done: Callable[[], object], within_s: float, step_s: float = 0.002) -> None:
        deadline = self.env.now + within_s
        while not done():
            if self.env.now >= deadline:
                said = bytes(self._usb_out[-600:])
                raise IntaktError(f"the board was not done in {within_s:g} s; it said {said!r}")
            self.run(step_s)

    def read_until(self, ending: bytes, within_s: float = 2.0) -> bytes:
        """Run until the USB port has said `ending`, and take what came before it."""
        self.run_until(lambda: ending in self._usb_out, within_s)
        before = bytes(self._usb_out.partition(ending)[0])
        del self._usb_out[: len(before) + len(ending)]
        return before

    def ask(self, line: str, within_s: float = 2.0) -> str:
        """Send one console line and return the next line that comes back."""
        self.send(line.encode() + b"\n")
        return self.read_until(b"\n", within_s).decode(errors="replace").strip()

    def level(self, pin: Pin) -> int:
        return self._driven.get(pin, self._resting.get(pin, 0))

    def watch(self, pin: Pin, on_change: Callable[[int], None], resting: int = 0) -> None:
        self._resting[pin] = resting
        self._watchers[pin].append(on_change)

    def analog(self, pin: Pin, volts_at: Callable[[float], float]) -> None:
        self._analog[pin] = volts_at

    def spi(self, bus: int, chip_select: Pin, device: SpiDevice) -> None:
        def on_chip_select(level: int) -> None:
            if not level:
                self._selected[bus] = device
                device.select(*self._spi_format(bus))
            elif self._selected.pop(bus, None):
                device.deselect()

        self.watch(chip_select, on_chip_select, resting=1)

    def output(self, pin: Pin, level: int | None) -> None:
        """The chip drives a pin, or with None lets go of it."""
        before = self.level(pin)
        if level is None:
            self._driven.pop(pin, None)
        else:
            self._driven[pin] = level
        if self.level(pin) != before:
            self._tell_watchers(pin)

    def adc_volts(self, share: float) -> float:
        low_v, high_v = self.adc_range_v
        return low_v + share * (high_v - low_v)

    def volts(self, pin: Pin, at_s: float) -> float:
        """An unconnected input is at zero."""
        return self._analog[pin](at_s) if pin in self._analog else 0.0

    def sample(self, pin: Pin, at_s: float) -> int:
        """An ideal 12-bit conversion."""
        code = int(self.volts(pin, at_s) * _CODES_A_VOLT + 0.5)
        return 0 if code < 0 else 4095 if code > 4095 else code

    def exchange(self, bus: int, byte: int) -> int:
        device = self._selected.get(bus)
        return device.exchange(byte) if device else 0

    def _tell_watchers(self, pin: Pin) -> None:
        for on_change in self._watchers.get(pin, ()):
            on_change(self.level(pin))

    def _release_pins(self) -> None:
        """A reset lets go of all pins in the same instant, so no watcher sees some of them held."""
        before = {pin: self.level(pin) for pin in self._driven}
        self._driven.clear()
        for pin, level in before.items():
            if self.level(pin) != level:
                self._tell_watchers(pin)
