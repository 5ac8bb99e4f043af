"""Estimates how far one extreme of the network lies beyond the busbar, and how well it knows.

    excess = slopes · (forward P, reverse P, Q) + usual offset + fading residual
    doubt  = a second fit, of the size of the errors, less the readings' own noise

A reading moves the residual by a Kalman gain. Noise shows itself in errors that alternate in
sign, since an estimate that chased one bad reading must come back for the next.
Voltages are in sixteenths of a basis point unless their names say otherwise.
"""

from array import array

from intakt.compat import const
from intakt.controller import Part, state
from intakt.oltc.online_fit import Fit, clamp
from intakt.parameters import NO_VALUE

QUARTER_MS = const(900_000)
NEVER_MS = const(604_800_000)

# Places in the learned words. The two fits come first.
_SLOPES = const(0)
_SPREAD = const(8)
_READINGS = const(16)
_OFFSET = const(17)
_NOISE = const(18)
_USUAL_ERROR = const(19)
_USUAL_DOUBT = const(20)
_USUAL_RESIDUAL = const(21)
WORDS = const(22)
WORD_NAMES = (
    " forward reverse q spare forward_size reverse_size q_size spare_size"
    " base aged change recent base_size aged_size change_size recent_size"
    " readings offset noise error doubt residual"
)

# Gains, fades and the usual values are in 2**-8. A fit's words are four weights, then four sizes.
_WHOLE = const(256)
_SIZES = const(4)
_FIRST_SIZE = const(100 << 8)
_FIRST_WEIGHT = const(1 << 16)
_FIRST_DOUBT = const(160)
_FIRST_ERROR = const(480)

# The features of the doubt. Age counts in 128ths, and is half way up after so many quarters.
_BASE = const(100)
_OLDEST = const(128)
_HALF_AGED_QUARTERS = const(4)
_BUSBAR_MARGIN = const(128)
_CLEAR_OF_BUSBAR = const(320)
_MOST_CHANGE_BP = const(8000)
_LEAST_ERROR = const(8)
_MOST_NOISE_SHARE = const(250)

# In expected errors: past these a reading is stuck, teaches no more, and is wild.
_STUCK_ERRORS = const(2)
_TAUGHT_ERRORS = const(6)
_WILD_ERRORS = const(8)
_MOST_SURPRISE = const(2 << 4)

_MOST = const(40_000)
_MOST_ERROR = const(16_000)
_LESSON_MS = const(600_000)
_CONFIRMATIONS = const(2)
_STUCK_ERROR = const(160)
_WILD_ERROR = const(1600)
_HALF_FADED_QUARTERS = const(20)
_OFFSET_READINGS = const(20)

# The learning rate, in 1024ths, starts high and settles.
_SETTLED_RATE = const(24)
_EARLY_RATE = const(4000)
_FASTEST_RATE = const(512)
_MOST_READINGS = const(4096)
_MEAN_READINGS = const(256)


