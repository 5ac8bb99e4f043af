"""STEP and DIR from a state machine that plays a PulseQueue, at one instruction a tick."""

import rp2
from machine import Pin

from intakt.compat import TYPE_CHECKING, const
from intakt.stepper.drivers.step_pio import PioPort, aligned_ring, ticks
from intakt.stepper.pulses import PulseQueue

if TYPE_CHECKING:
    from typing import Any

    # The assembler supplies these while it runs the program's function.
    _SUPPLIED: Any = None
    jmp = label = mov = out = pull = wrap = _SUPPLIED
    isr = not_x = not_y = osr = pins = x = x_dec = y = y_dec = _SUPPLIED

# Addresses in the program. Before _COUNTING, Y is not yet this word's; at _RISING it is one short.
_COUNTING = const(3)
_RISING = const(7)
_STARVED = const(11)

# Ticks that STEP is high for beyond the number in ISR, and that it is low for beyond a word's.
_HIGH_OVERHEAD = const(3)
_LOW_OVERHEAD = const(7)

# Instructions for a machine that is frozen.
_PUSH_NOBLOCK = const(0x8000)
_MOV_ISR_OSR = const(0xA0C7)
_MOV_ISR_Y = const(0xA0C2)

_LOW = rp2.PIO.OUT_LOW


@rp2.asm_pio(out_init=_LOW, sideset_init=_LOW, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def _program() -> None:
    """STEP is the side-set pin and DIR the out pin. ISR holds the pulse's width."""
    label("word")
    pull().side(0)
    out(pins, 1)
    out(y, 10)
    label("step")
    mov(x, osr)
    jmp(not_x, "starved")
    label("low")
    jmp(x_dec, "low")
    jmp(y_dec, "rise")
    wrap()
    label("rise")
    mov(x, isr).side(1)
    label("high")
    jmp(x_dec, "high")
    jmp(not_y, "word")
    jmp("step").side(0)[2]
    label("starved")
    jmp("starved")


class PulsePort(PioPort):
    def __init__(self, index: int, axis: "dict[str, Any]") -> None:
        super().__init__(axis)
        self.queue = self.pulses = pulses = PulseQueue(axis["reverse"], aligned_ring)
        high = ticks(axis["pulse_ns"])
        pulses.overhead = high + _LOW_OVERHEAD
        pulses.shortest = max(2 * high, pulses.overhead + 1)
        pulses.reversal = max(pulses.shortest, high + ticks(axis["dir_setup_ns"]) + 1)
        self._width = high - _HIGH_OVERHEAD
        step, direction = axis["pins"]
        self._connect(index, _program, _STARVED, sideset_base=Pin(step), out_base=Pin(direction))
        self._load(self._width, _MOV_ISR_OSR)

    def power(self, percent: int) -> None:
        if not percent:
            self._load(0)
        super().power(percent)

    def settle(self) -> int:
        queue, at = self.queue, self._instruction()
        moved = queue.retire(self._taken() - (at != 0))
        if _COUNTING <= at < _STARVED:
            self._machine.exec(_MOV_ISR_Y)
            self._machine.exec(_PUSH_NOBLOCK)
            left = self._machine.get() + (at == _RISING)
            # With none left before a wait, the word is a pause, or a zero since overwritten.
            if left or at > _RISING:
                word = queue.ring[queue.tail]
                made = (word >> 1 & 0x3FF) - left
                moved += made if word & 1 else -made
        self._rewind()
        self._load(self._width, _MOV_ISR_OSR)
        return moved
