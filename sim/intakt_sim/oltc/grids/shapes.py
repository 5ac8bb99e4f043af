"""How loads and generators vary in time, as factors on their rated power."""

from array import array
from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from intakt_design.files.options import SheetOptions
from intakt_design.files.tally import Tally

Floats = NDArray[np.float64]

STEP_S = 900.0
DAY_S = 86_400.0
YEAR_DAYS = 366

CONSTANT, LOAD, SOLAR, WIND = "constant", "load", "solar", "wind"

_ROUNDING_S = 1e-5
"""A time that was summed from steps may fall this far short of the row that it means."""

_HOURS = (0, 3, 5, 6, 8, 12, 13, 16, 18, 20, 22, 24)
_RESIDENTIAL_DAY = (0.42, 0.33, 0.36, 0.48, 0.66, 0.72, 0.70, 0.68, 0.96, 0.94, 0.68, 0.42)
_INDUSTRIAL_DAY = (0.34, 0.32, 0.36, 0.62, 0.96, 0.92, 0.80, 0.94, 0.72, 0.68, 0.44, 0.34)
_INDUSTRIAL_WEEKEND = 0.3
_LATITUDE = np.radians(51)


@dataclass(frozen=True)
class Timetable:
    """Rows that each hold from their own time to the next row's, and repeat after the last."""

    seconds: Floats
    start: datetime | None = None

    @cached_property
    def span_s(self) -> float:
        if len(self.seconds) == 1:
            return np.inf
        return float(2 * self.seconds[-1] - self.seconds[-2])

    def rows_at(self, time_s: Floats) -> NDArray[np.intp]:
        return self.seconds.searchsorted((time_s + _ROUNDING_S) % self.span_s, side="right") - 1

    def row_at(self, time_s: float) -> int:
        return bisect_right(self._starts, (time_s + _ROUNDING_S) % self.span_s) - 1

    def next_change_s(self, time_s: float) -> float:
        starts, span_s, following = self._starts, self.span_s, self.row_at(time_s) + 1
        ends_s = starts[following] if following < len(starts) else span_s
        repeats = (time_s + _ROUNDING_S) // span_s
        return repeats * span_s + ends_s if repeats else ends_s

    @cached_property
    def _starts(self) -> "array[float]":
        """For one time at a time, `bisect` on this is several times quicker than NumPy."""
        return array("d", self.seconds.astype(float).tobytes())


@dataclass(frozen=True)
class Shapes:
    times: Timetable
    factors: dict[str, Floats]
    note: str = ""
    tally: Tally | None = None
    """The rows of the user's table, if these come from one."""


def wander(shocks: Floats, step_s: float, correlation_s: float) -> Floats:
    """An Ornstein-Uhlenbeck process of unit variance, driven by standard normal shocks."""
    kept = float(np.exp(-step_s / correlation_s))
    fresh = (1 - kept**2) ** 0.5
    values = accumulate(shocks.tolist(), lambda value, shock: kept * value + fresh * shock)
    return np.fromiter(values, float, len(shocks))


def constant_shapes() -> Shapes:
    return Shapes(Timetable(np.zeros(1)), dict.fromkeys((LOAD, SOLAR, WIND), np.ones(1)))


def synthetic_shapes(industrial: bool = False) -> Shapes:
    """An illustrative year at 51° north that starts on a Monday in January. Always the same."""
    seconds = np.arange(0, YEAR_DAYS * DAY_S, STEP_S)
    days, hours = seconds / DAY_S, seconds % DAY_S / 3600
    winter = np.cos(2 * np.pi * (days + 10) / YEAR_DAYS)
    shocks = np.random.default_rng(0).standard_normal((3, len(seconds)))

    if industrial:
        load = np.where(
            days % 7 < 5, np.interp(hours, _HOURS, _INDUSTRIAL_DAY), _INDUSTRIAL_WEEKEND
        )
    else:
        load = np.interp(hours, _HOURS, _RESIDENTIAL_DAY) * (0.85 + 0.15 * winter)
    load = load * (1 + 0.03 * wander(shocks[0], STEP_S, 3600))

    declination = -np.radians(23.4) * winter
    sun = np.sin(_LATITUDE) * np.sin(declination)
    sun -= np.cos(_LATITUDE) * np.cos(declination) * np.cos(2 * np.pi * hours / 24)
    clear = 0.6 + 0.4 * np.tanh(wander(shocks[1], STEP_S, DAY_S / 2))
    breeze = 0.5 + 0.06 * winter + 0.22 * wander(shocks[2], STEP_S, DAY_S)

    factors = {LOAD: load, SOLAR: sun.clip(0) * clear, WIND: breeze.clip(0, 1) ** 3}
    note = "Loads and generation follow a synthetic year, with their rated power as the peak."
    return Shapes(Timetable(seconds), factors, note)


def read_shapes(path: Path, options: SheetOptions) -> Shapes:
    """A user's table of `time, load, generation`, as factors on the powers in the grid file."""
    from intakt_sim.oltc.grids.demand import read_demand  # It imports this module.

    return read_demand(path, options)
