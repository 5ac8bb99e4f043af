"""A heater loop's rows of the parameter table.

A name that ends in _100uc counts 0.0001 °C, _100uk as many kelvins, and _bp 0.01 % of full power.
"""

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
    kept,
    option,
    reading,
    setting,
    unit,
)
from intakt.rtd import faults as sensor

KELVIN = const(10_000)
FULL = const(10_000)
COLDEST = const(-2_730_000)
"""As a target, it stands for none."""
HOTTEST = const(10_000_000)
MOST_GAIN = const(100_000_000)
LONGEST_TAU_MS = const(100_000_000)
LONGEST_LAG_MS = const(3_600_000)
STEPS = const(8)
_LONGEST_SOAK_MS = const(864_000_000)

# What the loop knows of a thermometer's faults.
SENSOR_FAULTS = sensor.FAULTS
SENSOR_STARTING = sensor.STARTING
SENSOR_OPEN = sensor.OPEN
SENSOR_SHORT = sensor.SHORT
SENSOR_FROZEN = sensor.FROZEN

CELSIUS = unit("°C", 4)
_KELVINS = unit("K", 4)
_RATE = unit("K/min", 3)

_MODES = choice("OFF", "MANual", "ONOFf", "PID", "MODel")
OFF, MANUAL, ON_OFF, PID, MODEL = range(5)

_FAULTS = choice(
    "NONE",
    "OPEN",
    "SHORt",
    "FROZen",
    "SENSor",
    "STALe",
    "BLINd",
    "OVERheat",
    "CUTout",
    "NORise",
    "WELDed",
    "HUNG",
    "STOPped",
    "TUNing",
)
NONE, OPEN, SHORT, FROZEN, SENSOR, STALE, BLIND = range(7)
OVERHEAT, CUTOUT, NO_RISE, WELDED, HUNG, STOPPED, UNFITTED = range(7, 14)

_OUTAGES = choice("END", "RESume", "STARt")
END, RESUME, START = range(3)

# In the order of `heater_states`, `program_states` and `tuner_states`.
_STATES = choice("OFF", "MANual", "REGulating", "TUNing", "UNTuned", "FAULt")
_PROGRAM_STATES = choice("IDLE", "RAMPing", "WAITing", "SOAKing", "DONE", "CUT")
_TUNER_STATES = choice("IDLE", "RESTing", "PROBing", "PAUSing", "HEATing", "COASting", "DONE")


