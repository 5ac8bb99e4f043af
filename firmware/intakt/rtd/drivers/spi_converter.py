"""A converter on an SPI bus. Both chips take mode 1, so they can share one."""

from machine import SPI, Pin

from intakt.compat import TYPE_CHECKING, const
from intakt.rtd.drivers.converter import Converter

if TYPE_CHECKING:
    from typing import Any

_BAUD = const(1_000_000)


class SpiConverter(Converter):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__()
        self._select = Pin(config["cs"], Pin.OUT, value=1)
        pins: dict[str, Any] = {name: Pin(pin) for name, pin in config["bus_pins"].items()}
        self._spi = SPI(config["spi"], baudrate=_BAUD, polarity=0, phase=1, **pins)
        ready = config["drdy"]
        self._not_ready = None if ready is None else Pin(ready, Pin.IN, Pin.PULL_UP)

    def _exchange(self, frame: bytearray) -> None:
        """Send a frame, and leave the answer in its place."""
        self._select.value(0)
        self._spi.write_readinto(frame, frame)
        self._select.value(1)
