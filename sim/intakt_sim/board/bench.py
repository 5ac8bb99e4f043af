"""A board's terminals, as the equipment sees them. The same for a simulated and an emulated one."""

from collections.abc import Callable
from typing import Protocol

import simpy

from intakt_design.component.wiring import Pin

ADC_FULL_SCALE_V = 3.3


class SpiDevice(Protocol):
    def select(self, mode: int, baudrate: int) -> None:
        """Chip select has gone low, with the bus in this SPI mode."""

    def exchange(self, byte: int) -> int: ...

    def deselect(self) -> None: ...


class Bench(Protocol):
    @property
    def env(self) -> simpy.Environment:
        """Time in seconds. It has caught up with the board whenever a callback runs."""

    def level(self, pin: Pin) -> int:
        """What the board drives; where it drives nothing, the resting level given to `watch`."""

    def watch(self, pin: Pin, on_change: Callable[[int], None], resting: int = 0) -> None:
        """Follow an output, which a pull resistor holds at `resting` while it is not driven."""

    def duty(self, pin: Pin) -> float:
        """The fraction of the time that an output is high."""

    def drive(self, pin: Pin, level: int) -> None:
        """Set an input."""

    def analog(self, pin: Pin, volts_at: Callable[[float], float]) -> None:
        """Connect an ADC input to a function of time."""

    def adc_volts(self, share: float) -> float:
        """The voltage at this share of the ADC's range, which is not the same on every chip."""

    def spi(self, bus: int, chip_select: Pin, device: SpiDevice) -> None: ...
