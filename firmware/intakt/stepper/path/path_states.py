"""A path

`PATH:STATe?` shows the state. In all but the first, the path holds its axes, and they keep their
full current.
"""

from intakt.compat import const
from intakt.transitions import transitions

IDLE = const(0)
"""There is no path."""
WAITING = const(1)
"""At rest with an empty queue. It goes on as soon as the PC sends more."""
RUNNING = const(2)
"""Moving or dwelling."""
HOLDING = const(3)
"""Braking for a hold."""
HELD = const(4)
"""At rest on the path, until it is resumed."""
STOPPING = const(5)
"""Braking, to end there."""
PAUSED = const(6)
"""At rest where the path itself has a pause, until it is resumed."""

BEGIN = const(0)
"""`BEGin`."""
WORK = const(1)
"""The queue holds something."""
PAUSE = const(2)
"""The axes are at rest, and a pause is next."""
HOLD = const(3)
"""`HOLD`."""
RESUME = const(4)
"""`RESume`."""
STOP = const(5)
"""`STOP` of the path or of one of its axes. At rest, also `*RST`."""
REST = const(6)
"""The last step is made: of the braking, or else of all that the queue held."""
END = const(7)
"""The path's end or a soft limit is reached, or an axis has a fault."""

TABLE = transitions(
    (IDLE, BEGIN, WAITING),
    (WAITING, WORK, RUNNING),
    (RUNNING, REST, WAITING),
    (RUNNING, PAUSE, PAUSED),
    ((WAITING, RUNNING), HOLD, HOLDING),
    ((HOLDING, HELD, PAUSED), RESUME, RUNNING),
    ((WAITING, RUNNING, HOLDING, HELD, PAUSED), STOP, STOPPING),
    (HOLDING, REST, HELD),
    (STOPPING, REST, IDLE),
    ((WAITING, RUNNING, HOLDING, HELD, STOPPING, PAUSED), END, IDLE),
)
