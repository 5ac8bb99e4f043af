"""What each chip's pins can do, as MicroPython allows it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from intakt_design.component.wiring import Function, Pin, Port

ChipName = Literal["rp2040", "rp2350", "esp32", "stm32f405"]


@dataclass(frozen=True)
class Chip:
    port: Port
    architecture: str
    """What mpy-cross calls its instruction set."""
    pins: Mapping[tuple[Function, int | None], tuple[Pin, ...]]
    """The pins for each function and bus. Every usable pin is an input."""
    reserved: Mapping[Pin, str] = field(default_factory=dict)
    """Pins that the chip has and a profile cannot use, with what takes them."""
    channels: Mapping[Function, Mapping[Pin, int]] = field(default_factory=dict)
    """Where pins must take turns at a function: the one channel that each of them can use."""

    def buses(self, function: Function) -> list[int]:
        return [bus for known, bus in self.pins if known == function and bus is not None]


def _rp2(architecture: str, uart_stride: int) -> Chip:
    gpios = tuple(range(30))

    def every(stride: int, first: int, bus: int, shift: int = 0) -> tuple[Pin, ...]:
        return tuple(pin for pin in gpios[first::stride] if (pin + shift) >> 3 & 1 == bus)

    pins: dict[tuple[Function, int | None], tuple[Pin, ...]] = {
        ("input", None): gpios,
        ("interrupt", None): gpios,
        ("output", None): gpios,
        ("pwm", None): gpios,
        ("adc", None): gpios[26:],
    }
    for bus in (0, 1):
        pins["miso", bus] = every(4, 0, bus)
        pins["sck", bus] = every(4, 2, bus)
        pins["mosi", bus] = every(4, 3, bus)
        pins["tx", bus] = every(uart_stride, 0, bus, shift=4)
        pins["rx", bus] = every(uart_stride, 1, bus, shift=4)
    return Chip("rp2", architecture, pins, channels={"pwm": {pin: pin % 16 for pin in gpios}})


def _esp32() -> Chip:
    outputs = (0, 2, 4, 5, *range(12, 20), 21, 22, 23, 25, 26, 27, 32, 33)
    inputs = (*outputs, *range(34, 40))
    pins: dict[tuple[Function, int | None], tuple[Pin, ...]] = {
        ("input", None): inputs,
        ("interrupt", None): inputs,
        ("output", None): outputs,
        ("pwm", None): outputs,
        ("adc", None): (0, 2, 4, 12, 13, 14, 15, 25, 26, 27, *range(32, 40)),
    }
    # The GPIO matrix routes either SPI, and the two free UARTs, to any pin.
    for bus in (1, 2):
        pins["sck", bus] = pins["mosi", bus] = pins["tx", bus] = outputs
        pins["miso", bus] = pins["rx", bus] = inputs
    reserved: dict[Pin, str] = {1: "the console", 3: "the console"}
    reserved.update(dict.fromkeys(range(6, 12), "the flash"))
    return Chip("esp32", "xtensawin", pins, reserved)


def _pyboard() -> Chip:
    def named(x: Iterable[int], y: Iterable[int] = ()) -> tuple[Pin, ...]:
        return (*(f"X{number}" for number in x), *(f"Y{number}" for number in y))

    header = named([*range(1, 13), *range(17, 23)], range(1, 13))
    pins: dict[tuple[Function, int | None], tuple[Pin, ...]] = {
        ("input", None): header,
        ("interrupt", None): header,
        ("output", None): header,
        # This port has no machine.PWM in MicroPython 1.27.
        ("adc", None): named([*range(1, 9), 11, 12, *range(19, 23)], [11, 12]),
    }
    for bus, side in ((1, "X"), (2, "Y")):
        pins["sck", bus], pins["miso", bus], pins["mosi", bus] = (
            (f"{side}{number}",) for number in (6, 7, 8)
        )
    for bus, side, tx in ((1, "X", 9), (2, "X", 3), (3, "Y", 9), (4, "X", 1), (6, "Y", 1)):
        pins["tx", bus], pins["rx", bus] = (f"{side}{tx}",), (f"{side}{tx + 1}",)
    # A pin's bit in its port: PA0, PB0 and PC0 share interrupt line 0.
    x_bits = (0, 1, 2, 3, 4, 5, 6, 7, 6, 7, 4, 5, 3, 13, 0, 1, 2, 3)
    y_bits = (6, 7, 8, 9, 12, 13, 14, 15, 10, 11, 0, 1)
    lines = dict(zip(header, x_bits + y_bits, strict=True))
    return Chip("stm32", "armv7emsp", pins, channels={"interrupt": lines})


CHIPS: dict[ChipName, Chip] = {
    "rp2040": _rp2("armv6m", uart_stride=4),
    "rp2350": _rp2("armv7emsp", uart_stride=2),
    "esp32": _esp32(),
    "stm32f405": _pyboard(),
}
