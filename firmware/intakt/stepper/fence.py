"""The rule for limits that change under way: they may shorten a move, and nothing else."""

from intakt.controller import Part, state
from intakt.parameters import NO_VALUE
from intakt.stepper.rows import RANGE


class Fence(Part):
    """The tightest limits since the last command. One that moves out again gives nothing back."""

    low = state("low", -RANGE)
    high = state("high", RANGE)

    def close_in(self, low: int, high: int, position: int, target: int) -> int:
        """What is left of a target, or NO_VALUE if a limit has moved in past the position.

        A limit that has not moved does not count: an axis may be on its way in, or homing.
        """
        outside = False
        if low > self.low:
            self.low = low
            outside = position < low
            target = max(target, low)
        if high < self.high:
            self.high = high
            outside = outside or position > high
            target = min(target, high)
        return NO_VALUE if outside else target
