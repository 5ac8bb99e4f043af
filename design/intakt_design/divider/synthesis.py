"""The fewest divider segments that keep every output within its tolerance.

A tolerance allows each input a range of whole outputs, `low` to `high`. A segment fits a stretch of
inputs if some line passes at or above every `low` and below every `high + 1`. The slopes of such
lines form an open interval, and its simplest fraction has both the least p and the least q.

Whatever fits a stretch fits each part of it, so making every segment as long as it can be gives the
fewest. `monotonic` and `joined` tie a segment to the one before, and may cost one here and there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import floor

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intakt.divider_table import MAX_SEGMENTS
from intakt.parameters import INT_MAX
from intakt_design.divider.table import MAX_INPUTS, Segment
from intakt_design.errors import InputError

Integers = NDArray[np.int64]


class UnreachableError(InputError):
    """No table keeps so close to the curve."""


def synthesise(
    wanted: ArrayLike,
    tolerance: ArrayLike,
    *,
    first: int = 0,
    max_p: int | None = None,
    max_q: int | None = None,
    max_segments: int = MAX_SEGMENTS,
    monotonic: bool = False,
    joined: bool = False,
    pin_ends: bool = False,
) -> list[Segment]:
    """Segments whose output for input `first + i` is within `tolerance` of `wanted[i]`.

    Both are in output counts, and the tolerance covers rounding too. `monotonic` forbids the output
    to turn back, `joined` forbids it to jump at a node, and `pin_ends` makes both ends exact.
    """
    low, high = _whole_bounds(np.asarray(wanted, float), np.asarray(tolerance, float), pin_ends)
    falling = monotonic and low[-1] + high[-1] < low[0] + high[0]
    if falling:
        low, high = -high, -low
    if monotonic:
        low, high = np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]
        if (low > high).any():
            raise UnreachableError("the curve turns back by more than its tolerance; widen that")
    corridor = _Corridor(low, high, max_p or INT_MAX, max_q or INT_MAX)
    segments = [
        segment._replace(start=segment.start + first)
        for segment in _cover(corridor, max_segments, monotonic, joined)
    ]
    return [_negated(segment) for segment in segments] if falling else segments


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of the smallest integers that lies strictly between two others."""
    if low < 0 < high:
        return Fraction(0)
    if high <= 0:
        return -simplest_between(-high, -low)
    whole = floor(low)
    if whole + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, floor(1 / (high - whole)) + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def _whole_bounds(
    wanted: NDArray[np.float64], tolerance: NDArray[np.float64], pin_ends: bool
) -> tuple[Integers, Integers]:
    if not 1 <= len(wanted) <= MAX_INPUTS:
        raise InputError(f"a table spans 1 to {MAX_INPUTS:,} inputs, not {len(wanted):,}")
    if not (np.abs(wanted) + np.abs(tolerance) < INT_MAX).all():
        raise InputError(f"outputs must be numbers within ±{INT_MAX:,}; use a coarser unit")
    low = np.ceil(wanted - tolerance).astype(np.int64)
    high = np.floor(wanted + tolerance).astype(np.int64)
    if (low > high).any():
        raise UnreachableError("outputs are whole counts; allow a tolerance of at least 0.5 count")
    if pin_ends:
        # Halves round up at both ends, so that a whole rise stays whole.
        low[[0, -1]] = high[[0, -1]] = np.floor(wanted[[0, -1]] + 0.5)
    return low, high


@dataclass
class _Corridor:
    low: Integers
    high: Integers
    max_p: int
    max_q: int

    def fit(self, start: int, length: int) -> Segment | None:
        """The segment of the simplest ratio for these inputs, if there is one.

        Each ratio tried either fits, or shows two inputs whose bounds narrow the slopes left.
        """
        origin = int(self.low[start])
        floors = self.low[start : start + length] - origin
        ceilings = self.high[start : start + length] - (origin - 1)
        run = length - 1
        if not run:
            return Segment(start, origin + (int(ceilings[0]) - 1) // 2, 0, 1, 0)
        steps = np.arange(length)
        above = Fraction(int(floors[-1] - ceilings[0]), run)
        below = Fraction(int(ceilings[-1] - floors[0]), run)
        while above < below:
            p, q = simplest_between(above, below).as_integer_ratio()
            if abs(p) > self.max_p or q > self.max_q or run * abs(p) + q > INT_MAX:
                break
            line = steps * p
            least, most = floors * q - line, ceilings * q - line
            under, over = int(least.argmax()), int(most.argmin())
            if least[under] < most[over]:
                base, phase = divmod(int(least[under] + most[over] - 1) // 2, q)
                return Segment(start, origin + base, p, q, phase)
            limit = Fraction(int(floors[under] - ceilings[over]), under - over)
            above, below = (limit, below) if under > over else (above, limit)
        return None


def _cover(corridor: _Corridor, most: int, monotonic: bool, joined: bool) -> list[Segment]:
    segments: list[Segment] = []
    start, length, total = 0, 1, len(corridor.low)
    while start < total:
        if len(segments) == most:
            raise UnreachableError(
                f"{most:,} segments, the most allowed, cover only "
                f"{start / total:.0%} of the curve; widen the tolerance"
            )
        anchor = start
        if segments and joined:
            anchor -= 1
            corridor.low[anchor] = corridor.high[anchor] = segments[-1].at(anchor)
        elif segments and monotonic:
            corridor.low[start] = max(corridor.low[start], segments[-1].at(start - 1))
        segment, length = _longest(corridor.fit, anchor, length, total - anchor)
        if anchor + length == start:
            raise UnreachableError("the curve is steeper than the limit on p allows; raise that")
        base, phase = divmod((start - anchor) * segment.p + segment.phase, segment.q)
        segments.append(Segment(start, segment.base + base, segment.p, segment.q, phase))
        start = anchor + length
    return segments


def _longest(
    fit: Callable[[int, int], Segment | None], start: int, guess: int, most: int
) -> tuple[Segment, int]:
    """Gallop away from the guess until the answer is bracketed, then bisect."""
    best = fit(start, 1)
    assert best is not None
    fits, fails = 1, most + 1
    length, stride = min(guess, most), 1 + guess // 64
    while fails - fits > 1:
        if not fits < length < fails:
            length = (fits + fails) // 2
        if segment := fit(start, length):
            best, fits, length = segment, length, length + stride
        else:
            fails, length = length, length - stride
        stride *= 2
    return best, fits


def _negated(segment: Segment) -> Segment:
    start, base, p, q, phase = segment
    return Segment(start, -base, -p, q, q - 1 - phase)
