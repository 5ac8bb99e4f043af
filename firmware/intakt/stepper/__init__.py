"""The stepper drive: commutators, motion and the cam."""

from intakt.compat import const

PWM_HZ = const(25_000)

MODES = ("1", "1-2", "2", "2-3", "3", "3-4", "4", "4-5", "5", "5-6", "6", "6-7", "7")
"""How many phases are on. A mode is an index into this; the odd ones move by half-steps."""
