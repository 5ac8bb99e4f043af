"""The regulator

`OLTC:STATe?` shows the state. Every tap is timed, if only for no time at all.
"""

from intakt.compat import const
from intakt.transitions import transitions

IDLE = const(0)
"""No tap is wanted."""
TIMING = const(1)
"""A tap is wanted, and its delay runs."""
MOVING = const(2)
"""The tap drive is busy."""
BLOCKED = const(3)
"""No tap may start. `OLTC:BLOCk?` says why."""

CALM = const(0)
"""The voltage is in the dead zone, or an order has been carried out."""
WANT = const(1)
"""The voltage or an order asks for a tap, and nothing forbids it."""
BLOCK = const(2)
"""Something forbids a tap. Its delay starts again."""
HOLD = const(3)
"""The delay is over, and a capacitor bank is about to do the job. The delay stays served."""
TAP = const(4)
"""The delay is over."""
STIR = const(5)
"""The changer runs with no order."""
DONE = const(6)
"""The changer has come to rest."""

TABLE = transitions(
    ((IDLE, BLOCKED), WANT, TIMING),
    ((TIMING, BLOCKED), CALM, IDLE),
    ((IDLE, TIMING), BLOCK, BLOCKED),
    (TIMING, HOLD, BLOCKED),
    (TIMING, TAP, MOVING),
    ((IDLE, TIMING, BLOCKED), STIR, MOVING),
    (MOVING, DONE, IDLE),
)
