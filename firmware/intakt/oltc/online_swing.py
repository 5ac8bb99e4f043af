"""Notices when the network swings faster than a tap changer should follow, as under broken cloud.

While it does, the rise and the drop are held at their recent peaks. One tap then serves for both
sun and shade, where following each would take a tap there and a tap back.
"""

from intakt.compat import const
from intakt.controller import IDLE_MS, Part, state
from intakt.oltc.history import CLOCK_MASK

# Restless: three turns of this size within this time, which quarter-hourly data cannot make.
_TURN_BP = const(30)
_TURN_POWER_BP = const(200)
_THREE_TURNS_S = const(1500)

# Each tick lets a peak down by this share of its lead.
_TICK_MS = const(60_000)
_RELEASE_TICKS = const(15)
_RESTLESS_TICKS = const(60)


class Swing(Part):
    ticks = state("ticks")
    """How much longer the network counts as restless. 0 if it is calm."""
    size_bp = state("size_bp")
    """Of the largest recent swing."""
    rise_bp = state("rise_bp")
    drop_bp = state("drop_bp")
    _tick_ms = state("tick_ms")
    _way = state("way")
    # Where the present swing began, and how far it has gone.
    _origin_bp = state("origin_bp")
    _furthest_bp = state("furthest_bp")
    _furthest_p_bp = state("furthest_p_bp")
    _last_turn_s = state("last_turn_s", -_THREE_TURNS_S)
    _turn_before_s = state("turn_before_s", -_THREE_TURNS_S)

    def watch(self, level_bp: int, p_bp: int, now_s: int) -> None:
        gone_bp = level_bp - self._furthest_bp
        if gone_bp * self._way <= 0:
            if abs(gone_bp) <= _TURN_BP:
                return
            # With the power as it was, it is only a noisy reading that has moved the estimate.
            if abs(p_bp - self._furthest_p_bp) > _TURN_POWER_BP:
                self._turn(now_s)
            self._way = 1 if gone_bp > 0 else -1
            self._origin_bp = self._furthest_bp
        self._furthest_bp, self._furthest_p_bp = level_bp, p_bp

    def hold(self, elapsed_ms: int, rise_bp: int, drop_bp: int) -> int:
        """Sets `rise_bp` and `drop_bp` to the peaks of these. Returns the wait."""
        if self._tick_ms:
            self._tick_ms -= elapsed_ms
            if self._tick_ms <= 0:
                self.ticks -= 1
                self._tick_ms = _TICK_MS
                self.size_bp -= self.size_bp // _RESTLESS_TICKS
                self.rise_bp += (rise_bp - self.rise_bp) // _RELEASE_TICKS
                self.drop_bp += (drop_bp - self.drop_bp) // _RELEASE_TICKS
        if self.ticks and self._tick_ms:
            self.rise_bp, self.drop_bp = max(self.rise_bp, rise_bp), max(self.drop_bp, drop_bp)
        else:
            self.rise_bp, self.drop_bp = rise_bp, drop_bp
            self._tick_ms = _TICK_MS if self.ticks else 0
        return self._tick_ms or IDLE_MS

    def _turn(self, now_s: int) -> None:
        size_bp = abs(self._furthest_bp - self._origin_bp)
        self.size_bp = max(self.size_bp, size_bp) if self.ticks else size_bp
        if (now_s - self._turn_before_s) & CLOCK_MASK < _THREE_TURNS_S:
            self.ticks = _RESTLESS_TICKS
        self._turn_before_s, self._last_turn_s = self._last_turn_s, now_s
