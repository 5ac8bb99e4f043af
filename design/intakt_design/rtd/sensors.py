"""Resistance against temperature: the curves of GOST 6651-2009 (IEC 60751 for Pt 0.00385).

Every curve is R0 (1 + A f + B g + C h), where f, g and h depend on the metal alone.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intakt_design.errors import InputError, suggest
from intakt_design.text import excerpt

Floats = NDArray[np.float64]

ZERO_CELSIUS_KELVIN = 273.15
ITS90 = "its90"
"""The name of a sensor that has no standard curve, but only its own: see `sprt`."""

_NAMES = ("pt100", "pt500", "pt1000", "50p", "100p", "50m", "100m", "100n", "gr21", "gr22", ITS90)
# A range's end falls between two codes, so the curve is followed a little past it.
_MARGIN_CELSIUS = 20
_POINTS_A_DEGREE = 100
INVERSE_ERROR_CELSIUS = 1e-7
"""`celsius` interpolates, and is never further out than this."""


@dataclass(frozen=True)
class Sensor:
    name: str
    metal: Literal["platinum", "copper", "nickel"]
    r0: float
    coefficients: tuple[float, float, float]
    lowest: float
    highest: float

    def terms(self, t: Any) -> tuple[Any, Any, Any]:
        """What A, B and C multiply, at one temperature or many."""
        match self.metal:
            case "platinum":
                return t, t * t, (t < 0) * (t - 100) * t * t * t
            case "copper":
                return t, (t < 0) * t * (t + 6.7), (t < 0) * t * t * t
            case "nickel":
                return t, t * t, (t > 100) * (t - 100) * t * t

    def ohms(self, celsius: Any) -> Any:
        (a, b, c), (f, g, h) = self.coefficients, self.terms(celsius)
        return self.r0 * (1 + a * f + b * g + c * h)

    def celsius(self, ohms: ArrayLike) -> Floats:
        """NaN well outside the sensor's range."""
        temperatures, resistances = self._curve
        return np.asarray(np.interp(np.asarray(ohms), resistances, temperatures, np.nan, np.nan))

    def usual_range(self) -> tuple[float, float]:
        return self.lowest, self.highest

    def constants(self) -> dict[str, float]:
        """Under the names that a certificate gives them."""
        return dict(zip(("R0", "A", "B", "C"), (self.r0, *self.coefficients), strict=True))

    def source(self) -> dict[str, Any]:
        """What a table records of its sensor."""
        return {"r0": self.r0, "coefficients": list(self.coefficients)}

    def cautions(self, low: float, high: float) -> Iterator[str]:
        """What a user should know before relying on the curve over this range."""
        yield from ()

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        low, high = self.lowest - _MARGIN_CELSIUS, self.highest + _MARGIN_CELSIUS
        celsius = np.arange(low * _POINTS_A_DEGREE, high * _POINTS_A_DEGREE + 1) / _POINTS_A_DEGREE
        return celsius, self.ohms(celsius)

    def with_coefficients(self, r0: float, coefficients: tuple[float, float, float]) -> "Sensor":
        """The same kind of sensor, as its certificate or a calibration describes it."""
        sensor = replace(self, r0=r0, coefficients=coefficients)
        with np.errstate(all="ignore"):
            slopes = np.diff(sensor._curve[1]) / r0 * _POINTS_A_DEGREE
        if not ((slopes > 1e-3) & (slopes < 2e-2)).all() or sensor.ohms(self.lowest) <= 0:
            usual = " ".join(f"{value:g}" for value in self.coefficients)
            raise InputError(
                f"that is not the curve of a {self.metal} sensor from {self.lowest} to "
                f"{self.highest} °C; check signs and exponents against the usual A B C: {usual}"
            )
        return sensor


_GRADUATION = Sensor("", "platinum", 0, (3.96847e-3, -5.847e-7, -4.22e-12), -200, 650)
_FAMILIES = {
    "pt#": Sensor("", "platinum", 0, (3.9083e-3, -5.775e-7, -4.183e-12), -200, 850),
    "#p": Sensor("", "platinum", 0, (3.9690e-3, -5.841e-7, -4.330e-12), -200, 850),
    "#m": Sensor("", "copper", 0, (4.28e-3, -6.2032e-7, 8.5154e-10), -180, 200),
    "#n": Sensor("", "nickel", 0, (5.4963e-3, 6.7556e-6, 9.2004e-9), -60, 180),
}
_GRADUATION_OHMS = {"gr21": 46.0, "gr22": 100.0}
_AS_ON_THE_LABEL = str.maketrans("пмнгр", "pmngr", " -_")


def sensor_name(name: str) -> str:
    """In its one spelling."""
    return ITS90 if _key(name) == ITS90 else find_sensor(name).name


def _key(name: str) -> str:
    return name.lower().translate(_AS_ON_THE_LABEL).replace("gr.", "gr")


def find_sensor(name: str) -> Sensor:
    """One with a standard curve. The number in a name is R0 in ohms: pt200, 500p, 53m."""
    key = _key(name)
    if key in _GRADUATION_OHMS:
        return replace(_GRADUATION, name=key, r0=_GRADUATION_OHMS[key])
    match = re.fullmatch(r"([a-z]*)([1-9][0-9]{0,4}(?:\.[0-9]{1,6})?)([a-z]*)", key)
    if not match or not (family := _FAMILIES.get(f"{match[1]}#{match[3]}")):
        raise InputError(f"there is no sensor {excerpt(name)}; {suggest(key, _NAMES)}")
    return replace(family, name=key, r0=float(match[2]))
