"""Watches how hard the changer is worked: the limits per hour and day, and the two alarms."""

from array import array

from intakt.compat import const
from intakt.controller import IDLE_MS, Part, state
from intakt.oltc import rows

_SLOT_MS = const(600_000)
# One more slot than the period holds, so that the limit holds for any hour and any day.
_HOUR_SLOTS = const(7)
_DAY_SLOTS = const(145)
_HUNTING_REVERSALS = const(3)


class Wear(Part):
    _slots: "array[int]" = state("slots", None)
    _slot = state("slot")
    _slot_ms = state("slot_ms")
    _hour = state("hour")
    _day = state("day")
    _direction = state("direction")
    _reversals = state("reversals")
    _recent_ms = state("recent_ms")
    _outside = state("outside", False)
    _outside_ms = state("outside_ms")

    def __init__(self, settings: rows.Settings, outputs: rows.Outputs) -> None:
        self._settings = settings
        self._outputs = outputs
        self._slots = array("H", bytes(2 * _DAY_SLOTS))

    def advance(self, elapsed_ms: int) -> None:
        self._slot_ms += elapsed_ms
        while self._slot_ms >= _SLOT_MS:
            self._slot_ms -= _SLOT_MS
            self._slot = slot = (self._slot + 1) % _DAY_SLOTS
            self._hour -= self._slots[slot - _HOUR_SLOTS]
            self._day -= self._slots[slot]
            self._slots[slot] = 0
        if self._recent_ms:
            self._recent_ms = max(0, self._recent_ms - elapsed_ms)
        if self._outside and not self._outputs.outside:
            self._outside_ms += elapsed_ms

    def count(self, direction: int) -> None:
        """An automatic operation begins."""
        if self._slots[self._slot] < 0xFFFF:
            self._slots[self._slot] += 1
            self._hour += 1
            self._day += 1
        reversal = self._recent_ms and direction != self._direction
        self._reversals = min(self._reversals + 1, _HUNTING_REVERSALS) if reversal else 0
        self._direction = direction
        self._recent_ms = self._settings.hunting_ms

    def block(self) -> int:
        if 0 < self._settings.hour_limit <= self._hour:
            return rows.HOURLY
        return rows.DAILY if 0 < self._settings.day_limit <= self._day else 0

    def alarms(self, outside: bool, overshooting: int) -> int:
        """Sets both alarms. Returns the time until one of them or a limit may change."""
        outputs = self._outputs
        wait_ms = IDLE_MS
        hunting = self._recent_ms and self._reversals == _HUNTING_REVERSALS
        outputs.hunting = 1 if hunting or overshooting else 0
        if hunting:
            wait_ms = self._recent_ms
        self._outside = outside
        if outside:
            left_ms = self._settings.outside_ms - self._outside_ms
            outputs.outside = 1 if left_ms <= 0 else 0
            if left_ms > 0:
                wait_ms = min(wait_ms, left_ms)
        else:
            outputs.outside = self._outside_ms = 0
        if rows.HOURLY <= outputs.block <= rows.DAILY:
            wait_ms = min(wait_ms, _SLOT_MS - self._slot_ms)
        return wait_ms
