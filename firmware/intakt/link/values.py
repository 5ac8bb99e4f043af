"""A row's value as console text, in its engineering unit."""

from intakt.compat import TYPE_CHECKING, const
from intakt.link.status import (
    DATA_TYPE,
    ILLEGAL_VALUE,
    INVALID_SUFFIX,
    MISSING_PARAMETER,
    OUT_OF_RANGE,
    SYNTAX,
    UNWANTED_PARAMETER,
    RefusedError,
)
from intakt.link.text import copy, find_name, line_end, parse_based, parse_decimal, put_decimal
from intakt.parameters import COMMAND, NO_VALUE, SWITCH, WRITABLE, choices_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from intakt.packed import Kind
    from intakt.parameters import Unit

    # A row's limits on this board: at present if given True, and otherwise at any time.
    Bounds = Callable[[bool], tuple[int, int]]

LONGEST_VALUE = const(40)
ROW = "<row>"
"""In a refusal's detail, stands for the header, which only the caller knows."""

_NOT_A_NUMBER = "9.91E37"
_LIMITS = ("MINimum", "MAXimum", "DEFault")
_DEFAULT = const(2)
_HASH = const(35)
_ZERO = const(48)
_NINE = const(57)


def put_value(target: bytearray, value: int, unit: "Unit") -> int:
    """Write it at the start of `target`, and return its length."""
    if value == NO_VALUE:
        return copy(target, 0, _NOT_A_NUMBER, 0, len(_NOT_A_NUMBER), False)
    before = value
    for lines in () if unit == SWITCH else unit.choices:
        start = 0
        while start < len(lines):
            end = line_end(lines, start)
            if not before:
                return copy(target, 0, lines, start, min(end, start + LONGEST_VALUE), True)
            before, start = before - 1, end + 1
    return put_decimal(target, 0, value, unit.decimals)


def parse_value(
    capitals: bytearray, end: int, row: "Kind", default: int, bounds: "Bounds | None" = None
) -> int:
    """The integer that capitals[:end] stands for. RefusedError unless the row can take it."""
    unit = row.unit
    if not end:
        if row.access == COMMAND and (row.low == row.high or unit == SWITCH):
            return row.high
        raise RefusedError(MISSING_PARAMETER, ROW)
    if end > LONGEST_VALUE:
        raise RefusedError(SYNTAX, "the value is too long")
    value = find_name(unit.choices, capitals, 0, end) if unit.choices else -1
    if value >= 0:
        return value
    limit = find_name(_LIMITS, capitals, 0, end) if capitals[0] > _NINE else -1
    if limit >= 0:
        value = _limit(limit, row, default, bounds)
    elif unit.choices and unit != SWITCH:
        raise RefusedError(ILLEGAL_VALUE, "%s is %s" % (ROW, " or ".join(choices_of(unit))))
    else:
        value = _parse_number(capitals, end, row)
    if not row.low <= value <= row.high:
        raise _out_of_range(row, bounds)
    return value


def parse_limit(capitals: bytearray, end: int, row: "Kind", default: int, bounds: "Bounds") -> int:
    """What a query for MIN, MAX or DEF asks."""
    limit = find_name(_LIMITS, capitals, 0, end)
    if limit < 0 or row.access not in WRITABLE:
        raise RefusedError(UNWANTED_PARAMETER, ROW)
    return _limit(limit, row, default, bounds)


def _limit(limit: int, row: "Kind", default: int, bounds: "Bounds | None") -> int:
    if limit == _DEFAULT:
        return default
    return bounds(True)[limit] if bounds else row.high if limit else row.low


def _parse_number(capitals: bytearray, end: int, row: "Kind") -> int:
    unit = row.unit
    try:
        if capitals[0] == _HASH:
            return parse_based(capitals, end, unit.decimals)
        return parse_decimal(capitals, 0, _without_suffix(capitals, end, unit), unit.decimals)
    except ValueError:
        wanted = "ON or OFF" if unit.choices else "a number"
        raise RefusedError(DATA_TYPE, "%s is %s" % (ROW, wanted))


def _out_of_range(row: "Kind", bounds: "Bounds | None") -> RefusedError:
    low, high = bounds(False) if bounds else (row.low, row.high)
    limits = (ROW, _as_text(low, row.unit), _as_text(high, row.unit))
    return RefusedError(OUT_OF_RANGE, "%s is %s to %s" % limits)


def _without_suffix(capitals: bytearray, end: int, unit: "Unit") -> int:
    """Where the number ends, if the row's own unit follows it. That allocates."""
    if _ZERO <= capitals[end - 1] <= _NINE and capitals.find(b" ", 0, end) < 0:
        return end
    text = bytes(capitals[:end])
    symbol = unit.symbol.replace("°", "").upper().encode()
    if symbol and text.endswith(symbol):
        return len(text[: -len(symbol)].rstrip())
    if text[0] > _NINE or text.endswith(b"."):
        return end
    raise RefusedError(INVALID_SUFFIX, "give the number alone")


def _as_text(value: int, unit: "Unit") -> str:
    text = bytearray(LONGEST_VALUE)
    return text[: put_value(text, value, unit)].decode()
