"""The host's view of the firmware's parameter table: names, engineering units and descriptions."""

import ast
import inspect
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import AfterValidator

from intakt.parameters import NO_VALUE, SWITCH, Parameter, Values
from intakt_design.errors import InputError, suggest
from intakt_design.text import short_form

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*(.*)", re.IGNORECASE)


def name_of(row: Parameter) -> str:
    return str(row.header).lower().replace(":", ".")


def to_engineering(row: Parameter, raw: int) -> float | int | str:
    """A choice's name, or a number in the row's unit. A missing value is NaN."""
    if raw == NO_VALUE:
        return math.nan
    if row.unit.choices:
        return str(row.unit.choices[raw]).lower()
    return raw / 10**row.unit.decimals if row.unit.decimals else raw


def to_raw(row: Parameter, value: object) -> int:
    """The firmware's integer for a choice's name, a number, or a number and its unit as text."""
    if row.unit.choices:
        return _choice_index(row, value)
    symbol = row.unit.symbol
    match = _NUMBER.fullmatch(str(value).strip())
    if not match or match[2].lower() not in ("", symbol.lower()):
        raise InputError(f"{value!r} is not a number{symbol and ' of ' + symbol}; {_range(row)}")
    scaled = Decimal(match[1]).scaleb(row.unit.decimals)
    if not row.unit.decimals and scaled != scaled.to_integral_value():
        raise InputError(f"{value!r} is not a whole number; {_range(row)}")
    if not row.low <= scaled <= row.high:
        raise InputError(f"{value!r} is out of range; {_range(row)}")
    return int(scaled.to_integral_value("ROUND_HALF_UP"))


def engineering_text(row: Parameter, raw: int) -> str:
    """A number in the row's unit, exactly and with no trailing zeros."""
    return f"{Decimal(raw).scaleb(-row.unit.decimals).normalize():f}"


def _range(row: Parameter) -> str:
    low, high = engineering_text(row, row.low), engineering_text(row, row.high)
    return f"use {low} to {high} {row.unit.symbol}".strip()


def _choice_index(row: Parameter, value: object) -> int:
    if row.unit == SWITCH and (value in (0, 1) or value in ("0", "1")):
        return int(value in (1, "1"))
    names = [name.lower() for name in row.unit.choices]
    short_forms = [short_form(name).lower() for name in row.unit.choices]
    text = str(value).strip().lower()
    for spellings in (names, short_forms):
        if text and text in spellings:
            return spellings.index(text)
    raise InputError(f"{value!r} is not a choice; {suggest(text, names)}")


def flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested TOML tables, under dotted names in lower case."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key.lower()}.")
        else:
            yield prefix + key.lower(), value


def raw_changes(group: type[Values], given: Mapping[str, Any]) -> dict[str, int]:
    """Turn `{"delay": {"first": 30}}` into `{"first_delay_ms": 30000}`, for `Controller.apply`."""
    rows = {name_of(row): (attribute, row) for attribute, row in group.rows()}
    changes = {}
    for name, value in flatten(given):
        if name not in rows:
            raise InputError(f"unknown key '{name}'; {suggest(name, rows)}")
        attribute, row = rows[name]
        try:
            changes[attribute] = to_raw(row, value)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return changes


def given(group: type[Values]) -> AfterValidator:
    """Checks a file's table of parameters: `Annotated[dict[str, Any], given(Settings)]`."""

    def check(table: dict[str, Any]) -> dict[str, Any]:
        raw_changes(group, table)
        return table

    return AfterValidator(check)


@cache
def describe(group: type[Values]) -> dict[str, str]:
    """The string written below each row, by attribute."""
    descriptions = {}
    for base in reversed(group.__mro__[:-1]):
        definition = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0]
        assert isinstance(definition, ast.ClassDef)
        for statements in pairwise(definition.body):
            match statements:
                case ast.Assign([ast.Name(name)]), ast.Expr(ast.Constant(str(text))):
                    descriptions[name] = " ".join(text.split())
    return descriptions
