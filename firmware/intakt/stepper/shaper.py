"""Input shaping: a share of each move is held back, and made half a period of the ringing later.

The ringing that the share starts then cancels what is left of the first. That is the ZV shaper, and
ZVD is the same twice over. What is held back is given out to the last millionth, so no step is
lost. The result is a mean of the planner's moves, and so keeps all of their limits.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const, micropython, ptr32
from intakt.kernels import known_answers

if TYPE_CHECKING:
    from collections.abc import Sequence

    from intakt.stepper.scaled_axis import ScaledAxis

_ONE = const(1 << 14)
_PI = const(51_472)
_SHARE_BITS = const(15)
_SHARE_MASK = const((1 << _SHARE_BITS) - 1)
_PARTS_A_MS = const(512)
_INT_MAX = const(0x3FFFFFFF)
_SIGN_BITS = const(-0x3FFFFFFF - 1)


def _exponential(power: int) -> int:
    """Both count in _ONE."""
    total, term, order = 0, _ONE, 1
    while term:
        total += term
        term = (term * power // order + _ONE // 2) // _ONE
        order += 1
    return total


class Shaper:
    def __init__(self, stages: int, frequency_mhz: int, damping_milli: int) -> None:
        self.design = (stages, frequency_mhz, damping_milli)
        damping = damping_milli * _ONE // 1000
        # The damped frequency over the undamped one is the root of 1 - damping².
        slower = _ONE
        for _ in range(3):
            slower = (slower + (_ONE * _ONE - damping * damping) // slower) // 2
        share = (_ONE << _SHARE_BITS) // (_ONE + _exponential(damping * _PI // slower))
        delay = 500_000 * _PARTS_A_MS // frequency_mhz
        delay += delay * (_ONE - slower) // slower
        # The delay falls between two milliseconds, which divide the share.
        self._delay_ms = delay // _PARTS_A_MS
        self._later = share * (delay % _PARTS_A_MS) // _PARTS_A_MS
        self._sooner = share - self._later
        self.lag_ms = stages * (self._delay_ms + 1)
        # For each stage: a ring of what is held back, and then the last move's later share.
        self._held = array("i", bytes(4 * self.lag_ms))
        self._oldest = 0

    @micropython.viper
    def reset(self) -> int:
        """Drop what is held back. Returns `lag_ms`."""
        held = ptr32(self._held)
        words = int(self.lag_ms)
        at = 0
        while at < words:
            held[at] = 0
            at += 1
        return words

    @micropython.viper
    def shape(self, moves: object, count: int) -> int:
        """Shape the first `count` moves in place. Returns that count."""
        out = ptr32(moves)
        held = ptr32(self._held)
        words = int(self.lag_ms)
        delay_ms = int(self._delay_ms)
        sooner_share = int(self._sooner)
        later_share = int(self._later)
        oldest = int(self._oldest)
        index = 0
        while index < count:
            move = out[index]
            # On a 64-bit port, viper loads a word without its sign.
            if move > _INT_MAX:
                move |= _SIGN_BITS
            stage = 0
            while stage < words:
                way = 1 if move >= 0 else -1
                high = move * way >> _SHARE_BITS
                low = move * way & _SHARE_MASK
                sooner = (high * sooner_share + (low * sooner_share >> _SHARE_BITS)) * way
                later = (high * later_share + (low * later_share >> _SHARE_BITS)) * way
                due = held[stage + oldest]
                if due > _INT_MAX:
                    due |= _SIGN_BITS
                waited = held[stage + delay_ms]
                if waited > _INT_MAX:
                    waited |= _SIGN_BITS
                held[stage + oldest] = sooner + waited
                held[stage + delay_ms] = later
                move += due - sooner - later
                stage += delay_ms + 1
            out[index] = move
            oldest = oldest + 1 if oldest + 1 < delay_ms else 0
            index += 1
        self._oldest = oldest
        return count


class Shaping:
    """Passes one stream of moves through the shaper of each axis of a group.

    Axes that move together are thus shaped alike, and stay in line.
    """

    def __init__(self, axes: "Sequence[ScaledAxis]") -> None:
        self._axes = axes
        self._shapers: list[Shaper | None] = [None] * len(axes)

    def begin(self, group: int, stream: int) -> int:
        """Returns how much longer the motion will take."""
        shapers, lag_ms = self._shapers, 0
        for index in range(len(shapers)):
            own = self._axes[index].shapers
            shaper = own[stream] if own and group >> index & 1 else None
            for before in range(index):
                other = shapers[before]
                if shaper and other and other.design == shaper.design:
                    shaper = None
            shapers[index] = shaper
            lag_ms += shaper.reset() if shaper else 0
        return lag_ms

    def shape(self, moves: "array[int]", count: int) -> None:
        for shaper in self._shapers:
            if shaper:
                shaper.shape(moves, count)


@known_answers("shaper", 3, -400, 0, -200, -200)
def _() -> "list[int]":
    """With no damping, half of a move comes 2.5 ms late."""
    shaper, moves = Shaper(1, 200_000, 0), array("i", [-800, 0, 0, 0])
    lag_ms = shaper.reset()
    shaper.shape(moves, 4)
    return [lag_ms] + list(moves)
