"""What the monitor is told, and what it says. Runs on the board."""

from intakt.parameters import (
    COUNT,
    NO_VALUE,
    PERCENT,
    SWITCH,
    Values,
    choice,
    command,
    kept,
    reading,
    setting,
    unit,
)

G = unit("g", 3)
STEPS = unit("steps")
HIGHEST_ORDER = 99

UNLEARNED, LEARNING, WATCHING = range(3)
NONE, SENSOR, TOO_FAST = range(3)


class Settings(Values):
    turn = setting(0, "TURN", STEPS, 16, 1_000_000, 3_200)
    """The axis's steps in one turn of the shaft."""
    order1 = setting(1, "LINE1:ORDer", COUNT, 1, HIGHEST_ORDER, 1)
    """Cycles in a turn. Each of the three is followed both ways."""
    order2 = setting(2, "LINE2:ORDer", COUNT, 1, HIGHEST_ORDER, 7)
    order3 = setting(3, "LINE3:ORDer", COUNT, 1, HIGHEST_ORDER, 14)
    rise_bp = setting(4, "RISE", PERCENT, 0, 100_000, 5_000)
    """A line may exceed its baseline by this share, and by the margin besides."""
    margin_mg = setting(5, "MARGin", G, 1, 2_000, 20)


class Inputs(Values):
    x_mg = reading(30, "X", G)
    y_mg = reading(31, "Y", G)
    """A quarter of a turn ahead of X, the way that the steps count up."""
    steps = reading(32, "STEPs", STEPS)
    learn = command(33, "LEARn", SWITCH)
    """ON takes the next turns for those of a sound machine. OFF forgets the baseline."""


class Outputs(Values):
    forward1 = reading(10, "LINE1:FORWard", G, NO_VALUE)
    """The radius of the whirl that goes with the shaft, over the last four turns."""
    backward1 = reading(11, "LINE1:BACKward", G, NO_VALUE)
    forward2 = reading(12, "LINE2:FORWard", G, NO_VALUE)
    backward2 = reading(13, "LINE2:BACKward", G, NO_VALUE)
    forward3 = reading(14, "LINE3:FORWard", G, NO_VALUE)
    backward3 = reading(15, "LINE3:BACKward", G, NO_VALUE)
    alarm = reading(16, "ALARm", SWITCH)
    raised = reading(17, "RAISed", COUNT)
    """A bit for each of the six lines that causes the alarm, from LINE1:FORWard up."""
    mode = reading(18, "STATe", choice("UNLEARNED", "LEARNING", "WATCHING"))
    fault = reading(19, "FAULt", choice("NONE", "SENSor", "TOO_FAST"))

    usual_forward1 = kept(20, "LINE1:FORWard:BASeline", G)
    usual_backward1 = kept(21, "LINE1:BACKward:BASeline", G)
    usual_forward2 = kept(22, "LINE2:FORWard:BASeline", G)
    usual_backward2 = kept(23, "LINE2:BACKward:BASeline", G)
    usual_forward3 = kept(24, "LINE3:FORWard:BASeline", G)
    usual_backward3 = kept(25, "LINE3:BACKward:BASeline", G)
    learned_orders = kept(26, "BASeline:ORDers", COUNT)
    """Those that the baseline is for, with two digits each."""


LINES = ("forward1", "backward1", "forward2", "backward2", "forward3", "backward3")
BASELINES = tuple("usual_" + line for line in LINES)
