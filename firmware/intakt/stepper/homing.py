"""Where each leg of homing goes. `homing_states` says which leg comes next."""

from intakt.compat import const
from intakt.stepper import homing_states as legs
from intakt.stepper.rows import Settings

_CREEP_SLOWER = const(4)
_CREEP_FARTHER = const(2)


def homes_high(settings: Settings, leg: int, direction: int) -> bool:
    """The setting counts at the start. After that, the last leg's direction shows where home is."""
    if leg == legs.READY:
        return bool(settings.home_high)
    inward = leg == legs.SEEKING or leg == legs.CREEPING
    return inward == (direction > 0)


def steps_inward(settings: Settings, leg: int) -> int:
    if leg == legs.SEEKING:
        return settings.home_travel
    if leg == legs.CREEPING:
        return _CREEP_FARTHER * settings.home_backoff
    return -settings.home_backoff


def leg_speed_msps(settings: Settings, leg: int) -> int:
    return settings.home_speed_msps // (_CREEP_SLOWER if leg == legs.CREEPING else 1)
