"""Moves the dead zone to where the whole network stays in its band with the fewest taps.

The busbar may lie anywhere in [low + drop + margin, high - rise - margin], where rise and drop
are how far the network's extremes lie from it. That window is the dead zone: a regulator that
moves only when it must, and no further, makes the fewest operations there can be.

A margin is the estimate's doubt times a caution. The more often the voltage comes to an edge, the
more chances there are to misjudge it, so the caution grows with the rate of operations.
"""

from array import array

from intakt.compat import const
from intakt.controller import IDLE_MS, Part, state
from intakt.oltc import rows
from intakt.oltc.online_extreme import NEVER_MS, QUARTER_MS, WORD_NAMES, WORDS, Extreme
from intakt.oltc.online_fit import clamp
from intakt.parameters import INT_MAX, NO_VALUE

_HOUR_MS = const(3_600_000)
_MOST_POWER_BP = const(30_000)
_UNBOUNDED_BP = const(30_000)

# Places in the learned words, before those of the two extremes.
_PACE = const(0)
_WIDENING = const(1)
_OWN_WORDS = const(2)

# The pace is operations a day, in 2**-16, as a mean over 32 days.
_OPERATION = const(2048)
_PACE_HOURS = const(768)
_FIRST_PACE = const(0x20000)
_FASTEST_PACE = const(0x800000)
_VIOLATION = const(6 * _OPERATION)

# A margin is the caution, in 64ths, times the doubt. It is half way up at this exposure.
_LEAST_CAUTION = const(20)
_CAUTION_RANGE = const(240)
_HALF_EXPOSURE = const(220)
_LEAST_DOUBT = const(32)

# The widening counts 24ths of a basis point, so that a daily budget is paid out by the hour.
_WIDENING_BP = const(4)


def word_names() -> str:
    return "pace widening" + WORD_NAMES.replace(" ", " rise.") + WORD_NAMES.replace(" ", " drop.")


