"""The regulator's rows of the parameter table.

A `_bp` value counts hundredths of a percent of the rated voltage, current or power. Power is
positive from the transformer into the busbar.
"""

from intakt.compat import const
from intakt.oltc import regulator_states as states
from intakt.parameters import (
    COUNT,
    NO_VALUE,
    PERCENT,
    SECONDS,
    SWITCH,
    Values,
    choice,
    command,
    kept,
    option,
    reading,
    setting,
)

MANUAL = const(0)
AUTOMATIC = const(1)
REMOTE = const(2)

MOST_POSITIONS = const(63)

RAISE = const(1)
LOWER = const(2)
_MOVES = choice("NONE", "RAISe", "LOWer")

# Why no tap may start, in order of precedence.
# fmt: off
BLOCKS = choice(
    "NONE",
    "NOMove", "DIRection", "RUNaway", "POSition",
    "INHibit", "OVERCurrent", "MEASurement", "UNDervoltage", "OVERVoltage",
    "TOPlimit", "BOTTomlimit", "HIGHvoltage", "LOWvoltage", "NOEFfect",
    "REVerse", "SEQuence", "HOURly", "DAILy", "REACtive",
    "MODE", "BUSY",
)
# fmt: on
NO_MOVE = const(1)
DIRECTION = const(2)
RUNAWAY = const(3)
POSITION = const(4)
INHIBIT = const(5)
OVERCURRENT = const(6)
MEASUREMENT = const(7)
UNDERVOLTAGE = const(8)
OVERVOLTAGE = const(9)
TOP_LIMIT = const(10)
BOTTOM_LIMIT = const(11)
HIGH_VOLTAGE = const(12)
LOW_VOLTAGE = const(13)
NO_EFFECT = const(14)
REVERSE = const(15)
SEQUENCE = const(16)
HOURLY = const(17)
DAILY = const(18)
REACTIVE = const(19)
MODE = const(20)
BUSY = const(21)

IDLE = states.IDLE
TIMING = states.TIMING
MOVING = states.MOVING
BLOCKED = states.BLOCKED

# Of the online learner: its modes, and where the dead zone comes from.
MODE_OFF = const(0)
MODE_LEARN = const(1)
MODE_LOAD = const(2)

FIXED = const(0)
LEARNING = const(1)
STALE = const(2)
FOLLOWING_LOAD = const(3)
STOOD_DOWN = const(4)
ONLINE_STATES = choice("FIXed", "LEARning", "STALe", "LOAD", "MISFit")

HELD_BY_LOW = const(1)
HELD_BY_HIGH = const(2)

# How one stream of readings fares.
SOURCE_STATES = choice(
    "NONE", "GOOD", "LAGGing", "STALe", "MISFit", "IMPLausible", "STUCk", "UNPaired"
)
UNHEARD = const(0)
GOOD = const(1)
LAGGING = const(2)
SILENT = const(3)
MISFIT = const(4)
IMPLAUSIBLE = const(5)
STUCK = const(6)
UNPAIRED = const(7)

OLDEST_MS = const(10_800_000)
LONGEST_MEAN_MS = const(3_600_000)
FURTHEST_BP = const(2500)
"""No reading further than this from the busbar's voltage is believed."""


