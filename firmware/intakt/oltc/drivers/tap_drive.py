"""A motor drive's terminals: two relays, a trip output, the running contact and the position."""

from machine import Pin

from intakt.compat import TYPE_CHECKING, const
from intakt.oltc import rows
from intakt.parameters import NO_VALUE

if TYPE_CHECKING:
    from typing import Any

_POLL_MS = const(100)
_BOUNCE_MS = const(30)
_RELEASE_MS = const(50)
"""Both relays are off for this long before either comes on, so that their contacts have parted."""


class Changer:
    reach = 1

    def __init__(self, config: "dict[str, Any]") -> None:
        self._raise = Pin(config["raise_pin"], Pin.OUT, value=0)
        self._lower = Pin(config["lower_pin"], Pin.OUT, value=0)
        self._trip = Pin(config["trip_pin"], Pin.OUT, value=0) if "trip_pin" in config else None
        self._running = None
        if "running_pin" in config:
            self._running = Pin(config["running_pin"], Pin.IN, Pin.PULL_DOWN)
        self._run_on_ms = config.get("run_on_ms", 0)
        self._run_left_ms = 0
        self._bits = [Pin(pin, Pin.IN, Pin.PULL_DOWN) for pin in reversed(config["position_pins"])]
        self._codes = config["codes"]
        self.positions = len(self._codes)
        self._code = -1
        self._steady_ms = 0
        self._relay = 0
        self._released_ms = 0
        self.position = NO_VALUE
        self.running = 0

    def sense(self, elapsed_ms: int) -> int:
        """Updates `position` and `running`. Returns the milliseconds until the next look."""
        if not self._relay:
            self._released_ms = min(self._released_ms + elapsed_ms, _RELEASE_MS)
        self._run_left_ms = max(0, self._run_left_ms - elapsed_ms)
        code = 0
        for bit in self._bits:
            code = code << 1 | bit.value()
        if code != self._code:
            self._code = code
            self._steady_ms = 0
        elif self._steady_ms < _BOUNCE_MS:
            self._steady_ms += elapsed_ms
            if self._steady_ms >= _BOUNCE_MS:
                self.position = self._codes.index(code) + 1 if code in self._codes else NO_VALUE
                self._run_left_ms = self._run_on_ms
        # With no contact to say so, the motor is taken to run on for a while after each change.
        self.running = self._running.value() if self._running else min(self._run_left_ms, 1)
        return _POLL_MS if self._steady_ms >= _BOUNCE_MS else _BOUNCE_MS - self._steady_ms

    def act(self, settings: rows.Settings, outputs: rows.Outputs) -> None:
        if self._trip:
            self._trip.value(outputs.fault)
        if outputs.relay == self._relay:
            return
        if self._relay:
            self._release()
        # While the code is changing, the position that the tap was decided on may be out of date.
        elif self._released_ms >= _RELEASE_MS and self._steady_ms >= _BOUNCE_MS:
            self._relay = outputs.relay
            (self._raise if self._relay == rows.RAISE else self._lower).value(1)

    def make_safe(self) -> None:
        self._release()

    def _release(self) -> None:
        self._raise.value(0)
        self._lower.value(0)
        self._relay = self._released_ms = 0
