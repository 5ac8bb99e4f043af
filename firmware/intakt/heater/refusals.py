"""Which settings conflict, and why a heater loop would refuse a command."""

from intakt.heater import heater_states as states
from intakt.heater import rows
from intakt.heater.program import TARGETS
from intakt.heater.rows import COLDEST, KELVIN
from intakt.heater.tuner import LEAST_ROOM_100UK


def needs_tuning(settings: rows.Settings) -> bool:
    if settings.mode == rows.PID:
        return not settings.band_100uk
    return settings.mode == rows.MODEL and not settings.gain_100uk


def highest(name: str, high: int, outputs: rows.Outputs) -> int:
    return outputs.maximum_100uc - KELVIN if name == "target_100uc" or name in TARGETS else high


def check_settings(settings: rows.Settings, outputs: rows.Outputs) -> None:
    hottest = settings.target_100uc
    for name in TARGETS:
        hottest = max(hottest, getattr(settings, name))
    if hottest > outputs.maximum_100uc - KELVIN:
        raise ValueError("a target must be a degree or more below the profile's max_celsius")
    if outputs.step and settings.target_100uc != COLDEST:
        raise ValueError("a program is running; STOP it before setting a target")


def limits_now(name: str, low: int, high: int, outputs: rows.Outputs) -> "tuple[int, int]":
    return low, COLDEST if name == "target_100uc" and outputs.step else high


def refusal(
    command: str, settings: rows.Settings, inputs: rows.Inputs, outputs: rows.Outputs, present: int
) -> str:
    """Empty if it is taken. `present` is the fault that the sensors show now."""
    if command == "stop":
        return ""
    if command == "clear":
        return "the fault's cause is still there" if present and outputs.latched else ""
    if command == "hold" or command == "resume":
        return "" if outputs.step else "no program is running"
    if outputs.fault:
        return "the loop has a fault; see FAULt?, and give CLEar"
    if settings.mode < rows.ON_OFF:
        return "the mode must be ONOFf, PID or MODel"
    if outputs.state == states.TUNING and command == "run":
        return "tuning is under way"
    if command == "run":
        return _against_running(settings)
    if outputs.step:
        return "a program is running; STOP it first"
    if settings.target_100uc - LEAST_ROOM_100UK < max(inputs.temperature_100uc, COLDEST):
        return "tuning needs a target 5 K or more above the reading"
    return ""


def _against_running(settings: rows.Settings) -> str:
    if not settings.steps:
        return "the program has no steps; set PROGram:LENGth"
    for at in range(settings.steps):
        if getattr(settings, TARGETS[at]) == COLDEST:
            return "a step of the program has no target"
    return "this mode needs tuning first; set a target" if needs_tuning(settings) else ""
