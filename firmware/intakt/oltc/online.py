"""Moves the dead zone to where the whole network stays in its band with the fewest taps.

The dead zone is the whole window in which the busbar may lie: a regulator that moves only when it
must, and no further, makes the fewest operations there can be. Each step asks:

    history   what did the busbar do, when a late reading was taken?
    source    is that reading believed, and of that moment? How far does the network spread now?
    survey    how wide must the margins be?
    window    where may the busbar lie?
"""

from intakt.compat import const
from intakt.controller import IDLE_MS, state
from intakt.oltc import rows
from intakt.oltc.online_extreme import WORD_NAMES, WORDS
from intakt.oltc.online_fit import clamp
from intakt.oltc.online_source import OWN_WORD_NAMES, OWN_WORDS, Source
from intakt.oltc.online_survey import DUE, HOUR_MS, MOST_POWER_BP, Survey
from intakt.oltc.online_window import UNKNOWN_BP, Window
from intakt.parameters import INT_MAX, NO_VALUE

# Places in the learned words. Those that the first release stored, with no names, come first.
_WIDENING = const(1)
_FITS = const(2)
FIRST_WORDS = const(46)

# The widening counts 24ths of a basis point, so that a daily budget is paid out by the hour.
_WIDENING_BP = const(4)


def word_names() -> str:
    names = "pace widening"
    for words in (WORD_NAMES, OWN_WORD_NAMES):
        names += words.replace(" ", " rise.") + words.replace(" ", " drop.")
    return names


