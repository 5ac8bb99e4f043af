"""The time-pulse converter, whose gate is high for a time that grows with the resistance.

Raising the start pin turns the sensor's current on and starts a ramp. The gate stays high until the
ramp passes the sensor's voltage, or the start pin falls. Here interrupts time it, in microseconds.
"""

from time import ticks_diff, ticks_us

from machine import Pin

from intakt.compat import TYPE_CHECKING, const
from intakt.rtd.drivers.converter import Converter
from intakt.rtd.faults import FROZEN, MISSING, NONE, OPEN

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

NO_PULSE = const(-1)
_RAMP_RESET_MS = const(1)
_GATE_OPENS_MS = const(1)


class TimePulse(Converter):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__()
        self._start = Pin(config["start_pin"], Pin.OUT, value=0)
        self._gate = Pin(config["gate_pin"], Pin.IN, Pin.PULL_DOWN)
        self._preset: int = config["preset"]
        self._longest_ms: int = config["longest_ms"]
        self._prepare(config)

    def _convert(self) -> "Iterator[int]":
        while True:
            self.stalled = False
            self._start_ramp()
            yield self._longest_ms
            endless = self._gate.value()
            pulses = self._pulses()
            self._switch_off()
            yield _RAMP_RESET_MS
            stuck = self._gate.value()
            # A converter that lost its supply has cut the gate short, and opens no second one.
            self._start_ramp()
            yield _GATE_OPENS_MS
            answers = self._gate.value() or self._pulses() != NO_PULSE
            self._switch_off()
            yield _RAMP_RESET_MS
            if self.stalled:
                continue
            self.code = pulses - self._preset
            if endless or stuck:
                self.fault = FROZEN if stuck else OPEN
            else:
                self.fault = NONE if answers and pulses != NO_PULSE else MISSING
            yield 0

    def _start_ramp(self) -> None:
        self._arm()
        self._start.value(1)

    def _switch_off(self) -> None:
        self._start.value(0)

    def _prepare(self, config: "dict[str, Any]") -> None:
        self._opened_us = ticks_us()
        self._edges = self._width_us = 0
        self._gate.irq(self._on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING, **config["interrupt"])

    def _arm(self) -> None:
        self._edges = 0

    def _pulses(self) -> int:
        """A pulse too short for two interrupts counts as one of no length."""
        return self._width_us if self._edges else NO_PULSE

    def _on_edge(self, _pin: Pin) -> None:
        now_us = ticks_us()
        if not self._edges:
            self._opened_us = now_us
        self._edges = 1
        self._width_us = ticks_diff(now_us, self._opened_us)
