"""The thermometer's rows of the parameter table. A name that ends in _100uc counts 0.0001 °C."""

from intakt.compat import const
from intakt.parameters import (
    COUNT,
    NO_VALUE,
    SECONDS,
    SWITCH,
    Values,
    choice,
    command,
    reading,
    setting,
    unit,
)
from intakt.rtd.faults import FAULTS, STARTING

DECIMALS = const(4)
COLDEST = const(-2_730_000)
HOTTEST = const(10_000_000)
_CELSIUS = unit("°C", DECIMALS)


class Settings(Values):
    period_ms = setting(0, "PERiod", SECONDS, 20, 3_600_000, 1_000)
    """Time from one conversion's start to the next. The sensor carries no current in between."""
    filter_readings = setting(1, "FILTer", COUNT, 1, 1_000, 1)
    """Each reading moves the temperature by one part in so many of the difference. 1 is off."""
    frozen_repeats = setting(2, "REPeats", COUNT, 0, 1_000_000, 0)
    """A code that repeats so many times is the fault FROZEN. 0 is off, as a quiet sensor needs."""
    alarm_low_100uc = setting(3, "ALARm:LOW", _CELSIUS, COLDEST, HOTTEST, COLDEST)
    """The alarm is LOW below this temperature."""
    alarm_high_100uc = setting(4, "ALARm:HIGH", _CELSIUS, COLDEST, HOTTEST, HOTTEST)
    """The alarm is HIGH above this temperature."""
    hysteresis_100uc = setting(5, "ALARm:HYSTeresis", _CELSIUS, 0, 1_000_000, 10_000)
    """How far the temperature must come back inside a limit to end its alarm."""
    trim_low_at_100uc = setting(6, "TRIM:LOW:AT", _CELSIUS, COLDEST, HOTTEST, 0)
    """The untrimmed reading at the lower trim point."""
    trim_low_100uc = setting(7, "TRIM:LOW:OFFSet", _CELSIUS, -100_000, 100_000, 0)
    """What is added to the reading at the lower trim point."""
    trim_high_at_100uc = setting(8, "TRIM:HIGH:AT", _CELSIUS, COLDEST, HOTTEST, 1_000_000)
    """The untrimmed reading at the upper trim point."""
    trim_high_100uc = setting(9, "TRIM:HIGH:OFFSet", _CELSIUS, -100_000, 100_000, 0)
    """What is added to the reading at the upper trim point."""


class Inputs(Values):
    code = reading(30, "CODE", COUNT)
    """The converter's last result."""
    converter_fault = reading(31, "CONVerter", FAULTS)
    """What the converter's driver found wrong in the last conversion."""
    conversions = reading(32, "COUNt", COUNT)
    """Conversions finished since the start. A reading is new when this has changed."""
    trigger = command(33, "INITiate", SWITCH)
    """Asks for a conversion that begins after now, for FETCh. Refused while one is PENDing."""


class Outputs(Values):
    temperature_100uc = reading(20, "TEMPerature", _CELSIUS, NO_VALUE)
    """Filtered and trimmed. There is none during a fault."""
    fault = reading(21, "FAULt", FAULTS, STARTING)
    """Why there is no temperature."""
    alarm = reading(22, "ALARm:STATe", choice("NONE", "LOW", "HIGH"))
    """Which limit is passed. It keeps its state through a fault."""
    untrimmed_100uc = reading(23, "UNTRimmed", _CELSIUS, NO_VALUE)
    """The temperature before the two-point trim."""
    measuring = reading(24, "MEASuring", SWITCH)
    """On from the request for a conversion until its result."""
    pending = reading(34, "PENDing", COUNT)
    """Conversions that must still finish before FETCh has its result. 0 once it is there."""
    fresh_100uc = reading(35, "FETCh", _CELSIUS, NO_VALUE)
    """What the last INITiate found: trimmed, but not filtered. None after a fault. The console
    waits for it, and there `READ?` is INITiate and FETCh? in one."""
