"""A thyristor changer's terminals: one gate for each tap, and the blocking detector.

A thyristor pair whose gate is taken away goes on conducting until its current passes zero. Only
then does voltage appear across the switches, which raises the blocking input. That edge, and
nothing else, fires the next gate, so two taps never conduct together. If the edge does not come,
the old tap is fired again and the regulator finds that nothing has moved.
"""

import time

from machine import Pin

from intakt.compat import TYPE_CHECKING, const
from intakt.oltc import rows
from intakt.parameters import NO_VALUE

if TYPE_CHECKING:
    from typing import Any

_POLL_MS = const(100)
_GIVE_UP_MS = const(25)


class Changer:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._gates = [Pin(pin, Pin.OUT, value=0) for pin in config["gate_pins"]]
        self._recovery_us = config["recovery_us"]
        self.positions = len(self._gates)
        self.reach = config["reach"]
        self.position = NO_VALUE
        self.running = 0
        self._gated = 0
        self._next = 0
        self._tried = 0
        self._dropped_at = time.ticks_ms()
        self._blocking = Pin(config["blocking_pin"], Pin.IN, Pin.PULL_DOWN)
        try:
            self._blocking.irq(self._on_blocking, Pin.IRQ_RISING, hard=True)  # type: ignore[call-arg]
        except TypeError:  # An ESP32 has soft interrupts only.
            self._blocking.irq(self._on_blocking, Pin.IRQ_RISING)

    def sense(self, elapsed_ms: int) -> int:
        """Updates `position` and `running`. Returns the milliseconds until the next look."""
        if self._next and self.position != NO_VALUE:
            if time.ticks_diff(time.ticks_ms(), self._dropped_at) < _GIVE_UP_MS:
                return 5
            self._next = 0  # From here on the interrupt fires nothing.
            if not self._gated:
                self._fire(self.position)
        self.position = self._gated or NO_VALUE
        return _POLL_MS

    def act(self, settings: rows.Settings, outputs: rows.Outputs) -> None:
        target = outputs.target
        if self.position == NO_VALUE:
            target = outputs.last_position or settings.neutral
        target = min(target, self.positions)  # The last position may be another changer's.
        if self._next or target == self._gated:
            self._tried = self._next
        elif not self._gated:
            self._arm(target)
        # While a tap is gated the detector must be low. If it is stuck high, it proves nothing.
        # A tap that it has held up must not begin once something blocks it.
        elif self._blocking.value() or outputs.block:
            return
        elif target != self._tried and self.position == self._gated:
            self._gates[self._gated - 1].value(0)
            self._gated = 0
            self._arm(target)

    def make_safe(self) -> None:
        self._next = self._gated = 0
        self.position = NO_VALUE
        for gate in self._gates:
            gate.value(0)

    def _arm(self, target: int) -> None:
        self._dropped_at = time.ticks_ms()
        self._next = self._tried = target
        if self._blocking.value():  # The edge came before the interrupt could act on it.
            self._on_blocking(self._blocking)

    def _on_blocking(self, pin: Pin) -> None:
        target = self._next
        if target:
            time.sleep_us(self._recovery_us)
            if pin.value():
                self._fire(target)

    def _fire(self, position: int) -> None:
        self._next = 0
        self._gated = position
        self._gates[position - 1].value(1)
