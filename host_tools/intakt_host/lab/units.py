"""Exact conversions between an axis's steps and its millimetres or degrees."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from intakt.parameters import Parameter
from intakt_design.errors import InputError
from intakt_design.text import excerpt

PROFILE_KEYS = {"mm": "steps_per_mm", "deg": "steps_per_degree"}
"""By the suffix of a name."""

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*(.*)", re.IGNORECASE)
_INWARD = {"LIMit:LOW": math.ceil, "LIMit:HIGH": math.floor}
# A float that was read from a row misses its integer by less, and must not be rounded off it.
_FLOAT_ERROR = Fraction(1, 10**6)


def counts_steps(row: Parameter) -> bool:
    return row.unit.symbol in ("steps", "steps/s", "steps/s2")


def nearest(exact: Fraction) -> int:
    """Halves go up, even below zero, so that a target has one step whichever moves led to it."""
    return math.floor(exact + Fraction(1, 2))


def rounded(row: Parameter, exact: Fraction) -> int:
    """The row's integer. A soft limit never allows more than was asked."""
    return _INWARD.get(row.header, nearest)(_without_float_error(exact))


class Scale(NamedTuple):
    """A row's `exact` value is its integer before rounding."""

    unit: str
    steps: Fraction
    """To one unit."""

    def symbol(self, row: Parameter) -> str:
        return str(row.unit.symbol).replace("steps", self.unit)

    def decimals(self, row: Parameter) -> int:
        """Enough to tell one step from the next, and one more if a step is then exact."""
        enough = max(3, len(str(math.floor(self.steps))) + 1)
        is_length = row.unit.symbol == "steps"
        return enough + (is_length and (10**enough / self.steps).denominator in (2, 5, 10))

    def from_raw(self, row: Parameter, raw: int) -> Fraction:
        return raw / self._raws_a_unit(row)

    def show(self, row: Parameter, raw: int) -> str:
        return f"{float(self.from_raw(row, raw)):z.{self.decimals(row)}f} {self.symbol(row)}"

    def exact(self, row: Parameter, value: object) -> Fraction:
        """For the decimal that was written, and not the float that stands for it."""
        text, symbol = str(value).strip(), self.symbol(row)
        if isinstance(value, Fraction):
            exact = value * self._raws_a_unit(row)
        elif (match := _NUMBER.fullmatch(text)) and match[2].lower() in ("", symbol):
            exact = Fraction(Decimal(match[1])) * self._raws_a_unit(row)
        else:
            raise self._unusable(row, f"{excerpt(text)} is not a number of {symbol}")
        if not row.low <= _without_float_error(exact) <= row.high:
            raise self._unusable(row, f"{excerpt(text)} is out of range")
        return exact

    def span(self, row: Parameter, low: int, high: int) -> str:
        """Rounded inward, so that both ends are taken as they are written."""
        decimals = self.decimals(row) + row.unit.decimals
        first, last = (
            Decimal(inward(self.from_raw(row, raw) * 10**decimals)).scaleb(-decimals).normalize()
            for inward, raw in ((math.ceil, low), (math.floor, high))
        )
        return f"{first:f} to {last:f} {self.symbol(row)}"

    def remainder(self, row: Parameter, raw: int) -> Fraction:
        """In steps. The row keeps decimals, so a third or a ninth of a step is restored here."""
        kept = 10**row.unit.decimals
        parts = self.steps.denominator
        while parts * 10 <= kept:
            parts *= 10
        return Fraction(nearest(Fraction(raw * parts, kept)), parts)

    def _unusable(self, row: Parameter, why: str) -> InputError:
        return InputError(f"{why}; use {self.span(row, row.low, row.high)}")

    def _raws_a_unit(self, row: Parameter) -> Fraction:
        return self.steps * Fraction(10) ** int(row.unit.decimals)


def _without_float_error(exact: Fraction) -> Fraction:
    whole = nearest(exact)
    return Fraction(whole) if abs(exact - whole) < _FLOAT_ERROR else exact
