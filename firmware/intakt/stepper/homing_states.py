"""Homing

The switch stops the motor dead, so it is met twice: fast to find it, and slowly to take the
position from it. Each leg is a move of its own. Against an end stop there is only the search, in
which the motor slips, and the leaving.
"""

from intakt.compat import const
from intakt.transitions import transitions

READY = const(0)
"""Homing has not begun."""
LEAVING = const(1)
"""The position is taken, and the axis backs off the switch by `HOME:BACKoff`."""
CREEPING = const(2)
"""Towards the switch at a quarter of `HOME:SPEed`, for twice `HOME:BACKoff` at most."""
RETREATING = const(3)
"""Off the switch by `HOME:BACKoff`."""
SEEKING = const(4)
"""Towards the switch at `HOME:SPEed`, for `HOME:TRAVel` at most."""
HOMED = const(5)
"""`HOMED` is on."""
FAILED = const(6)
"""The axis has a fault."""

OPEN = const(0)
"""The axis stands, clear of the switch."""
PRESSED = const(1)
"""The axis stands, with the switch pressed."""
TRIP = const(2)
"""The switch has stopped the motor."""
END_STOP = const(3)
"""The axis has gone all of `HOME:TRAVel` towards an end stop."""

TABLE = transitions(
    (READY, OPEN, SEEKING),
    (READY, PRESSED, RETREATING),
    (SEEKING, TRIP, RETREATING),
    (RETREATING, OPEN, CREEPING),
    (CREEPING, TRIP, LEAVING),
    (SEEKING, END_STOP, LEAVING),
    (LEAVING, OPEN, HOMED),
    ((SEEKING, CREEPING), OPEN, FAILED),
    ((SEEKING, RETREATING, CREEPING, LEAVING), PRESSED, FAILED),
    ((RETREATING, LEAVING), TRIP, FAILED),
)
