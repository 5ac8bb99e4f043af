"""Straight lines: the axis with the farthest to go leads, and the others take shares of its moves.

A share is one ratio, like a divider segment. It has a kernel of its own because a segment's length
times its numerator must fit in 31 bits, which would end lines at some 32,000 steps.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const, micropython, ptr32
from intakt.controller import IDLE_MS, Controller, state
from intakt.kernels import known_answers
from intakt.parameters import COUNT, NO_VALUE, Values, command, reading
from intakt.stepper.refusals import REASONS
from intakt.stepper.rows import RANGE, REFUSALS, STEPS, UNWIRED

if TYPE_CHECKING:
    from collections.abc import Sequence

    from intakt.stepper.axis import Axis

_INT_MAX = const(0x3FFFFFFF)
_SIGN_BITS = const(-0x3FFFFFFF - 1)
_NAMES = ("x", "y", "z", "a")


class Inputs(Values):
    x = command(0, "X", STEPS, -RANGE, RANGE)
    """The next line's target for axis 1. An axis that is given none stays out of the line."""
    y = command(1, "Y", STEPS, -RANGE, RANGE)
    """The same for axis 2."""
    z = command(2, "Z", STEPS, -RANGE, RANGE)
    """The same for axis 3."""
    a = command(3, "A", STEPS, -RANGE, RANGE)
    """The same for axis 4."""
    go = command(4, "GO", COUNT, 1, 1)
    """Start the line, and forget its targets."""
    refusal = reading(10, "REFusal", REFUSALS)
    """What stands in the way of the next line, or stood in the way of the last."""


class Line(Controller):
    """Gathers targets. After a step that `starts`, they are the line to move along."""

    AIMS = _NAMES + ("go",)

    inputs: Inputs

    targets = state("targets", None)  # type: list[int]
    gathering = state("gathering", False)
    starts = state("starts", False)
    _withdrawn = state("withdrawn", False)
    _axes = state("axes")

    movers: "Sequence[Axis]" = ()
    """The axes themselves, for what the links and other components ask between steps."""

    def __init__(self, axes: int) -> None:
        self.settings = Values()
        self.inputs = Inputs()
        self.outputs = Values()
        self.targets = [NO_VALUE] * len(_NAMES)
        self._axes = axes

    def check(self, name: str, value: int) -> None:
        if name in _NAMES[self._axes :]:
            raise ValueError(REASONS[UNWIRED])
        if name != "go":
            self._withdrawn = False
        elif self._withdrawn:
            raise ValueError("an error or a fault dropped the targets; give them again")
        elif self.gathering and self.inputs.refusal:
            self.gathering = False
            raise ValueError(REASONS[self.inputs.refusal])

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        if name in _NAMES[: len(self.movers)]:
            axis = self.movers[_NAMES.index(name)]
            return axis.end(-1), axis.end(1)
        return low, high

    def can_aim(self) -> bool:
        for axis in self.movers:
            if axis.outputs.position == NO_VALUE:
                return False
        return True

    def withdraw(self) -> None:
        for name in _NAMES:
            self.gathering = self.gathering or getattr(self.inputs, name) != NO_VALUE
            setattr(self.inputs, name, NO_VALUE)
        self._withdrawn = self._withdrawn or self.gathering
        self.gathering = False

    def step(self, elapsed_ms: int) -> int:
        inputs = self.inputs
        fresh = not self.gathering
        for index in range(len(_NAMES)):
            target = getattr(inputs, _NAMES[index])
            setattr(inputs, _NAMES[index], NO_VALUE)
            if fresh or target != NO_VALUE:
                self.targets[index] = target
            self.gathering = self.gathering or target != NO_VALUE
        self._withdrawn = self._withdrawn and not self.gathering
        self.starts = self.gathering and inputs.go != NO_VALUE
        self.gathering = self.gathering and not self.starts
        inputs.go = NO_VALUE
        return IDLE_MS


class Share:
    """Moves `distance` while the leader moves `whole`, which is no shorter."""

    def __init__(self) -> None:
        self.set(1, 1)
        self._carried = 0

    def set(self, distance: int, whole: int) -> None:
        self._part = abs(distance)
        self._whole = abs(whole)
        self._sign = 1 if distance > 0 else -1

    def lead(self, steps: int) -> int:
        """The leader's steps in which this axis makes no more than these. May allocate."""
        return steps * self._whole // self._part

    def begin(self, master: int, top_speed: int) -> None:
        self._carried = 0

    def cap(self, limit: int, ceiling: int) -> int:
        """The leader's speed or acceleration that keeps this axis within its own."""
        part, whole = self._part, self._whole
        while whole >= 1 << 19:
            part, whole = part + 1 >> 1, whole >> 1
        per_1024 = min((part * 1024 + whole - 1) // whole, 1024)
        if limit // per_1024 > ceiling // 1024:
            return ceiling
        return min(ceiling, limit // per_1024 * 1024 + limit % per_1024 * 1024 // per_1024)

    @micropython.viper
    def follow(self, master_moves: object, moves: object, count: int) -> bool:
        """Multiply and divide bit by bit, so that no product is ever formed."""
        given = ptr32(master_moves)
        out = ptr32(moves)
        part = int(self._part)
        whole = int(self._whole)
        sign = int(self._sign)
        carried = int(self._carried)
        index = 0
        while index < count:
            move = given[index]
            # On a 64-bit port, viper loads a word without its sign.
            if move > _INT_MAX:
                move |= _SIGN_BITS
            if move < 0:
                move = 0 - move
            share = 0
            # What the present bit of the move is worth, as a quotient and a remainder.
            quotient = 0
            remainder = part
            while move:
                if move & 1:
                    share += quotient
                    carried -= whole - remainder
                    if carried < 0:
                        carried += whole
                    else:
                        share += 1
                move >>= 1
                quotient += quotient
                remainder -= whole - remainder
                if remainder < 0:
                    remainder += whole
                else:
                    quotient += 1
            out[index] = share * sign
            index += 1
        self._carried = carried
        return True


@known_answers("line", -1_000_000, -200)
def _() -> "list[int]":
    share, moves = Share(), array("i", [3_000_000, -600])
    share.set(-1, 3)
    share.follow(moves, moves, 2)
    return list(moves)
