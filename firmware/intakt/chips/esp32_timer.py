"""An ESP32's timer, which MicroPython sets up once and its registers start and stop from then on.

Up to 1.28 each `Timer.init` raises an 8-bit count that never falls. When that wraps, the timer
group is reset, and with it the clock behind `ticks_ms`.
"""

from machine import Timer, mem32  # type: ignore[attr-defined]

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# From a timer's first register, which is its configuration.
_ALARM = const(0x10)
_RELOAD = const(0x20)
_ALARM_ENABLE = const(1 << 10)
_COUNTING = 1 << 31

_SECOND_US = const(1_000_000)


class Esp32Timer:
    def __init__(
        self, number: int, registers: int, mode: int, callback: "Callable[[Any], None]"
    ) -> None:
        self._registers = registers
        self._timer = Timer(number)
        self._timer.init(mode=mode, period=1000, callback=callback)
        self._counts_a_us = mem32[registers + _ALARM] // _SECOND_US
        self._running = mem32[registers]
        if not (self._counts_a_us and self._running & _COUNTING and self._running & _ALARM_ENABLE):
            self._timer.deinit()
            raise OSError("timer %d is not at its registers" % number)
        self._stopped = self._running & ~_COUNTING
        self.deinit()

    def init(self, mode: int, period: int, callback: "Any", tick_hz: int = 1000) -> None:
        registers = self._registers
        mem32[registers] = self._stopped
        mem32[registers + _ALARM] = period * (_SECOND_US // tick_hz) * self._counts_a_us
        mem32[registers + _RELOAD] = 1
        mem32[registers] = self._running

    def deinit(self) -> None:
        mem32[self._registers] = self._stopped
