"""The stepper drive's part of a board's self-test."""

import math
from collections.abc import Iterator

from intakt.stepper import rows
from intakt.stepper.axis import Axis
from intakt.stepper.cam import READY, Cam
from intakt.stepper.line import Line
from intakt.stepper.path import rows as path_rows
from intakt.stepper.path.path import Path
from intakt_design.component.checks import Check, Checks, Read

_SWITCHES = {
    rows.LOW_BIT: "the low limit",
    rows.HIGH_BIT: "the high limit",
    rows.STOP_BIT: "the emergency stop",
}


class StepperChecks(Checks):
    def exercise(self, kind: str) -> None:
        {"AXIS": _move, "LINE": _gather, "CAM": _cap, "PATH": _pause}[kind]()

    def inputs(self, station: str, read: Read) -> Iterator[Check]:
        if station.startswith("AXIS"):
            bits, fault = read("switches"), read("fault")
            words = [f"{name} is tripped" for bit, name in _SWITCHES.items() if bits & bit]
            words += [f"the fault {fault} is latched"] * (fault != "none")
            yield Check(
                station, None if words else True, ", ".join(words) or "no switch is tripped"
            )

    def in_service(self, station: str, read: Read) -> str:
        if station.startswith("AXIS") and (read("current") or read("homed") == "on"):
            return f"{station} would lose its hold and its position"
        if station.startswith("AXIS") and math.isnan(read("position")):
            return f"{station} would move to its home"
        if station == "PATH" and read("state") != "idle":
            return "the path would be dropped"
        return ""


def _move() -> None:
    """A smoothed move, turned round on its way."""
    axis = Axis(2000, 3, 0, False)
    axis.apply(acceleration_sps2=30_000, jerk_ms=12)
    axis.inputs.move_to = 40
    axis.step(0)
    for turn in range(8):
        axis.inputs.count += turn
        if turn == 3:
            axis.inputs.move_to = -15
        axis.step(16)


def _gather() -> None:
    line = Line(2)
    line.inputs.x = 120
    line.step(0)
    line.inputs.y, line.inputs.go = -35, 1
    line.step(0)


def _pause() -> None:
    """The tool, a dwell and a pause, of which the last is resumed."""
    path = Path()
    inputs = path.inputs
    inputs.begin = 3
    path.step(0)
    for inputs.passed, entry in enumerate((path_rows.TOOL, path_rows.DWELL, path_rows.PAUSE)):
        inputs.upcoming, inputs.value = entry, 1
        path.step(40)
    inputs.resume = 1
    path.step(40)


def _cap() -> None:
    cam = Cam(2)
    inputs = cam.inputs
    inputs.state, inputs.slave_speed_msps, inputs.slave_acceleration_sps2 = READY, 512_345, 2001
    for inputs.steepest_milli in (1, 1337, 999_999):
        cam.step(0)
