"""Says which way the voltage must go, from its deviation and from what the last taps did to it.

A run is the taps made since the voltage was last in the dead zone. Remembering it gives the inner
band, and catches what settings cannot rule out: taps that jump the whole dead zone, taps that do
nothing or the opposite, and a wrong ratio that would take the changer to its end.
"""

from intakt.compat import const
from intakt.controller import Part, state
from intakt.oltc import rows

_IDLE_TAPS = const(3)


class Run(Part):
    positions = state("positions")
    """How far the run has gone, positive if it raised the voltage."""
    overshooting = state("overshooting", False)
    """The voltage is left outside the dead zone, since a tap would leave it further out."""
    _error_bp = state("error_bp")
    _voltage_bp = state("voltage_bp")
    _jump_bp = state("jump_bp")
    _idle_taps = state("idle_taps")

    def __init__(self, settings: rows.Settings) -> None:
        self._settings = settings

    def end(self) -> None:
        self.positions = self._jump_bp = self._idle_taps = 0
        self.overshooting = False

    def direction(self, error: int, half: int, inner_share_bp: int) -> int:
        """1 to raise the voltage, -1 to lower it, or 0."""
        size = abs(error)
        self.overshooting = False
        if size <= half:
            if self.positions * error >= 0:
                if self.positions:
                    self.end()
                return 0
            # The inner band is never so narrow that one more tap would pass the far edge.
            inner = max(half * inner_share_bp // 10000, self._settings.step_bp * 11 // 10 - half)
            if size <= inner or self._jump_bp:
                self.end()
                return 0
        elif self.positions * error > 0 and size * 5 <= self._jump_bp * 3:
            self.overshooting = True
            return 0
        return -1 if error > 0 else 1

    def block(self, direction: int, voltage: int) -> int:
        if self.positions * direction <= 0:
            return 0
        if self._idle_taps >= _IDLE_TAPS - 1 and self._was_idle(direction, voltage):
            return rows.NO_EFFECT
        gone_bp = abs(self.positions) * self._settings.step_bp
        return rows.SEQUENCE if gone_bp >= self._settings.sequence_bp else 0

    def extend(self, direction: int, positions: int, error: int, voltage: int) -> None:
        """A tap begins."""
        if self.positions * direction > 0:
            self._idle_taps = self._idle_taps + 1 if self._was_idle(direction, voltage) else 0
            self._jump_bp = 0
        else:
            self._jump_bp = abs(error - self._error_bp) if self.positions else 0
            self.positions = self._idle_taps = 0
        most = rows.MOST_POSITIONS
        self.positions = max(-most, min(self.positions + direction * positions, most))
        self._error_bp = error
        self._voltage_bp = voltage

    def _was_idle(self, direction: int, voltage: int) -> bool:
        # Not by the deviation: strong line-drop compensation can invert a tap's apparent effect.
        return (voltage - self._voltage_bp) * direction * 8 < self._settings.step_bp
