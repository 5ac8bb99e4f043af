"""Decides whether a path goes on, and carries out its entries that are no motion.

Those wait until the pins are at rest. The queue itself is the task's, so a recording need not hold
it: the inputs say what is next.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS, Controller, state
from intakt.parameters import INT_MAX, NO_VALUE
from intakt.stepper import rows as axis_rows
from intakt.stepper.path import path_states as states
from intakt.stepper.path import rows
from intakt.stepper.refusals import REASONS
from intakt.transitions import EVENTS

if TYPE_CHECKING:
    from collections.abc import Sequence

    from intakt.stepper.scaled_axis import ScaledAxis

# An output looks at its row every 20 ms.
_TOOL_MS = const(30)
_TIME_SHOWN_MS = const(500)


class Path(Controller):
    settings: rows.Settings
    inputs: rows.Inputs
    outputs: rows.Outputs

    taken = state("taken", -1)
    """The last value of `passed` at which it carried out an entry. The task then passes that."""
    _dwell_ms = state("dwell_ms")
    _timed = state("timed", False)

    movers: "Sequence[ScaledAxis]" = ()
    """The board's axes, for what the links ask between steps."""

    def __init__(self) -> None:
        self.settings, self.inputs, self.outputs = rows.Settings(), rows.Inputs(), rows.Outputs()

    def refusal(self, group: int) -> int:
        """One of REFUSALS for a path with these axes; 0 allows it."""
        if self.outputs.state != states.IDLE:
            return axis_rows.BUSY
        for axis in self.movers:
            if group & 1:
                if not axis.outputs.measure:
                    return axis_rows.UNWIRED
                if axis.outputs.fault:
                    return axis_rows.IN_FAULT
                if axis.inputs.role or axis.settings.backlash:
                    return axis_rows.COUPLED
                if axis.travel.playing or axis.awaits_homing:
                    return axis_rows.BUSY
                if axis.outputs.position == NO_VALUE:
                    return axis_rows.UNHOMED
            group >>= 1
        return axis_rows.UNWIRED if group else 0

    def check(self, name: str, value: int) -> None:
        idle = self.outputs.state in (states.IDLE, states.STOPPING)
        if name == "begin":
            self.inputs.refusal = refused = self.refusal(value)
            if self.outputs.state != states.IDLE:
                raise ValueError("a path is under way; send PATH:STOP first")
            if refused == axis_rows.COUPLED:
                raise ValueError("an axis is part of a cam or a line, or has BACKlash")
            if refused == axis_rows.UNWIRED:
                raise ValueError("the profile has no such axis with a unit")
            if refused:
                raise ValueError(REASONS[refused])
        elif name == "resume" and idle:
            raise ValueError("there is no path to resume")

    def withdraw(self) -> None:
        if self.outputs.state in (states.WAITING, states.HELD, states.PAUSED):
            self.inputs.stop = 1

    def goes(self) -> bool:
        """Whether the axes may move on."""
        return self.outputs.state == states.RUNNING and not self._dwell_ms

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        if self._timed:
            outputs.time_ms = min(outputs.time_ms, INT_MAX - elapsed_ms) + elapsed_ms
        if outputs.state == states.RUNNING:
            self._dwell_ms = max(0, self._dwell_ms - elapsed_ms)
        self._obey()
        if inputs.halted:
            self._end(rows.FAULTED)
        elif not inputs.moving:
            self._rest()
        inputs.halted = 0
        if outputs.state == states.IDLE:
            outputs.axes = outputs.tool = self._dwell_ms = 0
            self._timed = False
        working = inputs.moving or outputs.state == states.RUNNING
        outputs.beam = 1 if outputs.tool and working else 0
        if self._dwell_ms and outputs.state == states.RUNNING:
            return min(self._dwell_ms, _TIME_SHOWN_MS)
        return _TIME_SHOWN_MS if self._timed else IDLE_MS

    def _on(self, event: int) -> None:
        outputs = self.outputs
        outputs.state = states.TABLE[outputs.state * EVENTS + event]

    def _obey(self) -> None:
        inputs, outputs = self.inputs, self.outputs
        if inputs.begin != NO_VALUE and outputs.state == states.IDLE and not inputs.refusal:
            outputs.axes, outputs.outcome, outputs.time_ms = inputs.begin, 0, 0
            self.taken = -1
            self._on(states.BEGIN)
        if inputs.resume != NO_VALUE:
            self._on(states.RESUME)
        if inputs.hold != NO_VALUE:
            self._on(states.HOLD)
        if inputs.stop != NO_VALUE and outputs.state != states.IDLE:
            outputs.outcome, outputs.tool = rows.STOPPED, 0
            self._on(states.STOP)
        inputs.begin = inputs.resume = inputs.hold = inputs.stop = NO_VALUE

    def _rest(self) -> None:
        inputs, outputs, upcoming = self.inputs, self.outputs, self.inputs.upcoming
        if not self._dwell_ms or outputs.state != states.RUNNING:
            self._on(states.REST)
        if upcoming == rows.LIMIT:
            self._end(rows.LIMITED)
        elif upcoming != rows.NOTHING:
            self._on(states.WORK)
            self._timed = self._timed or outputs.state == states.RUNNING
        if not self.goes() or inputs.passed == self.taken or upcoming == rows.MOVE:
            return
        self.taken = inputs.passed
        if upcoming == rows.DWELL:
            self._dwell_ms = inputs.value
        elif upcoming == rows.TOOL:
            outputs.tool, self._dwell_ms = inputs.value, _TOOL_MS
        elif upcoming == rows.PAUSE:
            self._on(states.PAUSE)
        else:
            self._end(rows.DONE)

    def _end(self, outcome: int) -> None:
        if self.outputs.state != states.IDLE:
            self.outputs.outcome = outcome
            self._on(states.END)
