"""Reads measured points, and fits a sensor to them: its R0, A, B and C, or its ITS-90 curve."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from intakt_design.errors import InputError
from intakt_design.files.advice import with_advice
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheets import Column, Sheet, read_sheet
from intakt_design.rtd import its90
from intakt_design.rtd.sensors import ZERO_CELSIUS_KELVIN, Floats, Sensor
from intakt_design.rtd.sprt import strays
from intakt_design.rtd.sprt_fit import first_rtpw, fit_sprt

_MOST_POINTS = 100_000
# Points nearer than this are repeats: they tell nothing about the curve's shape.
_APART_CELSIUS = 5.0
# Of R0: about a millikelvin.
_NEGLIGIBLE = 4e-6
_CELSIUS = dict.fromkeys(("°C", "ºC", "deg C", "celsius", "°\N{CYRILLIC CAPITAL LETTER ES}"), 1.0)
_KELVIN = dict.fromkeys(("K", "kelvin", "\N{CYRILLIC CAPITAL LETTER KA}"), 1.0)
_OHMS = dict.fromkeys(("ohm", "ohms", "Ω"), 1.0) | dict.fromkeys(("kohm", "kΩ"), 1e3)
_COLUMNS = (
    Column(
        "temperature",
        ("celsius", "temp", "t", "t90", "temperatur", "температура"),
        _CELSIUS | _KELVIN,
    ),
    Column("resistance", ("ohms", "ohm", "Ω", "r", "widerstand", "сопротивление"), _OHMS),
)


@dataclass(frozen=True)
class Calibration:
    sensor: Sensor
    celsius: Floats
    ohms: Floats
    fitted: tuple[str, ...]
    """The constants that the points determine. The others keep the standard's values."""
    spare: int
    """By how many the distinct points outnumber those constants."""
    notes: tuple[str, ...] = ()
    """What was skipped or taken for granted in reading the points."""

    @property
    def residuals(self) -> Floats:
        """What the fitted curve reads at each point less what it should, in °C."""
        return self.sensor.celsius(self.ohms) - self.celsius


def calibrate(nominal: Sensor, path: Path, options: SheetOptions) -> Calibration:
    """Least squares, over a table of temperatures and resistances."""
    return with_advice(path, options, partial(_calibrate, nominal, path))


def calibrate_sprt(rtpw: float | None, path: Path, options: SheetOptions) -> Calibration:
    """On ITS-90. With no `rtpw`, a point near the triple point of water gives it."""
    return with_advice(path, options, partial(_calibrate_sprt, rtpw, path))


def _calibrate(nominal: Sensor, path: Path, options: SheetOptions) -> Calibration:
    sheet, celsius, ohms = _read(path, options, nominal.lowest, nominal.highest)
    for row, (t, r) in enumerate(zip(celsius, ohms, strict=True)):
        if abs(r - nominal.ohms(t)) > 0.1 * nominal.r0:
            expected = f"a {nominal.name} has {nominal.ohms(t):.2f} ohm at {t:g} °C, not {r:g}"
            raise sheet.error(row, f"{expected}; check the point, its unit and the sensor's name")
    with _naming(path):
        return replace(_fit(nominal, celsius, ohms), notes=tuple(sheet.notes))


def _calibrate_sprt(rtpw: float | None, path: Path, options: SheetOptions) -> Calibration:
    # A cell's immersion or a comparison puts a point a little past the scale's end.
    sheet, celsius, ohms = _read(path, options, its90.HYDROGEN - 0.5, its90.SILVER + 5)
    if (ohms <= 0).any():
        raise sheet.error(int(ohms.argmin()), "a resistance is above zero; check the point")
    with _naming(path):
        at_water = rtpw or first_rtpw(celsius, ohms)
    for row in np.flatnonzero(strays(celsius, ohms / at_water)).tolist():
        t, ideal = celsius[row], at_water * its90.reference_ratio(celsius[row])
        raise sheet.error(
            row,
            f"platinum of {at_water:.5g} ohm at 0.01 °C has about {ideal:.5g} at {t:g} °C, not "
            f"{ohms[row]:g}; check both points and their units",
        )
    with _naming(path):
        sensor, fitted, spare = fit_sprt(celsius, ohms, rtpw)
    return Calibration(sensor, celsius, ohms, fitted, spare, tuple(sheet.notes))


def _read(
    path: Path, options: SheetOptions, lowest: float, highest: float
) -> tuple[Sheet, Floats, Floats]:
    sheet = read_sheet(path, list(_COLUMNS), options)
    celsius, ohms = sheet.numbers("temperature"), sheet.numbers("resistance")
    if sheet.unit("temperature") in _KELVIN:
        # Rounded, so that both units give the very same table.
        celsius = np.round(celsius - ZERO_CELSIUS_KELVIN, 9)
    if len(celsius) > _MOST_POINTS:
        raise InputError(f"{path} has {len(celsius):,} points; give at most {_MOST_POINTS:,}")
    for row in np.flatnonzero((celsius < lowest) | (celsius > highest)).tolist():
        reach = f"{lowest:g} to {highest:g} °C"
        raise sheet.error(row, f"{celsius[row]:g} °C is outside the sensor's range; use {reach}")
    return sheet, celsius, ohms


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _fit(nominal: Sensor, celsius: Floats, ohms: Floats) -> Calibration:
    apart = _apart(celsius)
    if len(apart) < 2:
        raise InputError(f"give at least two points, {_APART_CELSIUS:g} °C or more apart")
    # A term is fitted only if it matters at some point, and there is a point to spare for it.
    effects = np.abs(np.column_stack(nominal.terms(apart)) * nominal.coefficients).max(axis=0)
    free = np.flatnonzero(effects > _NEGLIGIBLE)[: len(apart) - 1]
    terms = np.column_stack(nominal.terms(celsius))
    coefficients = np.array(nominal.coefficients)
    coefficients[free] = 0
    matrix = np.column_stack([1 + terms @ coefficients, terms[:, free]])
    scales = np.abs(matrix).max(axis=0)
    r0, *products = np.linalg.lstsq(matrix / scales, ohms)[0] / scales
    coefficients[free] = np.array(products) / r0
    sensor = nominal.with_coefficients(float(r0), tuple(coefficients.tolist()))
    fitted = ("R0", *("ABC"[n] for n in free))
    return Calibration(sensor, celsius, ohms, fitted, len(apart) - len(fitted))


def _apart(celsius: Floats) -> Floats:
    kept: list[float] = []
    for point in sorted(celsius.tolist()):
        if not kept or point - kept[-1] >= _APART_CELSIUS:
            kept.append(point)
    return np.array(kept)
