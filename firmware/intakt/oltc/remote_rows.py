"""The rows of the station NETwork. Each meter has its own set, and a board only those in use."""

from intakt.compat import TYPE_CHECKING, const
from intakt.oltc import rows
from intakt.parameters import (
    COUNT,
    NO_VALUE,
    PERCENT,
    SECONDS,
    SWITCH,
    Parameter,
    Values,
    command,
    option,
    reading,
    setting,
)

if TYPE_CHECKING:
    from typing import Any

MOST_METERS = const(8)


class Settings(Values):
    unmetered_high_bp = setting(0, "UNMetered:HIGH", PERCENT, 0, 1000, 0)
    """A margin for the buses that have no meter, and lie above all that have."""
    unmetered_low_bp = setting(1, "UNMetered:LOW", PERCENT, 0, 1000, 0)
    """The same, for those that lie below."""


class Inputs(Values):
    voltage_bp = reading(10, "VOLTage", PERCENT, NO_VALUE)
    """The busbar's voltage."""
    power_bp = reading(11, "POWer:ACTive", PERCENT)
    """Active power into the network."""
    reactive_bp = reading(12, "POWer:REACtive", PERCENT)
    """Reactive power into the network."""
    tapping = reading(13, "TAPPing", SWITCH)
    """A tap is under way."""
    operations = reading(14, "OPERations", COUNT)
    """The changer's count of them."""
    forget = command(15, "FORGet", COUNT, 0, MOST_METERS)
    """Discards what has been learned of this meter, as after it is moved. 0 is all of them."""


class Outputs(Values):
    state = reading(20, "STATe", rows.ONLINE_STATES)
    """LEARning while any meter's readings are good."""
    rise_bp = reading(21, "RISE", PERCENT)
    """How far the highest meter is taken to lie above the busbar."""
    drop_bp = reading(22, "DROP", PERCENT)
    """How far the lowest is taken to lie below."""
    rise_margin_bp = reading(23, "MARGin:HIGH", PERCENT)
    """The margin on RISE, UNMetered:HIGH included."""
    drop_margin_bp = reading(24, "MARGin:LOW", PERCENT)
    """The margin on DROP, UNMetered:LOW included."""


# The first meter's rows. Each further meter's follow the last of the one before.


class MeterSettings(Values):
    late_ms = setting(40, "LATE", SECONDS, 0, rows.OLDEST_MS, 0)
    """How old a reading is when it comes, unless AGE says."""
    averaged_ms = setting(41, "AVERaged", SECONDS, 0, rows.LONGEST_MEAN_MS, 0)
    """Readings are means over this long, and their age counts from its end."""
    stale_ms = setting(42, "STALe", SECONDS, 1_200_000, 604_800_000, 10_800_000)
    """With no good reading for this long, the bus is judged by the load alone."""
    plausible_bp = setting(43, "PLAUsible", PERCENT, 100, rows.FURTHEST_BP, 1500)
    """A reading further than this from the busbar's voltage is never believed."""
    used = option(44, "USE", SWITCH, 1)
    """OFF leaves the bus out of the dead zone, as while its meter is away."""


class MeterInputs(Values):
    age_ms = command(100, "AGE", SECONDS, 0, rows.OLDEST_MS)
    """How old the next reading is, if it comes within 10 s."""
    voltage_bp = command(101, "VOLTage", PERCENT, 0, 20000)
    """A reading, in percent of the bus's nominal voltage."""


class MeterOutputs(Values):
    state = reading(140, "STATe", rows.SOURCE_STATES)
    """How its readings fare. LAGGing: their lag has been found."""
    last_bp = reading(141, "LAST", PERCENT, NO_VALUE)
    """The last reading, as it came."""
    estimate_bp = reading(142, "ESTimate", PERCENT, NO_VALUE)
    """The bus's voltage now."""
    lag_ms = reading(143, "LAG", SECONDS)
    """How much older its readings have proved than they are said to be."""
    rejected = reading(144, "REJected", COUNT)
    """Readings set aside as implausible or stuck since the last reset."""


def with_meters(shared: "type[Values]", each: "type[Values]", count: int) -> "type[Any]":
    """`shared`, and the rows of `each` for so many meters, as `late_ms1` and `METer1:LATE`."""
    made = {}
    own = each.rows()
    for meter in range(count):
        for name, row in own:
            header = "METer%d:%s" % (meter + 1, row.header)
            made["%s%d" % (name, meter + 1)] = Parameter(
                row.slot + meter * len(own), header, *row[2:]
            )
    return type(shared.__name__, (shared,), made)
