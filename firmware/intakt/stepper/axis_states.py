"""An axis

`AXIS1:STATe?` shows the state. A command that a state has no line for is refused before it gets
here, or only changes the target.
"""

from intakt.compat import const
from intakt.transitions import transitions

IDLE = const(0)
"""At rest, and ready for a command."""
MOVING = const(1)
"""On the way to a target."""
RUNNING = const(2)
"""At a speed, until told otherwise or up to a soft limit."""
STOPPING = const(3)
"""Braking to rest."""
HOMING = const(4)
"""On a leg of homing."""
FOLLOWING = const(5)
"""Driven by another axis, through a cam or in a line; or by a path."""
FAULTED = const(6)
"""Halted dead. `AXIS1:FAULt?` says why."""

MOVE = const(0)
"""`MOVE:TO` or `MOVE:BY`."""
RUN = const(1)
"""`RUN` at a speed."""
STOP = const(2)
"""`STOP`, or `RUN 0`."""
HOME = const(3)
"""`HOME:GO`."""
FOLLOW = const(4)
"""Its master starts."""
FAIL = const(5)
"""A switch, `ABORt`, a starved queue or failed homing latches a fault."""
REST = const(6)
"""The last step is made, and no fault is latched, or it has been cleared."""

TABLE = transitions(
    ((IDLE, RUNNING, STOPPING), MOVE, MOVING),
    ((IDLE, MOVING, STOPPING), RUN, RUNNING),
    ((MOVING, RUNNING, HOMING), STOP, STOPPING),
    (IDLE, HOME, HOMING),
    (IDLE, FOLLOW, FOLLOWING),
    ((IDLE, MOVING, RUNNING, STOPPING, HOMING, FOLLOWING), FAIL, FAULTED),
    ((MOVING, RUNNING, STOPPING, HOMING, FOLLOWING, FAULTED), REST, IDLE),
)
