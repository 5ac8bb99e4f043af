"""The half of an axis that knows where it is and where it may go.

The position comes only from `inputs.count`, the steps that the pins have made, so it stays true
however a move ends. One class for both halves would also overflow the collector's stack.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import Controller, state
from intakt.stepper import rows

if TYPE_CHECKING:
    from intakt.stepper.travel import Travel

_HALF_COUNT = const(1 << 28)
_COUNT_MASK = const(2 * _HALF_COUNT - 1)


def wrapped(count: int) -> int:
    """A count of steps, or the difference of two, brought within 2**28 either way."""
    return (count + _HALF_COUNT & _COUNT_MASK) - _HALF_COUNT


class Placement(Controller):
    settings: rows.Settings
    inputs: rows.Inputs
    outputs: rows.Outputs

    travel: "Travel" = state("travel", None)
    _top_speed = state("top_speed")
    _modes = state("modes")
    _count = state("count")
    _backlash = state("backlash")
    _slack = state("slack")
    """How much of the backlash is taken up, counted from the low side."""

    def limits(self, name: str, low: int, high: int) -> "tuple[int, int]":
        if name.endswith("speed_msps"):
            return low, self._top_speed * 1000
        if name == "run_msps":
            return -self._top_speed * 1000, self._top_speed * 1000
        return (low, self._modes - 1) if name == "mode" else (low, high)

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        settings, inputs = self.settings, self.inputs
        if name == "move_to":
            return self.end(-1), self.end(1)
        if name == "move_by":
            return self.end(-1) - self.origin(), self.end(1) - self.origin()
        if name == "run_msps":
            fastest = min(settings.speed_msps, inputs.speed_cap_msps)
            return -fastest, fastest
        if name == "low_limit":
            return low, settings.high_limit
        if name == "high_limit":
            return settings.low_limit, high
        if name == "backlash" and inputs.role != rows.FREE:
            return settings.backlash, settings.backlash
        return low, high

    def end(self, direction: int) -> int:
        """The farthest target that is allowed in a direction."""
        if direction > 0:
            limit, cap = self.settings.high_limit, self.inputs.high_cap
            return limit if limit < cap else cap
        limit, cap = self.settings.low_limit, self.inputs.low_cap
        return limit if limit > cap else cap

    def endless(self, direction: int) -> bool:
        """With no soft limit ahead, a run goes on for ever and its position wraps."""
        return not self.inputs.role and self.end(direction) == (
            rows.RANGE if direction > 0 else -rows.RANGE
        )

    def origin(self) -> int:
        """What a relative move counts from."""
        outputs = self.outputs
        aimed = outputs.state == rows.MOVING or outputs.state == rows.STOPPING
        return outputs.target if aimed else outputs.position

    def distance_to(self, target: int) -> int:
        """The motor's steps from the pins' position to a target, backlash included."""
        backlash = self._backlash
        from_above = target - self.outputs.position - self._slack
        stopping = self.travel.stopping()
        if stopping < from_above or stopping > from_above + backlash:
            return from_above + (backlash if stopping < from_above else 0)
        if target == self.outputs.position:
            return stopping
        return from_above + (backlash if target > self.outputs.position else 0)

    def _follow_count(self) -> None:
        outputs, count = self.outputs, self.inputs.count
        moved = wrapped(count - self._count)
        self._count = count
        if self.travel.playing:
            self.travel.to_go -= moved
        if self._backlash:
            taken_up = self._taken_up(moved)
            self._slack += taken_up
            moved -= taken_up
        outputs.position += moved
        if not -rows.RANGE <= outputs.position <= rows.RANGE and outputs.state != rows.MOVING:
            turn = 2 * rows.RANGE if outputs.position > 0 else -2 * rows.RANGE
            outputs.position -= turn
            outputs.target -= turn

    def _taken_up(self, moved: int) -> int:
        """How many of the motor's next steps go into the backlash."""
        return max(-self._slack, min(moved, self._backlash - self._slack))

    def _take_up_backlash(self) -> None:
        """Only at rest: under way, it would move the goal and could turn the motor round."""
        self._backlash = self.settings.backlash
        self._slack = min(self._slack, self._backlash)