class Learner(Survey):
    active = state("active", False)
    """It has a dead zone to offer, and `window` its floor and ceiling."""
    centre_bp = state("centre_bp")
    half_band_bp = state("half_band_bp")
    forgettings = state("forgettings")
    window: Window = state("window", None)
    _rise: Source = state("rise", None)
    _drop: Source = state("drop", None)
    _heard = state("heard", True)
    """False while nothing has come and nothing is known, when most of a step can be spared."""

    def __init__(self, settings: rows.Settings, inputs: rows.Inputs, outputs: rows.Outputs) -> None:
        super().__init__(FIRST_WORDS + 2 * OWN_WORDS)
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs
        learned, history = self.learned, self.history
        self._rise = Source(learned, _FITS, FIRST_WORDS, history, 1)
        self._drop = Source(learned, _FITS + WORDS, FIRST_WORDS + OWN_WORDS, history, -1)
        self.sources = [self._rise, self._drop]
        self.window = Window(settings)
        self._least_half_bp = 0

    def configure(self, least_half_band_bp: int) -> None:
        self._least_half_bp = least_half_band_bp

    def step(
        self,
        elapsed_ms: int,
        voltage_bp: int,
        p_bp: int,
        q_bp: int,
        operations: int,
        centre_bp: int,
        half_band_bp: int,
        moving: bool = False,
    ) -> int:
        """Turns the regulator's own dead zone into the one to hold. Returns the wait."""
        inputs, outputs = self._inputs, self._outputs
        if not (-MOST_POWER_BP < p_bp < MOST_POWER_BP and -MOST_POWER_BP < q_bp < MOST_POWER_BP):
            p_bp = clamp(p_bp, -MOST_POWER_BP, MOST_POWER_BP)
            q_bp = clamp(q_bp, -MOST_POWER_BP, MOST_POWER_BP)
        self.history.step(elapsed_ms, voltage_bp, p_bp, q_bp)
        self.pass_time(elapsed_ms, operations)
        if not (
            inputs.remote_high_bp == inputs.remote_low_bp == NO_VALUE
            and inputs.remote_age_ms == inputs.forget == NO_VALUE
        ):
            self._take_commands(moving)
        if self.turn_ms == DUE:
            self.take_turn()
        self.centre_bp = centre_bp
        self.half_band_bp = half_band_bp
        self.active = False
        outputs.online_state = rows.FIXED
        outputs.highest_bp = outputs.lowest_bp = NO_VALUE
        outputs.restless = 0
        wait_ms = IDLE_MS
        mode = self._settings.online_mode
        if mode != rows.MODE_LEARN:
            outputs.high_state = outputs.low_state = rows.UNHEARD
        if mode == rows.MODE_LOAD:
            wait_ms = self._follow_load(p_bp)
        elif mode == rows.MODE_LEARN and (self._heard or inputs.metered):
            wait_ms = self._follow_network(
                elapsed_ms, NO_VALUE if moving else voltage_bp, p_bp, q_bp
            )
        return self.turn_ms if 0 < self.turn_ms < wait_ms else wait_ms

    def pass_hour(self) -> None:
        super().pass_hour()
        paid = _WIDENING_BP * self._settings.budget_per_day
        self.learned[_WIDENING] = max(0, self.learned[_WIDENING] - paid)

    def count_operation(self) -> None:
        super().count_operation()
        if self._settings.online_mode == rows.MODE_LOAD:
            widening = self.learned[_WIDENING] + 24 * _WIDENING_BP
            self.learned[_WIDENING] = min(widening, 24 * self._settings.half_band_max_bp)

    def _take_commands(self, moving: bool) -> None:
        inputs, outputs = self._inputs, self._outputs
        if inputs.forget == 1:
            self.forget()
            self.learned[_WIDENING] = 0
            self.forgettings = (self.forgettings + 1) & 0xFF
        if inputs.remote_age_ms != NO_VALUE:
            self._rise.state_age(inputs.remote_age_ms)
            self._drop.state_age(inputs.remote_age_ms)
        if inputs.remote_high_bp != NO_VALUE:
            outputs.last_high_bp = inputs.remote_high_bp
            self._take_reading(self._rise, inputs.remote_high_bp, moving)
        if inputs.remote_low_bp != NO_VALUE:
            outputs.last_low_bp = inputs.remote_low_bp
            self._take_reading(self._drop, inputs.remote_low_bp, moving)
        inputs.remote_age_ms = inputs.remote_high_bp = inputs.remote_low_bp = NO_VALUE
        inputs.forget = NO_VALUE

    def _take_reading(self, side: Source, reading_bp: int, moving: bool) -> None:
        settings, outputs = self._settings, self._outputs
        if settings.online_mode == rows.MODE_LEARN:
            self._heard = True
            side.expect(settings.late_ms, settings.averaged_ms)
            if not self.take(side, reading_bp, rows.FURTHEST_BP, moving):
                outputs.rejected = min(outputs.rejected, INT_MAX - 1) + 1

    def _follow_network(self, elapsed_ms: int, voltage_bp: int, p_bp: int, q_bp: int) -> int:
        inputs, outputs, window = self._inputs, self._outputs, self.window
        wait_ms = self._offer_estimates(p_bp, q_bp)
        fresh = inputs.metered == rows.LEARNING or (self._rise.fresh and self._drop.fresh)
        misfit = self._rise.status == rows.MISFIT or self._drop.status == rows.MISFIT
        if not fresh and (misfit or inputs.metered == rows.STOOD_DOWN):
            outputs.online_state = rows.STOOD_DOWN
        if window.rise_bp == window.drop_bp == UNKNOWN_BP:
            self._heard = outputs.high_state != rows.UNHEARD or outputs.low_state != rows.UNHEARD
            return wait_ms
        self.active = True
        outputs.online_state = rows.LEARNING if fresh else outputs.online_state or rows.STALE
        half = self.half_band_bp
        least = self._least_half_bp if fresh else half
        window.swing.watch(window.rise_bp - window.drop_bp, p_bp, self.history.now_s)
        wait_ms = min(wait_ms, window.settle(elapsed_ms, half, least))
        outputs.restless = 1 if window.swing.ticks else 0
        bottom, top = window.bottom_bp, window.top_bp
        # An edge that nothing is known of is the regulator's own.
        if window.rise_bp == UNKNOWN_BP:
            top = max(self.centre_bp + half, bottom + 2 * window.least_half_bp)
        elif voltage_bp != NO_VALUE:
            outputs.highest_bp = voltage_bp + window.rise_bp
        if window.drop_bp == UNKNOWN_BP:
            bottom = min(self.centre_bp - half, top - 2 * window.least_half_bp)
        elif voltage_bp != NO_VALUE:
            outputs.lowest_bp = voltage_bp - window.drop_bp
        self._hold(bottom, top)
        return wait_ms

    def _offer_estimates(self, p_bp: int, q_bp: int) -> int:
        inputs, outputs, window = self._inputs, self._outputs, self.window
        rise, drop, stale_ms = self._rise, self._drop, self._settings.stale_ms
        wait_ms = min(
            rise.look(p_bp, q_bp, stale_ms, self.caution),
            drop.look(p_bp, q_bp, stale_ms, self.caution),
        )
        outputs.high_state, outputs.high_lag_ms = rise.status, rise.lag_ms
        outputs.low_state, outputs.low_lag_ms = drop.status, drop.lag_ms
        window.clear()
        if rise.above_bp:
            window.offer_rise(rise.excess >> 4, rise.above_bp)
        if drop.below_bp:
            window.offer_drop(drop.excess >> 4, drop.below_bp)
        if inputs.rise_margin_bp:
            window.offer_rise(inputs.metered_rise_bp, inputs.rise_margin_bp)
            window.offer_drop(inputs.metered_drop_bp, inputs.drop_margin_bp)
        return wait_ms

    def _follow_load(self, p_bp: int) -> int:
        settings, window = self._settings, self.window
        self.active = True
        self._outputs.online_state = rows.FOLLOWING_LOAD
        centre = self.centre_bp + settings.load_boost_bp * p_bp // 10000
        centre = clamp(centre, settings.setpoint_min_bp, settings.setpoint_max_bp)
        half = self.half_band_bp + self.learned[_WIDENING] // 24
        window.floor_bp = low = settings.network_low_bp
        window.ceiling_bp = high = settings.network_high_bp
        window.least_half_bp = self._least_half_bp
        self._hold(clamp(centre - half, low, high), clamp(centre + half, low, high))
        return HOUR_MS - self.hour_ms

    def _hold(self, bottom: int, top: int) -> None:
        """The widest dead zone in this window that the operator's limits allow."""
        settings = self._settings
        centre = clamp((bottom + top) >> 1, settings.setpoint_min_bp, settings.setpoint_max_bp)
        half = max(min(centre - bottom, top - centre), self.window.least_half_bp)
        self.centre_bp = centre
        self.half_band_bp = max(min(half, settings.half_band_max_bp), self._least_half_bp)
