"""A heater loop

Only the states `MANUAL`, `REGULATING` and `TUNING` give heat.
"""

from intakt.compat import const
from intakt.transitions import transitions

OFF = const(0)
"""Nothing asks for heat, or there has been no reading since the reset."""
MANUAL = const(1)
"""The power is the user's."""
REGULATING = const(2)
"""It follows the target or the program."""
TUNING = const(3)
"""The tuner chooses the power."""
UNTUNED = const(4)
"""The mode needs tuning, and the target is not far enough above the reading for that."""
FAULTED = const(5)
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
    (FAULTED, RECOVER, OFF),
    ((MANUAL, REGULATING, TUNING, UNTUNED), REST, OFF),
    ((OFF, REGULATING, TUNING, UNTUNED), DRIVE, MANUAL),
    ((OFF, MANUAL, UNTUNED), REGULATE, REGULATING),
    ((OFF, MANUAL, REGULATING), LACK, UNTUNED),
    ((REGULATING, UNTUNED), TUNE, TUNING),
    (TUNING, TUNED, REGULATING),
    ((OFF, MANUAL, REGULATING, TUNING, UNTUNED), FAIL, FAULTED),
)
