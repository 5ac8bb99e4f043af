"""Limits jerk by averaging the planner's moves over a sliding window.

An average keeps every bound on speed and acceleration, never leaves the span that the planner
covered, and turns each jump in acceleration into a slope as long as the window. No remainder is
dropped, so the moves still add up to the same distance.
"""

from array import array

from intakt.compat import const, micropython, ptr32
from intakt.controller import Part, state
from intakt.kernels import known_answers

LONGEST_MS = const(250)

_INT_MAX = const(0x3FFFFFFF)
_SIGN_BITS = const(-0x3FFFFFFF - 1)


class Smoothing(Part):
    _window: "array[int]" = state("window", None)
    _length_ms = state("length_ms")
    _oldest = state("oldest")
    _mean = state("mean")
    _mean_remainder = state("mean_remainder")
    _carried = state("carried")

    def __init__(self) -> None:
        self._window = array("i", range(LONGEST_MS))
        self.reset(1)

    def reset(self, length_ms: int) -> None:
        self._length_ms = length_ms
        self._mean = self._mean_remainder = self._carried = 0
        # Counts up from below zero while the window still holds an earlier move's numbers.
        self._oldest = -length_ms

    @micropython.viper
    def smooth(self, moves: object, count: int) -> int:
        """Average the first `count` moves in place. Returns the window's length."""
        out = ptr32(moves)
        window = ptr32(self._window)
        length = int(self._length_ms)
        oldest = int(self._oldest)
        mean = int(self._mean)
        remainder = int(self._mean_remainder)
        carried = int(self._carried)
        index = 0
        while index < count:
            new = out[index]
            old = window[oldest] if oldest >= 0 else 0
            window[oldest % length] = new
            oldest = oldest + 1 if oldest + 1 < length else 0
            # On a 64-bit port, viper loads a word without its sign.
            if new > _INT_MAX:
                new |= _SIGN_BITS
            if old > _INT_MAX:
                old |= _SIGN_BITS
            mean = mean - old // length + new // length
            remainder += new % length - old % length
            carried += remainder
            out[index] = mean + carried // length
            carried %= length
            index += 1
        self._oldest = oldest
        self._mean = mean
        self._mean_remainder = remainder
        self._carried = carried
        return length


@known_answers("smoothing", 2, 6, 1, -8)
def _() -> "list[int]":
    smoothing, moves = Smoothing(), array("i", [4, 8, -6, -10])
    smoothing.reset(2)
    smoothing.smooth(moves, 4)
    return list(moves)