class Settings(Values):
    target_100uc = setting(0, "TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    """The temperature to hold. The least value stands for none, and turns the heat off."""
    mode = option(1, "MODE", _MODES, MODEL)
    """How the power is chosen. PID and MODel tune themselves first, if they have no values."""
    manual_bp = setting(2, "MANual", PERCENT, 0, FULL, 0)
    """The power in the mode MANual."""
    hysteresis_100uk = setting(3, "HYSTeresis", _KELVINS, 100, 1_000_000, 10_000)
    """In the mode ONOFf, the heat goes off at the target and comes on this far below it."""
    cycle_ms = setting(4, "CYCLe", SECONDS, 100, 60_000, 1_000)
    """From one choice of the power to the next, and from one pulse of a relay to the next."""
    pulse_ms = setting(5, "PULSe", SECONDS, 0, 30_000, 10)
    """The shortest time for which a cycle has a relay on, or off. What that leaves is carried."""
    timeout_ms = setting(6, "TIMeout", SECONDS, 100, 120_000, 5_000)
    """A sensor with no new reading for so long is stale."""
    band_100uk = setting(7, "PID:BAND", _KELVINS, 0, MOST_GAIN, 0)
    """The error that gives full power. 0 means that PID has not been tuned."""
    integral_ms = setting(8, "PID:INTegral", SECONDS, 0, LONGEST_TAU_MS, 0)
    """The integral time; 0 for no integral action."""
    derivative_ms = setting(9, "PID:DERivative", SECONDS, 0, LONGEST_LAG_MS, 0)
    """The derivative time."""
    gain_100uk = setting(10, "MODel:GAIN", _KELVINS, 0, MOST_GAIN, 0)
    """How far full power would raise the oven in the end. 0 means that there is no model."""
    tau_ms = setting(11, "MODel:TAU", SECONDS, 1_000, LONGEST_TAU_MS, 600_000)
    """The oven's time constant."""
    delay_ms = setting(12, "MODel:DELay", SECONDS, 0, LONGEST_LAG_MS, 0)
    """The dead time from the power to the reading."""
    lag_ms = setting(13, "MODel:LAG", SECONDS, 0, LONGEST_LAG_MS, 0)
    """The second time constant, of the element or the sensor."""
    ambient_100uc = setting(14, "MODel:AMBient", CELSIUS, COLDEST, HOTTEST, 200_000)
    """Where the oven settles with no heat. The loop follows changes of it by itself."""
    response_bp = setting(15, "MODel:RESPonse", PERCENT, 5_000, 100_000, 10_000)
    """How long the mode MODel takes to answer an error. More is calmer."""
    margin_100uk = setting(16, "GUARd:MARGin", _KELVINS, 10_000, 10_000_000, 50_000)
    """How far the temperature may stray from what the power allows, before a fault is latched."""
    patience_ms = setting(17, "GUARd:PATience", SECONDS, 1_000, 3_600_000, 300_000)
    """How long the oven may take to answer the power, while there is no model. Twice in tuning."""
    steps = setting(18, "PROGram:LENGth", COUNT, 0, STEPS, 0)
    """How many steps the program has."""
    soak_band_100uk = setting(19, "PROGram:BAND", _KELVINS, 100, 10_000_000, 10_000)
    """A soak's time runs only while the reading is this near to its target."""
    round_count = setting(20, "PROGram:ROUNds", COUNT, 1, 1_000_000, 1)
    """How many times the steps are run."""
    stays = option(21, "PROGram:END", choice("OFF", "STAY"))
    """Whether the heat then goes off, or the last step's temperature becomes the target."""
    outage = option(22, "PROGram:OUTage", _OUTAGES)
    """After a reset, a program that was running ends or resumes. STARt begins it at every reset."""
    step1_100uc = setting(60, "STEP1:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    """The temperature that this step ramps to."""
    step1_rate = setting(61, "STEP1:RATE", _RATE, 0, 1_000_000, 0)
    """How fast it ramps, up or down. 0 is as fast as the oven can."""
    step1_soak_ms = setting(62, "STEP1:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)
    """How long it then stays within the program's band."""
    step2_100uc = setting(63, "STEP2:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    step2_rate = setting(64, "STEP2:RATE", _RATE, 0, 1_000_000, 0)
    step2_soak_ms = setting(65, "STEP2:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)
    step3_100uc = setting(66, "STEP3:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    step3_rate = setting(67, "STEP3:RATE", _RATE, 0, 1_000_000, 0)
    step3_soak_ms = setting(68, "STEP3:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)
    step4_100uc = setting(69, "STEP4:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    step4_rate = setting(70, "STEP4:RATE", _RATE, 0, 1_000_000, 0)
    step4_soak_ms = setting(71, "STEP4:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)
    step5_100uc = setting(72, "STEP5:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    step5_rate = setting(73, "STEP5:RATE", _RATE, 0, 1_000_000, 0)
    step5_soak_ms = setting(74, "STEP5:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)
    step6_100uc = setting(75, "STEP6:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    step6_rate = setting(76, "STEP6:RATE", _RATE, 0, 1_000_000, 0)
    step6_soak_ms = setting(77, "STEP6:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)
    step7_100uc = setting(78, "STEP7:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    step7_rate = setting(79, "STEP7:RATE", _RATE, 0, 1_000_000, 0)
    step7_soak_ms = setting(80, "STEP7:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)
    step8_100uc = setting(81, "STEP8:TARGet", CELSIUS, COLDEST, HOTTEST, COLDEST)
    step8_rate = setting(82, "STEP8:RATE", _RATE, 0, 1_000_000, 0)
    step8_soak_ms = setting(83, "STEP8:SOAK", SECONDS, 0, _LONGEST_SOAK_MS, 0)


class Inputs(Values):
    tune = command(25, "TUNE", COUNT, 1, 1)
    """Find the model and the PID values on the way up to the target, and then hold that."""
    clear = command(26, "CLEar", COUNT, 1, 1)
    """Acknowledge a latched fault. The loop goes on with what it was doing."""
    stop = command(27, "STOP", COUNT, 1, 1)
    """End all heating: the target, the manual power, tuning and the program."""
    run = command(28, "PROGram:RUN", COUNT, 1, 1)
    """Start the program at its first step, in place of the target."""
    hold = command(29, "PROGram:HOLD", COUNT, 1, 1)
    """Keep the present setpoint, and stop the program's clock."""
    resume = command(30, "PROGram:RESume", COUNT, 1, 1)
    """Go on after a hold."""

    temperature_100uc = reading(32, "TEMPerature", CELSIUS, NO_VALUE)
    """The reading of the loop's sensor."""
    sensor_fault = reading(33, "SENSor:STATe", SENSOR_FAULTS, SENSOR_STARTING)
    """That sensor's fault."""
    sensor_count = reading(34, "SENSor:COUNt", COUNT)
    """Its conversions so far."""
    cutout_100uc = reading(35, "CUTout:TEMPerature", CELSIUS, NO_VALUE)
    """The reading of the second sensor, if there is one."""
    cutout_count = reading(36, "CUTout:COUNt", COUNT)
    """Its conversions so far."""


class Outputs(Values):
    state = reading(40, "STATe", _STATES)
    """What the loop is doing."""
    fault = reading(41, "FAULt", _FAULTS)
    """Why the heat is off."""
    power_bp = reading(42, "POWer", PERCENT)
    """The share of full power that the loop asks for."""
    setpoint_100uc = reading(43, "SETPoint", CELSIUS, NO_VALUE)
    """The target, or the point that the program has reached."""
    drive_bp = reading(44, "DRIVe", PERCENT)
    """What the pin does now: off, on, or the duty of PWM."""
    permit = reading(45, "PERMit", SWITCH)
    """The level of the trip pin: on while there is a reading and no fault."""
    latched = kept(46, "LATChed", _FAULTS)
    """The fault that waits for CLEar."""
    maximum_100uc = reading(47, "MAXimum", CELSIUS)
    """The profile's `max_celsius`."""
    tuner_state = reading(48, "TUNE:STATe", _TUNER_STATES)
    """How far tuning has come."""
    program_state = reading(50, "PROGram:STATe", _PROGRAM_STATES)
    """How far the program has come. CUT means that a reset ended it."""
    step = kept(51, "PROGram:STEP", COUNT)
    """The step that is running, or 0."""
    rounds_done = kept(52, "PROGram:COUNt", COUNT)
    """The rounds that are finished."""
    held = kept(53, "PROGram:HELD", SWITCH)
    """Whether the program is on hold."""
    eighths = kept(54, "PROGram:EIGHths", COUNT)
    """How much of this step's soak is over, for a resumed program to leave out."""
    left_ms = reading(55, "PROGram:LEFT", SECONDS)
    """What remains of this step's soak."""
