"""The busbar's voltage, P and Q over the last four hours, in a fixed ring.

An entry is the mean over a stretch of seconds, and ends when a value moves. So a tap has its exact
moment, and a steady hour takes one entry. Each new entry is paid for with time, at a price that
makes the ring last its span however restless the busbar is. Small moves leave some in hand.
"""

from array import array

from intakt.compat import const, micropython, ptr16, ptr32
from intakt.controller import Part, state
from intakt.kernels import known_answers
from intakt.parameters import NO_VALUE

SPAN_S = const(14_400)
CLOCK_MASK = const(0xFFFFFFF)

_PRICE_S = const(120)
_MOST_CREDIT_S = const(8 * _PRICE_S)
_RESERVE_S = const(4 * _PRICE_S)
_ENTRIES = const((SPAN_S + _MOST_CREDIT_S) // _PRICE_S + 1)

# An entry's words. Powers are stored above `_NO_POWER`, and an unknown voltage as 0.
_SECONDS = const(0)
_VOLTAGE = const(1)
_P = const(2)
_Q = const(3)
_WIDTH = const(4)
_WORDS = const(_ENTRIES * _WIDTH)
_NO_POWER = const(0x8000)

# A move is measured in voltage. A power does about a tenth as much to the network.
_POWER_PER_VOLTAGE = const(10)
_SMALL_MOVE_BP = const(5)
_LARGE_MOVE_BP = const(40)


@micropython.viper
def _average(ring: object, at: int, skipped: int, seconds: int, into: object) -> bool:
    """The means over `seconds` that end `skipped` before entry `at` does, if all are known."""
    words = ptr16(ring)
    voltage = p = q = 0
    left = seconds
    entries = _ENTRIES
    while left and entries:
        share = words[at + _SECONDS] - skipped
        skipped = 0 - share
        if share > 0:
            if not words[at + _VOLTAGE]:
                return False
            if share > left:
                share = left
            voltage += share * words[at + _VOLTAGE]
            p += share * words[at + _P]
            q += share * words[at + _Q]
            left -= share
            skipped = 0
        at = (at if at else _WORDS) - _WIDTH
        entries -= 1
    means = ptr32(into)
    half = seconds >> 1
    means[_VOLTAGE] = (voltage + half) // seconds
    means[_P] = (p + half) // seconds
    means[_Q] = (q + half) // seconds
    return left == 0


class History(Part):
    now_s = state("now_s")
    """It wraps, so `(now_s - then_s) & CLOCK_MASK` is the time between."""
    _ms = state("ms")
    _ring: "array[int]" = state("ring", None)
    _at = state("at")
    _credit_s = state("credit_s", _MOST_CREDIT_S)
    # The values that hold now, and those with which the newest entry began.
    _held: "list[int]" = state("held", None)
    _first: "list[int]" = state("first", None)
    _sums: "list[int]" = state("sums", None)
    """That entry's seconds, and how far each value has been from its first, second by second."""
    _since_s = state("since_s")
    """When `_sums` were last brought up to date."""
    _spoilt = state("spoilt", True)

    def __init__(self) -> None:
        self._ring = array("H", bytes(2 * _WORDS))
        self._held = [0, NO_VALUE, 0, 0]
        self._first = [0, NO_VALUE, 0, 0]
        self._sums = [0, 0, 0, 0]
        self._means = array("i", bytes(4 * _WIDTH))
        # What `recall` found.
        self.voltage_bp = self.p_bp = self.q_bp = 0

    def step(self, elapsed_ms: int, voltage_bp: int, p_bp: int, q_bp: int) -> None:
        """Time passes under the earlier values, and then these hold. Powers lie within ±30,000."""
        elapsed_ms += self._ms
        self._ms = elapsed_ms % 1000
        self.now_s = (self.now_s + elapsed_ms // 1000) & CLOCK_MASK
        held = self._held
        if voltage_bp == held[_VOLTAGE] and p_bp == held[_P] and q_bp == held[_Q]:
            return
        self._catch_up()
        held[_VOLTAGE] = voltage_bp
        held[_P], held[_Q] = p_bp, q_bp
        first = self._first
        move = _LARGE_MOVE_BP
        if voltage_bp != NO_VALUE and not self._spoilt:
            move = (abs(p_bp - first[_P]) + abs(q_bp - first[_Q])) // _POWER_PER_VOLTAGE
            move += abs(voltage_bp - first[_VOLTAGE])
        price_s = _PRICE_S if move >= _LARGE_MOVE_BP else _PRICE_S + _RESERVE_S
        if not self._sums[_SECONDS]:
            self._begin()
        elif move >= _SMALL_MOVE_BP and self._credit_s >= price_s:
            self._credit_s -= _PRICE_S
            self._write()
            self._at = (self._at + _WIDTH) % _WORDS
            self._begin()
        elif voltage_bp == NO_VALUE:
            self._spoilt = True

    def recall(self, age_s: int, interval_s: int) -> bool:
        """Finds the means over an interval of at most an hour that ended so long ago.

        With no age and no interval, those are the present values. False if any is not known.
        """
        found = self._held
        offset = 0
        if age_s or interval_s:
            self._catch_up()
            self._write()
            if not _average(self._ring, self._at, age_s, interval_s or 1, self._means):
                return False
            found, offset = self._means, _NO_POWER  # type: ignore[assignment]
        self.voltage_bp = found[_VOLTAGE]
        self.p_bp, self.q_bp = found[_P] - offset, found[_Q] - offset
        return self.voltage_bp != NO_VALUE

    def _catch_up(self) -> None:
        sums, held, first = self._sums, self._held, self._first
        seconds = (self.now_s - self._since_s) & CLOCK_MASK
        self._since_s = self.now_s
        self._credit_s = min(self._credit_s + seconds, _MOST_CREDIT_S)
        # An entry that fills the whole span need grow no more.
        seconds = min(seconds, SPAN_S - sums[_SECONDS])
        sums[_SECONDS] += seconds
        if not self._spoilt:
            sums[_VOLTAGE] += seconds * (held[_VOLTAGE] - first[_VOLTAGE])
            sums[_P] += seconds * (held[_P] - first[_P])
            sums[_Q] += seconds * (held[_Q] - first[_Q])

    def _begin(self) -> None:
        sums, held, first = self._sums, self._held, self._first
        sums[_SECONDS] = sums[_VOLTAGE] = sums[_P] = sums[_Q] = 0
        first[_VOLTAGE] = held[_VOLTAGE]
        first[_P], first[_Q] = held[_P], held[_Q]
        self._spoilt = held[_VOLTAGE] == NO_VALUE

    def _write(self) -> None:
        ring, at = self._ring, self._at
        sums, first = self._sums, self._first
        ring[at + _SECONDS] = sums[_SECONDS]
        seconds = sums[_SECONDS] or 1
        ring[at + _VOLTAGE] = 0 if self._spoilt else first[_VOLTAGE] + sums[_VOLTAGE] // seconds
        ring[at + _P] = _NO_POWER + first[_P] + sums[_P] // seconds
        ring[at + _Q] = _NO_POWER + first[_Q] + sums[_Q] // seconds


@known_answers("history", 1, 150, 3, 4)
def _() -> "list[int]":
    means = array("i", range(_WIDTH))
    known = _average(array("H", [10, 100, 1, 2, 30, 200, 5, 6]), _WIDTH, 20, 20, means)
    return [known, means[_VOLTAGE], means[_P], means[_Q]]
