"""The chip's own services: the watchdog, resets, its serial number and the maintenance jumper."""

import time

import machine

from intakt.compat import const

WATCHDOG_MS = const(4000)
"""Longer than the slowest save, which may erase several sectors at 400 ms each."""

_RP2_REASON = const(8)
_RP2_TIMED_OUT = const(1)
# Writing to this alias of a register clears bits, and the first register holds ENABLE.
_RP2_CLEAR = const(0x3000)
_RP2_ENABLE = 1 << 30


class Chip:
    def __init__(self, registers: int, longest_ms: int) -> None:
        """The watchdog's registers, if they are an RP2's, and its longest time; or 0."""
        self._registers = registers
        self._longest_ms = longest_ms
        self._watchdog: machine.WDT | None = None

    def serial_number(self) -> str:
        return machine.unique_id().hex()

    def is_grounded(self, pin: "int | str") -> bool:
        jumper = machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)
        time.sleep_us(100)
        return not jumper.value()

    def was_powered_on(self) -> bool:
        return machine.reset_cause() == machine.PWRON_RESET

    def was_bitten(self) -> bool:
        """Whether the watchdog ran out. On rp2, `reset_cause` says so after any reset."""
        if self._registers:
            return bool(machine.mem32[self._registers + _RP2_REASON] & _RP2_TIMED_OUT)
        return machine.reset_cause() == machine.WDT_RESET

    def feed_watchdog(self) -> None:
        """The first call arms it."""
        if self._watchdog is None:
            self._watchdog = machine.WDT(timeout=WATCHDOG_MS)
        self._watchdog.feed()

    def release_watchdog(self) -> bool:
        """Keep it from biting in the REPL. False on a chip where only a reset can do that."""
        if self._registers:
            machine.mem32[self._registers + _RP2_CLEAR] = _RP2_ENABLE
        elif self._watchdog is not None:
            if not self._longest_ms:
                return False
            machine.WDT(timeout=self._longest_ms)
        return True

    def reset(self) -> None:
        # Let the port send what was printed last.
        time.sleep_ms(20)
        machine.reset()
