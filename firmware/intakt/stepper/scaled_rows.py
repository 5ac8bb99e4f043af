"""The further rows of the axes on a board whose profile gives one of them a unit."""

from intakt.compat import const
from intakt.parameters import (
    COUNT,
    SECONDS,
    SWITCH,
    choice,
    command,
    option,
    reading,
    setting,
    unit,
)
from intakt.stepper import rows

_HERTZ = unit("Hz", 3)
_RATIO = unit("", 3)
_PARTS = unit("steps", 9)
_HALF_A_STEP = const(500_000_000)


class Settings(rows.Settings):
    shaper = option(15, "SHAPer:TYPE", choice("NONE", "ZV", "ZVD"))
    """The input shaper, which keeps a move from ringing. Read when a move starts."""
    shaper_mhz = setting(16, "SHAPer:FREQuency", _HERTZ, 1_000, 200_000, 30_000)
    """The undamped frequency of the ringing."""
    shaper_damping_milli = setting(17, "SHAPer:DAMPing", _RATIO, 0, 500, 50)
    """Its damping ratio."""


class Inputs(rows.Inputs):
    keep = command(38, "REMainder:SET", _PARTS, -_HALF_A_STEP, _HALF_A_STEP)
    """Note what rounding took from the last target, for the next move by a distance in units."""
    lag_ms = reading(39, "SHAPer:LAG", SECONDS)
    """How much longer the shapers made the last move that this axis led."""


class Outputs(rows.Outputs):
    measure = reading(52, "UNIT", choice("NONE", "MM", "DEG"))
    """The axis's unit. This and the rows of REMainder, SHAPer and HOME:WIRed exist on a board
    where some axis has `steps_per_mm` or `steps_per_degree`."""
    measure_steps = reading(53, "UNIT:STEPs", COUNT)
    """So many steps make exactly UNIT:PER millimetres or degrees."""
    measure_per = reading(54, "UNIT:PER", COUNT)
    """See UNIT:STEPs."""
    remainder = reading(55, "REMainder", _PARTS)
    """What REMainder:SET noted. Any motion but MOVE:BY, and POSition:SET, make it 0."""
    can_home = reading(56, "HOME:WIRed", SWITCH)
    """The side that HOME:DIRection names has a switch or an end stop."""
