"""`machine.Timer`, `pyb.Timer`, `machine.WDT` and the `time` module."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from intakt_design.chips import VIRTUAL_TIMER
from intakt_sim.board.simulated.core import (
    TICKS_MASK,
    TICKS_PERIOD,
    WATCHDOG_RESET,
    Core,
    Peripheral,
)

_LONGEST_WATCHDOG_MS = 8388
_HALF_PERIOD = TICKS_PERIOD // 2


class Timer(Peripheral):
    ONE_SHOT, PERIODIC = 0, 1
    initialised: ClassVar[dict[int, "Timer"]]
    """The hardware timers of this boot, by number."""

    def __init_subclass__(cls) -> None:
        cls.initialised = {}

    def __init__(self, id: int = -1, **settings: Any) -> None:
        if id == VIRTUAL_TIMER and not self._core.chip.virtual_timers:
            raise ValueError("invalid Timer number")
        self._id = id
        self._generation = 0
        self.running = False
        if settings:
            self.init(**settings)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        freq: float | None = None,
        period: int = 1000,
        tick_hz: int = 1000,
        callback: "Callable[[Timer], object] | None" = None,
        hard: bool = False,
    ) -> None:
        core = self._core
        core.check()
        if hard and not core.chip.hard_interrupts:
            raise ValueError("hard Timers are not implemented")
        core.timer_inits += 1
        if core.timer_inits == core.chip.most_timer_inits + 1 > 1:
            raise OSError(
                f"Timer.init was called {core.timer_inits} times, which stops this chip's clock; "
                "take the timer from intakt.chips.timers.new_timer"
            )
        self._mode, self._callback = mode, callback
        self.period_s = max(1e-6, 1 / freq if freq else period / tick_hz)
        self.initialised[self._id] = self
        self.start()

    def start(self) -> None:
        self.deinit()
        self.running = True
        self._expiry = partial(self._expire, self._generation)
        self._core.env.call_at(self._core.env.now + self.period_s, self._expiry)

    def deinit(self) -> None:
        self._generation += 1
        self.running = False

    def _expire(self, generation: int) -> None:
        core = self._core
        if generation == self._generation and core.alive:
            if self._mode == Timer.PERIODIC:
                core.env.call_at(core.env.now + self.period_s, self._expiry)
            if self._callback:
                core.interrupt(self._callback, self)


class MillisecondTimer(Timer):
    """A Pyboard's `machine.Timer`, which the system tick drives."""

    def start(self) -> None:
        self.period_s = max(1, math.floor(self.period_s * 1000 + 1e-9)) / 1000
        super().start()


class BasicTimer(Peripheral):
    """A Pyboard's 16-bit `pyb.Timer`, which calls back each time its counter overflows."""

    def __init__(self, id: int) -> None:
        self._alarm = Timer.bound_to(self._core)()
        self._callback: Callable[[BasicTimer], object] | None = None

    def source_freq(self) -> int:
        return 84_000_000

    def init(self, prescaler: int, period: int) -> None:
        self._hertz, self._counts = self.source_freq() // (prescaler + 1), period + 1

    def callback(self, callback: "Callable[[BasicTimer], object] | None") -> None:
        self._callback = callback
        if not callback:
            self._alarm.deinit()

    def counter(self, count: int) -> None:
        left = self._counts - count % self._counts
        self._alarm.init(period=left, tick_hz=self._hertz, callback=self._overflow)

    def _overflow(self, _alarm: Timer) -> None:
        self.counter(0)
        if self._callback:
            self._callback(self)


class WDT(Peripheral):
    """There is one. Making it again only changes its timeout."""

    _timeout_s = 0.0
    _bites_at_s = 0.0

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if timeout > (longest_ms := self._core.chip.longest_watchdog_ms or _LONGEST_WATCHDOG_MS):
            raise ValueError(f"timeout exceeds {longest_ms}")
        type(self)._timeout_s = timeout / 1000
        self.feed()
        self._look()

    @classmethod
    def stop(cls) -> None:
        """Only an RP2's register can."""
        cls._bites_at_s = cls._timeout_s = math.inf

    def feed(self) -> None:
        type(self)._bites_at_s = self._core.env.now + self._timeout_s

    def _look(self) -> None:
        core = self._core
        if not core.alive or self._bites_at_s == math.inf:
            return
        if core.env.now < self._bites_at_s - 1e-9:
            core.env.call_at(self._bites_at_s, self._look)
        else:
            core.board.restart(WATCHDOG_RESET, bitten=True)


def _ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _HALF_PERIOD & TICKS_MASK) - _HALF_PERIOD


def _ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF_PERIOD < delta < _HALF_PERIOD:
        raise OverflowError("ticks interval overflow")
    return ticks + delta & TICKS_MASK


def time_module(core: Core) -> dict[str, Any]:
    return {
        "ticks_us": core.ticks_us,
        "ticks_ms": core.ticks_ms,
        "ticks_diff": _ticks_diff,
        "ticks_add": _ticks_add,
        "sleep": lambda seconds: core.sleep_us(seconds * 1e6),
        "sleep_ms": lambda ms: core.sleep_us(ms * 1000),
        "sleep_us": lambda us: core.sleep_us(us - core.chip.sleep_shortfall_us),
    }