class Settings(Values):
    mode = option(0, "MODE", choice("MANual", "AUTO", "REMote"), AUTOMATIC)
    """MANual obeys tap commands only. REMote obeys them too, and regulates once they stop."""
    setpoint_bp = setting(1, "SETPoint", PERCENT, 8500, 12000, 10000)
    """The voltage to hold, in setpoint group 1."""
    width_bp = setting(2, "BAND:WIDTh", PERCENT, 40, 1800, 200)
    """The dead zone from edge to edge. At least 1.1 tap steps."""
    inner_bp = setting(3, "BAND:INNer", PERCENT, 0, 10000, 10000)
    """A run of taps goes on until the voltage is inside this share of the dead zone."""
    first_delay_ms = setting(4, "DELay:FIRSt", SECONDS, 100, 1_000_000, 60_000)
    """How long the voltage stays outside the dead zone before the first tap."""
    next_delay_ms = setting(5, "DELay:NEXT", SECONDS, 0, 60_000, 10_000)
    """From the end of one tap to the next in the same direction."""
    inverse = option(6, "DELay:CURVe", choice("DEFinite", "INVerse"))
    """INVerse divides the first delay by the deviation in half bands, by 16 at most."""
    group = setting(7, "GROup:SELect", COUNT, 1, 3, 1)
    """The setpoint group in use."""
    second_setpoint_bp = setting(8, "GROup:SECond", PERCENT, 8500, 12000, 9750)
    """The setpoint of group 2."""
    third_setpoint_bp = setting(9, "GROup:THIRd", PERCENT, 8500, 12000, 9500)
    """The setpoint of group 3."""
    remote_timeout_ms = setting(10, "REMote:TIMeout", SECONDS, 1_000, 86_400_000, 900_000)
    """In REMote mode, automatic control takes over after this long with no tap command."""

    step_bp = setting(11, "TAP:STEP", PERCENT, 25, 500, 150)
    """How much one tap changes the voltage."""
    lowest = setting(12, "TAP:LOWest", COUNT, 1, MOST_POSITIONS, 1)
    """The lowest position to move to."""
    highest = setting(13, "TAP:HIGHest", COUNT, 1, MOST_POSITIONS, 19)
    """The highest position to move to. Preset to the last that the board's profile has."""
    neutral = setting(14, "TAP:NEUTral", COUNT, 1, MOST_POSITIONS, 10)
    """Where reverse mode NEUTral goes, and a thyristor changer first starts. Preset midway."""
    inverted = option(15, "TAP:POLarity", choice("NORMal", "INVerted"))
    """NORMal if a higher position gives a higher voltage."""
    pulse_ms = setting(16, "DRIVe:PULSe", SECONDS, 100, 10_000, 1_000)
    """How long the raise or lower relay is held."""
    drive_timeout_ms = setting(17, "DRIVe:TIMeout", SECONDS, 200, 120_000, 15_000)
    """An operation that has not ended by then is a drive fault."""

    ldc_mode = option(18, "LDC:MODE", choice("OFF", "RX", "Z"))
    """Line-drop compensation: from resistance and reactance, or from the current's size alone."""
    ldc_r_bp = setting(19, "LDC:R", PERCENT, -2000, 2000, 0)
    """The resistive drop at rated current."""
    ldc_x_bp = setting(20, "LDC:X", PERCENT, -2000, 2000, 0)
    """The reactive drop at rated current."""
    ldc_z_bp = setting(21, "LDC:Z", PERCENT, 0, 2000, 0)
    """The drop at rated current, in mode Z."""
    ldc_limit_bp = setting(22, "LDC:LIMit", PERCENT, 0, 2000, 1000)
    """The most that compensation, and the parallel bias, may each move the setpoint."""
    reverse_mode = option(23, "REVerse:MODE", choice("IGNore", "BLOCk", "NEUTral", "SEParate"))
    """Under reverse power: carry on, stop, go to neutral, or use the two settings below."""
    reverse_setpoint_bp = setting(24, "REVerse:SETPoint", PERCENT, 8500, 12000, 10000)
    """The setpoint under reverse power, in mode SEParate."""
    reverse_r_bp = setting(25, "REVerse:R", PERCENT, -2000, 2000, 0)
    """Stands for LDC:R under reverse power, in mode SEParate."""
    reverse_threshold_bp = setting(26, "REVerse:THReshold", PERCENT, 10, 2000, 200)
    """Power counts as reverse once this much flows back, and until half as much does."""
    parallel_mode = option(27, "PARallel:MODE", choice("OFF", "REACtance", "CIRCulating"))
    """Negative REACtance needs no link. CIRCulating needs PARallel:SHARe."""
    parallel_x_bp = setting(28, "PARallel:X", PERCENT, 0, 3000, 1200)
    """The setpoint's fall at rated circulating current. Start from the transformer's reactance."""
    load_tangent_bp = setting(29, "PARallel:TANGent", PERCENT, -10000, 10000, 3287)
    """The load's usual Q over P, for negative reactance. 32.87 % is a power factor of 0.95."""

    under_bp = setting(30, "LIMit:UNDer", PERCENT, 5000, 10000, 8000)
    """No automatic tap below this voltage."""
    low_bp = setting(31, "LIMit:LOW", PERCENT, 5000, 12000, 9000)
    """No tap that lowers the voltage, below this."""
    high_bp = setting(32, "LIMit:HIGH", PERCENT, 9000, 14000, 11000)
    """No tap that raises the voltage, above this."""
    runback_bp = setting(33, "LIMit:RUNBack", PERCENT, 9000, 14000, 11300)
    """Above this the voltage is brought down fast. At least 1.2 tap steps over LIMit:HIGH."""
    over_bp = setting(34, "LIMit:OVER", PERCENT, 10000, 15000, 13000)
    """No automatic tap above this voltage, which no tap position explains."""
    runback_delay_ms = setting(35, "DELay:RUNBack", SECONDS, 0, 60_000, 1_000)
    """The delay before each tap of a fast return."""
    overcurrent_bp = setting(36, "LIMit:CURRent", PERCENT, 500, 25000, 15000)
    """No tap at all above this current."""
    hour_limit = setting(37, "LIMit:HOUR", COUNT, 0, 1000, 30)
    """The most automatic operations in any hour. 0 is no limit."""
    day_limit = setting(38, "LIMit:DAY", COUNT, 0, 10000, 200)
    """The most automatic operations in any day. 0 is no limit."""
    sequence_bp = setting(39, "LIMit:SEQuence", PERCENT, 100, 10000, 900)
    """Taps stop once they have gone this far one way without reaching the dead zone."""
    hunting_ms = setting(40, "ALARm:HUNTing:TIME", SECONDS, 1_000, 3_600_000, 600_000)
    """Three reversals in a row, each within this of the tap before, are hunting."""
    outside_ms = setting(41, "ALARm:BAND:TIME", SECONDS, 1_000, 86_400_000, 900_000)
    """How long the voltage may stay outside the dead zone before the alarm."""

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
    """With no good reading for this long, the learner goes by the load alone, with wide margins."""
    load_boost_bp = setting(157, "ONLine:BOOSt", PERCENT, 0, 2000, 400)
    """In LOAD mode, how far the setpoint rises at rated power, and falls at rated reverse power."""
    budget_per_day = setting(158, "ONLine:BUDGet", COUNT, 1, 200, 6)
    """In LOAD mode, the tap operations a day that the dead zone is widened to keep to."""
    late_ms = setting(159, "ONLine:LATE", SECONDS, 0, OLDEST_MS, 0)
    """How old a remote reading is when it comes, unless REMote:AGE says."""
    averaged_ms = setting(160, "ONLine:AVERaged", SECONDS, 0, LONGEST_MEAN_MS, 0)
    """Remote readings are means over this long, and their age counts from its end."""


