"""A heater's program

Each step ramps to its target, waits for the oven, and soaks. A hold stops the clock in any of the
three, and so does a loop that is not regulating.
"""

from intakt.compat import const
from intakt.transitions import transitions

IDLE = const(0)
"""No program runs."""
RAMPING = const(1)
"""The setpoint moves towards the step's target."""
WAITING = const(2)
"""The setpoint is there, and the reading is outside the band."""
SOAKING = const(3)
"""The soak's time runs."""
DONE = const(4)
"""The last step is over."""
CUT = const(5)
"""A reset has ended it."""

BEGIN = const(0)
"""A step begins, resumes after a reset, or is given another target."""
ARRIVE = const(1)
"""The ramp has ended."""
ENTER = const(2)
"""The reading is inside the band."""
LEAVE = const(3)
"""It is outside."""
FINISH = const(4)
"""No step is left."""
STOP = const(5)
"""`STOP` is given."""
OUTAGE = const(6)
"""The board starts with a step still noted, and the program is not to resume."""

TABLE = transitions(
    ((IDLE, WAITING, SOAKING, DONE, CUT), BEGIN, RAMPING),
    (RAMPING, ARRIVE, WAITING),
    (WAITING, ENTER, SOAKING),
    (SOAKING, LEAVE, WAITING),
    ((RAMPING, WAITING, SOAKING), FINISH, DONE),
    ((RAMPING, WAITING, SOAKING), STOP, IDLE),
    (IDLE, OUTAGE, CUT),
)
