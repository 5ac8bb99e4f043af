"""A burst of voltage and current samples on an RP2040 or RP2350, with no help from the CPU.

The ADC's own clock paces it, its round robin changes channel, and DMA empties its FIFO.
"""

from array import array

from machine import ADC, Pin, mem32  # type: ignore[attr-defined]
from rp2 import DMA

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_RATE_HZ = const(3200)
_PAIRS = const(160)
_FIRST_PIN = const(26)

_ENABLE = const(1)
_START_MANY = const(8)
_READY = const(0x100)
_FIFO_TO_DMA = const(0x1000009)
_FIFO_EMPTY = const(0x100)


class Sampler:
    pairs = _PAIRS
    rate_hz = _RATE_HZ
    staggered = True

    def __init__(self, config: "dict[str, Any]") -> None:
        voltage_pin = config["voltage_pin"]
        base, request = config["dma"]
        self.samples = array("H", bytes(4 * _PAIRS))
        channels = 0
        for pin in (voltage_pin, config.get("current_pin", voltage_pin)):
            ADC(Pin(pin))
            channels |= 1 << pin - _FIRST_PIN
        self._start = channels << 16 | voltage_pin - _FIRST_PIN << 12 | _START_MANY | _ENABLE
        # These addresses are past 31 bits, so working one out later would allocate.
        self._control = base
        self._fifo_control = base + 0x08
        self._fifo = base + 0x0C
        mem32[self._control] = _ENABLE
        mem32[self._fifo_control] = _FIFO_TO_DMA
        mem32[base + 0x10] = 48_000_000 // (2 * _RATE_HZ) - 1 << 8
        dma: Any = DMA()  # The stubs lack its registers.
        self._dma = dma
        self._dma_control = dma.pack_ctrl(size=1, inc_read=False, treq_sel=request)
        dma.read = self._fifo

    def start(self) -> None:
        self.stop()
        while not mem32[self._fifo_control] & _FIFO_EMPTY:
            mem32[self._fifo]
        dma = self._dma
        dma.write = self.samples
        dma.count = 2 * _PAIRS
        dma.ctrl = self._dma_control
        dma.active(1)
        mem32[self._control] = self._start

    def finished(self) -> bool:
        return not self._dma.active()

    def stop(self) -> bool:
        """Returns whether the samples were evenly spaced."""
        mem32[self._control] = _ENABLE
        while not mem32[self._control] & _READY:
            pass
        self._dma.active(0)
        return True
