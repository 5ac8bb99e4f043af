"""The loop's cycle: turns a power into one pulse of a relay in each, and adds up what was given."""

from intakt.controller import Part, state
from intakt.heater.rows import FULL


class Pulses(Part):
    cycle_ms = state("cycle_ms", 1_000)
    drive_bp = state("drive_bp")
    given_bp = state("given_bp")
    """The mean over the last whole cycle."""
    _is_pwm = state("is_pwm")
    _into_ms = state("into_ms")
    _on_ms = state("on_ms")
    _owed = state("owed")
    _given = state("given")

    def __init__(self, is_pwm: int) -> None:
        self._is_pwm = is_pwm

    def end_in(self, left_ms: int) -> None:
        self._into_ms = self.cycle_ms - left_ms

    def advance(self, elapsed_ms: int) -> bool:
        """True if a cycle has ended. Any others that a stall took are lost."""
        left_ms = self.cycle_ms - self._into_ms
        self._given += self.drive_bp * min(elapsed_ms, left_ms)
        if elapsed_ms < left_ms:
            self._into_ms += elapsed_ms
            return False
        self.given_bp = (self._given + self.cycle_ms // 2) // self.cycle_ms
        self._into_ms = (elapsed_ms - left_ms) % self.cycle_ms
        self._given = self.drive_bp * self._into_ms
        return True

    def begin(self, power_bp: int, cycle_ms: int, shortest_ms: int) -> None:
        """Plans the pulse of the cycle that has just begun."""
        if cycle_ms != self.cycle_ms:
            self.cycle_ms = cycle_ms
            self._into_ms = self._given = self._owed = 0
        self._owed += power_bp * cycle_ms
        on_ms = self._owed // FULL
        if on_ms > cycle_ms - shortest_ms:
            on_ms = cycle_ms
        self._on_ms = on_ms = on_ms if on_ms >= shortest_ms else 0
        self._owed = self._owed - on_ms * FULL if 0 < power_bp < FULL else 0

    def follow(self, power_bp: int) -> int:
        """Sets the drive, and returns the time to its next change. Off and full act at once."""
        if power_bp == 0 or power_bp == FULL:
            self._on_ms = self.cycle_ms if power_bp else 0
        is_on = self._into_ms < self._on_ms and not self._is_pwm
        self.drive_bp = power_bp if self._is_pwm else FULL if is_on else 0
        return (self._on_ms if is_on else self.cycle_ms) - self._into_ms
