"""The time-pulse converter with its gate timed by PIO, in pulses of a 1 MHz crystal clock."""

# ruff: noqa: F821

from array import array

import rp2

from intakt.compat import TYPE_CHECKING, const
from intakt.rtd.drivers.time_pulse import NO_PULSE, TimePulse

if TYPE_CHECKING:
    from typing import Any

    # The assembler supplies these while it runs the program's function.
    invert: Any
    isr: Any
    jmp: Any
    label: Any
    mov: Any
    null: Any
    pin: Any
    push: Any
    wait: Any
    x: Any
    x_dec: Any

_TWO_CYCLES_A_PULSE_HZ = const(2_000_000)


def _count_gate() -> None:
    mov(x, invert(null))
    wait(1, pin, 0)
    label("count")
    jmp(x_dec, "test")
    label("test")
    jmp(pin, "count")
    mov(isr, invert(x))
    push()


_PROGRAM = rp2.asm_pio()(_count_gate)


class TimePulsePio(TimePulse):
    def _prepare(self, config: "dict[str, Any]") -> None:
        gate = self._gate
        self._machine = rp2.StateMachine(
            config["machine"], _PROGRAM, freq=_TWO_CYCLES_A_PULSE_HZ, in_base=gate, jmp_pin=gate
        )
        self._discard = array("i", [0])

    def _arm(self) -> None:
        machine = self._machine
        while machine.rx_fifo():
            machine.get(self._discard)
        machine.restart()
        machine.active(1)

    def _pulses(self) -> int:
        return self._machine.get() if self._machine.rx_fifo() else NO_PULSE

    def _switch_off(self) -> None:
        self._machine.active(0)
        self._start.value(0)
