"""One stream of remote readings: pairs each with the busbar of its own moment, and learns it."""

from array import array

from intakt.compat import const
from intakt.controller import IDLE_MS, state
from intakt.oltc import rows
from intakt.oltc.history import CLOCK_MASK, SPAN_S, History
from intakt.oltc.online_extreme import NEVER_MS, QUARTER_MS, Extreme
from intakt.oltc.online_fit import clamp
from intakt.oltc.online_lag import EARLIEST, LAGS, STRIDE_S, UNKNOWN, Lag
from intakt.parameters import NO_VALUE

# Places in its own learned words.
_LAG = const(0)
_LEAST_P = const(1)
_MOST_P = const(2)
OWN_WORDS = const(3)
OWN_WORD_NAMES = " lag least_p most_p"

_STATED_FOR_S = const(10)
_APART_S = const(570)
"""Ten minutes, less some jitter."""
_LONGEST_HELD_MS = const(4_500_000)
# A turn's work. A moment that lies in the future costs 1, since it needs no pairing.
_WORK_A_TURN = const(12)
_PAIRING = const(6)
_YOUNG_READINGS = const(64)
_MOST_REST_BP = const(15_000)

# The errors that the doubt learns from are those of a reading's own moment, not of the present. So
# a fresh margin grows with the lateness. It doubles at this, plus so many gaps between readings.
_DOUBLING_MS = const(6_000_000)
_DOUBLING_GAPS = const(5)
_LEAST_DOUBT = const(32)

# A stale margin is so many 16ths of the usual residual, and half way to twice that after so long.
_STALE_RESIDUALS = const(48)
_HALF_GROWN_QUARTERS = const(48)
# To it come a share of the load outside the range seen, and this over the number of readings.
_POWER_PER_MARGIN = const(10)
_INEXPERIENCE_BP = const(3000)
_FEWEST_READINGS = const(10)


