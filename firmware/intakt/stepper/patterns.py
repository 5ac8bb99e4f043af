"""A queue of phase patterns, one word a half-step: "wait, then show these pins".

    bits 0-10: the pins    bits 11-26: ticks to wait, less `_OVERHEAD`    bits 27-29: 2 + half-steps

The pins come from the commutator's outputs, which the build lays out as a table by mode and
half-step.

A full-step mode stops at every other half-step, so its pins lag the path by one at times. A new
mode takes over where they do not lag, and so can neither jump the field nor turn it back.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const, micropython, ptr16, ptr32
from intakt.kernels import known_answers
from intakt.stepper.pulses import PulseQueue, new_ring, ring_size

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from intakt.stepper.pulses import Ring

_OVERHEAD = const(6)
_TICKS_PER_MS = const(25_000)
_PINS = const(0x7FF)
_AT_REST = const(1 << 27)

NO_STEP = const(2)
"""The top bits of a word that moves nothing: a pause, or a dead time."""

IS_STOP = const(0x800)
"""Marks the entries of a phase table at which their mode stops."""


class PatternQueue:
    """Without phases every step is a stop, and a player needs only each word's half-steps."""

    def __init__(
        self,
        axis: "dict[str, Any]",
        dead_ticks: int = 0,
        make_ring: "Callable[[int], Ring]" = new_ring,
    ) -> None:
        self.pulses = PulseQueue(axis["reverse"])
        self.pulses.rest_mark = _AT_REST
        self.pulses.shortest = self.pulses.reversal = dead_ticks + _OVERHEAD + 1
        # A slave may make one step more in a millisecond than its top speed would.
        steps_a_ms = (axis["top_speed"] + 999) // 1000 + 1
        self.ring = make_ring(ring_size(2 * steps_a_ms if dead_ticks else steps_a_ms))
        self.mask = len(self.ring) - 1
        self._dead_ticks = dead_ticks
        self._positions = 2 * axis["phases"] or 1
        self._table = array("H", axis.get("phase_table", (IS_STOP,)))
        self.head = self.tail = self.ticks = self._field = self._wanted_row = 0
        self.shown = 0
        """The pins of the last step that was played."""
        self.reset()

    def select(self, mode: int) -> None:
        self._wanted_row = mode * self._positions % len(self._table)

    def align(self, mode: int) -> None:
        """Start from the mode's initial state. Only for a motor that has never had current."""
        self.select(mode)
        self._field = mode // 2 % self._positions
        self.shown = self._table[self._wanted_row + self._field] & _PINS
        self.reset()

    def reset(self) -> None:
        """Drop what has not been played."""
        field, shown = self._field, self.shown
        self.retire(self.head - self.tail & self.mask)
        self._field = self._position = field
        self.shown = self._pins = shown
        self.head = self.tail = self.ticks = self._lag = self._row = 0
        self.pulses.reset()

    def push(self, moves: "array[int]", count: int) -> int:
        ways = self.pulses.push(moves, count)
        self._commutate(self.pulses.head)
        return ways

    @micropython.viper
    def _commutate(self, end: int) -> int:
        """Turn the runs of steps before `end` into patterns. Returns the new head."""
        ring = ptr32(self.ring)
        head = int(self.head)
        mask = int(self.mask)
        pulses = self.pulses
        runs = ptr32(pulses.ring)
        run = int(pulses.tail)
        run_mask = int(pulses.mask)
        table = ptr16(self._table)
        positions = int(self._positions)
        position = int(self._position)
        row = int(self._row)
        wanted_row = int(self._wanted_row)
        lag = int(self._lag)
        pins = int(self._pins)
        dead = int(self._dead_ticks)
        while run != end:
            word = runs[run]
            run = run + 1 & run_mask
            steps = word >> 1 & 0x3FF
            way = 2 * (word & 1) - 1
            interval = word >> 11
            if steps == 0:
                steps = 1
                way = 0
                interval = _TICKS_PER_MS
            while steps:
                steps -= 1
                if lag == 0:
                    row = wanted_row
                lag += way
                position += way
                position = (
                    positions - 1 if position < 0 else position if position < positions else 0
                )
                entry = table[row + position]
                wait = interval
                moved = NO_STEP
                # A path that rests between two stops gets a last half-step.
                if lag and (entry & IS_STOP or word & _AT_REST):
                    entry &= _PINS
                    kept = pins & entry
                    if dead and kept != pins and kept != entry:
                        ring[head] = kept | wait - dead - _OVERHEAD << 11 | NO_STEP << 27
                        head = head + 1 & mask
                        wait = dead
                    pins = entry
                    moved += lag
                    lag = 0
                ring[head] = pins | wait - _OVERHEAD << 11 | moved << 27
                head = head + 1 & mask
        pulses.tail = end
        self.head = head
        self._position = position
        self._row = row
        self._lag = lag
        self._pins = pins
        return head

    @micropython.viper
    def retire(self, words: int) -> int:
        """Free the oldest words and add their time to `ticks`. Returns their half-steps, signed."""
        ring = ptr32(self.ring)
        tail = int(self.tail)
        mask = int(self.mask)
        shown = int(self.shown)
        ticks = 0
        moved = 0
        while words > 0:
            word = ring[tail]
            ring[tail] = 0
            tail = tail + 1 & mask
            words -= 1
            ticks += (word >> 11 & 0xFFFF) + _OVERHEAD
            if word >> 27 != NO_STEP:
                moved += (word >> 27) - NO_STEP
                shown = word & _PINS
        self.tail = tail
        self.shown = shown
        self.ticks = ticks + int(self.ticks)
        self._field = (moved + int(self._field)) % int(self._positions)
        return moved


def wait_ticks(word: int) -> int:
    return (word >> 11 & 0xFFFF) + _OVERHEAD


@known_answers("patterns", 3, 6, _TICKS_PER_MS * 3 // 2)
def _() -> "list[int]":
    table = [IS_STOP | pins for pins in [1, 3, 2, 6]]
    queue = PatternQueue({"reverse": False, "top_speed": 3000, "phases": 2, "phase_table": table})
    queue.push(array("i", [3_000_000]), 1)
    return [queue.retire(queue.head), queue.shown, queue.ticks]
