"""Ready-made ports, each of which joins one row of a controller to a pin or to another station."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DigitalInput:
    """The row is 1 while the pin is high. The pin is pulled low."""


@dataclass(frozen=True)
class AnalogInput:
    """The row goes from `low` to `high` over the ADC's range, in its own unit."""

    low: float = 0
    high: float = 100


@dataclass(frozen=True)
class PulseWidth:
    """The row is the µs for which a gate was high, after a start pin rose.

    It is NO_VALUE if no gate has closed within `longest` seconds.
    """

    longest: float = 0.02


@dataclass(frozen=True)
class Steps:
    """The row counts the steps at an axis's pins, modulo 2**24. Nothing renumbers it."""

    axis: str = "axis1"


@dataclass(frozen=True)
class DigitalOutput:
    """The pin is high while the row is not 0."""


@dataclass(frozen=True)
class PwmOutput:
    """The row is the duty, in PERCENT."""

    hertz: int = 1000


@dataclass(frozen=True)
class Reads:
    """The row follows one of another station's, such as `axis1.position`."""

    row: str


@dataclass(frozen=True)
class Commands:
    """Each new value of the row, but NO_VALUE, is given to a command or a setting of another
    station. The input row `refused`, if one is named, says whether it was turned down."""

    row: str
    refused: str | None = None


Port = (
    DigitalInput | AnalogInput | PulseWidth | Steps | DigitalOutput | PwmOutput | Reads | Commands
)
SENSORS = (DigitalInput, AnalogInput, PulseWidth)
DRIVERS = (DigitalOutput, PwmOutput)
INPUTS = (*SENSORS, Steps, Reads)
LINKS = (Reads, Commands)
