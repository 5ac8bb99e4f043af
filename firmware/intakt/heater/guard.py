"""Holds the reading against the heat that was given. It asks three questions in each cycle:

    Has the rise ended with the heat?    If not, the relay is welded.
    Has strong heat brought a rise?      If not, the sensor has fallen out or the heater is dead.
    Does the reading move when it must?  If not, it is frozen.

The model says how long the oven may take to answer, and how fast it must then rise. Each limit is
wide enough for an oven that has changed since. With no model, `patience_ms` stands in for it.
"""

from intakt.compat import const
from intakt.controller import Part, state
from intakt.heater import heater_states as states
from intakt.heater import rows
from intakt.heater.arithmetic import LARGEST, clamp, scaled
from intakt.heater.rows import FULL
from intakt.parameters import NO_VALUE

_STRONG_BP = const(3_000)
_NEARLY_FULL_BP = const(9_500)
# After such a rise of the power, the oven is given its time to answer again.
_LEAP_BP = const(2_500)
# Half of the power, less this, must reach the oven.
_STRAY_LOSS_BP = const(1_500)
# So much of full power may come from elsewhere.
_STRAY_HEAT_BP = const(500)
_FIRST_RISE_100UK = const(20_000)
_STILL_FOR_MS = const(30_000)
_NUDGE_100UK = const(1_000)
_LONGEST_MS = const(86_400_000)


