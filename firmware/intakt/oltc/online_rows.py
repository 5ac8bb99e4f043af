"""The online learner's rows of the parameter table. The regulator's groups inherit them."""

from intakt.compat import const
from intakt.parameters import (
    COUNT,
    NO_VALUE,
    PERCENT,
    SECONDS,
    SWITCH,
    Values,
    choice,
    command,
    option,
    reading,
    setting,
)

MODE_OFF = const(0)
MODE_LEARN = const(1)
MODE_LOAD = const(2)

FIXED = const(0)
LEARNING = const(1)
STALE = const(2)
FOLLOWING_LOAD = const(3)


class OnlineSettings(Values):
    online_mode = option(150, "ONLine:MODE", choice("OFF", "LEARn", "LOAD"), MODE_LEARN)
    """LEARn takes the dead zone from remote readings, once they come. LOAD needs none."""
    network_low_bp = setting(151, "ONLine:LOW", PERCENT, 8000, 12000, 9500)
    """The lowest voltage allowed anywhere in the network."""
    network_high_bp = setting(152, "ONLine:HIGH", PERCENT, 8000, 12000, 10500)
    """The highest voltage allowed anywhere in the network."""
    setpoint_min_bp = setting(153, "ONLine:SETPoint:MIN", PERCENT, 8000, 12000, 9000)
    """The learner never puts the setpoint below this."""
    setpoint_max_bp = setting(154, "ONLine:SETPoint:MAX", PERCENT, 8000, 12000, 11000)
    """The learner never puts the setpoint above this."""
    half_band_max_bp = setting(155, "ONLine:BAND:MAX", PERCENT, 20, 900, 500)
    """The learner never widens the half band past this, unless a tap step needs it."""
    stale_ms = setting(156, "ONLine:STALe", SECONDS, 1_200_000, 604_800_000, 10_800_000)
    """With no good reading for this long, the dead zone falls back to the fixed half band."""
    load_boost_bp = setting(157, "ONLine:BOOSt", PERCENT, 0, 2000, 400)
    """In LOAD mode, how far the setpoint rises at rated power, and falls at rated reverse power."""
    budget_per_day = setting(158, "ONLine:BUDGet", COUNT, 1, 200, 6)
    """In LOAD mode, the tap operations a day that the dead zone is widened to keep to."""


class OnlineInputs(Values):
    remote_high_bp = command(170, "REMote:HIGH", PERCENT, 0, 20000)
    """The highest voltage in the network, as measured just now."""
    remote_low_bp = command(171, "REMote:LOW", PERCENT, 0, 20000)
    """The lowest voltage in the network, as measured just now."""
    forget = command(172, "ONLine:FORGet", SWITCH)
    """ON discards what has been learned, as after the network is rebuilt."""


class OnlineOutputs(Values):
    online_state = reading(180, "ONLine:STATe", choice("FIXed", "LEARning", "STALe", "LOAD"))
    """Where the dead zone comes from."""
    highest_bp = reading(181, "ONLine:ESTimate:HIGH", PERCENT, NO_VALUE)
    """The highest voltage in the network, as the learner estimates it."""
    lowest_bp = reading(182, "ONLine:ESTimate:LOW", PERCENT, NO_VALUE)
    """The lowest voltage in the network, as the learner estimates it."""
    rejected = reading(183, "ONLine:REJected", COUNT)
    """Remote readings set aside as wild or stuck since the last reset."""
