"""Runs the oven's model beside the oven, and works out the power that lands it on its setpoint.

    power -> gain, tau -> own heat -> delay, lag -> what the sensor should show of it

The reading less that is the surroundings' doing: an offset, which drifts with tau towards a rest
temperature. An observer follows both, and so takes the place of an integral. The heat that is still
on its way is known, so the loop acts on the temperature that is to come.
"""

from array import array

from intakt.compat import const
from intakt.controller import Part, state
from intakt.heater.arithmetic import clamp, scaled
from intakt.heater.rows import FULL, MOST_GAIN, Settings

_PLACES = const(64)
# Of the oven's delay, at a response of 100 %: how soon the observer follows a
# change, and how soon the power removes an error that is foreseen.
_OBSERVER_PERCENT = const(70)
_HORIZON_PERCENT = const(12)
# A lag lets a change show at once, so it holds the loop back less than a delay does.
_LAG_PARTS = const(3)
# With hardly any delay, the loop would chase the reading's noise. So it takes the delay to be at
# least a few cycles, and the time in which full power brings this rise.
_CALM_RISE_100UK = const(20_000)
_MOST_CALM_CYCLES = const(15)


class Model(Part):
    rest_100uc = state("rest_100uc")
    """Where the oven would settle with no heat, under its present load."""
    _offset_100uc = state("offset_100uc")
    _own_100uk = state("own_100uk")
    _shown_100uk = state("shown_100uk")
    _past = state("past", None)  # type: array[int]
    _newest = state("newest")
    _newest_age_ms = state("newest_age_ms")
    _seeded_for = state("seeded_for")

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._past = array("i", bytes(4 * _PLACES))

    def forget(self) -> None:
        self._seeded_for = 0

    def has_heat_of_its_own(self) -> bool:
        """Whether the oven behaves as if it got a third of full power more than it is given."""
        settings = self._settings
        extra = self.rest_100uc - settings.ambient_100uc
        return self._seeded_for != 0 and extra > settings.gain_100uk // 3

    def advance(self, given_bp: int, cycle_ms: int) -> None:
        settings = self._settings
        tau_ms = self._tau_ms(cycle_ms)
        heat = scaled(settings.gain_100uk, given_bp, FULL)
        self._own_100uk += scaled(heat - self._own_100uk, cycle_ms, tau_ms)
        self._offset_100uc += scaled(self.rest_100uc - self._offset_100uc, cycle_ms, tau_ms)
        arriving = self._delayed(cycle_ms) - self._shown_100uk
        self._shown_100uk += scaled(arriving, cycle_ms, settings.lag_ms + cycle_ms)

    def correct(self, reading_100uc: int, given_bp: int, cycle_ms: int) -> None:
        """Puts both poles of the observer at its time, or one of them at the oven's if sooner."""
        settings = self._settings
        values = settings.gain_100uk + settings.tau_ms + settings.delay_ms + settings.lag_ms
        if values + cycle_ms != self._seeded_for:
            # What it makes of the reading is less noisy than that.
            seen = self._shown_100uk + self._offset_100uc if self._seeded_for else reading_100uc
            self._seeded_for = values + cycle_ms
            self._seed(seen, given_bp)
        tau_ms = self._tau_ms(cycle_ms)
        slow_ms = self._time_ms(_OBSERVER_PERCENT, cycle_ms)
        fast_ms = min(slow_ms, tau_ms)
        error = reading_100uc - self._shown_100uk - self._offset_100uc
        left = scaled(scaled(error, slow_ms - cycle_ms, slow_ms), fast_ms - cycle_ms, fast_ms)
        self._offset_100uc += error - scaled(left, tau_ms, max(1, tau_ms - cycle_ms))
        drift = scaled(scaled(error, tau_ms, fast_ms), cycle_ms, slow_ms)
        self.rest_100uc = clamp(self.rest_100uc + drift, -2 * MOST_GAIN, 2 * MOST_GAIN)

    def lead_ms(self, cycle_ms: int) -> int:
        """How far ahead the setpoint must be known, for a ramp to be followed with no lag."""
        settings = self._settings
        return (
            settings.delay_ms
            + settings.lag_ms
            + self._time_ms(_HORIZON_PERCENT, cycle_ms)
            - cycle_ms
        )

    def power_bp(self, setpoint_100uc: int, cycle_ms: int) -> int:
        settings = self._settings
        tau_ms, ahead_ms = self._tau_ms(cycle_ms), settings.delay_ms + settings.lag_ms
        # 1 - exp(-ahead / tau), within 4 % up to ahead = tau.
        drift = self.rest_100uc - self._offset_100uc
        drift = scaled(drift, ahead_ms, max(ahead_ms, tau_ms + ahead_ms * 9 // 16))
        coming = self._own_100uk + self._offset_100uc + drift
        horizon_ms = min(tau_ms, self._time_ms(_HORIZON_PERCENT, cycle_ms))
        heat = coming - self.rest_100uc + scaled(setpoint_100uc - coming, tau_ms, horizon_ms)
        return clamp(scaled(heat, FULL, settings.gain_100uk), 0, FULL)

    def _tau_ms(self, cycle_ms: int) -> int:
        """In one cycle, a first-order lag goes cycle / this of its way."""
        return max(cycle_ms, self._settings.tau_ms + cycle_ms // 2)

    def _time_ms(self, percent: int, cycle_ms: int) -> int:
        settings = self._settings
        rising_ms = scaled(settings.tau_ms, _CALM_RISE_100UK, settings.gain_100uk)
        calm_ms = 3 * cycle_ms + min(rising_ms, _MOST_CALM_CYCLES * cycle_ms)
        sluggish_ms = max(settings.delay_ms + settings.lag_ms // _LAG_PARTS + cycle_ms, calm_ms)
        return cycle_ms + scaled(sluggish_ms, percent * settings.response_bp // 100, FULL)

    def _seed(self, reading_100uc: int, given_bp: int) -> None:
        """An oven that has heat is taken to be steady, and one with none to be cooling."""
        own = scaled(self._settings.gain_100uk, given_bp, FULL)
        self._own_100uk = self._shown_100uk = own
        for place in range(_PLACES):
            self._past[place] = own
        self._offset_100uc = reading_100uc - own
        self.rest_100uc = self._offset_100uc if own else self._settings.ambient_100uc

    def _delayed(self, cycle_ms: int) -> int:
        """A delay of many cycles keeps only some of them, and draws straight lines between."""
        past, delay_ms = self._past, self._settings.delay_ms
        apart_ms = cycle_ms * (1 + delay_ms // ((_PLACES - 2) * cycle_ms))
        self._newest_age_ms += cycle_ms
        if self._newest_age_ms >= apart_ms:
            self._newest, self._newest_age_ms = (self._newest + 1) % _PLACES, 0
            past[self._newest] = self._own_100uk
        back_ms = delay_ms - self._newest_age_ms
        later = (self._newest - back_ms // apart_ms) % _PLACES
        return past[later] + scaled(past[later - 1] - past[later], back_ms % apart_ms, apart_ms)
