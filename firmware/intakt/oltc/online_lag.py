"""Tells whether readings belong to the moment that they are paired with, and finds the right one.

The whole network moves with its busbar. So from one reading to the next, the part of the excess
that the load does not explain has nothing to do with the busbar's own change. If the moment is
wrong, it holds that change, upside down. `watch` looks for this, and costs little.

While there is doubt, each reading is also paired with every other moment within two hours. The lag
is the one under which the unexplained part changes least.
"""

from array import array

from intakt.compat import const
from intakt.controller import Part, state
from intakt.oltc.online_fit import clamp

STRIDE_S = const(300)
EARLIEST = const(-24)
"""In strides, as are all lags here."""
LAGS = const(51)
UNKNOWN = const(-0x8000)

_LARGEST_CHANGE_BP = const(400)
_WATCHED_READINGS = const(32)
_PROBATION_READINGS = const(24)
_CALM_BP2 = const(100)
"""A busbar that changes by less than the root of this says nothing of the lag."""
_HARMLESS_BP2 = const(900)
"""A flickering busbar is missed by any reading. Up to the root of this, that is only noise."""

# In 64ths, how much of the busbar's change the readings miss.
_SUSPECT = const(10)
_MISFIT = const(24)
_MOST_MISSED = const(256)
# In 64ths, the correlation squared times the readings. Chance gives 1, or 64, on average.
_SOME_EVIDENCE = const(128)
_GOOD_EVIDENCE = const(400)

_SEARCHED_READINGS = const(48)
_SCORED_READINGS = const(16)
_LEAST_SCORED = const(8)
_HANDICAP = const(6)
"""Over n readings, another lag must have under n / (n + this) of the present one's score."""
_SLIGHT = const(16)
_NEAR = const(2)


class Lag(Part):
    misfit = state("misfit", False)
    """The readings are not of the moment that they are paired with."""
    change_bp = state("change_bp")
    """The size of the last change of the unexplained part."""
    searching = state("searching", _SEARCHED_READINGS)
    """How many more readings to pair with every moment."""
    _watched = state("watched")
    _voltage_bp = state("voltage_bp")
    rest_bp = state("rest_bp")
    # Running means of squares and products: the busbar's change, that of the rest, and both.
    _busbar = state("busbar")
    _rest = state("rest")
    _both = state("both")
    _scored = state("scored")
    _rests: "array[int]" = state("rests", None)
    _scores: "array[int]" = state("scores", None)

    def __init__(self) -> None:
        self._rests = array("h", [UNKNOWN] * LAGS)
        self._scores = array("h", [0] * LAGS)

    def drop_evidence(self) -> None:
        """The pairing has changed. After a misfit, the new one has still to prove itself."""
        self._watched = self._busbar = self._rest = self._both = 0

    def start_afresh(self) -> None:
        self.drop_evidence()
        self.misfit = False
        self._scored = 0
        self.searching = _SEARCHED_READINGS

    def watch(self, voltage_bp: int, rest_bp: int) -> None:
        """`rest_bp` is the reading, less the busbar's voltage and what the load explains."""
        busbar = clamp(voltage_bp - self._voltage_bp, -_LARGEST_CHANGE_BP, _LARGEST_CHANGE_BP)
        rest = clamp(rest_bp - self.rest_bp, -_LARGEST_CHANGE_BP, _LARGEST_CHANGE_BP)
        self._voltage_bp, self.rest_bp = voltage_bp, rest_bp
        self.change_bp = abs(rest)
        count = self._watched
        self._watched = min(count + 1, _WATCHED_READINGS)
        if not count:
            return
        self._busbar += (busbar * busbar - self._busbar) // count
        self._rest += (rest * rest - self._rest) // count
        self._both += (-busbar * rest - self._both) // count
        missed = clamp(64 * self._both // (self._busbar + _CALM_BP2), 0, _MOST_MISSED)
        evidence = count * (missed * self._both // (self._rest + 1))
        if missed > _SUSPECT and evidence > _SOME_EVIDENCE:
            self._scored = self._scored if self.searching else 0
            self.searching = _SEARCHED_READINGS
        if missed > _MISFIT and evidence > _GOOD_EVIDENCE and self._both > _HARMLESS_BP2:
            self.misfit = True
        elif missed <= _SUSPECT and count >= _PROBATION_READINGS:
            self.misfit = False

    def score(self, index: int, rest_bp: int) -> None:
        """Takes the last reading's rest under one lag. If that is UNKNOWN, it does no better."""
        before, self._rests[index] = self._rests[index], rest_bp
        change = self.change_bp
        if rest_bp != UNKNOWN and before != UNKNOWN:
            change = min(abs(rest_bp - before), _LARGEST_CHANGE_BP)
        count = clamp(self._scored, 1, _SCORED_READINGS)
        self._scores[index] += ((change << 4) - self._scores[index]) // count

    def choose(self, lag: int) -> int:
        """Call once every lag has its score. The stated moment wins if it is nearly the best."""
        scores, count = self._scores, self._scored
        self._scored = min(count + 1, 2 * _SCORED_READINGS)
        self.searching -= 1
        if count < _LEAST_SCORED:
            return lag
        best = present = lag - EARLIEST
        for index in range(LAGS):
            if scores[index] < scores[best]:
                best = index
        # A calm busbar gives every lag the same score, which is no ground for giving one up.
        nearly_best = scores[best] * 8 // 7
        if scores[-EARLIEST] <= nearly_best and (
            scores[present] > nearly_best or abs(lag) <= _NEAR
        ):
            return 0
        clear = (scores[best] + _SLIGHT) * (count + _HANDICAP) < scores[present] * count
        return best + EARLIEST if clear else lag