class Extreme(Part):
    age_ms = state("age_ms")
    _residual = state("residual")
    _nudge = state("nudge")
    """What readings since the last lesson have added to the estimate."""
    _anchor: "list[int]" = state("anchor", None)
    """P and Q as the residual last saw them."""
    _last_p_bp = state("last_p_bp")
    _last_reading_bp = state("last_reading_bp")
    _last_surprise = state("last_surprise")
    _recent_error = state("recent_error")
    _doubted = state("doubted")
    _stuck = state("stuck", False)

    def __init__(self, words: "array[int]", at: int, signed: bool = False) -> None:
        """An extreme's excess is never below 0. A single bus's is `signed`."""
        self._floor = -_MOST if signed else 0
        self._words = words
        self._at = at
        self._slopes = Fit(words, at + _SLOPES, -1)
        self._spread = Fit(words, at + _SPREAD, 0)
        self._features = [0, 0, 0, 0]
        self._anchor = [0, 0, 0, 0]
        # The rest is worked out by `estimate`, before each use.
        self.excess = self.doubt = 0
        self._unclamped = self._expected_error = self._gain = self._fade = 0
        self.forget()

    def forget(self) -> None:
        words = self._words
        at = self._at
        for index in range(WORDS):
            words[at + index] = 0
        for index in range(4):
            words[at + _SLOPES + _SIZES + index] = _FIRST_SIZE
            words[at + _SPREAD + index] = _FIRST_WEIGHT
            self._anchor[index] = 0
        words[at + _USUAL_DOUBT] = _FIRST_DOUBT << 8
        self.age_ms = NEVER_MS
        self._residual = self._nudge = self._last_p_bp = self._last_surprise = self._doubted = 0
        self._recent_error = _FIRST_ERROR
        self._last_reading_bp = NO_VALUE
        self._stuck = False

    def drop_residual(self) -> None:
        self.age_ms = NEVER_MS
        self._nudge = self._doubted = 0

    def known(self) -> bool:
        return self._words[self._at + _READINGS] > 0

    def readings(self) -> int:
        return self._words[self._at + _READINGS]

    def explained(self, p_bp: int, q_bp: int) -> int:
        """The part of the excess that goes with the load."""
        if p_bp > 0:
            return self._slopes.value(p_bp, 0, q_bp, 0)
        return self._slopes.value(0, p_bp, q_bp, 0)

    def usual_doubt(self) -> int:
        return self._words[self._at + _USUAL_DOUBT] >> 8

    def usual_residual(self) -> int:
        """The error to expect with no recent reading."""
        return self._words[self._at + _USUAL_RESIDUAL] >> 8

    def noise(self) -> int:
        return self._words[self._at + _NOISE] >> 4

    def estimate(self, p_bp: int, q_bp: int, age_ms: int) -> None:
        """Sets `excess` and `doubt`. They change with age only at each quarter of an hour."""
        words = self._words
        quarters = 1 + age_ms // QUARTER_MS
        fade = _WHOLE * _HALF_FADED_QUARTERS // (_HALF_FADED_QUARTERS + quarters)
        self._fade = fade = fade if age_ms < NEVER_MS else 0
        level = words[self._at + _OFFSET] + (fade * self._residual >> 8)
        self._unclamped = level = clamp(level + self.explained(p_bp, q_bp), -_MOST, _MOST)
        self.excess = max(self._floor, level + self._nudge)

        # Errors grow with age, with the change of load and with recent errors. They vanish where
        # the busbar is itself the extreme.
        aged = (_OLDEST * quarters + _OLDEST // 2) // (_HALF_AGED_QUARTERS + quarters)
        beyond_busbar = (
            _CLEAR_OF_BUSBAR if self._floor else clamp(level + _BUSBAR_MARGIN, 0, _CLEAR_OF_BUSBAR)
        )
        features = self._features
        features[0] = _BASE
        features[1] = aged * beyond_busbar // _OLDEST
        features[2] = min(abs(p_bp - self._last_p_bp), _MOST_CHANGE_BP)
        features[3] = aged * self._recent_error // (2 * _OLDEST)
        expected = self._spread.value(_BASE, features[1], features[2], features[3])
        self._expected_error = expected = min(expected + _LEAST_ERROR, _MOST_ERROR)
        noise_share = min(words[self._at + _NOISE] * 16 // expected, _MOST_NOISE_SHARE)
        self._gain = gain = _WHOLE - (noise_share * noise_share >> 8)
        # All of the expected error, down to a third of it if that is all noise.
        self.doubt = expected * (_WHOLE // 2 + gain) // (_WHOLE // 2 + _WHOLE)

    def believes(self, reading_bp: int, excess: int) -> bool:
        """False for a wild or a stuck reading. Call `estimate` first."""
        error = excess - self.excess
        if reading_bp != self._last_reading_bp:
            self._stuck = False
        elif abs(error) > _STUCK_ERRORS * self._expected_error + _STUCK_ERROR:
            self._stuck = True
        self._last_reading_bp = reading_bp
        if self._stuck:
            return False
        if abs(error) <= _WILD_ERRORS * self._expected_error + _WILD_ERROR:
            self._doubted = 0
            return True
        # A jump that lasts is the network's: a feeder has been switched.
        way = 1 if error > 0 else -1
        self._doubted = self._doubted + way if self._doubted * way > 0 else way
        if abs(self._doubted) <= _CONFIRMATIONS:
            return False
        self._doubted = 0
        return True

    def learn(self, excess: int, p_bp: int, q_bp: int, age_ms: int = 0) -> bool:
        """Takes in a reading of this age. True if it is a lesson. Call `estimate` first."""
        error = excess - self._unclamped
        if self._unclamped < self._floor and excess <= self._floor:
            error = 0
        if self.age_ms - age_ms < _LESSON_MS:
            # Readings in quick succession would crowd out what the fits know of other loads.
            self._nudge += self._gain * (error - self._nudge) >> 8
            return False
        words = self._words
        readings = words[self._at + _READINGS] = min(
            words[self._at + _READINGS] + 1, _MOST_READINGS
        )
        rate = _SETTLED_RATE + _EARLY_RATE // (readings + 3)
        miss = clamp(excess - max(self._floor, self._unclamped), -_MOST_ERROR, _MOST_ERROR)
        self._learn_spread(miss, rate, min(readings, _MEAN_READINGS))
        self._learn_level(error, p_bp, q_bp, rate, readings)
        self._last_p_bp = p_bp
        self.age_ms, self._nudge = age_ms, 0
        return True

    def _learn_spread(self, miss: int, rate: int, samples: int) -> None:
        words = self._words
        at = self._at
        expected = self._expected_error
        size = abs(miss)
        lesson = min(size - expected, _TAUGHT_ERRORS * expected)
        self._spread.learn(self._features, lesson, min(2 * rate, _FASTEST_RATE), samples)
        # Running means, over 8, 64 and 256 readings.
        self._recent_error += (size - self._recent_error) >> 3
        words[at + _USUAL_ERROR] += ((size << 4) - words[at + _USUAL_ERROR]) >> 6
        words[at + _USUAL_DOUBT] += ((self.doubt << 8) - words[at + _USUAL_DOUBT]) >> 8
        surprise = clamp((miss << 4) // expected, -_MOST_SURPRISE, _MOST_SURPRISE)
        noise = words[at + _NOISE] - ((surprise * self._last_surprise + 8) >> 4)
        words[at + _NOISE] = clamp(noise, 0, words[at + _USUAL_ERROR])
        self._last_surprise = surprise

    def _learn_level(self, error: int, p_bp: int, q_bp: int, rate: int, readings: int) -> None:
        words = self._words
        at = self._at
        gain = self._gain
        forward = max(p_bp, 0)
        changes = self._features
        changes[0] = forward
        changes[1] = p_bp - forward
        changes[2] = q_bp
        changes[3] = 0
        # The slopes answer only for the change since the reading that the residual carries.
        for index in range(3):
            carried = self._fade * self._anchor[index] >> 8
            changes[index] -= carried
            self._anchor[index] = carried + (gain * changes[index] >> 8)
        limit = _TAUGHT_ERRORS * self._expected_error
        self._slopes.learn(
            changes, clamp(error, -limit, limit), rate, min(readings + 4, _MEAN_READINGS)
        )
        level = self._unclamped + (gain * error >> 8)
        level -= self._slopes.value(forward, p_bp - forward, q_bp, 0)
        words[at + _OFFSET] += (level - words[at + _OFFSET]) // min(readings, _OFFSET_READINGS)
        self._residual = level - words[at + _OFFSET]
        usual = words[at + _USUAL_RESIDUAL]
        size = min(abs(self._residual), _MOST_ERROR) << 8
        words[at + _USUAL_RESIDUAL] = usual + (size - usual) // min(readings, _MEAN_READINGS)
