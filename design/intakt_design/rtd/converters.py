"""What code each converter gives for a resistance, and what resistance a code stands for."""

from dataclasses import dataclass
from typing import Any, Literal

ConverterName = Literal["max31865", "ads1220", "adc", "time-pulse"]


@dataclass(frozen=True)
class Converter:
    """The code is proportional to the resistance above `zero_ohms`, and stops at `highest`."""

    codes_per_ohm: float
    highest: int
    zero_ohms: float = 0.0

    def code(self, ohms: Any) -> Any:
        """Before it is rounded."""
        return (ohms - self.zero_ohms) * self.codes_per_ohm

    def ohms(self, code: Any) -> Any:
        return code / self.codes_per_ohm + self.zero_ohms


@dataclass(frozen=True)
class PotentialDivider:
    """An ADC across the sensor, which is fed from the ADC's reference through a resistor."""

    series_ohms: float
    highest: int

    def code(self, ohms: Any) -> Any:
        return (self.highest + 1) * ohms / (ohms + self.series_ohms)

    def ohms(self, code: Any) -> Any:
        return self.series_ohms * code / (self.highest + 1 - code)
