"""A burst of voltage and current samples on any chip, paced by a timer."""

import time
from array import array

from machine import Timer

from intakt.chips.adc import open_adc
from intakt.chips.timers import new_timer
from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_PAIRS = const(64)
_LATE_US = const(500)


class Sampler:
    pairs = _PAIRS
    rate_hz = 1000
    staggered = False

    def __init__(self, config: "dict[str, Any]") -> None:
        self.samples = array("H", bytes(4 * _PAIRS))
        self._voltage = self._current = open_adc(config["voltage_pin"], config["range_mv"])
        if "current_pin" in config:
            self._current = open_adc(config["current_pin"], config["range_mv"])
        self._on_tick = self._tick
        self._timer = new_timer(config["timer"], Timer.PERIODIC, self._on_tick)
        self._taken = 2 * _PAIRS
        self._began_us = time.ticks_us()
        self._even = False

    def start(self) -> None:
        self._taken = 0
        self._even = True
        self._timer.init(mode=Timer.PERIODIC, period=1, callback=self._on_tick)

    def finished(self) -> bool:
        return self._taken == 2 * _PAIRS

    def stop(self) -> bool:
        """Returns whether the samples were evenly spaced. Soft timers can run late."""
        self._timer.deinit()
        return self._even

    def _tick(self, timer: Timer) -> None:
        taken = self._taken
        if taken == 2 * _PAIRS:
            return
        now_us = time.ticks_us()
        if not taken:
            self._began_us = now_us
        elif abs(time.ticks_diff(now_us, self._began_us) - taken * 500) > _LATE_US:
            self._even = False
        # The voltage on both sides of the current: their mean belongs to the same instant.
        voltage = self._voltage.read_u16()
        self.samples[taken + 1] = self._current.read_u16() >> 4
        self.samples[taken] = voltage + self._voltage.read_u16() >> 5
        self._taken = taken + 2
