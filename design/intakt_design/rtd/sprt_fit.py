"""Finds an ITS-90 thermometer's sub-ranges and coefficients from measured points.

Points that are all at fixed points are used as the scale says: a sub-range's own determine it, and
the others only check it. Any other set is fitted by least squares.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intakt_design.errors import InputError
from intakt_design.rtd import its90
from intakt_design.rtd.its90 import SUBRANGES, WATER, Subrange
from intakt_design.rtd.sensors import ZERO_CELSIUS_KELVIN, Floats
from intakt_design.rtd.sprt import Sprt, sprt

Mask = NDArray[np.bool_]

_FIXED_POINTS = sorted({WATER}.union(*(each.fixed_points for each in SUBRANGES.values())))
_AT_A_FIXED_POINT_CELSIUS = 0.5
_NEAR_WATER_CELSIUS = 5.0
# So that boiling nitrogen may stand in for argon.
_PAST_A_SUBRANGE_CELSIUS = 10.0
_ROUNDS = 6


class Fit(NamedTuple):
    sensor: Sprt
    fitted: tuple[str, ...]
    spare: int
    """By how many the distinct points outnumber the constants."""


class _Side(NamedTuple):
    subrange: Subrange
    points: Mask
    terms: int
    """So many of its coefficients are determined. The others are zero."""


def first_rtpw(celsius: Floats, ohms: Floats) -> float:
    """From the point that is nearest the triple point of water."""
    nearest = int(np.abs(celsius - WATER).argmin())
    if abs(celsius[nearest] - WATER) >= _NEAR_WATER_CELSIUS:
        raise InputError(
            f"no point is within {_NEAR_WATER_CELSIUS:g} °C of the triple point of water, 0.01 °C; "
            "add one, give rtpw, or check the temperatures' unit"
        )
    return float(ohms[nearest] / its90.reference_ratio(celsius[nearest]))


def fit_sprt(celsius: Floats, ohms: Floats, rtpw: float | None) -> Fit:
    """With no `rtpw`, that is fitted too."""
    sides = [_side(subrange, celsius) for subrange in _subranges(celsius)]
    if not sides:
        raise InputError(f"give a point that is {_NEAR_WATER_CELSIUS:g} °C or more from zero")
    fitted: tuple[str, ...] = () if rtpw else ("Rtpw",)
    rtpw = rtpw or _best_rtpw(sides, celsius, ohms)
    certificate = {}
    for side in sides:
        name, letters = side.subrange.name, side.subrange.letters.split()
        found = _solve(side, celsius, ohms / rtpw)[0]
        certificate[name] = [*found, *[0.0] * (len(letters) - side.terms)]
        fitted += tuple(f"{name} {letter}" for letter in letters[: side.terms])
    coldest, hottest = min(0.0, float(celsius.min())), max(WATER, float(celsius.max()))
    if sides[0].subrange.name == "neon":
        # Hydrogen's triple point is among its fixed points, and yet outside it.
        coldest = max(coldest, its90.NEON)
    sensor = sprt(rtpw, certificate, (coldest, hottest))
    sensor.require(coldest, hottest)
    # Gallium's point may serve both sides, whose constants it then determines twice over.
    shared = sum(_distinct(celsius[sides[0].points & other.points]) for other in sides[1:])
    return Fit(sensor, fitted, _distinct(celsius) + shared - sum(side.terms for side in sides))


def are_fixed_points(celsius: Floats) -> bool:
    return bool(_near(celsius, _FIXED_POINTS).any(axis=1).all())


def _near(celsius: Floats, fixed_points: list[float]) -> Any:
    """A row for each point, and a column for each fixed point."""
    return np.abs(celsius[:, None] - np.array(fixed_points)) <= _AT_A_FIXED_POINT_CELSIUS


def _distinct(celsius: Floats) -> int:
    """How many different temperatures there are, besides the triple point of water."""
    count, last = 0, -np.inf
    for point in np.unique(celsius[np.abs(celsius - WATER) >= _NEAR_WATER_CELSIUS]).tolist():
        # Hydrogen's fixed points are only 3 K apart.
        if point - last >= min(_NEAR_WATER_CELSIUS, (point + ZERO_CELSIUS_KELVIN) / 8):
            count, last = count + 1, point
    return count


def _subranges(celsius: Floats) -> list[Subrange]:
    """For each side of zero that has points, the narrowest that holds them."""
    below, above = celsius[celsius < WATER], celsius[celsius > WATER]
    chosen = []
    if _distinct(below):
        reach = below.min() + _PAST_A_SUBRANGE_CELSIUS
        chosen.append([each for each in SUBRANGES.values() if each.low <= min(reach, -1)][-1])
        has_gallium = _distinct(above[above <= its90.GALLIUM + _PAST_A_SUBRANGE_CELSIUS])
        if chosen[0].name == "mercury" and not has_gallium:
            chosen[0] = SUBRANGES["argon"]
        if chosen[0].name == "hydrogen" and _distinct(below) < len(chosen[0].fixed_points):
            chosen[0] = SUBRANGES["neon"]
    if _distinct(above):
        reach = above.max() - _PAST_A_SUBRANGE_CELSIUS
        if not (chosen and chosen[0].name == "mercury" and reach <= its90.GALLIUM):
            chosen.append(next(e for e in SUBRANGES.values() if e.low == 0 and e.high >= reach))
    return chosen


def _side(subrange: Subrange, celsius: Floats) -> _Side:
    low = -np.inf if subrange.low < 0 else WATER - _NEAR_WATER_CELSIUS
    beyond = _PAST_A_SUBRANGE_CELSIUS if subrange.high > WATER else _NEAR_WATER_CELSIUS
    points = (low < celsius) & (celsius <= subrange.high + beyond)
    if are_fixed_points(celsius) and _near(celsius, [*subrange.fixed_points]).any(axis=0).all():
        points = _near(celsius, [WATER, *subrange.fixed_points]).any(axis=1)
    return _Side(subrange, points, min(len(subrange.fixed_points), _distinct(celsius[points])))


def _solve(side: _Side, celsius: Floats, ratios: Floats) -> tuple[list[float], Floats]:
    """The coefficients, and what they leave of each point's deviation."""
    w = ratios[side.points]
    deviations = w - its90.reference_ratio(celsius[side.points])
    coefficients = [0.0] * side.terms
    # Silver's last term begins where the others put aluminium.
    for _ in range(_ROUNDS if side.subrange.name == "silver" else 1):
        terms = side.subrange.terms(w, coefficients)
        scales = np.abs(terms).max(axis=0)
        coefficients = (np.linalg.lstsq(terms / scales, deviations)[0] / scales).tolist()
    return coefficients, deviations - terms @ np.array(coefficients)


def _best_rtpw(sides: list[_Side], celsius: Floats, ohms: Floats) -> float:
    """By Gauss and Newton, since what is left over is all but linear in it."""

    def left_over(rtpw: float) -> Floats:
        return np.concatenate([_solve(side, celsius, ohms / rtpw)[1] for side in sides])

    rtpw = first_rtpw(celsius, ohms)
    for _ in range(_ROUNDS):
        left, nudge = left_over(rtpw), 1e-6 * rtpw
        slope = (left_over(rtpw + nudge) - left) / nudge
        rtpw -= float(slope @ left / (slope @ slope))
    return rtpw
