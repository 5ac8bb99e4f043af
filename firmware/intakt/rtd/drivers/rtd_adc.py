"""The chip's own ADC, across a sensor that a resistor feeds from the supply or from a pin."""

import machine
from machine import ADC, Pin

from intakt.compat import TYPE_CHECKING, const
from intakt.rtd.drivers.converter import Converter
from intakt.rtd.faults import FROZEN, NONE, OPEN, SHORT

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# Twice eight samples of 12 bits add up to a code of 16.
_BURST = const(8)
_FULL_SCALE = const(4096)
_FREE_RUNNING = const(8)


class RtdAdc(Converter):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__()
        self._adc = ADC(Pin(config["pin"]))
        excite = config["excite_pin"]
        self._excite = None if excite is None else Pin(excite, Pin.OUT, value=0)
        self._settle_ms = 1 + config["time_constant_us"] * 10 // 1000
        # Two bursts half a mains cycle apart cancel most of the hum. `poll` adds a millisecond.
        self._half_cycle_ms = 500 // config["mains"] - 1
        self._lowest = self._highest = 0
        self._control = config["control"]

    def _convert(self) -> "Iterator[int]":
        while True:
            follows = True
            self.code, self._lowest, self._highest = 0, _FULL_SCALE, 0
            for burst in range(0 if self._excite else 1, 3):
                yield self._half_cycle_ms if burst == 2 else self._settle_ms
                while self._in_use():
                    yield 2
                if burst:
                    self._add_burst()
                elif self._excite:
                    # With no current the input must be at zero, or the ADC is not following it.
                    follows = self._adc.read_u16() >> 4 < _FULL_SCALE // 50
                    self._excite.value(1)
            self._switch_off()
            self.fault = self._hidden_by_the_sum() if follows else FROZEN
            yield 0

    def _in_use(self) -> bool:
        """Whether a tap changer's sampler has set an RP2's one ADC running."""
        control = self._control
        return bool(control and machine.mem32[control] & _FREE_RUNNING)  # type: ignore[attr-defined]

    def _add_burst(self) -> None:
        for _ in range(_BURST):
            sample = self._adc.read_u16() >> 4
            self.code += sample
            self._lowest = min(self._lowest, sample)
            self._highest = max(self._highest, sample)

    def _hidden_by_the_sum(self) -> int:
        """A fault that lasted for only some of the samples would leave a likely code."""
        if self._highest > _FULL_SCALE - _FULL_SCALE // 200:
            return OPEN
        return SHORT if self._lowest < self._highest // 4 else NONE

    def _switch_off(self) -> None:
        if self._excite:
            self._excite.value(0)
