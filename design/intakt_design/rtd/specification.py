"""What a thermometer is made of and must achieve: one set of keys for commands and files."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from intakt.divider_table import MAX_SEGMENTS
from intakt_design.files.documents import validate
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheet_keys import SheetKeys
from intakt_design.rtd.calibration import Calibration, calibrate, calibrate_sprt
from intakt_design.rtd.converters import Converter, ConverterName, PotentialDivider
from intakt_design.rtd.its90 import WATER
from intakt_design.rtd.sensors import ITS90, Sensor, find_sensor, sensor_name
from intakt_design.rtd.sprt import Sprt, sprt

_ONLY_FOR = {
    "rref": ("max31865", "ads1220", "adc"),
    "gain": ("ads1220",),
    "wires": ("max31865", "ads1220"),
    "bits": ("adc",),
    "pulses_per_ohm": ("time-pulse",),
}
_ITS90_TOLERANCE = 0.001


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


class Specification(SheetKeys):
    sensor: Annotated[str, AfterValidator(sensor_name)] = "pt100"
    r0: float | None = Field(None, ge=1, le=100_000)
    coefficients: list[float] | None = Field(None, min_length=3, max_length=3)
    rtpw: float | None = Field(None, ge=0.1, le=100_000)
    """An its90 sensor's resistance at the triple point of water."""
    subrange: dict[str, list[float]] | None = None
    """Its coefficients, under the name of each sub-range."""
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
        self._check_certificate()
        if self.sensor == ITS90 and not self._is_given("tolerance"):
            # The section is frozen, and the key must not count as given.
            self.__dict__["tolerance"] = _ITS90_TOLERANCE
        if self.calibration and (self.r0 or self.coefficients):
            raise ValueError("a calibration finds r0 and the coefficients; give it or them")
        if self.lead_ohms and self._is_given("wires") and self.wires > 2:
            raise ValueError(f"{self.wires} wires cancel their own resistance; remove lead_ohms")
        if not self.knows_its_sensor:
            return self
        sensor, (low, high) = self.nominal_sensor(), self.span()
        if not sensor.lowest <= low < high <= sensor.highest:
            article = "an" if self.sensor == ITS90 else "a"
            raise ValueError(
                f"the range {low:g} to {high:g} °C does not suit {article} {sensor.name}; "
                f"give the lower end first, and keep within {sensor.lowest} to {sensor.highest}"
            )
        if isinstance(sensor, Sprt):
            sensor.require(low, high)
        return self

    def _check_certificate(self) -> None:
        if self.sensor != ITS90:
            if self.rtpw or self.subrange:
                raise ValueError("rtpw and subrange are for the sensor its90; name that sensor")
        elif self.r0 or self.coefficients:
            raise ValueError(
                "an its90 sensor has other constants; give rtpw in place of r0, and its "
                "coefficients as subrange"
            )
        elif self.calibration and self.subrange:
            raise ValueError("a calibration finds the coefficients; give it or subrange")
        elif not (self.rtpw or self._names_a_file):
            raise ValueError("an its90 sensor has no standard curve; give rtpw, or a calibration")

    @property
    def _names_a_file(self) -> bool:
        return bool(self.calibration)

    @property
    def knows_its_sensor(self) -> bool:
        """False for an its90 sensor that a file describes, until it is `settled`."""
        return self.sensor != ITS90 or not self._names_a_file

    def settled(self, sensor: Sensor) -> Self:
        """With the certificate of the sensor that its file describes, in place of that file."""
        if self.knows_its_sensor or not isinstance(sensor, Sprt):
            return self
        keys = self.model_dump(exclude_unset=True, exclude={"calibration", "table"})
        low, high = sensor.calibrated
        keys["range"] = self.range or [max(low, sensor.lowest), min(high, sensor.highest)]
        keys |= {"rtpw": sensor.r0, "subrange": sensor.certificate()}
        return validate("", keys, type(self))

    def _is_given(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) is not None

    def span(self) -> tuple[float, float]:
        """Of a sensor that is not known yet, only the triple point of water is sure."""
        if not (self.range or self.knows_its_sensor):
            return WATER, WATER
        low, high = self.range or self.nominal_sensor().usual_range()
        return low, high

    def allowed(self, celsius: Any) -> Any:
        """The tolerance at one temperature or many."""
        if not self.tolerance_slope:
            return self.tolerance
        return self.tolerance + self.tolerance_slope * abs(celsius)

    def nominal_sensor(self) -> Sensor:
        """By its name and its certificate."""
        if self.sensor == ITS90:
            assert self.rtpw and self.knows_its_sensor
            return sprt(self.rtpw, self.subrange or {})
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
        if self.sensor == ITS90:
            return calibrate_sprt(self.rtpw, path, self.sheet_options(options))
        return calibrate(self.nominal_sensor(), path, self.sheet_options(options))

    def actual_sensor(self, folder: Path, options: SheetOptions | None = None) -> Sensor:
        calibration = self.calibrated(folder, options)
        return calibration.sensor if calibration else self.nominal_sensor()

    def transfer(self) -> Converter | PotentialDivider:
        """Codes against the ohms at the converter's terminals."""
        if self.rref is None:
            return Converter(self.pulses_per_ohm, 1 << 24, zero_ohms=self.zero_ohms)
        if self.converter == "adc":
            return PotentialDivider(self.rref, (1 << self.bits) - 1)
        if self.converter == "max31865":
            return Converter((1 << 15) / self.rref, (1 << 15) - 1)
        return Converter((1 << 23) * self.gain / (self.rref * self.sources), (1 << 23) - 1)

    @property
    def zero_ohms(self) -> float:
        """Where a time-pulse converter's code is 0."""
        return self.rtpw or find_sensor(self.sensor).r0

    @property
    def sources(self) -> int:
        """Three wires take both of an ADS1220's currents, and both flow through the reference."""
        return 2 if self.wires == 3 else 1
