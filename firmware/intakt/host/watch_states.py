"""The host timeout

`HOST:STATe?` shows the state. Each entry into SILENT stops every station, and latches `HOST:FAULt`.
"""

from intakt.compat import const
from intakt.transitions import transitions

WAITING = const(0)
"""No host has spoken since the start."""
HEARD = const(1)
"""A host has spoken within the timeout."""
SILENT = const(2)
"""The timeout has passed."""

MESSAGE = const(0)
"""A console line, or a Modbus request to this unit."""
TIMEOUT = const(1)
"""`HOST:TIMeout` has passed with none. With `starts_alone`, not before the first."""

TABLE = transitions(
    ((WAITING, SILENT), MESSAGE, HEARD),
    ((WAITING, HEARD), TIMEOUT, SILENT),
)
