"""Turns a distance to go into moves, planned well before the pins make them."""

from array import array

from intakt.compat import const
from intakt.controller import Part, state
from intakt.stepper.ramp import Ramp
from intakt.stepper.smoothing import Smoothing

LOOKAHEAD_MS = const(76)
"""How far planning runs ahead of the pins. It rides out a garbage collection and a slow pass."""

# A move starts with this much and gains the rest as it plays, which keeps its first pass short.
_FIRST_MS = const(36)
REFILL_MS = const(8)
# After a stall, one axis must not plan so far ahead that the next runs dry meanwhile.
_MOST_GAINED_MS = const(10)
# From the end of a move's last millisecond until its last word has surely been retired.
_SETTLING_MS = const(4)

DRAINED_MS = const(LOOKAHEAD_MS + _SETTLING_MS)
"""So long after its last move was planned, a queue has played its last step."""


class Travel(Part):
    """After `advance`, the first `planned` of `moves` are for the queue."""

    ramp: Ramp = state("ramp", None)
    playing = state("playing", False)
    to_go = state("to_go")
    ahead_ms = state("ahead_ms")
    wait_ms = state("wait_ms")
    _smoothing: "Smoothing | None" = state("smoothing", None)
    _jerk_ms = state("jerk_ms")

    def __init__(self) -> None:
        self.moves = array("i", range(LOOKAHEAD_MS))
        self.planned = 0
        self.starts = False
        self.ramp = Ramp()

    def allow_smoothing(self) -> None:
        """Allocates, so that only those who limit jerk pay for its window."""
        self._smoothing = self._smoothing or Smoothing()

    def start(self, delay_ms: int, jerk_ms: int) -> None:
        self.playing = self.starts = True
        self.to_go = self.ahead_ms = 0
        self.ramp.reset(delay_ms)
        self._jerk_ms = jerk_ms
        if jerk_ms and self._smoothing:
            self._smoothing.reset(jerk_ms)

    def aim(self, to_go: int) -> None:
        """Put the goal so many steps from where the pins are."""
        self.ramp.shift(to_go - self.to_go)
        self.to_go = to_go

    def stopping(self) -> int:
        """The steps from the pins to the first place where the axis can come to rest."""
        return self.to_go - self.ramp.spare() if self.playing else 0

    def halt(self) -> None:
        self.playing = self.starts = False
        self.planned = 0

    def advance(self, played_ms: int) -> bool:
        """Plan what was played, and more. True if the pins have now reached the goal for good."""
        gained_ms = _FIRST_MS
        if self.ahead_ms:
            gained_ms = min(played_ms, LOOKAHEAD_MS - self.ahead_ms, _MOST_GAINED_MS)
        self.ahead_ms += gained_ms
        self.planned = played_ms + gained_ms
        rested_ms = self.ramp.plan(self.moves, self.planned)
        if self._jerk_ms and self._smoothing:
            self._smoothing.smooth(self.moves, self.planned)
        left_ms = self.ahead_ms + _SETTLING_MS + self._jerk_ms - rested_ms
        self.wait_ms = left_ms if left_ms < REFILL_MS else REFILL_MS
        return left_ms <= 0
