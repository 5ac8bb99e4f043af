"""Asks a board what kind of machine it is, and how it stands."""

from collections.abc import Callable
from fractions import Fraction

from intakt_design.errors import InputError, IntaktError
from intakt_design.stepper.paths.program import Machine, MachineAxis

Ask = Callable[[str], str]
"""Sends a console line and returns its answers. Raises InputError if the board refuses it."""

_UNIT = "UNIT?;UNIT:STEP?;PER?"
_PLACE = "POS?;REM?;LIM:LOW?;HIGH?"
_MOTION = "SPE?;ACC?;FAUL?;STAT?;BACK?"
_HOME = "HOME:WIR?;DIR?;POS?;BACK?"
_NO_READING = 9e37
# Half a step more might be rounded to the next.
_UNDER_A_HALF = 0.499_999


class Standing:
    """A board's machine, and why any of its axes could not join a path now."""

    def __init__(self, ask: Ask) -> None:
        stations = ask("SYST:CAT?").split(",")
        if "PATH" not in stations:
            raise InputError(
                "this board has no paths; give two or more axes steps_per_mm or steps_per_degree "
                "in its profile, and flash it"
            )
        self.has_outputs = any(name.startswith("OUTP") for name in stations)
        self.hindrances: dict[int, str] = {}
        """By the axis's number."""
        self.lost: set[int] = set()
        """The axes that have no position until they are homed."""
        try:
            axes = [self._axis(ask, int(name[4:])) for name in stations if name.startswith("AXIS")]
            acceleration, junction, state = ask("PATH:ACC?;JUNC?;STAT?").split(";")
            self.machine = Machine(tuple(filter(None, axes)), float(acceleration), float(junction))
        except InputError:
            raise
        except (ValueError, ZeroDivisionError):
            raise IntaktError("the board's axes cannot be read; flash it again") from None
        self.is_busy = state != "IDLE"

    def _axis(self, ask: Ask, number: int) -> MachineAxis | None:
        line = ";".join(f":AXIS{number}:{each}" for each in (_UNIT, _PLACE, _MOTION, _HOME))
        unit, steps, per, *answers = ask(line).split(";")
        if unit == "NONE":
            return None
        scale = Fraction(int(steps), int(per))
        position, remainder, low, high, speed, acceleration = map(float, answers[:6])
        fault, state, backlash, wired, side, home, backoff = answers[6:]
        name = f"axis{number}"
        if fault != "NONE":
            self.hindrances[number] = f"has the fault {fault.lower()}; mend it and set {name}.clear"
        elif state != "IDLE":
            self.hindrances[number] = f"is {state.lower()}; wait for it, or set {name}.stop"
        elif int(backlash):
            self.hindrances[number] = f"has backlash, which no path takes up; set {name}.backlash 0"
        if position > _NO_READING:
            self.lost.add(number)
            position = remainder = 0
        remainder = max(-_UNDER_A_HALF, min(remainder, _UNDER_A_HALF))
        homed_at = int(home) + (-int(backoff) if side == "HIGH" else int(backoff))
        return MachineAxis(
            number,
            scale,
            rotary=unit == "DEG",
            position=float((Fraction(position) + Fraction(remainder)) / scale),
            low=low / scale,
            high=high / scale,
            speed=speed / scale,
            acceleration=acceleration / scale,
            homed_at=float(homed_at / scale) if wired == "1" else None,
            home=float(int(home) / scale) if wired == "1" else None,
        )
