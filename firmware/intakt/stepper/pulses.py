"""A queue of steps, made from each millisecond's move, as runs of equal intervals.

A step falls at the instant when the planned path reaches it. A millisecond becomes three words at
most: its first step, then the others at two intervals that differ by one tick. Each word says
"so many times: wait, then step", and one with no steps lets a millisecond pass.

    bit 0: forward    bits 1-10: steps    bits 11-26: the interval in ticks, less `overhead`

Words are zeroed once played, and a player stops at a zero: it can starve, but never repeat itself.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const, micropython, ptr32
from intakt.kernels import known_answers
from intakt.stepper.travel import DRAINED_MS, LOOKAHEAD_MS

if TYPE_CHECKING:
    from collections.abc import Callable

    Ring = array[int] | memoryview

TICKS_PER_MS = const(25_000)
TICK_NS = const(40)

_STEP = const(1_000_000)
_INT_MAX = const(0x3FFFFFFF)
_SIGN_BITS = const(-0x3FFFFFFF - 1)
# What a state machine adds to a word without steps.
_PAUSE_OVERHEAD = const(7)


def ring_size(words_a_ms: int) -> int:
    """A power of two for the lookahead, words not yet retired, and the zeros that DMA reads."""
    size = 1
    while size <= words_a_ms * (LOOKAHEAD_MS + 4) + 5:
        size *= 2
    return size


def new_ring(words: int) -> "Ring":
    return array("i", bytes(4 * words))


@micropython.viper
def _ticks(part: int, move: int) -> int:
    """The time in which a move covers a part of itself."""
    while move >= 1 << 22:
        move >>= 1
        part >>= 1
    part *= 250
    whole = part // move
    return whole * 100 + (part - whole * move) * 100 // move


class PulseQueue:
    def __init__(self, reverse: bool, make_ring: "Callable[[int], Ring]" = new_ring) -> None:
        self.ring = make_ring(ring_size(3))
        self.mask = len(self.ring) - 1
        self.sign = -1 if reverse else 1
        # In ticks, and set by the player to suit its hardware.
        self.overhead = 0
        self.shortest = self.reversal = 1
        # Added to a pause in which the path stands still on a whole step.
        self.rest_mark = 0
        self.recent = array("i", range(LOOKAHEAD_MS))
        """The last moves pushed, as a ring that ends before `oldest`."""
        self._forward = 0
        self.head = self.tail = self.ticks = 0
        self.reset()

    def reset(self) -> None:
        """Drop what has not been played."""
        self.retire(self.head - self.tail & self.mask)
        self.head = self.tail = self.ticks = 0
        self._fraction = self.oldest = 0
        # Half a millisecond is always left to wait, which gives DIR its time after a pause.
        self._owed = TICKS_PER_MS // 2
        self._up_ms = self._down_ms = 0

    @micropython.viper
    def push(self, moves: object, count: int) -> int:
        """Append `count` moves. Returns the ways that queued moves go: 1 down, 2 up, 3 both."""
        ring = ptr32(self.ring)
        head = int(self.head)
        mask = int(self.mask)
        given = ptr32(moves)
        recent = ptr32(self.recent)
        oldest = int(self.oldest)
        last = int(LOOKAHEAD_MS) - 1
        fraction = int(self._fraction)
        owed = int(self._owed)
        forward = int(self._forward)
        overhead = int(self.overhead)
        shortest = int(self.shortest)
        sign = int(self.sign)
        up_ms = int(self._up_ms)
        down_ms = int(self._down_ms)
        drained_ms = int(DRAINED_MS)
        index = 0
        while index < count:
            move = given[index]
            index += 1
            recent[oldest] = move
            oldest = oldest + 1 if oldest < last else 0
            # On a 64-bit port, viper loads a word without its sign.
            if move > _INT_MAX:
                move |= _SIGN_BITS
            up_ms = drained_ms if move > 0 else up_ms - int(up_ms > 0)
            down_ms = drained_ms if move < 0 else down_ms - int(down_ms > 0)
            way = 1 if move >= 0 else -1
            move *= way
            before = fraction * way
            steps = (before + move) // _STEP
            if steps > 0:
                beyond = before + move - steps * _STEP
                fraction = beyond * way
                least = shortest
                if forward != int(way == sign):
                    forward ^= 1
                    least = int(self.reversal)
                interval = owed + int(_ticks(_STEP - before, move))
                if interval < least:
                    interval = least
                ring[head] = forward | 2 | interval - overhead << 11
                head = head + 1 & mask
                owed += TICKS_PER_MS - interval
                steps -= 1
                if steps:
                    span = owed - int(_ticks(beyond, move))
                    if span < steps * shortest:
                        span = steps * shortest
                    owed -= span
                    interval = span // steps
                    longer = span - interval * steps
                    interval = forward | interval - overhead << 11
                    if longer:
                        ring[head] = interval + (1 << 11) | longer << 1
                        head = head + 1 & mask
                    ring[head] = interval | steps - longer << 1
                    head = head + 1 & mask
            else:
                fraction = (before + move) * way
                if owed < TICKS_PER_MS // 2:
                    owed += TICKS_PER_MS
                else:
                    mark = 0 if move | fraction else int(self.rest_mark)
                    ring[head] = forward | TICKS_PER_MS - _PAUSE_OVERHEAD << 11 | mark
                    head = head + 1 & mask
        self.head = head
        self.oldest = oldest
        self._fraction = fraction
        self._owed = owed
        self._forward = forward
        self._up_ms = up_ms
        self._down_ms = down_ms
        return int(down_ms > 0) | int(up_ms > 0) << 1

    @micropython.viper
    def retire(self, words: int) -> int:
        """Free the oldest words and add their time to `ticks`. Returns their steps, signed."""
        ring = ptr32(self.ring)
        tail = int(self.tail)
        mask = int(self.mask)
        overhead = int(self.overhead)
        ticks = 0
        moved = 0
        while words > 0:
            word = ring[tail]
            ring[tail] = 0
            tail = tail + 1 & mask
            words -= 1
            steps = word >> 1 & 0x3FF
            ticks += steps * ((word >> 11) + overhead) if steps else TICKS_PER_MS
            moved += steps if word & 1 else 0 - steps
        self.tail = tail
        self.ticks = ticks + int(self.ticks)
        return moved


@known_answers("pulses", 1, -5, TICKS_PER_MS * 5 // 2)
def _() -> "list[int]":
    """The fifth step falls at the end of the second millisecond, after the half that leads."""
    queue = PulseQueue(False)
    ways = queue.push(array("i", [-5 * _STEP // 2] * 2), 2)
    return [ways, queue.retire(queue.head), queue.ticks]