class Inputs(Values):
    voltage_bp = reading(60, "VOLTage", PERCENT, NO_VALUE)
    """The busbar's voltage."""
    current_bp = reading(61, "CURRent", PERCENT)
    """The transformer's current."""
    power_bp = reading(62, "POWer:ACTive", PERCENT)
    """Active power into the busbar."""
    reactive_bp = reading(63, "POWer:REACtive", PERCENT)
    """Reactive power into the busbar, positive when the current lags."""
    position = reading(64, "TAP:POSition", COUNT, NO_VALUE)
    """The position that the changer reports."""
    running = reading(65, "DRIVe:RUNNing", SWITCH)
    """The changer is moving, or the voltage has not been measured since."""
    reach = reading(66, "DRIVe:REACh", COUNT, 1)
    """How many positions the changer can cross in one operation."""
    inhibit = reading(67, "INHibit", SWITCH)
    """The external blocking contact."""
    hold = reading(68, "HOLD", SWITCH)
    """A capacitor bank is about to do what a tap would."""
    supplied_bp = reading(69, "POWer:SUPPlied", PERCENT)
    """The reactive power of the capacitor banks and the motor, which the loads draw as well."""
    move = command(70, "TAP:MOVE", _MOVES)
    """Go one position up or down. NONE ends a TAP:GOTO, and keeps REMote mode alive."""
    goto = command(71, "TAP:GOTO", COUNT, 1, MOST_POSITIONS)
    """Go to this position."""
    reset = command(72, "RESet", SWITCH)
    """ON clears a drive fault and the SEQuence and NOEFfect blocks."""
    share_bp = command(73, "PARallel:SHARe", PERCENT, -30000, 30000)
    """The parallel transformers' total reactive power over their total rating. Good for 5 min."""

    remote_age_ms = command(169, "REMote:AGE", SECONDS, 0, OLDEST_MS)
    """How old the next REMote:HIGH and the next REMote:LOW are, if they come within 10 s."""
    remote_high_bp = command(170, "REMote:HIGH", PERCENT, 0, 20000)
    """A reading of the highest voltage in the network."""
    remote_low_bp = command(171, "REMote:LOW", PERCENT, 0, 20000)
    """A reading of the lowest voltage in the network."""
    forget = command(172, "ONLine:FORGet", SWITCH)
    """ON discards what has been learned, as after the network is rebuilt."""
    metered = reading(173, "METered:STATe", ONLINE_STATES)
    """How the station NETwork fares. FIXed without it."""
    metered_rise_bp = reading(174, "METered:RISE", PERCENT)
    """How far that station puts the network's highest voltage above the busbar's."""
    metered_drop_bp = reading(175, "METered:DROP", PERCENT)
    """How far it puts the lowest below."""
    rise_margin_bp = reading(176, "METered:MARGin:HIGH", PERCENT)
    """The margin that it asks for above. 0 if it knows nothing."""
    drop_margin_bp = reading(177, "METered:MARGin:LOW", PERCENT)
    """The margin that it asks for below."""


