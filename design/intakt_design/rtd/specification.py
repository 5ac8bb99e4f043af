"""What a thermometer is made of and must achieve: one set of keys for commands and files."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from intakt.divider_table import MAX_SEGMENTS
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheet_keys import SheetKeys
from intakt_design.rtd.calibration import Calibration, calibrate
from intakt_design.rtd.converters import Converter, ConverterName, PotentialDivider
from intakt_design.rtd.sensors import Sensor, find_sensor

_ONLY_FOR = {
    "rref": ("max31865", "ads1220", "adc"),
    "gain": ("ads1220",),
    "wires": ("max31865", "ads1220"),
    "bits": ("adc",),
    "pulses_per_ohm": ("time-pulse",),
}


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


class Specification(SheetKeys):
    sensor: Annotated[str, AfterValidator(lambda name: find_sensor(name).name)] = "pt100"
    r0: float | None = Field(None, ge=1, le=100_000)
    coefficients: list[float] | None = Field(None, min_length=3, max_length=3)
    calibration: str | None = None
    lead_ohms: float = Field(0.0, ge=0, le=1000)
    """Both leads of a two-wire sensor together."""

    converter: Annotated[ConverterName, BeforeValidator(_lower)] = "max31865"
    rref: float | None = Field(None, ge=1, le=1e6)
    gain: Literal[1, 2, 4, 8, 16, 32, 64, 128] = 1
    wires: Literal[2, 3, 4] = 4
    bits: int = Field(16, ge=8, le=24)
    pulses_per_ohm: float = Field(100.0, ge=0.01, le=100_000)

    range: list[float] | None = Field(None, min_length=2, max_length=2)
    tolerance: float = Field(0.005, gt=0, le=50)
    tolerance_slope: float = Field(0.0, ge=0, le=0.1)
    """Added to the tolerance for each degree away from 0 °C."""
    method: Annotated[Literal["fewest", "paper"], BeforeValidator(_lower)] = "fewest"
    decimals: int | None = Field(None, ge=0, le=4)
    max_p: int | None = Field(None, ge=1)
    max_q: int | None = Field(None, ge=1)
    max_segments: int = Field(MAX_SEGMENTS, ge=1, le=MAX_SEGMENTS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, converters in _ONLY_FOR.items():
            if self._is_given(key) and self.converter not in converters:
                raise ValueError(f"{key} is not for the {self.converter} converter; remove it")
        if self.rref is None and self.converter in _ONLY_FOR["rref"]:
            raise ValueError(f"the {self.converter} needs rref; give its resistor's value in ohms")
        if self.calibration and (self.r0 or self.coefficients):
            raise ValueError("a calibration finds r0 and the coefficients; give it or them")
        if self.lead_ohms and self._is_given("wires") and self.wires > 2:
            raise ValueError(f"{self.wires} wires cancel their own resistance; remove lead_ohms")
        sensor, (low, high) = self.nominal_sensor(), self.span()
        if not sensor.lowest <= low < high <= sensor.highest:
            raise ValueError(
                f"the range {low:g} to {high:g} °C does not suit a {sensor.name}; "
                f"give the lower end first, and keep within {sensor.lowest} to {sensor.highest}"
            )
        return self

    def _is_given(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) is not None

    def span(self) -> tuple[float, float]:
        sensor = find_sensor(self.sensor)
        low, high = self.range or (sensor.lowest, sensor.highest)
        return low, high

    def allowed(self, celsius: Any) -> Any:
        """The tolerance at one temperature or many."""
        if not self.tolerance_slope:
            return self.tolerance
        return self.tolerance + self.tolerance_slope * abs(celsius)

    def nominal_sensor(self) -> Sensor:
        """By its name and its certificate."""
        sensor = find_sensor(self.sensor)
        if not (self.r0 or self.coefficients):
            return sensor
        a, b, c = self.coefficients or sensor.coefficients
        return sensor.with_coefficients(self.r0 or sensor.r0, (a, b, c))

    def hottest_ohms(self) -> float:
        return float(self.nominal_sensor().ohms(self.span()[1])) + self.lead_ohms

    def calibrated(self, folder: Path, options: SheetOptions | None = None) -> Calibration | None:
        if not self.calibration:
            return None
        path = folder / self.calibration
        return calibrate(self.nominal_sensor(), path, self.sheet_options(options))

    def actual_sensor(self, folder: Path, options: SheetOptions | None = None) -> Sensor:
        calibration = self.calibrated(folder, options)
        return calibration.sensor if calibration else self.nominal_sensor()

    def transfer(self) -> Converter | PotentialDivider:
        """Codes against the ohms at the converter's terminals."""
        if self.rref is None:
            return Converter(self.pulses_per_ohm, 1 << 24, zero_ohms=find_sensor(self.sensor).r0)
        if self.converter == "adc":
            return PotentialDivider(self.rref, (1 << self.bits) - 1)
        if self.converter == "max31865":
            return Converter((1 << 15) / self.rref, (1 << 15) - 1)
        return Converter((1 << 23) * self.gain / (self.rref * self.sources), (1 << 23) - 1)

    @property
    def sources(self) -> int:
        """Three wires take both of an ADS1220's currents, and both flow through the reference."""
        return 2 if self.wires == 3 else 1