class Guard(Part):
    nudge_100uk = state("nudge_100uk")
    """Taken off the setpoint, since a reading that freezes exactly there would never be found."""
    _answer_ms = state("answer_ms")
    """How long after a change of power the reading has surely taken it up."""
    _last_100uc = state("last_100uc", NO_VALUE)
    _coldest_100uc = state("coldest_100uc", rows.HOTTEST)
    _has_heated = state("has_heated", False)
    _unheated_ms = state("unheated_ms")
    _surplus_100uk = state("surplus_100uk")
    _least_bp = state("least_bp")
    _heated_ms = state("heated_ms")
    _missing_100uk = state("missing_100uk")
    _risen_100uk = state("risen_100uk")
    _still_ms = state("still_ms")
    _balance_100uk = state("balance_100uk")
    _unseen_100uk = state("unseen_100uk")
    _overdue_ms = state("overdue_ms")

    def __init__(self, settings: rows.Settings, outputs: rows.Outputs) -> None:
        self._settings, self._outputs = settings, outputs

    def forget(self) -> None:
        """After a fault, whatever the reading did meanwhile does not count."""
        self._last_100uc = NO_VALUE
        self._least_bp = self._heated_ms = self._missing_100uk = self._surplus_100uk = 0

    def is_at_rest(self, cycle_ms: int) -> bool:
        """Whether all heat since the reset has arrived."""
        settings = self._settings
        answer_ms = self._answer_of(True, cycle_ms) if settings.gain_100uk else settings.patience_ms
        return not self._has_heated or self._unheated_ms >= answer_ms

    def judge(self, reading_100uc: int, given_bp: int, rest_100uc: int, cycle_ms: int) -> int:
        """The fault, if any. `rest_100uc` is the model's, or NO_VALUE while none is in use."""
        modelled, is_first = rest_100uc != NO_VALUE, self._last_100uc == NO_VALUE
        rise = 0 if is_first else reading_100uc - self._last_100uc
        self._last_100uc = reading_100uc
        self._coldest_100uc = min(self._coldest_100uc, reading_100uc)
        self._answer_ms = self._answer_of(modelled, cycle_ms)
        if self._is_welded(rise, given_bp, modelled, cycle_ms):
            return rows.WELDED
        if rise or is_first or not modelled or self._outputs.state == states.OFF:
            self._balance_100uk = reading_100uc - rest_100uc if modelled and rise else 0
            self._still_ms = self._unseen_100uk = self._overdue_ms = self.nudge_100uk = 0
        elif self._is_overdue(given_bp, cycle_ms) and self._seems_frozen():
            return rows.FROZEN
        if not self._wants_a_rise(modelled):
            self._least_bp = self._heated_ms = self._missing_100uk = self._risen_100uk = 0
        elif self._lags(rise, cycle_ms) if modelled else self._stays(rise, cycle_ms):
            return rows.FROZEN if self._seems_frozen() else rows.NO_RISE
        return rows.NONE

    def _answer_of(self, modelled: bool, cycle_ms: int) -> int:
        settings = self._settings
        if not modelled:
            # Tuning begins with half the power at most.
            return settings.patience_ms * (2 if self._outputs.state == states.TUNING else 1)
        return 3 * (settings.delay_ms // 2 + settings.lag_ms + cycle_ms)

    def _is_welded(self, rise_100uk: int, given_bp: int, modelled: bool, cycle_ms: int) -> bool:
        settings = self._settings
        self._has_heated = self._has_heated or given_bp > 0
        self._unheated_ms = 0 if given_bp else min(self._unheated_ms + cycle_ms, _LONGEST_MS)
        if self._unheated_ms <= self._answer_ms:
            self._surplus_100uk = 0
            return False
        if modelled:
            stray = scaled(settings.gain_100uk, _STRAY_HEAT_BP, FULL)
            allowed = scaled(stray, cycle_ms, settings.tau_ms)
        else:
            allowed = scaled(settings.margin_100uk, cycle_ms, settings.patience_ms)
        self._surplus_100uk = max(0, self._surplus_100uk + rise_100uk - allowed)
        return self._surplus_100uk > settings.margin_100uk

    def _wants_a_rise(self, modelled: bool) -> bool:
        """A loop that holds its setpoint needs none. A manual one has no setpoint."""
        outputs, margin = self._outputs, self._settings.margin_100uk
        if outputs.power_bp < _STRONG_BP:
            return False
        if outputs.setpoint_100uc == NO_VALUE:
            return modelled or self._last_100uc < self._coldest_100uc + margin
        is_short = self._last_100uc < outputs.setpoint_100uc - margin
        return is_short or outputs.power_bp >= _NEARLY_FULL_BP

    def _stays(self, rise_100uk: int, cycle_ms: int) -> bool:
        """With no model, any clear rise will do."""
        self._risen_100uk = max(0, self._risen_100uk + rise_100uk)
        self._heated_ms += cycle_ms
        if self._risen_100uk >= _FIRST_RISE_100UK:
            self._heated_ms = self._risen_100uk = 0
        return self._heated_ms > self._answer_ms

    def _lags(self, rise_100uk: int, cycle_ms: int) -> bool:
        settings, power_bp = self._settings, self._outputs.power_bp
        if power_bp > self._least_bp + _LEAP_BP:
            self._least_bp, self._heated_ms = power_bp, 0
        self._least_bp = min(self._least_bp, power_bp)
        waiting_ms = self._answer_ms - self._heated_ms
        self._heated_ms = min(self._heated_ms + cycle_ms, _LONGEST_MS)
        working_bp = (0 if waiting_ms > 0 else self._least_bp // 2) - _STRAY_LOSS_BP
        warmth = self._last_100uc - settings.ambient_100uc
        heat = scaled(working_bp, settings.gain_100uk, FULL) - warmth
        missing = self._missing_100uk + scaled(heat, cycle_ms, settings.tau_ms) - rise_100uk
        self._missing_100uk = 0 if 0 < waiting_ms <= cycle_ms else clamp(missing, 0, LARGEST)
        # An open door takes some of the warmth at once. A sensor that falls out loses most of it.
        allowed = max(0, warmth if waiting_ms > 0 else warmth // 8)
        return missing > settings.margin_100uk + allowed

    def _is_overdue(self, given_bp: int, cycle_ms: int) -> bool:
        """The reading has stood exactly still for this cycle. Should it have moved long since?"""
        settings, answer_ms = self._settings, self._answer_ms
        self._still_ms = min(self._still_ms + cycle_ms, _LONGEST_MS)
        doubted_ms = max(0, self._still_ms - _STILL_FOR_MS - answer_ms)
        self.nudge_100uk = min(scaled(doubted_ms, _NUDGE_100UK, answer_ms), settings.margin_100uk)
        heat = scaled(settings.gain_100uk, given_bp, FULL) - self._balance_100uk
        tau_ms = max(cycle_ms, settings.tau_ms)
        self._unseen_100uk += scaled(heat - self._unseen_100uk, cycle_ms, tau_ms)
        if self._overdue_ms or abs(self._unseen_100uk) > settings.margin_100uk:
            self._overdue_ms = min(self._overdue_ms + cycle_ms, _LONGEST_MS)
        return self._overdue_ms > answer_ms

    def _seems_frozen(self) -> bool:
        """A cold oven with a dead heater stands still too, but a warm one would cool."""
        settings = self._settings
        is_warm = self._last_100uc > settings.ambient_100uc + 2 * settings.margin_100uk
        return is_warm and self._still_ms >= self._answer_ms
