"""An axis's steps to the millimetre or the degree, as an exact ratio that a board can hold."""

import math
import re
from fractions import Fraction
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

_LEAST, _MOST = Fraction(1, 100), 1_000_000
_LARGEST_TERM = 10**9
# A ratio that is written out to ten digits, such as 8.888888889, is taken to mean that ratio.
_WRITTEN_TO = Fraction(1, 10**9)
_RATIO = re.compile(r" *(\d{1,12}(?:\.\d{1,12})?) *(?:/ *(\d{1,12}(?:\.\d{1,12})?) *)?", re.ASCII)


def _scale(given: object) -> Fraction:
    exact = _exactly(given)
    if exact < 0:
        raise ValueError("leave out the sign; to turn the other way, give reverse = true")
    if not _LEAST <= exact <= _MOST:
        raise ValueError(f"give {float(_LEAST)} to {_MOST:,} steps")
    largest = _LARGEST_TERM // math.ceil(exact)
    for most in (10, 1000) if isinstance(given, float) else ():
        if abs((simple := exact.limit_denominator(min(most, largest))) / exact - 1) < _WRITTEN_TO:
            return simple
    return exact.limit_denominator(largest)


def _exactly(given: object) -> Fraction:
    if isinstance(given, str) and (ratio := _RATIO.fullmatch(given)):
        if per := Fraction(ratio[2] or 1):
            return Fraction(ratio[1]) / per
    elif isinstance(given, float) and math.isfinite(given):
        return Fraction(repr(given))
    elif isinstance(given, int | Fraction) and not isinstance(given, bool):
        return Fraction(given)
    raise ValueError('give a number, or a ratio in quotes such as "3200/360"')


Scale = Annotated[Fraction, PlainValidator(_scale), PlainSerializer(str)]
