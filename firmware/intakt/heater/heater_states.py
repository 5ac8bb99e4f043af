"""A heater loop

Only the states `MANUAL`, `REGULATING` and `TUNING` give heat.
"""

from intakt.compat import const
from intakt.transitions import transitions

STARTING = const(0)
"""There has been no reading since the reset."""
OFF = const(1)
"""Nothing asks for heat."""
MANUAL = const(2)
"""The power is the user's."""
REGULATING = const(3)
"""It follows the target or the program."""
TUNING = const(4)
"""The tuner chooses the power."""
UNTUNED = const(5)
"""The mode needs tuning, and the target is not far enough above the reading for that."""
FAULTED = const(6)
"""A sensor has failed, or a fault is latched."""

REST = const(0)
"""The mode is OFF, or there is no target."""
DRIVE = const(1)
"""The mode is MANual."""
REGULATE = const(2)
"""There is a setpoint, and the mode has the values that it needs."""
LACK = const(3)
"""There is a setpoint, and the mode lacks them."""
TUNE = const(4)
"""`TUNE` is given, or a mode that lacks its values has room to find them."""
TUNED = const(5)
"""The model is found."""
FAIL = const(6)
"""A fault begins."""
RECOVER = const(7)
"""There is a reading, and no fault is left."""

TABLE = transitions(
    ((STARTING, FAULTED), RECOVER, OFF),
    ((MANUAL, REGULATING, TUNING, UNTUNED), REST, OFF),
    ((OFF, REGULATING, TUNING, UNTUNED), DRIVE, MANUAL),
    ((OFF, MANUAL, UNTUNED), REGULATE, REGULATING),
    ((OFF, MANUAL, REGULATING), LACK, UNTUNED),
    ((REGULATING, UNTUNED), TUNE, TUNING),
    (TUNING, TUNED, REGULATING),
    ((STARTING, OFF, MANUAL, REGULATING, TUNING, UNTUNED), FAIL, FAULTED),
)
