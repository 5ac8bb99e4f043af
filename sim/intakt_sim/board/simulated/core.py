"""One life of the simulated processor, from a reset to the next: its time and its interrupts.

Code takes no time. Time passes only in `sleep_us`, and that is also where callbacks run.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from intakt_sim.board.simulated.board import SimulatedBoard

TICKS_PERIOD = 1 << 30
TICKS_MASK = TICKS_PERIOD - 1
POWER_ON_RESET = 1
HARD_RESET = 2
WATCHDOG_RESET = 3

_READS_PER_SLICE = 16
_SLICE_US = 50


class Stopped(BaseException):
    """Unwinds the firmware of a chip that has been reset. What it still tries has no effect."""


class Core:
    def __init__(self, board: "SimulatedBoard", cause: int, wrap_in_s: float | None) -> None:
        self.board = board
        self.env = board.env
        self.chip = board.chip
        self.cause = cause
        self.bitten = False
        """Whether the watchdog ran out, and was not only used to reset the chip."""
        self.timer_inits = 0
        self.alive = True
        self.hung = False
        self.interrupts_on = True
        self.interrupt_character = 3
        self.keyboard_interrupt = False
        self.in_callback = False
        self._pending: list[tuple[Callable[[Any], object], Any]] = []
        self._reads, self._read_at_s = 0, self.env.now
        # After 2**30 ms, the microsecond counter wraps for the thousandth time.
        uptime_us = 0 if wrap_in_s is None else TICKS_PERIOD * 1000 - round(wrap_in_s * 1e6)
        self._offset_us = uptime_us - round(self.env.now * 1e6)

    def check(self) -> None:
        if not self.alive:
            raise Stopped

    def ticks_us(self) -> int:
        self.read()
        return round(self.env.now * 1e6) + self._offset_us & TICKS_MASK

    def ticks_ms(self) -> int:
        self.read()
        return (round(self.env.now * 1e6) + self._offset_us) // 1000 & TICKS_MASK

    def read(self) -> None:
        """Count a look at the outside. Many at one instant take time, so that a busy-wait ends."""
        if self._read_at_s != self.env.now:
            self._reads, self._read_at_s = 0, self.env.now
        self._reads += 1
        if self._reads >= _READS_PER_SLICE:
            self.sleep_us(_SLICE_US)

    def sleep_us(self, duration_us: float, ready: Callable[[], object] | None = None) -> None:
        """Let time pass, or less of it if `ready` comes true."""
        self.check()
        if duration_us <= 0:
            self.read()
            return
        self._reads = 0
        env, board = self.env, self.board
        until_s = env.now + duration_us / 1e6
        while True:
            if self.keyboard_interrupt and not (self.in_callback or self.hung):
                self.keyboard_interrupt = False
                raise KeyboardInterrupt
            if self.hung and not self.in_callback:
                board.pass_time(float("inf"))
            elif env.now >= until_s or (ready and ready()):
                return
            else:
                board.pass_time(until_s)
            if not self.alive:
                raise Stopped

    def stall_us(self, duration_us: float) -> None:
        """Let time pass with interrupts off, as a flash write does."""
        before, self.interrupts_on = self.interrupts_on, False
        try:
            self.sleep_us(duration_us)
        finally:
            self.interrupts_on = before
        self.serve()

    def interrupt(self, callback: Callable[[Any], object], source: object) -> None:
        """Raise an interrupt. A second one from a source that still waits is lost."""
        if (callback, source) not in self._pending:
            self._pending.append((callback, source))
        self.serve()

    def serve(self) -> None:
        while self._pending and self.alive and self.interrupts_on and not self.in_callback:
            callback, source = self._pending.pop(0)
            self.in_callback = True
            try:
                callback(source)
            except Stopped:
                return
            except Exception as error:
                if hasattr(source, "deinit"):
                    source.deinit()
                self.board.report(error)
            finally:
                self.in_callback = False


class Peripheral:
    """Each boot gets subclasses of its own, bound to its core."""

    _core: Core

    @classmethod
    def bound_to(cls, core: Core) -> Any:
        return type(cls.__name__, (cls,), {"_core": core})
