"""The voltages between which the busbar keeps the whole network in its band.

    bottom = low + drop + margin        top = high - rise - margin

Rise and drop are how far the network's extremes lie from the busbar. Of the estimates that are
offered for each, the one that leaves the least room counts.
"""

from intakt.compat import const
from intakt.controller import IDLE_MS, Part, state
from intakt.oltc import rows
from intakt.oltc.online_fit import clamp
from intakt.oltc.online_swing import Swing

UNKNOWN_BP = const(-12_000)
"""A rise or a drop that nothing is known of. It leaves more room than any busbar has."""

_MOST_BP = const(5000)
_MOST_WIDENING_BP = const(100)


class Window(Part):
    swing: Swing = state("swing", None)

    def __init__(self, settings: rows.Settings) -> None:
        self._settings = settings
        self.swing = Swing()
        self.bottom_bp = self.top_bp = self.least_half_bp = 0
        # As far as an operator's order may take the busbar.
        self.floor_bp = self.ceiling_bp = 0
        self.clear()

    def clear(self) -> None:
        self.rise_bp = self.drop_bp = self._safe_rise_bp = self._safe_drop_bp = UNKNOWN_BP

    def offer_rise(self, rise_bp: int, margin_bp: int) -> None:
        rise_bp = clamp(rise_bp, 0, _MOST_BP)
        self.rise_bp = max(self.rise_bp, rise_bp)
        self._safe_rise_bp = max(self._safe_rise_bp, rise_bp + clamp(margin_bp, 1, _MOST_BP))

    def offer_drop(self, drop_bp: int, margin_bp: int) -> None:
        drop_bp = clamp(drop_bp, 0, _MOST_BP)
        self.drop_bp = max(self.drop_bp, drop_bp)
        self._safe_drop_bp = max(self._safe_drop_bp, drop_bp + clamp(margin_bp, 1, _MOST_BP))

    def settle(self, elapsed_ms: int, own_half_bp: int, least_half_bp: int) -> int:
        """Finds the edges, once something has been offered. Returns the wait."""
        settings, swing = self._settings, self.swing
        rise, drop = self.rise_bp, self.drop_bp
        above, below = self._safe_rise_bp - rise, self._safe_drop_bp - drop
        wait_ms = IDLE_MS
        if swing.ticks:
            wait_ms = swing.hold(elapsed_ms, rise, drop)
            rise, drop = swing.rise_bp, swing.drop_bp
        if swing.ticks:
            least_half_bp = own_half_bp + min(swing.size_bp >> 1, _MOST_WIDENING_BP)
        self.least_half_bp = least_half_bp
        top, bottom = settings.network_high_bp - rise, settings.network_low_bp + drop
        # A stale estimate's margin is no ground for refusing an order.
        self.ceiling_bp = top - min(above, own_half_bp)
        self.floor_bp = bottom + min(below, own_half_bp)
        # Margins give way, in proportion, before the window gets too narrow.
        margins = above + below
        kept = clamp(top - bottom - 2 * least_half_bp, 0, margins)
        self.top_bp = top - above * kept // margins
        self.bottom_bp = bottom + below * kept // margins
        return wait_ms
