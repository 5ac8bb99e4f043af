"""Decides from another station's row, and from its faults, whether one output is on."""

from intakt.compat import const
from intakt.controller import IDLE_MS, Controller, state
from intakt.parameters import COUNT, INT_MAX, NO_VALUE, SWITCH, Values, choice, reading

NOT_ZERO = const(0)
AMONG = const(1)
BETWEEN = const(2)

OFF = const(0)
ON = const(1)
FOLLOW = const(2)

_NO_READING = const(1)
_STATION = const(2)
_HOST = const(3)


class Inputs(Values):
    value = reading(10, "VALue", COUNT, NO_VALUE)
    """The row that it follows, as the integer that Modbus shows."""
    troubled = reading(11, "TROuble:STATion", SWITCH)
    """That row's station has a fault."""
    deserted = reading(12, "TROuble:HOST", SWITCH)
    """The host has timed out, and that has not been cleared."""


class Outputs(Values):
    state = reading(0, "STATe", SWITCH)
    """Whether the output is on."""
    fault = reading(1, "FAULt", choice("NONE", "NOValue", "STATion", "HOST"))
    """Why it has its fail-safe state, and does not follow its row."""


class Rule(Controller):
    inputs: Inputs
    outputs: Outputs

    _test = state("test")
    _low = state("low")
    _high = state("high")
    _hysteresis = state("hysteresis")
    _invert = state("invert")
    _on_fault = state("on_fault")
    _met = state("met", False)

    def __init__(
        self,
        test: int = NOT_ZERO,
        low: int = 0,
        high: int = 0,
        hysteresis: int = 0,
        invert: int = 0,
        on_fault: int = FOLLOW,
    ) -> None:
        """For AMONG, `low` has a bit for each choice. For BETWEEN, neither end is inside."""
        self.settings, self.inputs, self.outputs = Values(), Inputs(), Outputs()
        self._test, self._low, self._high, self._hysteresis = test, low, high, hysteresis
        self._invert, self._on_fault = invert, on_fault

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        outputs.fault = 0
        if self._on_fault != FOLLOW and (inputs.deserted or inputs.troubled):
            outputs.fault = _HOST if inputs.deserted else _STATION
        elif inputs.value == NO_VALUE:
            outputs.fault = _NO_READING
        if outputs.fault:
            outputs.state = 1 if self._on_fault == ON else 0
        else:
            self._met = self._is_met(inputs.value)
            outputs.state = 1 - self._invert if self._met else self._invert
        return IDLE_MS

    def _is_met(self, value: int) -> bool:
        if self._test == NOT_ZERO:
            return value != 0
        if self._test == AMONG:
            return 0 <= value < 30 and bool(self._low >> value & 1)
        slack = self._hysteresis if self._met else 0
        above = self._low == NO_VALUE or value > self._low - slack
        return above and (self._high == INT_MAX or value < self._high + slack)
