"""Carries out one operation of the changer, and supervises all that the changer does.

A motor drive is started by a pulse on a relay and finishes by itself. A thyristor changer follows
`outputs.target`. Either way an operation has ended when the position is the target and nothing
runs. Anything else is a fault, which stays until it is reset.
"""

from intakt.controller import IDLE_MS
from intakt.oltc import rows
from intakt.parameters import INT_MAX, NO_VALUE


class Drive:
    def __init__(self, settings: rows.Settings, inputs: rows.Inputs, outputs: rows.Outputs) -> None:
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs
        self.busy = False
        self._busy_ms = 0
        # Where the present operation was ordered to, or 0 if someone else began it.
        self._ordered = 0
        self._moved = False
        # What the changer does before it first stands still may have been ordered before a reset.
        self._starting = True

    def start(self, target: int) -> None:
        self._begin(target)
        self._outputs.target = target
        self._outputs.relay = rows.RAISE if target > self._inputs.position else rows.LOWER

    def reset(self) -> None:
        self._outputs.fault = 0
        self._busy_ms = 0

    def step(self, elapsed_ms: int) -> None:
        inputs = self._inputs
        outputs = self._outputs
        position = inputs.position
        changed = position != outputs.last_position and position != NO_VALUE
        if self.busy:
            self._busy_ms = min(self._busy_ms + elapsed_ms, IDLE_MS)
        elif changed or inputs.running:
            self._begin(0)
        if changed:
            self._arrive(position)
        if self.busy:
            self._supervise(position)
        if not self.busy and position != NO_VALUE:
            self._starting = False
        if not self._ordered:
            outputs.target = position

    def wait_ms(self) -> int:
        """While busy: until the relay drops, or the operation is overdue."""
        settings = self._settings
        if self._outputs.fault:
            return IDLE_MS
        limit_ms = settings.pulse_ms if self._outputs.relay else settings.drive_timeout_ms
        return limit_ms - self._busy_ms

    def _begin(self, ordered: int) -> None:
        self.busy = True
        self._busy_ms = 0
        self._ordered = ordered
        self._moved = False

    def _arrive(self, position: int) -> None:
        outputs = self._outputs
        last = outputs.last_position
        outputs.last_position = position
        if not last:
            return
        distance = abs(position - last)
        operations = 1
        if self._starting:
            operations = distance if self._inputs.reach == 1 else 1
        elif distance > self._inputs.reach:
            operations = 0
            self._fail(rows.POSITION)
        elif self._moved or not (self._ordered or self._settings.mode == rows.MANUAL):
            self._fail(rows.RUNAWAY)
        elif self._ordered and position != self._ordered:
            self._fail(rows.DIRECTION)
        self._moved = True
        outputs.operations += min(operations, INT_MAX - outputs.operations)

    def _supervise(self, position: int) -> None:
        running = self._inputs.running
        if self._moved or self._busy_ms >= self._settings.pulse_ms:
            self._outputs.relay = 0
        if not running and (not self._ordered or (self._moved and position != NO_VALUE)):
            self.busy = False
            self._ordered = 0
        elif self._busy_ms >= self._settings.drive_timeout_ms:
            if position == NO_VALUE:
                self._fail(rows.POSITION)
            else:
                self._fail(rows.RUNAWAY if self._moved else rows.NO_MOVE)
            self.busy = bool(running)

    def _fail(self, fault: int) -> None:
        outputs = self._outputs
        outputs.fault = outputs.fault or fault
        outputs.relay = self._ordered = 0
