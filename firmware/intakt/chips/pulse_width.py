"""A ready-made port that starts a gate, and times it with interrupts, in microseconds."""

from time import ticks_diff, ticks_ms, ticks_us

from machine import Pin

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_NO_VALUE = const(-0x3FFFFFFF - 1)
# A millisecond at least, since the clock may be about to tick.
_REST_MS = const(2)
_BOTH_EDGES = const(2)


class PulseWidth:
    def __init__(
        self, pin: "int | str", start_pin: "int | str", longest_ms: int, options: "dict[str, Any]"
    ) -> None:
        self._start = Pin(start_pin, Pin.OUT, value=0)
        self._longest_ms = longest_ms
        self._started = self._stalled = False
        self._since_ms = ticks_ms()
        self._opened_us = ticks_us()
        self._edges = self._width_us = 0
        self._value = self._unproven = _NO_VALUE
        self._gate = Pin(pin, Pin.IN, Pin.PULL_DOWN)
        self._gate.irq(self._on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING, **options)

    def read(self) -> int:
        """One look starts a gate, and a later one takes its width."""
        waited_ms = abs(ticks_diff(ticks_ms(), self._since_ms))
        if not self._started:
            if waited_ms >= _REST_MS:
                self._edges, self._stalled = 0, False
                self._switch(True)
        elif self._edges >= _BOTH_EDGES or waited_ms > self._longest_ms:
            if not self._stalled:
                self._take()
            self._switch(False)
        return self._value

    def note_stall(self) -> None:
        self._stalled = True

    def make_safe(self) -> None:
        self._stalled = True
        self._switch(False)

    def _take(self) -> None:
        """A converter that fails cuts its gate short, so a width counts once another follows."""
        if self._edges == _BOTH_EDGES and self._width_us <= 1000 * self._longest_ms:
            self._value, self._unproven = self._unproven, self._width_us
        else:
            self._value = self._unproven = _NO_VALUE

    def _switch(self, on: bool) -> None:
        self._started, self._since_ms = on, ticks_ms()
        self._start.value(on)

    def _on_edge(self, _pin: Pin) -> None:
        now_us = ticks_us()
        if not self._edges:
            self._opened_us = now_us
        self._width_us = ticks_diff(now_us, self._opened_us)
        if self._edges <= _BOTH_EDGES:
            self._edges += 1
