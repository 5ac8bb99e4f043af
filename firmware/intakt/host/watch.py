"""Times the silence between a host's messages."""

from intakt.compat import const
from intakt.controller import IDLE_MS, Controller, state
from intakt.host import watch_states as states
from intakt.parameters import (
    COUNT,
    INT_MAX,
    NO_VALUE,
    SECONDS,
    Values,
    choice,
    command,
    kept,
    reading,
    setting,
)
from intakt.transitions import EVENTS

SHORTEST_MS = const(1000)
"""A save keeps the links waiting for a good part of this."""


class Settings(Values):
    timeout_ms = setting(0, "TIMeout", SECONDS, 0, 3_600_000, 10_000)
    """How long the host may be silent: 1 s or more. 0 is off. The profile gives the default."""


class Inputs(Values):
    clear = command(5, "CLEar", COUNT, 1, 1)
    """Acknowledge a timeout, so that components and outputs go on."""
    messages = reading(13, "MESSages", COUNT)
    """Console lines, and Modbus requests to this unit, since the start."""


class Outputs(Values):
    state = reading(10, "STATe", choice("WAITing", "HEARd", "SILent"))
    """Whether a host is there."""
    fault = reading(11, "FAULt", choice("NONE", "TIMeout"))
    """The host has timed out since the start or the last CLEar."""
    timeouts = kept(12, "COUNt", COUNT)
    """How often it has timed out."""


class Watch(Controller):
    settings: Settings
    inputs: Inputs
    outputs: Outputs

    _starts_alone = state("starts_alone")
    _messages = state("messages")
    _silent_ms = state("silent_ms")

    def __init__(self, timeout_ms: int = 10_000, starts_alone: int = 0) -> None:
        self.settings, self.inputs, self.outputs = Settings(), Inputs(), Outputs()
        self.settings.timeout_ms = timeout_ms
        self._starts_alone = starts_alone

    def configure(self) -> None:
        if 0 < self.settings.timeout_ms < SHORTEST_MS:
            raise ValueError("the timeout is 1 s or more, or 0 for none")

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs, timeout_ms = self.inputs, self.outputs, self.settings.timeout_ms
        self._silent_ms = min(self._silent_ms + elapsed_ms, IDLE_MS)
        if inputs.clear != NO_VALUE:
            inputs.clear, outputs.fault = NO_VALUE, 0
        if inputs.messages != self._messages:
            self._messages = inputs.messages
            self._silent_ms = 0
            self._on(states.MESSAGE)
        alone = self._starts_alone and outputs.state == states.WAITING
        if alone or not timeout_ms or outputs.state == states.SILENT:
            return IDLE_MS
        if self._silent_ms < timeout_ms:
            return timeout_ms - self._silent_ms
        self._on(states.TIMEOUT)
        outputs.fault = 1
        outputs.timeouts = min(outputs.timeouts, INT_MAX - 1) + 1
        return IDLE_MS

    def _on(self, event: int) -> None:
        self.outputs.state = states.TABLE[self.outputs.state * EVENTS + event]
