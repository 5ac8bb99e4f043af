"""Turns the width of a gate into the share of water in oil. Runs on the board."""

from array import array

from intakt.controller import IDLE_MS, Controller
from intakt.divider import divide
from intakt.parameters import NO_VALUE, PERCENT, Values, choice, reading, unit

NONE, SENSOR, BELOW_OIL, TOO_WET = range(4)


class Inputs(Values):
    gate_us = reading(11, "GATE", unit("µs"), NO_VALUE)


class Outputs(Values):
    water_bp = reading(10, "WATer", PERCENT, NO_VALUE)
    """By volume. There is none during a fault."""
    fault = reading(12, "FAULt", choice("NONE", "SENSor", "BELOW_OIL", "TOO_WET"), SENSOR)


class WaterCut(Controller):
    inputs: Inputs
    outputs: Outputs
    # The PC supplies these two: see component.py.
    TABLE: "array[int]"
    OIL_US: int

    def __init__(self) -> None:
        self.settings, self.inputs, self.outputs = Values(), Inputs(), Outputs()

    def step(self, elapsed_ms: int) -> int:
        gate_us, outputs = self.inputs.gate_us, self.outputs
        outputs.water_bp = divide(self.TABLE, gate_us)
        if outputs.water_bp != NO_VALUE:
            outputs.fault = NONE
        elif gate_us == NO_VALUE:
            outputs.fault = SENSOR
        else:
            outputs.fault = BELOW_OIL if gate_us < self.OIL_US else TOO_WET
        return IDLE_MS