class Learner(Part):
    active = state("active", False)
    """The dead zone is the learner's, not the regulator's own."""
    centre_bp = state("centre_bp")
    half_band_bp = state("half_band_bp")
    _hour_ms = state("hour_ms")
    _caution = state("caution")
    _operations = state("operations", NO_VALUE)
    _rise: Extreme = state("rise", None)
    _drop: Extreme = state("drop", None)

    def __init__(
        self,
        settings: rows.Settings,
        inputs: rows.Inputs,
        outputs: rows.Outputs,
    ) -> None:
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs
        self.learned = array("i", [0] * (_OWN_WORDS + 2 * WORDS))
        self.learned[_PACE] = _FIRST_PACE
        self._rise = Extreme(self.learned, _OWN_WORDS)
        self._drop = Extreme(self.learned, _OWN_WORDS + WORDS)
        self._least_half_bp = 0

    def configure(self, least_half_band_bp: int) -> None:
        settings = self._settings
        if settings.network_low_bp >= settings.network_high_bp:
            raise ValueError("online.low must be below online.high")
        if settings.setpoint_min_bp > settings.setpoint_max_bp:
            raise ValueError("online.setpoint.min must not be above online.setpoint.max")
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
    ) -> int:
        """Turns the regulator's own dead zone into the one to hold. Returns the wait."""
        inputs = self._inputs
        outputs = self._outputs
        mode = self._settings.online_mode
        self._pass_time(elapsed_ms, operations)
        if inputs.forget == 1:
            self._forget()
        self.centre_bp = centre_bp
        self.half_band_bp = half_band_bp
        outputs.online_state = rows.FIXED
        outputs.highest_bp = outputs.lowest_bp = NO_VALUE
        if not (
            -_MOST_POWER_BP < p_bp < _MOST_POWER_BP and -_MOST_POWER_BP < q_bp < _MOST_POWER_BP
        ):
            p_bp = clamp(p_bp, -_MOST_POWER_BP, _MOST_POWER_BP)
            q_bp = clamp(q_bp, -_MOST_POWER_BP, _MOST_POWER_BP)
        wait_ms = IDLE_MS
        if mode == rows.MODE_LEARN:
            # A reading means nothing without the busbar's voltage at the same moment.
            if voltage_bp != NO_VALUE and inputs.remote_high_bp != NO_VALUE:
                self._take(self._rise, inputs.remote_high_bp, voltage_bp, p_bp, q_bp)
            if voltage_bp != NO_VALUE and inputs.remote_low_bp != NO_VALUE:
                self._take(self._drop, inputs.remote_low_bp, voltage_bp, p_bp, q_bp)
            if self._rise.known() or self._drop.known():
                wait_ms = self._follow_network(voltage_bp, p_bp, q_bp)
        elif mode == rows.MODE_LOAD:
            wait_ms = self._follow_load(p_bp)
        inputs.remote_high_bp = inputs.remote_low_bp = inputs.forget = NO_VALUE
        self.active = outputs.online_state != rows.FIXED
        return wait_ms

    def _forget(self) -> None:
        self._rise.forget()
        self._drop.forget()
        self.learned[_PACE] = _FIRST_PACE
        self.learned[_WIDENING] = 0

    def _pass_time(self, elapsed_ms: int, operations: int) -> None:
        learned = self.learned
        settings = self._settings
        rise, drop = self._rise, self._drop
        if rise.age_ms < NEVER_MS or drop.age_ms < NEVER_MS:
            rise.age_ms = min(rise.age_ms + elapsed_ms, NEVER_MS)
            drop.age_ms = min(drop.age_ms + elapsed_ms, NEVER_MS)
        self._hour_ms += elapsed_ms
        if self._hour_ms >= _HOUR_MS:
            self._hour_ms -= _HOUR_MS
            learned[_PACE] -= learned[_PACE] // _PACE_HOURS
            learned[_WIDENING] = max(0, learned[_WIDENING] - _WIDENING_BP * settings.budget_per_day)
        if operations > self._operations != NO_VALUE:
            learned[_PACE] = min(learned[_PACE] + _OPERATION, _FASTEST_PACE)
            if settings.online_mode == rows.MODE_LOAD:
                learned[_WIDENING] = min(
                    learned[_WIDENING] + 24 * _WIDENING_BP, 24 * settings.half_band_max_bp
                )
        self._operations = operations

    def _take(self, side: Extreme, reading_bp: int, voltage_bp: int, p_bp: int, q_bp: int) -> None:
        settings = self._settings
        learned = self.learned
        if side is self._rise:
            excess = (reading_bp - voltage_bp) << 4
            room = (settings.network_high_bp - voltage_bp) << 4
        else:
            excess = (voltage_bp - reading_bp) << 4
            room = (voltage_bp - settings.network_low_bp) << 4
        # A reading on the quarter-hour ends the quarter before it.
        age_ms = side.age_ms
        side.estimate(p_bp, q_bp, age_ms - 1 if 0 < age_ms < NEVER_MS else age_ms)
        if not side.believes(reading_bp, excess):
            self._outputs.rejected = min(self._outputs.rejected, INT_MAX - 1) + 1
            return
        # The estimate put the network inside its band, and the reading puts it outside.
        if age_ms < settings.stale_ms and side.excess < room < excess - 2 * side.noise():
            learned[_PACE] = min(learned[_PACE] + _VIOLATION, _FASTEST_PACE)
        side.learn(excess, p_bp, q_bp)
        doubt = max(self._rise.usual_doubt(), self._drop.usual_doubt())
        exposure = (learned[_PACE] >> 10) * (doubt + 64) // 192
        self._caution = _LEAST_CAUTION + _CAUTION_RANGE * exposure // (exposure + _HALF_EXPOSURE)

    def _follow_network(self, voltage_bp: int, p_bp: int, q_bp: int) -> int:
        settings = self._settings
        outputs = self._outputs
        rise = self._rise
        drop = self._drop
        top = _UNBOUNDED_BP
        bottom = top_margin = bottom_margin = 0
        if rise.known():
            top_margin = self._margin_bp(rise, p_bp, q_bp)
            top = settings.network_high_bp - (rise.excess >> 4)
            if voltage_bp != NO_VALUE:
                outputs.highest_bp = voltage_bp + (rise.excess >> 4)
        if drop.known():
            bottom_margin = self._margin_bp(drop, p_bp, q_bp)
            bottom = settings.network_low_bp + (drop.excess >> 4)
            if voltage_bp != NO_VALUE:
                outputs.lowest_bp = voltage_bp - (drop.excess >> 4)

        # Margins give way, in proportion, before the window gets narrower than a tap needs.
        margins = top_margin + bottom_margin
        kept = clamp(top - bottom - 2 * self._least_half_bp, 0, margins)
        top -= top_margin * kept // margins
        bottom += bottom_margin * kept // margins

        # Without fresh readings an edge is the regulator's own, shifted if the model says so.
        half = self.half_band_bp
        centre = clamp(self.centre_bp, bottom + half, top - half)
        outputs.online_state = rows.LEARNING
        if rise.age_ms >= settings.stale_ms:
            outputs.online_state = rows.STALE
            if top - bottom > 2 * half:
                top = centre + half
        if drop.age_ms >= settings.stale_ms:
            outputs.online_state = rows.STALE
            if top - bottom > 2 * half:
                bottom = centre - half
        self._hold(bottom, top)
        return min(self._wait_ms(rise), self._wait_ms(drop))

    def _margin_bp(self, side: Extreme, p_bp: int, q_bp: int) -> int:
        if side.age_ms >= self._settings.stale_ms:
            side.estimate(p_bp, q_bp, NEVER_MS)
            # Four times the usual residual, which is in sixteenths.
            return 1 + (side.usual_residual() >> 2)
        side.estimate(p_bp, q_bp, side.age_ms)
        return 1 + ((side.doubt + _LEAST_DOUBT) * self._caution >> 10)

    def _wait_ms(self, side: Extreme) -> int:
        fresh_ms = self._settings.stale_ms - side.age_ms
        return min(fresh_ms, QUARTER_MS - side.age_ms % QUARTER_MS) if fresh_ms > 0 else IDLE_MS

    def _follow_load(self, p_bp: int) -> int:
        settings = self._settings
        self._outputs.online_state = rows.FOLLOWING_LOAD
        centre = self.centre_bp + settings.load_boost_bp * p_bp // 10000
        centre = clamp(centre, settings.setpoint_min_bp, settings.setpoint_max_bp)
        half = self.half_band_bp + self.learned[_WIDENING] // 24
        low = settings.network_low_bp
        high = settings.network_high_bp
        self._hold(clamp(centre - half, low, high), clamp(centre + half, low, high))
        return _HOUR_MS - self._hour_ms

    def _hold(self, bottom: int, top: int) -> None:
        """The widest dead zone in this window that the operator's limits allow."""
        settings = self._settings
        centre = clamp((bottom + top) >> 1, settings.setpoint_min_bp, settings.setpoint_max_bp)
        half = min(centre - bottom, top - centre, settings.half_band_max_bp)
        self.centre_bp = centre
        self.half_band_bp = max(half, self._least_half_bp)
