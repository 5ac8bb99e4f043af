"""Fits a sensor's R0, A, B and C to measured points."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from intakt_design.errors import InputError
from intakt_design.files.advice import with_advice
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheets import Column, read_sheet
from intakt_design.rtd.sensors import Floats, Sensor

_MOST_POINTS = 100_000
# Points nearer than this are repeats: they tell nothing about the curve's shape.
_APART_CELSIUS = 5.0
# Of R0: about a millikelvin.
_NEGLIGIBLE = 4e-6
_CELSIUS = dict.fromkeys(("°C", "ºC", "deg C", "celsius", "°\N{CYRILLIC CAPITAL LETTER ES}"), 1.0)
_OHMS = dict.fromkeys(("ohm", "ohms", "Ω"), 1.0) | dict.fromkeys(("kohm", "kΩ"), 1e3)
_COLUMNS = (
    Column("temperature", ("celsius", "temp", "t", "temperatur", "температура"), _CELSIUS),
    Column("resistance", ("ohms", "ohm", "Ω", "r", "widerstand", "сопротивление"), _OHMS),
)


@dataclass(frozen=True)
class Calibration:
    sensor: Sensor
    celsius: Floats
    ohms: Floats
    fitted: tuple[str, ...]
    """The constants that the points determine. The others keep the standard's values."""
    notes: tuple[str, ...] = ()
    """What was skipped or taken for granted in reading the points."""

    @property
    def residuals(self) -> Floats:
        """What the fitted curve reads at each point less what it should, in °C."""
        return self.sensor.celsius(self.ohms) - self.celsius


def calibrate(nominal: Sensor, path: Path, options: SheetOptions) -> Calibration:
    """Least squares, over a table of temperatures and resistances."""
    return with_advice(path, options, partial(_calibrate, nominal, path))


def _calibrate(nominal: Sensor, path: Path, options: SheetOptions) -> Calibration:
    sheet = read_sheet(path, list(_COLUMNS), options)
    celsius, ohms = sheet.numbers("temperature"), sheet.numbers("resistance")
    if len(celsius) > _MOST_POINTS:
        raise InputError(f"{path} has {len(celsius):,} points; give at most {_MOST_POINTS:,}")
    for row, (t, r) in enumerate(zip(celsius, ohms, strict=True)):
        if not nominal.lowest <= t <= nominal.highest:
            reach = f"{nominal.lowest} to {nominal.highest} °C"
            raise sheet.error(row, f"{t:g} °C is outside the sensor's range; use {reach}")
        if abs(r - nominal.ohms(t)) > 0.1 * nominal.r0:
            expected = f"a {nominal.name} has {nominal.ohms(t):.2f} ohm at {t:g} °C, not {r:g}"
            raise sheet.error(row, f"{expected}; check the point, its unit and the sensor's name")
    try:
        return replace(_fit(nominal, celsius, ohms), notes=tuple(sheet.notes))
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
    return Calibration(sensor, celsius, ohms, ("R0", *("ABC"[n] for n in free)))


def _apart(celsius: Floats) -> Floats:
    kept: list[float] = []
    for point in sorted(celsius.tolist()):
        if not kept or point - kept[-1] >= _APART_CELSIUS:
            kept.append(point)
    return np.array(kept)
