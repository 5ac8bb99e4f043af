"""What the sources of one controller share: the busbar's history, and how cautious to be.

A margin is an estimate's doubt times the caution. The more often the voltage comes to an edge, the
more chances there are to misjudge it, so the caution grows with the rate of operations.
"""

from array import array

from intakt.compat import const
from intakt.controller import Part, state
from intakt.oltc.history import History
from intakt.oltc.online_extreme import NEVER_MS
from intakt.oltc.online_source import Source
from intakt.parameters import NO_VALUE

HOUR_MS = const(3_600_000)
MOST_POWER_BP = const(30_000)

# The first learned word is the pace: operations a day, in 2**-16, as a mean over 32 days.
_PACE = const(0)
_OPERATION = const(2048)
_PACE_HOURS = const(768)
_FIRST_PACE = const(0x20000)
_FASTEST_PACE = const(0x800000)

# The caution is in 64ths. It is half way up at this exposure.
_LEAST_CAUTION = const(10)
_CAUTION_RANGE = const(130)
_HALF_EXPOSURE = const(28)

DUE = const(-1)
_TURN_MS = const(50)


class Survey(Part):
    history: History = state("history", None)
    caution = state("caution")
    hour_ms = state("hour_ms")
    turn_ms = state("turn_ms")
    """Until the next turn of a search for a lag. 0 if none is under way."""
    _operations = state("operations", NO_VALUE)

    def __init__(self, words: int) -> None:
        self.learned = array("i", bytes(4 * words))
        self.learned[_PACE] = _FIRST_PACE
        self.history = History()
        self.sources: list[Source] = []

    def forget(self) -> None:
        self.learned[_PACE] = _FIRST_PACE
        for source in self.sources:
            source.forget()
            source.forget_lag()

    def pass_time(self, elapsed_ms: int, operations: int) -> None:
        """Call after the history's step."""
        for source in self.sources:
            if source.age_ms < NEVER_MS:
                source.age_ms = min(source.age_ms + elapsed_ms, NEVER_MS)
        self.hour_ms += elapsed_ms
        if self.hour_ms >= HOUR_MS:
            self.hour_ms -= HOUR_MS
            self.pass_hour()
        if operations > self._operations != NO_VALUE:
            self.count_operation()
        self._operations = operations
        if self.turn_ms:
            self.turn_ms = self.turn_ms - elapsed_ms if self.turn_ms > elapsed_ms else DUE

    def pass_hour(self) -> None:
        self.learned[_PACE] -= self.learned[_PACE] // _PACE_HOURS

    def count_operation(self) -> None:
        self.learned[_PACE] = min(self.learned[_PACE] + _OPERATION, _FASTEST_PACE)

    def take(self, source: Source, reading_bp: int, furthest_bp: int, moving: bool) -> bool:
        """False if the reading is not believed."""
        if not source.pair(reading_bp, moving):
            return True
        believed = source.take(furthest_bp)
        if self.turn_ms == DUE or (source.has_lags_to_try() and not self.turn_ms):
            self.turn_ms = _TURN_MS
        doubt = 0
        for each in self.sources:
            doubt = max(doubt, each.usual_doubt())
        exposure = (self.learned[_PACE] >> 10) * (doubt + 64) // 192
        if believed:
            self.caution = _LEAST_CAUTION + _CAUTION_RANGE * exposure // (exposure + _HALF_EXPOSURE)
        return believed

    def take_turn(self) -> None:
        """Call when it is DUE. It takes one source, and a reading puts it off: no step is long."""
        self.turn_ms = 0
        for source in self.sources:
            if source.has_lags_to_try():
                source.try_lags()
                self.turn_ms = _TURN_MS
                return
