"""The rows of the PATH station."""

from intakt.compat import const
from intakt.parameters import (
    COUNT,
    SECONDS,
    SWITCH,
    Values,
    choice,
    command,
    reading,
    setting,
    unit,
)
from intakt.stepper.rows import REFUSALS

_ACCELERATION = unit("mm/s2", 3)
_MILLIMETRES = unit("mm", 4)
_STATES = choice("IDLE", "WAITing", "RUNNing", "HOLDing", "HELD", "STOPping", "PAUSed")
_TOOL = choice("OFF", "CW", "CCW")

_NEXT = choice("NOTHing", "MOVE", "DWELl", "PAUSe", "TOOL", "END", "LIMit")
NOTHING = const(0)
MOVE = const(1)
DWELL = const(2)
PAUSE = const(3)
TOOL = const(4)
END = const(5)
LIMIT = const(6)

_OUTCOMES = choice("NONE", "DONE", "STOPped", "LIMit", "FAULt")
DONE, STOPPED, LIMITED, FAULTED = range(1, 5)


class Settings(Values):
    acceleration = setting(0, "ACCeleration", _ACCELERATION, 1, 1_000_000_000, 500_000)
    """The most along the path. Each axis keeps to its own as well."""
    junction = setting(1, "JUNCtion", _MILLIMETRES, 0, 100_000, 100)
    """The junction deviation: more takes corners faster, and 0 stops at each. Read when a path is
    planned."""


class Inputs(Values):
    begin = command(10, "BEGin", COUNT, 1, 15)
    """Open a path for PATH:DATA?, with the sum of these for its axes: 1, 2, 4, 8."""
    resume = command(11, "RESume", COUNT, 1, 1)
    """Go on after HOLD, or after a pause in the path."""
    hold = command(12, "HOLD", COUNT, 1, 1)
    """Brake on the path, and keep the rest of it."""
    stop = command(13, "STOP", COUNT, 1, 1)
    """Cancel: brake on the path, drop the rest of it, and turn the tool off."""

    refusal = reading(20, "REFusal", REFUSALS)
    """Why the last BEGin was refused, if it was."""
    moving = reading(21, "MOVing", SWITCH)
    """The pins have steps to make."""
    passed = reading(22, "PASSed", COUNT)
    """How many entries of the path lie behind. In motion it is up to 76 ms ahead of the pins."""
    upcoming = reading(23, "NEXT", _NEXT)
    """What the queue held next when the path was last at rest."""
    value = reading(24, "NEXT:VALue", COUNT)
    """That entry's milliseconds of dwell, or its state of the tool."""
    halted = reading(25, "HALTed", SWITCH)
    """One of the axes has just had a fault. OUTCome keeps that."""


class Outputs(Values):
    state = reading(30, "STATe", _STATES)
    """What the path is doing."""
    outcome = reading(31, "OUTCome", _OUTCOMES)
    """How the last path ended: whole, on a STOP, on a limit that changed, or on an axis's fault."""
    axes = reading(32, "AXES", COUNT)
    """Those that the path holds, as for BEGin."""
    tool = reading(33, "TOOL", _TOOL)
    """As M3, M4 and M5 set it, for an output to follow. It is off once the path has ended."""
    beam = reading(34, "BEAM", SWITCH)
    """The tool is on and the path moves or dwells. For a laser, which must not burn in a hold."""
    time_ms = reading(35, "TIME", SECONDS)
    """From the first entry of the last path until now, or until its end."""
