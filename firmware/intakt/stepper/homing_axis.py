"""An axis that homes at start-up, or against an end stop. Only a profile that has one loads this.

One that homes at start-up shows no position while it does not know it. It goes on counting, and
that count stands in the rows only while the axis itself is at work.
"""

from intakt.controller import state
from intakt.parameters import NO_VALUE
from intakt.stepper import homing_states as homing
from intakt.stepper import rows
from intakt.stepper.axis import Axis
from intakt.stepper.refusals import REASONS


class HomingAxis(Axis):
    awaits_homing = state("awaits_homing", False)
    """Nothing has happened to it since the start, and it keeps still for its turn."""
    _hides = state("hides", False)
    _end_stops = state("end_stops")
    _hidden_position = state("hidden_position")
    _hidden_target = state("hidden_target")

    def install(self, at_start: bool, end_stop: bool) -> None:
        """With `end_stop`, each side that has no switch is taken to have one."""
        self.awaits_homing = self._hides = at_start
        if end_stop:
            self._end_stops = (rows.LOW_BIT | rows.HIGH_BIT) ^ self.wired
            self.wired |= self._end_stops
        self._hide()

    def can_aim(self) -> bool:
        """While this is False, another component's `AIMS` wait for it."""
        return not self._hides or bool(self.outputs.known and not self.outputs.fault)

    def check(self, name: str, value: int) -> None:
        outputs = self.outputs
        moves = name == "move_to" or name == "move_by" or (name == "run_msps" and value)
        if moves and (self.awaits_homing or outputs.state == rows.HOMING):
            outputs.refusal = rows.BUSY
            raise ValueError("the axis is homing; wait until HOMED is on")
        if name == "move_to" and self._is_lost() and not outputs.fault:
            outputs.refusal = rows.UNHOMED
            raise ValueError(REASONS[rows.UNHOMED])
        self._show()
        try:
            super().check(name, value)
        finally:
            self._hide()

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        self._show()
        limits = super().limits_now(name, low, high)
        self._hide()
        return limits

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        if inputs.stop != NO_VALUE or inputs.home != NO_VALUE or not inputs.run_msps:
            self.awaits_homing = False
        astray = inputs.move_to != NO_VALUE and self._is_lost() and inputs.define == NO_VALUE
        if astray:
            inputs.move_to = NO_VALUE
        self._show()
        wait_ms = super().step(elapsed_ms)
        self._hide()
        if astray:
            outputs.refusal = rows.UNHOMED
        if outputs.state != rows.IDLE or outputs.known:
            self.awaits_homing = False
        return wait_ms

    def _is_lost(self) -> bool:
        return bool(self._hides) and not self.outputs.known

    def _show(self) -> None:
        outputs = self.outputs
        if outputs.position == NO_VALUE:
            outputs.position, outputs.target = self._hidden_position, self._hidden_target

    def _hide(self) -> None:
        outputs = self.outputs
        if self._is_lost():
            self._hidden_position, self._hidden_target = outputs.position, outputs.target
            outputs.position = outputs.target = NO_VALUE

    def _home_switch(self) -> int:
        bit = rows.HIGH_BIT if self._homes_high() else rows.LOW_BIT
        if self._end_stops & bit and self._leg == homing.SEEKING:
            return homing.END_STOP
        return homing.PRESSED if self.inputs.switches & bit else homing.OPEN
