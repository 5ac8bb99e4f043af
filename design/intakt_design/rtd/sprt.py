"""A platinum thermometer that is calibrated on ITS-90, with a sub-range on each side of zero."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from intakt_design.errors import InputError
from intakt_design.rtd import its90
from intakt_design.rtd.its90 import Subrange
from intakt_design.rtd.sensors import ITS90, Floats, Sensor

_COLDEST_RATIO, _HOTTEST_RATIO = 5e-4, 4.6
_POINTS_A_SIDE = 200_000
# Of the way from the triple point. An industrial sensor is 0.02 from the reference.
_MOST_DEVIATION = 0.05
_UNNOTICED_CELSIUS = 1


class Deviation(NamedTuple):
    subrange: Subrange
    coefficients: tuple[float, ...]


@dataclass(frozen=True)
class Sprt(Sensor):
    """Its `r0` is the resistance at the triple point of water."""

    deviations: tuple[Deviation, ...]
    """At most two, the colder first."""
    calibrated: tuple[float, float]
    """Between these temperatures nothing is extrapolated."""

    def ohms(self, celsius: Any) -> Any:
        return np.interp(celsius, *self._curve)

    def usual_range(self) -> tuple[float, float]:
        return self.calibrated

    def constants(self) -> dict[str, float]:
        return {"Rtpw": self.r0} | {
            f"{subrange.name} {letter}": value
            for subrange, values in self.deviations
            for letter, value in zip(subrange.letters.split(), values, strict=True)
        }

    def certificate(self) -> dict[str, list[float]]:
        return {subrange.name: list(values) for subrange, values in self.deviations}

    def source(self) -> dict[str, Any]:
        return {"rtpw": self.r0} | self.certificate()

    def cautions(self, low: float, high: float) -> Iterator[str]:
        coldest, hottest = self.calibrated
        if not self.deviations:
            yield "With no sub-range, the sensor is taken to follow the reference function exactly."
        elif low < coldest - _UNNOTICED_CELSIUS or high > hottest + _UNNOTICED_CELSIUS:
            yield (
                f"The calibration spans {coldest:g} to {hottest:g} °C; "
                "the rest is extrapolated, and is not ITS-90."
            )

    def require(self, low: float, high: float) -> None:
        """InputError unless the curve is that of platinum over this range."""
        celsius, _ = self._curve
        sample = np.linspace(low, high, 50)
        ratios = self.ohms(sample) / self.r0
        if low < celsius[0] or high > celsius[-1] or strays(sample, ratios).any():
            raise InputError(
                f"that is not the curve of a platinum sensor from {low:g} to {high:g} °C; check "
                "the coefficients' signs and exponents, and keep the range near their sub-ranges"
            )

    def ideal_ratios(self, w: Floats) -> Floats:
        """Wr for each W. A side of zero that has no sub-range takes the other side's slope."""
        ideal = w.copy()
        if self.deviations:
            colder, hotter = self.deviations[0], self.deviations[-1]
            for side, (subrange, values), has_own in (
                (w < 1, colder, colder.subrange.low < 0),
                (w >= 1, hotter, hotter.subrange.high > its90.WATER),
            ):
                ideal[side] -= subrange.deviation(w[side], values if has_own else values[:1])
        return ideal

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        return _curve_of(self)


@lru_cache(maxsize=8)
def _curve_of(sensor: Sprt) -> tuple[Floats, Floats]:
    """Temperatures and resistances, as far from the triple point as they keep rising."""
    cold = np.geomspace(_COLDEST_RATIO, 1, _POINTS_A_SIDE, endpoint=False)
    w = np.concatenate([cold, np.linspace(1, _HOTTEST_RATIO, _POINTS_A_SIDE)])
    with np.errstate(all="ignore"):
        celsius = its90.reference_celsius(sensor.ideal_ratios(w))
    breaks = np.flatnonzero(~(np.diff(celsius) > 0))
    first = breaks[breaks < len(cold)].max(initial=-1) + 1
    end = breaks[breaks >= len(cold)].min(initial=len(w)) + 1
    return celsius[first:end], sensor.r0 * w[first:end]


def strays(celsius: Floats, ratios: Floats) -> Any:
    """Which of these points no platinum sensor could have."""
    ideal = its90.reference_ratio(celsius)
    return ~(np.abs(ratios - ideal) <= _MOST_DEVIATION * (np.abs(ideal - 1) + 0.01))


def sprt(
    rtpw: float,
    certificate: Mapping[str, Sequence[float]],
    calibrated: tuple[float, float] | None = None,
) -> Sprt:
    """`certificate` has the coefficients of each sub-range, under its name."""
    given = [_deviation(name, values) for name, values in certificate.items()]
    deviations = tuple(sorted(given, key=lambda each: each.subrange.low))
    subranges = [each.subrange for each in deviations]
    for is_cold, side in ((True, "below"), (False, "above")):
        if len(rivals := [each.name for each in subranges if (each.low < 0) == is_cold]) > 1:
            raise InputError(f"{' and '.join(rivals)} are each for {side} zero; give one of them")
    whole = (subranges[0].low, subranges[-1].high) if subranges else (its90.ARGON, its90.ZINC)
    return Sprt(
        name=ITS90,
        metal="platinum",
        r0=rtpw,
        coefficients=(0, 0, 0),
        lowest=its90.HYDROGEN,
        highest=its90.SILVER,
        deviations=deviations,
        calibrated=calibrated or whole,
    )


def sprt_of_table(source: Mapping[str, Any]) -> Sprt:
    """From what `Sprt.source` put into a table."""
    try:
        low, high = map(float, source["range"])
        names = source.keys() & its90.SUBRANGES.keys()
        certificate = {name: [*map(float, source[name])] for name in sorted(names)}
        return sprt(float(source["rtpw"]), certificate, (low, high))
    except (KeyError, TypeError, ValueError):
        raise InputError("the table does not say what sensor it is for; design it again") from None


def _deviation(name: str, values: Sequence[float]) -> Deviation:
    subrange = its90.find_subrange(name)
    if len(values) != len(subrange.letters.split()):
        raise InputError(
            f"the {subrange.name} sub-range has the coefficients {subrange.letters}, "
            f"and not {len(values)}; give each, with 0 for one that the certificate lacks"
        )
    return Deviation(subrange, tuple(values))
