"""Rows of the parameter table, declared beside the code that uses them.

    class Settings(Values):
        first_delay_ms = setting(3, "DELay:FIRSt", SECONDS, 1_000, 1_000_000, 60_000)
        '''How long the voltage stays outside the band before the first tap.'''

On the class an attribute is its `Parameter`; on an instance it is the integer. The header names it
after its station, on the console (`DEL:FIRS`) and in files (`delay.first`). The slot gives its
Modbus address. The string below it goes into the reference page and costs a board nothing.
"""

from collections import namedtuple

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

INT_MAX = const(0x3FFFFFFF)
NO_VALUE = const(-0x3FFFFFFF - 1)
"""Stands for a reading that does not exist, or a command that was not given."""

READING = const(0)
SETTING = const(1)
COMMAND = const(2)
KEPT = const(3)
WRITABLE = (SETTING, COMMAND)

Unit = namedtuple("Unit", ("symbol", "decimals", "choices"))
"""The integer counts 10**-decimals of `symbol`, or is an index into `choices`."""

Parameter = namedtuple("Parameter", ("slot", "header", "unit", "low", "high", "default", "access"))


def unit(symbol: str, decimals: int = 0) -> Unit:
    return Unit(symbol, decimals, ())


def choice(*names: str) -> Unit:
    return Unit("", 0, names)


def choices_of(of: Unit) -> "list[str]":
    """On a flashed board, one of a unit's `choices` may be several, a line each. Allocates."""
    return "\n".join(of.choices).split("\n") if of.choices else []


COUNT = unit("")
SECONDS = unit("s", 3)
PERCENT = unit("%", 2)
SWITCH = choice("OFF", "ON")


def _row(slot: int, header: str, of: Unit, low: int, high: int, default: int, access: int) -> "Any":
    if of.choices:
        low, high = 0, len(choices_of(of)) - 1
    return Parameter(slot, header, of, low, high, default, access)


def setting(slot: int, header: str, of: Unit, low: int, high: int, default: int) -> int:
    """A number that the user sets and the board stores."""
    return _row(slot, header, of, low, high, default, SETTING)


def option(slot: int, header: str, of: Unit, default: int = 0) -> int:
    """A setting that is one of its unit's choices."""
    return _row(slot, header, of, 0, 0, default, SETTING)


def reading(slot: int, header: str, of: Unit, initial: int = 0) -> int:
    """A value that the user can only read."""
    return _row(slot, header, of, -INT_MAX, INT_MAX, initial, READING)


def command(slot: int, header: str, of: Unit, low: int = -INT_MAX, high: int = INT_MAX) -> int:
    """An input that the user writes. The next step acts on it and puts NO_VALUE back."""
    return _row(slot, header, of, low, high, NO_VALUE, COMMAND)


def kept(slot: int, header: str, of: Unit) -> int:
    """A reading that survives a reset, such as an operation counter."""
    return _row(slot, header, of, 0, INT_MAX, 0, KEPT)


def is_stop(row: Parameter, value: int = 1) -> bool:
    """A link carries out a stop whatever else it refuses. A switch that is turned off is none."""
    named = row.access == COMMAND and row.header in ("STOP", "ABORt", "ABORT")
    return named and (value != 0 or row.unit != SWITCH)


class Values:
    """A group of integers, each declared as a row of the parameter table."""

    def __init__(self) -> None:
        for name, row in attributes(type(self)).items():
            if isinstance(row, Parameter):
                setattr(self, name, row.default)

    @classmethod
    def row_named(cls, name: str) -> "Any":
        return getattr(cls, name)

    @classmethod
    def rows(cls) -> "list[tuple[str, Parameter]]":
        """Each attribute's name and row, in slot order. Allocates."""
        found = attributes(cls).items()
        return sorted([row for row in found if isinstance(row[1], Parameter)], key=_slot_of)


def attributes(cls: type) -> "dict[str, Any]":
    """MicroPython's `dir` would try every name that the whole program knows."""
    found = {}
    if cls is not object:
        for base in cls.__bases__:
            found.update(attributes(base))
        found.update(cls.__dict__)
    return found


def _slot_of(row: "tuple[str, Parameter]") -> int:
    return row[1].slot
