"""A cam's table, taken in a few segments at a time, and what it asks of the slave. Allocates."""

from array import array
from binascii import crc32

from intakt.compat import TYPE_CHECKING, const
from intakt.divider import HEADER, HIGHEST, LOWEST, PERIOD, RISE, ROW, divide
from intakt.divider_table import Packer
from intakt.parameters import INT_MAX

if TYPE_CHECKING:
    from collections.abc import Sequence

STEEPEST = const(1000)
"""The most slave steps for one master step."""

# A search passes over this many segments at a time, so that it cannot starve a moving axis.
_BLOCK = const(32)


class CamTable:
    """Give `add` every segment in order, then `finish`. After a ValueError, start again."""

    def __init__(self, count: int, last: int, periodic: bool) -> None:
        self._packer = Packer(count)
        self._last, self._periodic = last, periodic
        self.count = count
        self.steepest_milli = 0
        self._lowest, self._highest = INT_MAX, -INT_MAX
        self._spans = array("i")
        """The lowest and the highest output of each block."""
        self._closed = 0
        self._open: Sequence[int] = ()
        # Of the segment before the open one: where it ended, and each axis's steps within it.
        self._master = self._slave = self._master_steps = self._slave_steps = 0

    def add(self, segment: "Sequence[int]") -> None:
        self._packer.add(segment)
        start, base, p, q, _ = segment
        if self._open:
            self._close(start - 1)
        else:
            self.first = self._master = start
            self._slave = base
        self._open = segment
        jump = abs(base - self._slave)
        if jump > STEEPEST or abs(p) > STEEPEST * q:
            raise ValueError("the slave takes over %d steps at master step %d" % (STEEPEST, start))
        if jump * q >= abs(p) + q:
            # The node jumps further than its segment's ratio ever steps.
            self._note_ratio(jump, 1)

    def finish(self) -> int:
        """Make `words`, the divider's table, and return their CRC-32."""
        self.words = self._packer.finish(self._last, self._periodic)
        self._close(self._last)
        return crc32(self.words) & 0xFFFFFFFF

    def travel(self, low: int, high: int) -> "tuple[int, int]":
        """The first and last input, by whole periods, whose outputs lie from `low` to `high`.

        If there are none, the first is above the last.
        """
        words = self.words
        period, rise = words[PERIOD], words[RISE]
        below, above = low - self._lowest, high - self._highest
        if not rise:
            return (words[LOWEST], words[HIGHEST]) if below <= 0 <= above else (1, 0)
        if rise < 0:
            below, above = above, below
        first_turn, last_turn = -(-below // rise), above // rise
        if first_turn > last_turn:
            return 1, 0
        return (
            max(words[LOWEST], self.first + first_turn * period),
            min(words[HIGHEST], self._last + last_turn * period),
        )

    def reach(self, at: int, low: int, high: int) -> "tuple[int, int]":
        """The nearest unbroken run of inputs whose outputs lie from `low` to `high`.

        From an input `at` that is not in one, the way there must take the output no farther out.
        If there is no such run, the first is above the last.
        """
        output = divide(self.words, at)
        if low <= output <= high:
            return self._last_inside(at, -1, low, high), self._last_inside(at, 1, low, high)
        outside = (high + 1, output) if output > high else (output, low - 1)
        before = self._last_inside(at, -1, *outside) - 1
        after = self._last_inside(at, 1, *outside) + 1
        for entry in (before, after) if at - before <= after - at else (after, before):
            on_table = self.words[LOWEST] <= entry <= self.words[HIGHEST]
            if on_table and low <= divide(self.words, entry) <= high:
                return self.reach(entry, low, high)
        return 1, 0

    def _last_inside(self, at: int, way: int, low: int, high: int) -> int:
        """How far the input can go one way from `at`, which is inside, and stay inside."""
        words = self.words
        period, end = words[PERIOD], words[HIGHEST if way > 0 else LOWEST]
        whole = self.travel(low, high)
        while (end - at) * way > 0:
            if whole[0] <= at <= whole[1] and at != whole[way > 0]:
                at = whole[way > 0]
                continue
            turns = (at - self.first - (way < 0)) // period if period else 0
            shift, raised = turns * period, turns * words[RISE]
            at = shift + self._scan(at - shift, way, low - raised, high - raised)
            if at - shift != (self._last if way > 0 else self.first):
                return at
        return end

    def _scan(self, at: int, way: int, low: int, high: int) -> int:
        """The same within one period."""
        words, spans = self.words, self._spans
        index = self._segment_of(at)
        while 0 <= index < self.count:
            block = index // _BLOCK
            if low <= spans[2 * block] and spans[2 * block + 1] <= high:
                index = (block + 1) * _BLOCK if way > 0 else block * _BLOCK - 1
                continue
            row = HEADER + ROW * index
            last = words[row + ROW] - 1 if index + 1 < self.count else self._last
            near, far = (max(at, words[row]), last) if way > 0 else (min(at, last), words[row])
            if not low <= divide(words, near) <= high:
                return near - way
            if not low <= divide(words, far) <= high:
                # A segment goes one way only, so it can be halved.
                while abs(far - near) > 1:
                    middle = near + (far - near) // 2
                    inside = low <= divide(words, middle) <= high
                    near, far = (middle, far) if inside else (near, middle)
                return near
            index += way
        return self._last if way > 0 else self.first

    def _segment_of(self, at: int) -> int:
        index, count = 0, self.count
        while count > 1:
            if at >= self.words[HEADER + ROW * (index + count // 2)]:
                index += count // 2
            count = (count + 1) // 2
        return index

    def _close(self, last: int) -> None:
        """The open segment ends at input `last`. Note how far and how fast it takes the slave."""
        start, base, p, q, phase = self._open
        end = base + ((last - start) * p + phase) // q
        self._lowest = min(self._lowest, base, end)
        self._highest = max(self._highest, base, end)
        spans = self._spans
        if not self._closed % _BLOCK:
            spans.extend(array("i", (base, base)))
        self._closed += 1
        spans[-2], spans[-1] = min(spans[-2], base, end), max(spans[-1], base, end)
        master_steps, slave_steps = last - self._master, abs(base - self._slave) + abs(end - base)
        if slave_steps > 1:
            self._note_ratio(abs(p), q)
        elif slave_steps:
            # One step has no speed of its own, and a short segment's ratio would overstate it.
            self._note_ratio(self._slave_steps + 1, self._master_steps + master_steps)
        self._master, self._slave = last, end
        self._master_steps, self._slave_steps = master_steps, slave_steps

    def _note_ratio(self, slave_steps: int, master_steps: int) -> None:
        milli = (slave_steps * 1000 + master_steps - 1) // master_steps
        self.steepest_milli = max(self.steepest_milli, milli)