class Source(Extreme):
    _reading_bp = state("reading_bp", NO_VALUE)
    _came_s = state("came_s")
    _trouble = state("trouble")
    """Why that reading was set aside, or 0."""
    _late_ms = state("late_ms")
    """How old the last lesson was when it came."""
    _lateness = state("lateness")
    """What that adds to the margin, in 64ths."""
    _usual_s = state("usual_s", NO_VALUE)
    _interval_s = state("interval_s")
    _stated_s = state("stated_s", NO_VALUE)
    _stated_at_s = state("stated_at_s")
    _lag: Lag = state("lag", None)
    # The reading that was last watched: when it came, its stated age, and the next lag to try.
    _sample_bp = state("sample_bp", NO_VALUE)
    _sampled_s = state("sampled_s", -_APART_S)
    _sample_age_s = state("sample_age_s")
    _trial = state("trial", LAGS)

    def __init__(
        self, words: "array[int]", at: int, own_at: int, history: History, sign: int
    ) -> None:
        """`sign` is 1 for the network's highest voltage, -1 for its lowest, and 0 for a meter."""
        self._own_at = own_at
        self._history = history
        self._sign = sign or 1
        self._lag = Lag()
        # From `pair`: the reading's stated age, and the time since the middle of its interval.
        self._age_s = self._paired_ms = 0
        # From `look`. The margins are 0 while nothing is known.
        self.status = self.lag_ms = self.above_bp = self.below_bp = 0
        self.fresh = False
        super().__init__(words, at, not sign)

    def forget(self) -> None:
        super().forget()
        words, at = self._words, self._own_at
        words[at + _LEAST_P] = words[at + _MOST_P] = self._late_ms = self._trouble = 0
        self._reading_bp = NO_VALUE

    def forget_lag(self) -> None:
        self._words[self._own_at + _LAG] = 0
        self._trial = LAGS
        self._lag.start_afresh()

    def expect(self, age_ms: int, interval_ms: int) -> None:
        """The settings: how old a reading is that does not say, and what it is a mean over."""
        age_s, interval_s = age_ms // 1000, interval_ms // 1000
        if self._usual_s != NO_VALUE and (age_s != self._usual_s or interval_s != self._interval_s):
            self.forget_lag()
        self._usual_s, self._interval_s = age_s, interval_s

    def state_age(self, age_ms: int) -> None:
        """Of the reading that is about to come."""
        self._stated_s, self._stated_at_s = age_ms // 1000, self._history.now_s

    def pair(self, reading_bp: int, moving: bool) -> bool:
        """Has the history recall the reading's moment. False if there is nothing to learn."""
        age_s, interval_s = self._usual_s, self._interval_s
        if self._stated_s != NO_VALUE and self._since(self._stated_at_s) <= _STATED_FOR_S:
            age_s = self._stated_s
        self._stated_s = NO_VALUE
        self._age_s = age_s
        # A master that polls faster than its meter reads sends each value many times.
        repeated = reading_bp == self._reading_bp and self._since(self._came_s) < _APART_S
        self._reading_bp, self._came_s = reading_bp, self._history.now_s
        if repeated and self.age_ms - self._late_ms < _LONGEST_HELD_MS:
            return False
        age_s = clamp(age_s + self._words[self._own_at + _LAG] * STRIDE_S, 0, SPAN_S - interval_s)
        self._paired_ms = age_s * 1000 + interval_s * 500
        if (self._paired_ms or not moving) and self._history.recall(age_s, interval_s):
            return True
        self._trouble = rows.UNPAIRED
        return False

    def take(self, furthest_bp: int) -> bool:
        """Learns from the paired reading. False if that is not believed."""
        history, reading_bp = self._history, self._reading_bp
        excess = self._sign * (reading_bp - history.voltage_bp) << 4
        if abs(excess) > furthest_bp << 4:
            self._trouble = rows.IMPLAUSIBLE
            return False
        gap_ms = self.age_ms - self._paired_ms if self.age_ms < NEVER_MS else NEVER_MS
        if gap_ms < 0 and not self._lag.misfit:
            # A later reading has overtaken it.
            return True
        # A reading on the quarter-hour ends the quarter before it.
        self.estimate(history.p_bp, history.q_bp, gap_ms - 1 if 0 < gap_ms < NEVER_MS else gap_ms)
        believed = self.believes(reading_bp, excess)
        self._trouble = 0 if believed else rows.STUCK if self._stuck else rows.IMPLAUSIBLE
        if believed and not self._lag.misfit:
            self._teach(excess, gap_ms)
        if reading_bp != self._sample_bp and self._since(self._sampled_s) >= _APART_S:
            self._watch()
        return believed

    def has_lags_to_try(self) -> bool:
        return self._trial < LAGS

    def try_lags(self) -> None:
        """Pairs the watched reading with a few more moments. After the last, chooses the lag."""
        lag, words, at = self._lag, self._words, self._own_at + _LAG
        since_s = self._since(self._sampled_s)
        work = 0
        while work < _WORK_A_TURN and self._trial < LAGS:
            age_s = self._sample_age_s + (self._trial + EARLIEST) * STRIDE_S
            rest_bp = UNKNOWN
            if self._trial + EARLIEST == words[at]:
                rest_bp = lag.rest_bp
            elif age_s >= 0:
                work += _PAIRING
                if self._history.recall(age_s + since_s, self._interval_s):
                    rest_bp = self._rest_bp()
            lag.score(self._trial, rest_bp)
            self._trial += 1
            work += 1
        if self._trial == LAGS and (found := lag.choose(words[at])) != words[at]:
            words[at] = found
            lag.drop_evidence()
            self._distrust()

    def look(self, p_bp: int, q_bp: int, stale_ms: int, caution: int) -> int:
        """Sets `excess`, the margins and the status for the present. Returns the wait."""
        age_ms = self.age_ms
        fresh_ms = stale_ms + self._late_ms - age_ms if age_ms < NEVER_MS else 0
        self.fresh = fresh_ms > 0
        status, self.lag_ms = self._trouble, self._words[self._own_at + _LAG] * STRIDE_S * 1000
        if self._lag.misfit:
            status, self.lag_ms = rows.MISFIT, 0
        if not self.known():
            self.status = status
            self.above_bp = self.below_bp = 0
            return IDLE_MS
        self.estimate(p_bp, q_bp, age_ms)
        wait_ms = QUARTER_MS - age_ms % QUARTER_MS
        if fresh_ms <= 0:
            self.status = status or rows.SILENT
            self._set_stale_margins(p_bp)
            return wait_ms if age_ms < NEVER_MS else IDLE_MS
        self.status = status or (rows.LAGGING if self.lag_ms else rows.GOOD)
        margin_bp = 1 + ((self.doubt + _LEAST_DOUBT + (self.noise() >> 2)) * caution >> 10)
        margin_bp += margin_bp * self._lateness >> 6
        self.above_bp = self.below_bp = margin_bp
        return min(wait_ms, fresh_ms)

    def _set_stale_margins(self, p_bp: int) -> None:
        """Generation that was never seen may raise the network, and such load lower it."""
        words, at, quarters = self._words, self._own_at, self.age_ms // QUARTER_MS
        growth = _STALE_RESIDUALS * quarters // (quarters + _HALF_GROWN_QUARTERS)
        margin_bp = 1 + (self.usual_residual() * (_STALE_RESIDUALS + growth) >> 8)
        margin_bp += _INEXPERIENCE_BP // (self.readings() + _FEWEST_READINGS)
        self.above_bp = margin_bp + max(0, words[at + _LEAST_P] - p_bp) // _POWER_PER_MARGIN
        self.below_bp = margin_bp + max(0, p_bp - words[at + _MOST_P]) // _POWER_PER_MARGIN

    def _teach(self, excess: int, gap_ms: int) -> None:
        history, words, at = self._history, self._words, self._own_at
        if self.learn(excess, history.p_bp, history.q_bp, self._paired_ms):
            self._late_ms = self._paired_ms
            doubling_ms = _DOUBLING_MS + _DOUBLING_GAPS * min(gap_ms, IDLE_MS)
            self._lateness = self._paired_ms // (doubling_ms >> 6)
            words[at + _LEAST_P] = min(words[at + _LEAST_P], history.p_bp)
            words[at + _MOST_P] = max(words[at + _MOST_P], history.p_bp)

    def _watch(self) -> None:
        lag, history = self._lag, self._history
        self._sample_bp, self._sampled_s = self._reading_bp, history.now_s
        self._sample_age_s = self._age_s
        fitted = not lag.misfit
        lag.watch(history.voltage_bp, self._rest_bp())
        if lag.misfit and fitted:
            self._distrust()
        if lag.searching:
            self._trial = 0

    def _rest_bp(self) -> int:
        """What the busbar and the load, as recalled, leave unexplained of the watched reading."""
        history = self._history
        explained_bp = self._sign * self.explained(history.p_bp, history.q_bp) >> 4
        rest_bp = self._sample_bp - history.voltage_bp - explained_bp
        return clamp(rest_bp, -_MOST_REST_BP, _MOST_REST_BP)

    def _distrust(self) -> None:
        """The last lessons were of wrong moments, and a young fit has had few others."""
        if self.readings() < _YOUNG_READINGS:
            self.forget()
        self.drop_residual()

    def _since(self, then_s: int) -> int:
        return (self._history.now_s - then_s) & CLOCK_MASK
