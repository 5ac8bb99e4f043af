"""The International Temperature Scale of 1990, as it is defined for platinum thermometers.

W is a resistance over that at the triple point of water. The reference function gives the ideal
Wr at each temperature. A real thermometer has W - Wr = a f(W) + b g(W) + ..., where the functions
are those of a sub-range, and the coefficients are its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from intakt_design.errors import InputError, suggest
from intakt_design.rtd.sensors import ZERO_CELSIUS_KELVIN, Floats
from intakt_design.text import excerpt

WATER = 0.01
HYDROGEN, NEON, OXYGEN, ARGON, MERCURY = -259.3467, -248.5939, -218.7916, -189.3442, -38.8344
GALLIUM, INDIUM, TIN, ZINC, ALUMINIUM, SILVER = 29.7646, 156.5985, 231.928, 419.527, 660.323, 961.78
HYDROGEN_VAPOUR = (-256.15, -252.85)
"""Near 17.0 and 20.3 K."""

_WATER_KELVIN = ZERO_CELSIUS_KELVIN + WATER
_A = (
    *(-2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322),
    *(0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134),
)
_C = (
    *(2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444),
    *(0.00511868, 0.00187982, -0.00204472, -0.00046122, 0.00045724),
)


def reference_ratio(celsius: ArrayLike) -> Floats:
    kelvin = np.asarray(celsius, float) + ZERO_CELSIUS_KELVIN
    is_cold = kelvin < _WATER_KELVIN
    return np.asarray(np.where(is_cold, _below_water(kelvin), _above_water(kelvin)))


def reference_celsius(ratio: ArrayLike) -> Floats:
    """NaN well outside the scale. The scale's own inverse polynomials are good to only 0.13 mK."""
    return np.asarray(np.interp(np.asarray(ratio), *_reference_curve(), np.nan, np.nan))


def _below_water(kelvin: Floats) -> Any:
    return np.exp(polyval((np.log(np.minimum(kelvin / _WATER_KELVIN, 1)) + 1.5) / 1.5, _A))


def _above_water(kelvin: Floats) -> Any:
    return polyval((kelvin - 754.15) / 481, _C)


@cache
def _reference_curve() -> tuple[Floats, Floats]:
    cold = np.geomspace(13, _WATER_KELVIN, 100_000)
    hot = np.linspace(_WATER_KELVIN, 1255, 100_000)
    ratios = np.concatenate([_below_water(cold), _above_water(hot)])
    return ratios, np.concatenate([cold, hot]) - ZERO_CELSIUS_KELVIN


def _powers(w: Floats) -> list[Floats]:
    return [w - 1, (w - 1) ** 2, (w - 1) ** 3]


def _with_logarithms(*powers: int) -> Callable[[Floats], list[Floats]]:
    return lambda w: [w - 1, (w - 1) ** 2, *(np.log(w) ** power for power in powers)]


@dataclass(frozen=True)
class Subrange:
    """Named for its fixed point that is furthest from water's."""

    name: str
    symbol: str
    low: float
    high: float
    letters: str
    fixed_points: tuple[float, ...]
    """Those that determine its coefficients, beside water's."""
    functions: Callable[[Floats], list[Floats]] = _powers

    def terms(self, w: Floats, coefficients: Sequence[float]) -> Floats:
        """A column for each coefficient. Only silver's last depends on the others' values."""
        columns = self.functions(w)
        if self.high == SILVER:
            columns.append(np.maximum(w - _ratio_at_aluminium(coefficients), 0) ** 2)
        return np.column_stack(columns[: len(coefficients)])

    def deviation(self, w: Floats, coefficients: Sequence[float]) -> Floats:
        return np.asarray(self.terms(w, coefficients) @ np.array(coefficients))


def _ratio_at_aluminium(coefficients: Sequence[float]) -> Floats:
    w = ideal = reference_ratio(ALUMINIUM)
    for _ in range(10):
        w = ideal + sum(k * term for k, term in zip(coefficients, _powers(w), strict=False))
    return w


_COLD = (OXYGEN, ARGON, MERCURY)
SUBRANGES = {
    each.name: each
    for each in (
        Subrange(
            "hydrogen",
            "h2",
            HYDROGEN,
            WATER,
            "a b c1 c2 c3 c4 c5",
            (HYDROGEN, *HYDROGEN_VAPOUR, NEON, *_COLD),
            _with_logarithms(3, 4, 5, 6, 7),
        ),
        Subrange(
            "neon",
            "ne",
            NEON,
            WATER,
            "a b c1 c2 c3",
            (HYDROGEN, NEON, *_COLD),
            _with_logarithms(1, 2, 3),
        ),
        Subrange("oxygen", "o2", OXYGEN, WATER, "a b c1", _COLD, _with_logarithms(2)),
        Subrange(
            "argon",
            "ar",
            ARGON,
            WATER,
            "a b",
            (ARGON, MERCURY),
            lambda w: [w - 1, (w - 1) * np.log(w)],
        ),
        Subrange("mercury", "hg", MERCURY, GALLIUM, "a b", (MERCURY, GALLIUM)),
        Subrange("gallium", "ga", 0, GALLIUM, "a", (GALLIUM,)),
        Subrange("indium", "in", 0, INDIUM, "a", (INDIUM,)),
        Subrange("tin", "sn", 0, TIN, "a b", (INDIUM, TIN)),
        Subrange("zinc", "zn", 0, ZINC, "a b", (TIN, ZINC)),
        Subrange("aluminium", "al", 0, ALUMINIUM, "a b c", (TIN, ZINC, ALUMINIUM)),
        Subrange("silver", "ag", 0, SILVER, "a b c d", (TIN, ZINC, ALUMINIUM, SILVER)),
    )
}
"""From the coldest to the hottest."""


def find_subrange(name: str) -> Subrange:
    key = name.strip().lower().replace("aluminum", "aluminium")
    for each in SUBRANGES.values():
        if key in (each.name, each.symbol):
            return each
    raise InputError(f"there is no sub-range {excerpt(name)}; {suggest(key, SUBRANGES)}")
