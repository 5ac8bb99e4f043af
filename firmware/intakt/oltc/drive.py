"""Carries out one operation of the changer, and supervises all that the changer does.

A motor drive is started by a pulse on a relay and finishes by itself. A thyristor changer follows
`outputs.target`. Either way an operation has ended when the position is the target and nothing
runs. Anything else is a fault, which stays until it is reset.
"""

from intakt.controller import IDLE_MS, Part, state
from intakt.oltc import drive_states as states
from intakt.oltc import rows
from intakt.parameters import INT_MAX, NO_VALUE
from intakt.transitions import EVENTS

_MOVED = (states.COASTED, states.ARRIVED, states.STRAYED)


class Drive(Part):
    _state = state("state", states.WAKING)
    _busy_ms = state("busy_ms")

    def __init__(self, settings: rows.Settings, inputs: rows.Inputs, outputs: rows.Outputs) -> None:
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs

    def start(self, target: int) -> None:
        self._on(states.ORDER)
        self._busy_ms = 0
        self._outputs.target = target
        self._outputs.relay = rows.RAISE if target > self._inputs.position else rows.LOWER

    def reset(self) -> None:
        """With no fault, an operation that is under way keeps its time."""
        if self._outputs.fault:
            self._outputs.fault = self._busy_ms = 0

    def step(self, elapsed_ms: int) -> bool:
        """Returns whether the changer is busy."""
        inputs = self._inputs
        outputs = self._outputs
        position = inputs.position
        changed = position != outputs.last_position and position != NO_VALUE
        if self._state > states.RESTING:
            self._busy_ms = min(self._busy_ms + elapsed_ms, IDLE_MS)
        elif changed or inputs.running:
            self._on(states.STIR)
            self._busy_ms = 0
        if changed:
            self._arrive(position)
        if self._state != states.RESTING:
            self._supervise(position)
        if not states.ORDERED <= self._state <= states.ARRIVED:
            outputs.target = position
        return self._state > states.RESTING

    def wait_ms(self) -> int:
        """While busy: until the relay drops, or the operation is overdue."""
        settings = self._settings
        if self._outputs.fault:
            return IDLE_MS
        limit_ms = settings.pulse_ms if self._outputs.relay else settings.drive_timeout_ms
        return limit_ms - self._busy_ms

    def _on(self, event: int) -> None:
        self._state = states.TABLE[self._state * EVENTS + event]

    def _arrive(self, position: int) -> None:
        outputs = self._outputs
        last = outputs.last_position
        outputs.last_position = position
        if not last:
            return
        distance = abs(position - last)
        operations = 1
        if self._state <= states.COASTED:
            operations = distance if self._inputs.reach == 1 else 1
        elif distance > self._inputs.reach:
            operations = 0
            self._fail(rows.POSITION)
        elif self._state == states.ORDERED:
            if position != outputs.target:
                self._fail(rows.DIRECTION)
        elif self._state != states.UNBIDDEN or self._settings.mode != rows.MANUAL:
            self._fail(rows.RUNAWAY)
        self._on(states.MOVE)
        outputs.operations += min(operations, INT_MAX - outputs.operations)

    def _supervise(self, position: int) -> None:
        moved = self._state in _MOVED
        if moved or self._busy_ms >= self._settings.pulse_ms:
            self._outputs.relay = 0
        self._notice_rest(position)
        if self._state > states.RESTING and self._busy_ms >= self._settings.drive_timeout_ms:
            if position == NO_VALUE:
                self._fail(rows.POSITION)
            else:
                self._fail(rows.RUNAWAY if moved else rows.NO_MOVE)
            self._notice_rest(position)

    def _notice_rest(self, position: int) -> None:
        if not self._inputs.running:
            self._on(states.LOST if position == NO_VALUE else states.STILL)

    def _fail(self, fault: int) -> None:
        outputs = self._outputs
        outputs.fault = outputs.fault or fault
        outputs.relay = 0
        self._on(states.FAIL)
