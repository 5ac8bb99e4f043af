"""A heater's tuning

Nothing is known of the oven at first, and heat on its way cannot be called back. So a gentle
probe finds how much heat a kelvin takes, and only then comes full power.
"""

from intakt.compat import const
from intakt.transitions import transitions

IDLE = const(0)
"""It has not run since the reset, or was broken off."""
RESTING = const(1)
"""Earlier heat may still be on its way, or the oven is too near its target."""
PROBING = const(2)
"""The power creeps up until the reading has clearly risen."""
PAUSING = const(3)
"""The heat is off until the reading is past its peak. Then a first model is fitted."""
HEATING = const(4)
"""Full power, for as long as that model needs for 70 % of the way."""
COASTING = const(5)
"""As in the pause. The model is fitted to the whole run."""
DONE = const(6)
"""The model and the PID values are set."""

BEGIN = const(0)
"""Tuning is asked for."""
NEXT = const(1)
"""The phase has done its work."""
MISFIT = const(2)
"""No model explains the readings. The second time, that is the fault `TUNing`."""
AGAIN = const(3)
"""The reading has not come 45 % of the way, which makes a rough fit. It is tried three times."""
END = const(4)
"""The loop has stopped tuning: for a fault, a stop, or the mode OFF or MANual."""

TABLE = transitions(
    ((IDLE, DONE), BEGIN, RESTING),
    (RESTING, NEXT, PROBING),
    (PROBING, NEXT, PAUSING),
    (PAUSING, NEXT, HEATING),
    (HEATING, NEXT, COASTING),
    (COASTING, NEXT, DONE),
    (COASTING, AGAIN, HEATING),
    ((PAUSING, COASTING), MISFIT, RESTING),
    ((RESTING, PROBING, PAUSING, HEATING, COASTING), END, IDLE),
)
