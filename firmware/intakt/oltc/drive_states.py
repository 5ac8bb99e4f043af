"""The tap drive

An operation is the regulator's own, or someone else's. Each may move the changer once. What the
changer does before it first stands still may have been ordered before a reset, and is only counted.
"""

from intakt.compat import const
from intakt.transitions import transitions

WAKING = const(0)
"""No position has been seen since the reset."""
RESTING = const(1)
"""The changer stands still. In all the states below, it is busy."""
COASTING = const(2)
"""It was found running after the reset."""
COASTED = const(3)
"""It has moved since the reset, and not yet stood still."""
ORDERED = const(4)
"""The regulator has asked for a position."""
ARRIVED = const(5)
"""That position is reached, and the motor runs on."""
UNBIDDEN = const(6)
"""It runs with no order, or on after a fault."""
STRAYED = const(7)
"""It has moved with no order, or the wrong way."""

ORDER = const(0)
"""The regulator starts a tap."""
STIR = const(1)
"""The running contact closes, or the position changes."""
MOVE = const(2)
"""A new position is shown."""
STILL = const(3)
"""Nothing runs, and a position is shown."""
LOST = const(4)
"""Nothing runs, and no position is shown."""
FAIL = const(5)
"""A fault is latched: the wrong way, too far, or too long."""

TABLE = transitions(
    (WAKING, STILL, RESTING),
    (WAKING, STIR, COASTING),
    (COASTING, MOVE, COASTED),
    ((COASTING, COASTED), LOST, WAKING),
    (RESTING, ORDER, ORDERED),
    (ORDERED, MOVE, ARRIVED),
    (ORDERED, FAIL, UNBIDDEN),
    (ARRIVED, FAIL, STRAYED),
    (RESTING, STIR, UNBIDDEN),
    (UNBIDDEN, MOVE, STRAYED),
    ((UNBIDDEN, STRAYED), LOST, RESTING),
    ((COASTING, COASTED, ARRIVED, UNBIDDEN, STRAYED), STILL, RESTING),
)
