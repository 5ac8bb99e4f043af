"""Holds a board's stations against one another: their names, addresses, rows and links."""

import re
from collections.abc import Iterable, Mapping
from zlib import crc32

from intakt.controller import Controller
from intakt.link.system import System
from intakt.parameters import SETTING, WRITABLE, Parameter, Unit
from intakt_design.component.bundled import why_absent
from intakt_design.component.declaration import StationKind, resolve
from intakt_design.component.wiring import Link, Rows
from intakt_design.errors import suggest
from intakt_design.parameters import name_of
from intakt_design.text import excerpt, short_form

SYSTEM = {"SYSTem": StationKind(System)}

FIRST_ADDRESS = 10_000
"""All below this belongs to the bundled stations, those of later releases included."""
REGISTERS = 200
PLACES = (0x10000 - FIRST_ADDRESS) // REGISTERS

_HEADER = re.compile(r"[A-Z][A-Za-z0-9]*(:[A-Z][A-Za-z0-9]*)*")
_CHOICE = re.compile(r"[A-Z0-9][A-Za-z0-9_-]{0,19}")
_LONGEST_HEADER = 40


def address_of(station: str) -> int:
    """From its name alone, so that no other component, and no order of them, can move it."""
    return FIRST_ADDRESS + REGISTERS * (crc32(station.upper().encode()) % PLACES)


def check_addresses(addresses: Mapping[str, int]) -> None:
    owners: dict[int, str] = {}
    for station, address in addresses.items():
        if owners.setdefault(address, station) != station:
            places = range(FIRST_ADDRESS, FIRST_ADDRESS + PLACES * REGISTERS, REGISTERS)
            free = next(place for place in places if place not in addresses.values())
            raise ValueError(
                f"{station} and {owners[address]} would share Modbus address {address}; "
                f"add {station.lower()} = {free} under [addresses]"
            )


def check_names(stations: Iterable[str]) -> None:
    heard: dict[str, str] = {}
    for station in stations:
        # The console lets a final 1 be left out.
        for spelling in _spellings(station) | _spellings(station.removesuffix("1")):
            if spelling in heard:
                raise ValueError(
                    f"the console could not tell {station} from {heard[spelling]}; rename yours"
                )
            heard[spelling] = station


def rows_of(kind: StationKind, controller: Controller | None = None) -> list[Parameter]:
    controller = controller or resolve(kind.controller)()
    groups = (controller.settings, controller.inputs, controller.outputs, *map(resolve, kind.extra))
    return [row for group in groups for _, row in group.rows()]


def check_rows(station: str, rows: list[Parameter]) -> None:
    """Of a user's station."""
    for at, row in enumerate(rows):
        name, unit = f"{station}:{row.header}", row.unit
        if not _HEADER.fullmatch(str(row.header)) or len(row.header) > _LONGEST_HEADER:
            raise ValueError(f"{excerpt(name)} is no header; write it as in DELay:FIRSt")
        numbers = (row.slot, row.low, row.high, row.default, unit.decimals)
        if not all(isinstance(n, int) and -(1 << 30) <= n < 1 << 30 for n in numbers):
            raise ValueError(f"{name} has a float or an overflow; give it integers of 31 bits")
        if not (0 <= row.slot < REGISTERS // 2 and 0 <= unit.decimals < 10):
            raise ValueError(f"{name} needs a slot below {REGISTERS // 2}, and under 10 decimals")
        if not all(_CHOICE.fullmatch(str(choice)) for choice in unit.choices):
            raise ValueError(
                f"{name} has a choice that no console line can hold; write it as RAISe"
            )
        if row.access == SETTING and not row.low <= row.default <= row.high:
            raise ValueError(f"{name} has its default outside its range; move either")
        for other in rows[:at]:
            if other.slot == row.slot:
                raise ValueError(f"{name} has the slot of {other.header}; give it another")
            if any(_names(spelling, other.header) for spelling in _spellings(row.header)):
                raise ValueError(f"the console could not tell {name} from {other.header}")


def find_row(key: str, board: Rows) -> tuple[str, Parameter]:
    """The station and the row that the console would take a name such as `axis1.speed` for."""
    name, _, header = key.replace(".", ":").partition(":")
    station = next((each for each in board if _names(name, each) or _names(f"{name}1", each)), None)
    if not station:
        known = [each.lower() for each in board]
        mend = why_absent(name, known) or f"add its section, or {suggest(name, known)}"
        raise ValueError(f"this board has no station {excerpt(name)}; {mend}")
    row = next((row for row in board[station] if _names(header, row.header)), None)
    if not row:
        names = [f"{station.lower()}.{name_of(row)}" for row in board[station]]
        mend = why_absent(key, names) or suggest(key, names)
        raise ValueError(f"there is no row {excerpt(key)}; {mend}")
    return station, row


def check_link(link: Link, board: Rows) -> None:
    station, row = find_row(link.row, board)
    if link.writes and (row.access not in WRITABLE or station in SYSTEM):
        raise ValueError(f"a component can only read {link.row}; name a command or a setting")
    if link.unit and row.unit != link.unit:
        raise ValueError(f"{link.row} is in {_as_declared(row.unit)}; give your row that unit")


def _as_declared(unit: Unit) -> str:
    if unit.choices:
        return f"choice({', '.join(map(repr, unit.choices))})"
    return f"unit({unit.symbol!r}, {unit.decimals})"


def _spellings(name: str) -> set[str]:
    return {name.upper(), short_form(name)}


def _names(text: str, header: str) -> bool:
    """Whether the console takes the text for this header."""
    words, parts = text.upper().split(":"), header.split(":")
    pairs = zip(words, parts, strict=False)
    return len(words) == len(parts) and all(word in _spellings(part) for word, part in pairs)
