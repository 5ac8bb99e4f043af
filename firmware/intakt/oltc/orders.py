"""Tap commands, from an operator or a control centre, and whether they are in charge."""

from intakt.controller import IDLE_MS, Part, state
from intakt.oltc import rows
from intakt.oltc.protection import changer_block, direction_block
from intakt.parameters import NO_VALUE


class Orders(Part):
    goal = state("goal")
    """The position ordered, or 0."""
    fresh = state("fresh", False)
    """No tap has been made towards it yet."""
    _remote = state("remote", False)
    _silent_ms = state("silent_ms")

    def __init__(self, settings: rows.Settings, inputs: rows.Inputs, outputs: rows.Outputs) -> None:
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs

    def step(self, elapsed_ms: int, moving: bool) -> int:
        """Returns how much longer commands are in charge, or 0 if automatic control is."""
        settings = self._settings
        inputs = self._inputs
        if not self._remote:
            self._silent_ms = 0
        elif self._silent_ms < settings.remote_timeout_ms:
            self._silent_ms += elapsed_ms
        self._remote = settings.mode == rows.REMOTE
        if inputs.move != NO_VALUE or inputs.goto != NO_VALUE:
            positions = self.positions(inputs.move, inputs.goto)
            self._outputs.refused = refused = self.refusal(positions, moving)
            self.goal = inputs.position + positions if positions and not refused else 0
            self.fresh = True
            self._silent_ms = 0
            inputs.move = inputs.goto = NO_VALUE
        if settings.mode == rows.MANUAL:
            return IDLE_MS
        if self._remote and self._silent_ms < settings.remote_timeout_ms:
            return settings.remote_timeout_ms - self._silent_ms
        self.goal = 0
        return 0

    def positions(self, move: int, goto: int) -> int:
        """How far a command would take the changer."""
        if goto != NO_VALUE:
            return goto - max(0, self._inputs.position)
        return -1 if move == rows.LOWER else move

    def refusal(self, positions: int, moving: bool) -> int:
        settings = self._settings
        if settings.mode == rows.AUTOMATIC:
            return rows.MODE
        if not positions:
            return 0
        block = self._outputs.fault or changer_block(settings, self._inputs, moving)
        return block or (
            rows.BUSY if moving else direction_block(settings, self._inputs, positions)
        )