class Outputs(Values):
    state = reading(100, "STATe", choice("IDLE", "TIMing", "MOVing", "BLOCked"))
    """What the regulator is doing."""
    block = reading(101, "BLOCk", BLOCKS)
    """Why no tap may start."""
    refused = reading(102, "REFused", BLOCKS)
    """Why the last tap command was not carried out."""
    setpoint_bp = reading(103, "ACTive:SETPoint", PERCENT, NO_VALUE)
    """The centre of the dead zone in force at the busbar, all compensation included."""
    width_bp = reading(104, "ACTive:WIDTh", PERCENT, NO_VALUE)
    """The width of the dead zone in force."""
    relay = reading(105, "DRIVe:RELay", _MOVES)
    """The relay that is on. RAISe moves to a higher position."""
    target = reading(106, "TAP:TARGet", COUNT, NO_VALUE)
    """Where the changer is wanted."""
    reverse = reading(107, "REVerse:STATe", SWITCH)
    """Power flows from the busbar into the transformer."""
    circulating = reading(108, "PARallel:LINK", SWITCH)
    """PARallel:SHARe is fresh. Without it CIRCulating falls back to negative reactance."""
    hunting = reading(109, "ALARm:HUNTing:STATe", SWITCH)
    """The taps go to and fro."""
    outside = reading(110, "ALARm:BAND:STATe", SWITCH)
    """The voltage has been outside the dead zone for too long."""
    operations = kept(111, "OPERations", COUNT)
    """Tap operations in the changer's life, whoever ordered them."""
    last_position = kept(112, "TAP:LAST", COUNT)
    """The last good position, by which moves made during a reset are counted. 0 if none."""
    fault = kept(113, "DRIVe:FAULt", BLOCKS)
    """The drive's fault. It stays, across a reset too, until RESet."""

    online_state = reading(180, "ONLine:STATe", ONLINE_STATES)
    """Where the dead zone comes from. MISFit: the readings fit no moment, and are not used."""
    highest_bp = reading(181, "ONLine:ESTimate:HIGH", PERCENT, NO_VALUE)
    """The highest voltage in the network, as the learner estimates it."""
    lowest_bp = reading(182, "ONLine:ESTimate:LOW", PERCENT, NO_VALUE)
    """The lowest voltage in the network, as the learner estimates it."""
    rejected = reading(183, "ONLine:REJected", COUNT)
    """Remote readings set aside as wild or stuck since the last reset."""
    held = reading(184, "ONLine:HELD", choice("NONE", "LOW", "HIGH"))
    """The network's limit that keeps the dead zone from where the operator has ordered it."""
    last_high_bp = reading(185, "REMote:LAST:HIGH", PERCENT, NO_VALUE)
    """The last REMote:HIGH, as it came."""
    last_low_bp = reading(186, "REMote:LAST:LOW", PERCENT, NO_VALUE)
    """The last REMote:LOW, as it came."""
    high_state = reading(187, "REMote:STATe:HIGH", SOURCE_STATES)
    """How the readings of the highest voltage fare. LAGGing: their lag has been found."""
    low_state = reading(188, "REMote:STATe:LOW", SOURCE_STATES)
    """The same, of the lowest."""
    high_lag_ms = reading(189, "REMote:LAG:HIGH", SECONDS)
    """How much older the readings of the highest voltage have proved than they are said to be."""
    low_lag_ms = reading(190, "REMote:LAG:LOW", SECONDS)
    """The same, of the lowest."""
    restless = reading(191, "ONLine:RESTless", SWITCH)
    """The network swings too fast to follow, so the dead zone goes by its recent peaks."""
