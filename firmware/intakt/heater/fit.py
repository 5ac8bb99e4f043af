"""Fits the oven's model to a tuning run by least squares, one trial at a time.

With E the heat so far, after delay and lag, the oven's equation integrates to

    reading - first reading = (gain × E - ∫ (reading - ambient) dt) / tau

That is linear in all but the delay and the lag, so only those two are searched for. For each share
of the lag in their sum, the sum is found by halving the step. The shares go in eighths, and then in
finer steps around the best.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import Part, state
from intakt.heater import rows
from intakt.heater.arithmetic import clamp, scaled
from intakt.heater.trace import SAMPLES, Trace
from intakt.heater.vectors import (
    MOST,
    ONE,
    SLOPE_BITS,
    detrend,
    dot,
    integrate,
    normalise,
    retard,
    subtract,
    vector,
)
from intakt.parameters import INT_MAX

if TYPE_CHECKING:
    from array import array

_WHOLE_SHARE = const(32)
_COARSE_SHARES = const(9)
_FINE_STEPS = (-2, 2, -1, 1)
_HALVINGS = const(9)
_TRIALS_A_SHARE = const(1 + 2 * _HALVINGS)
# Of ONE. It stands for a time constant of 64 times the run.
_LEAST_LOSS = const(256)
# A fit may miss by 2 % of ONE, and by this much noise besides; both as RMS.
_ROUGHNESS = const(328)
_NOISE_100UK = const(3_000)

# Each trial fills it anew, so all loops share one.
_HEAT = vector(SAMPLES)


def _coefficient(values: "array[int]", other: "array[int]", count: int) -> int:
    """Of `other` in `values`."""
    share = scaled(dot(values, other, count), ONE, max(1, dot(other, other, count)))
    return clamp(share, -MOST, MOST)


class Fit(Part):
    gain_100uk = state("gain_100uk")
    tau_ms = state("tau_ms")
    delay_ms = state("delay_ms")
    lag_ms = state("lag_ms")
    ambient_100uc = state("ambient_100uc")
    trial = state("trial", -1)
    """-1 unless a fit is under way."""

    _count = state("count")
    _first_100uc = state("first_100uc")
    _heats = state("heats", None)  # type: array[int]
    _heat_bits = state("heat_bits")
    # The readings and their integral, with what needs no search taken out of them.
    _rises = state("rises", None)  # type: array[int]
    _areas = state("areas", None)  # type: array[int]
    _rise_bits = state("rise_bits")
    _rise_slope = state("rise_slope")
    _area_slope = state("area_slope")
    _area_in_rise = state("area_in_rise")

    # Sums of delay and lag, in 256ths of a sample.
    _sample_ms = state("sample_ms")
    _longest = state("longest")
    _centre = state("centre")
    _nearest = state("nearest")
    _nearest_error = state("nearest_error")
    _least_error = state("least_error")
    _share = state("share")
    _best_share = state("best_share")
    _centre_share = state("centre_share")

    def __init__(self) -> None:
        self._heats = vector(SAMPLES)
        self._rises = vector(SAMPLES)
        self._areas = vector(SAMPLES)

    def begin(self, readings: Trace, heats: Trace, cycle_ms: int, longest_ms: int) -> None:
        """The readings count from COLDEST. `longest_ms` bounds the sum of delay and lag."""
        rises, areas, count = self._rises, self._areas, readings.count
        self._count, self._first_100uc = count, readings.means[0] + rows.COLDEST
        self._sample_ms = cycle_ms * readings.cycles
        self._heat_bits = normalise(self._heats, heats.means, count, 0)
        self._longest = scaled(min(longest_ms, rows.LONGEST_LAG_MS), 256, self._sample_ms)
        self._rise_bits = normalise(rises, readings.means, count, readings.means[0])
        integrate(areas, rises, count)
        self._rise_slope = detrend(rises, count, SLOPE_BITS)
        self._area_slope = detrend(areas, count, SLOPE_BITS)
        self._area_in_rise = _coefficient(rises, areas, count)
        subtract(rises, rises, areas, count, self._area_in_rise)
        self._least_error, self.gain_100uk, self.trial = INT_MAX, 0, 0

    def advance(self) -> bool:
        """One trial. False once the fit is over."""
        turn = self.trial % _TRIALS_A_SHARE
        if not turn:
            self._share = self._next_share(self.trial // _TRIALS_A_SHARE)
            self._nearest, self._nearest_error = self._longest // 2, INT_MAX
        if turn & 1:
            self._centre = self._nearest
        step = self._longest >> (turn + 3) // 2
        total = self._centre + (step if turn & 1 else -step) if turn else self._nearest
        lag = total * self._share // _WHOLE_SHARE
        error = self._try(total - lag, lag)
        if error < self._nearest_error:
            self._nearest, self._nearest_error = total, error
        self.trial += 1
        if self.trial == (_COARSE_SHARES + len(_FINE_STEPS)) * _TRIALS_A_SHARE:
            self.trial = -1
        return self.trial >= 0

    def is_good(self) -> bool:
        allowed = min(_ROUGHNESS + (_NOISE_100UK >> self._rise_bits), ONE // 8)
        return self.gain_100uk > 0 and self._least_error < self._count * allowed * allowed

    def _next_share(self, number: int) -> int:
        if number < _COARSE_SHARES:
            return number * _WHOLE_SHARE // (_COARSE_SHARES - 1)
        step = _FINE_STEPS[number - _COARSE_SHARES]
        if step < 0:
            self._centre_share = self._best_share
        return clamp(self._centre_share + step, 0, _WHOLE_SHARE)

    def _try(self, delay: int, lag: int) -> int:
        """Returns the sum of the squared errors, and keeps the model if it is the best so far."""
        count = self._count
        retard(_HEAT, self._heats, count, delay, 256 * ONE // (256 + lag))
        heat_slope = detrend(_HEAT, count, SLOPE_BITS)
        area_in_heat = _coefficient(_HEAT, self._areas, count)
        subtract(_HEAT, _HEAT, self._areas, count, area_in_heat)
        warming = max(0, _coefficient(self._rises, _HEAT, count))
        error = subtract(_HEAT, self._rises, _HEAT, count, warming)
        if error < self._least_error:
            self._least_error, self._best_share = error, self._share
            loss = max(_LEAST_LOSS, scaled(area_in_heat, warming, ONE) - self._area_in_rise)
            drift = self._rise_slope - scaled(heat_slope, warming, ONE)
            self._keep(warming, loss, drift + scaled(self._area_slope, loss, ONE))
            self._keep_times(delay, lag)
        return error

    def _keep(self, warming: int, loss: int, drift: int) -> None:
        """From the coefficients of the heat, the integral and the time."""
        rise_unit, heat_unit = 1 << self._rise_bits, ONE << self._heat_bits
        tau_ms = min(scaled(self._count * self._sample_ms, ONE, loss), rows.LONGEST_TAU_MS)
        rise = scaled(warming, rise_unit, 1)
        gain = scaled(rise, tau_ms, heat_unit)
        if gain > rows.MOST_GAIN:
            # So little is lost that only the rate of rise counts.
            gain, tau_ms = rows.MOST_GAIN, scaled(rows.MOST_GAIN, heat_unit, rise)
        self.gain_100uk, self.tau_ms = gain, max(1, tau_ms)
        above = scaled(scaled(drift, rise_unit, 1 << SLOPE_BITS), tau_ms, self._sample_ms)
        self.ambient_100uc = clamp(self._first_100uc + above, rows.COLDEST, rows.HOTTEST)

    def _keep_times(self, delay: int, lag: int) -> None:
        """The two time constants fit as well either way round. The longer is the oven's."""
        lag_ms, tau_ms = scaled(lag, self._sample_ms, 256), self.tau_ms
        delay_ms = scaled(delay, self._sample_ms, 256)
        # In samples, a lag spreads the heat as one that is half a sample longer does in time.
        spread_ms = min(self._sample_ms // 2, lag_ms // 2, delay_ms)
        self.delay_ms, lag_ms = delay_ms - spread_ms, lag_ms + spread_ms
        self.lag_ms, self.tau_ms = min(lag_ms, tau_ms), max(lag_ms, tau_ms, 1_000)
