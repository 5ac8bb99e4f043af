"""A board's parameter table, fetched from the board itself as far as it is needed."""

import json
import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from intakt.parameters import INT_MAX, KEPT, NO_VALUE, READING, Parameter, Unit
from intakt_design.errors import InputError, suggest
from intakt_design.parameters import name_of, to_engineering
from intakt_design.text import excerpt, printable, short_form
from intakt_host.lab.session import RefusedError, Session, garbled

Value = float | int | str

_NAME = re.compile(r"[a-z]\w*(\.\w+)+", re.ASCII)
_HEADER = re.compile(r"[A-Z][A-Za-z0-9]*(:[A-Z][A-Za-z0-9]*)*")
_NOT_A_NUMBER = "9.91E37"


class Entry(NamedTuple):
    station: str
    row: Parameter

    @property
    def name(self) -> str:
        return f"{self.station.lower()}.{name_of(self.row)}"

    @property
    def header(self) -> str:
        """The short form, from the root."""
        return short_form(f":{self.station}:{self.row.header}")

    def spell(self, raw: int) -> str:
        """A value as the console takes it, and as people read it."""
        unit = self.row.unit
        if unit.choices:
            return str(to_engineering(self.row, raw))
        return f"{raw / 10**unit.decimals:.{unit.decimals}f}"

    def show(self, raw: int) -> str:
        return "none" if raw == NO_VALUE else f"{self.spell(raw)} {self.row.unit.symbol}".strip()

    def parse(self, answer: str) -> int:
        unit = self.row.unit
        names = [name.upper() for name in unit.choices]
        if answer == _NOT_A_NUMBER:
            return NO_VALUE
        try:
            if answer in names:
                return names.index(answer)
            return self.checked(round(float(answer) * 10**unit.decimals))
        except (ValueError, OverflowError):
            raise garbled(f"a value for {self.name}") from None

    def checked(self, raw: int) -> int:
        choices = self.row.unit.choices
        if raw != NO_VALUE and not (0 <= raw < len(choices) if choices else abs(raw) <= INT_MAX):
            raise ValueError(raw)
        return raw


class Catalog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._whole: dict[str, list[Entry]] = {}
        self._known: dict[str, Entry] = {}

    @cached_property
    def stations(self) -> list[str]:
        names = self._session.ask("SYST:CAT?").split(",")
        if not all(map(_HEADER.fullmatch, names)):
            raise garbled("a list of stations")
        return names

    def station(self, name: str) -> str:
        """The board's spelling of a station's name, long or short."""
        for station in self.stations:
            if name.upper() in (station.upper(), short_form(station)):
                return station
        known = [station.lower() for station in self.stations]
        raise InputError(f"the board has no station {excerpt(name)}; {suggest(name, known)}")

    def entries(self, *stations: str) -> list[Entry]:
        """Every row of these stations, or of all."""
        wanted = [self.station(name) for name in stations] or self.stations
        for station in wanted:
            if station not in self._whole:
                self._whole[station] = self._fetch(station, station)
                self._known |= {entry.name: entry for entry in self._whole[station]}
        return [entry for station in wanted for entry in self._whole[station]]

    def streamed(self, station: str) -> list[Entry]:
        """The rows in a station's telemetry line."""
        return [entry for entry in self.entries(station) if entry.row.access in (READING, KEPT)]

    def find(self, name: str) -> Entry:
        """By a name such as `axis1.hold.delay`, or by its console header."""
        key = name.strip().lower().replace(":", ".").lstrip(".")
        if key not in self._known:
            station = self.station(key.partition(".")[0])
            try:
                if not _NAME.fullmatch(key):
                    raise RefusedError
                [self._known[key]] = self._fetch(station, key.replace(".", ":"))
            except RefusedError:
                names = [entry.name for entry in self.entries(station)]
                raise InputError(
                    f"the board has no parameter {excerpt(name)}; {suggest(key, names)}"
                ) from None
        return self._known[key]

    def _fetch(self, station: str, header: str) -> list[Entry]:
        answer = self._session.ask(f"SYST:CAT? {header}")
        try:
            return [Entry(station, _row(*row)) for row in json.loads(answer)["rows"]]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise garbled("a parameter table") from None


def parse_readings(entries: Sequence[Entry], fields: str) -> list[int] | None:
    """The integers of a telemetry line, or None if they are not those of these rows."""
    try:
        pairs = zip(entries, fields.split(","), strict=True)
        return [entry.checked(int(field) if field else NO_VALUE) for entry, field in pairs]
    except ValueError:
        return None


def _row(
    slot: int,
    header: str,
    access: int,
    symbol: str,
    decimals: int,
    choices: list[str],
    low: int = -INT_MAX,
    high: int = INT_MAX,
    default: int = 0,
    *_later: object,
) -> Parameter:
    if not _HEADER.fullmatch(header) or decimals not in range(10):
        raise ValueError(header)
    unit = Unit(printable(symbol), decimals, tuple(map(printable, choices)))
    return Parameter(int(slot), header, unit, int(low), int(high), int(default), access)
