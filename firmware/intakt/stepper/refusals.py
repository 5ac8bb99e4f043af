"""Decides whether an axis may obey a command, before anything moves."""

from intakt.compat import TYPE_CHECKING
from intakt.stepper import rows

if TYPE_CHECKING:
    from intakt.stepper.axis import Axis

REASONS = (
    "",
    "a fault is latched; mend it and send CLEar",
    "the axis is busy; send STOP first",
    "the axis is part of a cam or a line, or on a path",
    "past a soft limit or the end of a cam",
    "a switch is tripped; release it or move away",
    "faster than SPEed, or than a slave can follow",
    "the profile has no such switch or axis",
    "position unknown; send HOME:GO",
)


def refusal(axis: "Axis", command: str, value: int) -> int:
    """One of REFUSALS for a command, named as in `Inputs`; 0 allows it."""
    inputs, outputs = axis.inputs, axis.outputs
    if command == "stop" or command == "abort" or (command == "run_msps" and not value):
        return 0
    if command == "clear":
        return rows.ON_SWITCH if inputs.switches & rows.STOP_BIT else 0
    rebases = command == "define" or command == "home"
    led = inputs.role > (rows.MASTER if axis.travel.playing else rows.LINE)
    if led or (rebases and inputs.role):
        return rows.COUPLED
    if outputs.state == rows.HOMING or (rebases and axis.travel.playing):
        return rows.BUSY
    if command == "define":
        return 0
    if outputs.fault:
        return rows.IN_FAULT
    if command == "home":
        return 0 if axis.wired >> axis.settings.home_high & 1 else rows.UNWIRED
    return _refusal_to_move(axis, command, value)


def _refusal_to_move(axis: "Axis", command: str, value: int) -> int:
    speed_msps = axis.settings.speed_msps
    if command == "run_msps":
        if abs(value) > speed_msps:
            return rows.TOO_FAST
        speed_msps = abs(value)
        room = (axis.end(value) - axis.outputs.position) * (1 if value > 0 else -1)
        if room <= 0 and not axis.endless(value):
            return rows.PAST_LIMIT
        heading = value
    else:
        target = value + axis.origin() if command == "move_by" else value
        if not axis.end(-1) <= target <= axis.end(1):
            return rows.PAST_LIMIT
        heading = target - axis.outputs.position
    if heading and axis.inputs.switches & (rows.HIGH_BIT if heading > 0 else rows.LOW_BIT):
        return rows.ON_SWITCH
    overdrives = axis.inputs.role == rows.MASTER and speed_msps > axis.inputs.speed_cap_msps
    return rows.TOO_FAST if overdrives else 0
