"""Makes one axis's moves from the pacer's places on the path.

The axis's place is looked up afresh for every millisecond, so it cannot drift.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const, micropython, ptr8, ptr32
from intakt.kernels import known_answers
from intakt.stepper.path.entries import FINE, ORIGIN, Entries, two_pieces
from intakt.stepper.path.pacer import SHARE_BITS
from intakt.stepper.placement import wrapped
from intakt.stepper.shaper import Shaping

if TYPE_CHECKING:
    from collections.abc import Sequence

    from intakt.stepper.scaled_axis import ScaledAxis

# A share of a place is so many millionths of a step.
_MILLIONTHS = const(15_625)
_MILLIONTHS_BITS = const(12)
_MILLIONTHS_MASK = const((1 << _MILLIONTHS_BITS) - 1)
_FARTHEST_JUMP = const(1 << 15)
# The pins rest up to a step short of the path, or two in a full-step mode, and make that up first.
_SPARE_STEPS = const(3)


class Tracer:
    def __init__(self, entries: Entries, slots: bytearray, axes: "Sequence[ScaledAxis]") -> None:
        self._entries, self._slots = entries, slots
        self._shaping = Shaping(axes)
        self._axis: ScaledAxis = None  # type: ignore[assignment]
        self._group = self._column = self._first_count = self.lag_ms = 0
        self._place = self._beyond = self._carried = self._longest = 0

    def open(self, axis: "ScaledAxis", group: int, column: int) -> None:
        self._axis, self._group, self._column = axis, group, column
        self._first_count = axis.inputs.count

    def begin(self, master: int, top_speed: int) -> None:
        self.restart(wrapped(self._axis.inputs.count - self._first_count), top_speed)

    def restart(self, steps: int, top_speed: int) -> None:
        """The pins rest so many steps from where the path began."""
        self._place = ORIGIN + FINE * steps
        self._beyond = self._carried = 0
        self._longest = (top_speed // 1000 + _SPARE_STEPS) * FINE << SHARE_BITS
        self.lag_ms = self._shaping.begin(self._group, self._column)

    def follow(self, shares: "array[int]", moves: "array[int]", count: int) -> bool:
        """Write the axis's next `count` moves. False if they are too fast for its stage."""
        if not self._trace(shares, moves, count):
            return False
        if self.lag_ms:
            self._shaping.shape(moves, count)
        return True

    @micropython.viper
    def _trace(self, shares: object, moves: object, count: int) -> bool:
        given = ptr32(shares)
        out = ptr32(moves)
        slots = ptr8(self._slots)
        starts = ptr32(self._entries.starts)
        axes = int(self._entries.axes)
        mask = int(self._entries.mask)
        column = int(self._column)
        bits = int(SHARE_BITS)
        place = int(self._place)
        beyond = int(self._beyond)
        carried = int(self._carried)
        longest = int(self._longest)
        index = 0
        while index < count:
            share = given[index]
            start = starts[slots[index] * axes + column]
            if start - place >= _FARTHEST_JUMP or place - start >= _FARTHEST_JUMP:
                return False
            move = (start - place << bits) - beyond
            place = start
            beyond = 0
            if share:
                run = starts[(slots[index] + 1 & mask) * axes + column] - start
                beyond = run * (share >> bits) + (run * (share & (1 << bits) - 1) >> bits)
            move += beyond
            if move > longest or move < 0 - longest:
                return False
            carried += (move & _MILLIONTHS_MASK) * _MILLIONTHS
            out[index] = (move >> _MILLIONTHS_BITS) * _MILLIONTHS + (carried >> _MILLIONTHS_BITS)
            carried &= _MILLIONTHS_MASK
            index += 1
        self._place = place
        self._beyond = beyond
        self._carried = carried
        return True


@known_answers("tracer", -31_250_000, -46_875_000)
def _() -> "list[int]":
    """Half of the first piece, and then to a quarter of the second."""
    tracer, moves = Tracer(two_pieces(), bytearray([0, 1]), ()), array("i", [1 << 27, 1 << 26])
    tracer.restart(0, 100_000)
    tracer.follow(moves, moves, 2)
    return list(moves)
