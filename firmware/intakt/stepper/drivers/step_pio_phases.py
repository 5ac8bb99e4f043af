"""Phase pins from a state machine that plays a PatternQueue, at one instruction a tick."""

import rp2
from machine import Pin

from intakt.compat import TYPE_CHECKING, const
from intakt.stepper.drivers.step_pio import PioPort, aligned_ring, ticks
from intakt.stepper.patterns import PatternQueue

if TYPE_CHECKING:
    from typing import Any

    # The assembler supplies these while it runs the program's function, and returns a list.
    _SUPPLIED: Any = None
    jmp = label = mov = out = pull = wrap = not_x = pins = x = x_dec = y = _SUPPLIED

_STARVED = const(6)
_OUT_PINS = const(-3)


@rp2.asm_pio(out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def _program() -> None:
    pull()
    out(y, 11)
    out(x, 16)
    jmp(not_x, "starved")
    label("wait")
    jmp(x_dec, "wait")
    mov(pins, y)
    wrap()
    label("starved")
    jmp("starved")


class PhasePort(PioPort):
    def __init__(self, index: int, axis: "dict[str, Any]") -> None:
        super().__init__(axis)
        self.queue = PatternQueue(axis, ticks(axis.get("dead_time_ns", 0)), aligned_ring)
        self.pulses = self.queue.pulses
        # All widths share one copy of the instructions: a machine reads its pins as it is set up.
        program: Any = _program
        program[_OUT_PINS] = (rp2.PIO.OUT_LOW,) * len(axis["pins"])
        self._connect(index, program, _STARVED, out_base=Pin(min(axis["pins"])))

    def power(self, percent: int) -> None:
        self._load(self.queue.shown if percent else 0)
        super().power(percent)

    def settle(self) -> int:
        moved = self.queue.retire(self._taken() - (self._instruction() != 0))
        self._rewind()
        # A freeze within the dead time leaves some switches open that belong closed.
        self._load(self.queue.shown)
        return moved
