"""One callback after so many microseconds, from whichever timer the port has for that."""

from machine import Timer

from intakt.chips.timers import new_timer
from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_HZ = const(1_000_000)
_PYBOARD_COUNTS = const(0x10000)


class Alarm:
    hard = True

    def __init__(self, timer: "Any", callback: "Callable[[Any], None]") -> None:
        self._timer = timer
        self._callback = callback

    def set(self, wait_us: int) -> None:
        """Replaces the alarm that is pending, if one is."""
        self._timer.init(
            mode=Timer.ONE_SHOT, period=wait_us, tick_hz=_HZ, callback=self._callback, hard=True
        )

    def cancel(self) -> None:
        """Called from the callback, where a one-shot timer needs nothing."""


class _SoftAlarm(Alarm):
    hard = False

    def set(self, wait_us: int) -> None:
        self._timer.init(mode=Timer.ONE_SHOT, period=wait_us, tick_hz=_HZ, callback=self._callback)


class _OverflowAlarm(Alarm):
    """A Pyboard's `machine.Timer` counts whole milliseconds, so a counter is set to overflow."""

    def set(self, wait_us: int) -> None:
        # Setting the callback forgets an overflow, so the count comes second.
        self._timer.callback(self._callback)
        self._timer.counter(_PYBOARD_COUNTS - wait_us)

    def cancel(self) -> None:
        self._timer.callback(None)


def new_alarm(callback: "Callable[[Any], None]", kind: str = "hard", which: "Any" = -1) -> Alarm:
    if kind == "overflow":
        import pyb

        timer: Any = pyb.Timer(which)
        timer.init(prescaler=timer.source_freq() // _HZ - 1, period=_PYBOARD_COUNTS - 1)
        return _OverflowAlarm(timer, callback)
    timer = new_timer(which, Timer.ONE_SHOT, callback)
    return (Alarm if kind == "hard" else _SoftAlarm)(timer, callback)
