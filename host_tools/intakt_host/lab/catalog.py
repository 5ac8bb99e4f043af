"""A board's parameter table, fetched from the board itself as far as it is needed."""

import json
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from intakt.parameters import INT_MAX, KEPT, NO_VALUE, READING, Parameter, Unit
from intakt_design.component.bundled import why_absent
from intakt_design.errors import InputError, suggest
from intakt_design.parameters import name_of, to_engineering
from intakt_design.text import excerpt, printable, short_form
from intakt_host.lab.session import RefusedError, Session, garbled
from intakt_host.lab.units import PROFILE_KEYS, Scale, counts_steps

Value = float | int | str

_NAME = re.compile(r"[a-z]\w*(\.\w+)+", re.ASCII)
_HEADER = re.compile(r"[A-Z][A-Za-z0-9]*(:[A-Z][A-Za-z0-9]*)*")
_NOT_A_NUMBER = "9.91E37"
_AXIS = re.compile(r"AXIS\d+")
_AXIS_OF_TARGET = {"line.x": "AXIS1", "line.y": "AXIS2", "line.z": "AXIS3", "line.a": "AXIS4"}
_SCALE = re.compile(r"(MM|DEG);([1-9]\d{0,9});([1-9]\d{0,9})")


class Entry(NamedTuple):
    station: str
    row: Parameter
    scale: Scale | None = None
    """For a row that was named in its axis's unit. Its integers are the board's all the same."""

    @property
    def name(self) -> str:
        suffix = f".{self.scale.unit}" if self.scale else ""
        return f"{self.station.lower()}.{name_of(self.row)}{suffix}"

    @property
    def unscaled(self) -> "Entry":
        return Entry(self.station, self.row) if self.scale else self

    def scaled(self, scale: Scale | None) -> "Entry | None":
        """The same row in this unit, if there is one and the row counts steps."""
        return self._replace(scale=scale) if scale and counts_steps(self.row) else None

    @property
    def header(self) -> str:
        """The short form, from the root."""
        return short_form(f":{self.station}:{self.row.header}")

    def spell(self, raw: int) -> str:
        """A value as the console takes it, and as files hold it."""
        unit = self.row.unit
        if unit.choices:
            return str(to_engineering(self.row, raw))
        return f"{raw / 10**unit.decimals:.{unit.decimals}f}"

    def show(self, raw: int) -> str:
        if raw == NO_VALUE:
            return "none"
        if self.scale:
            return self.scale.show(self.row, raw)
        return f"{self.spell(raw)} {self.row.unit.symbol}".strip()

    def show_beside(self, raw: int, scale: Scale | None) -> str:
        """With millimetres or degrees after any steps."""
        scaled = raw != NO_VALUE and self.scaled(scale)
        return f"{self.show(raw)} ({scaled.show(raw)})" if scaled else self.show(raw)

    def value(self, raw: int) -> Value:
        """A number in the unit of its name, NaN if there is none, or the name of a choice."""
        if self.scale and raw != NO_VALUE:
            return float(self.scale.from_raw(self.row, raw))
        return to_engineering(self.row, raw)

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
        self._scales: dict[str, Scale | None] = {}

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
        mend = why_absent(name, known) or suggest(name, known)
        raise InputError(f"the board has no station {excerpt(name)}; {mend}")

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
        """By a name such as `axis1.hold.delay` or `axis1.speed.mm`, or by its console header."""
        key = name.strip().lower().replace(":", ".").lstrip(".")
        if key not in self._known:
            station = self.station(key.partition(".")[0])
            try:
                self._known[key] = self._look_up(station, key)
            except RefusedError:
                entries = self.entries(station)
                names = [entry.name for entry in (*entries, *self.scaled(entries))]
                mend = why_absent(key, names) or suggest(key, names)
                raise InputError(f"the board has no parameter {excerpt(name)}; {mend}") from None
        return self._known[key]

    def scale(self, station: str) -> Scale | None:
        """An axis's unit, if it has one. Any other station has none."""
        if station not in self._scales:
            # A table that is at hand saves asking a board that has no units.
            lacks_units = station in self._whole and f"{station.lower()}.unit" not in self._known
            may_have = _AXIS.fullmatch(station) and not lacks_units
            self._scales[station] = self._ask_scale(station) if may_have else None
        return self._scales[station]

    def scaled(self, entries: Sequence[Entry]) -> list[Entry]:
        """Those of these rows that can be named in a unit, so named."""
        axes = ((entry, _axis_of(entry)) for entry in entries)
        found = (entry.scaled(self.scale(axis)) for entry, axis in axes if axis in self.stations)
        return [entry for entry in found if entry]

    def scales_hold(self) -> bool:
        """Whether a board that has been away still has the units that it told."""
        return all(self._ask_scale(axis) == scale for axis, scale in self._scales.items() if scale)

    def _look_up(self, station: str, key: str) -> Entry:
        stem, _, suffix = key.rpartition(".")
        if suffix in PROFILE_KEYS and (station == "LINE" or _AXIS.fullmatch(station)):
            return self._in_unit(self._known.get(stem) or self._fetch_row(station, stem), suffix)
        return self._fetch_row(station, key)

    def _in_unit(self, entry: Entry, unit: str) -> Entry:
        if entry.scale or not counts_steps(entry.row):
            raise InputError(f"{entry.name} is not counted in steps; leave out '.{unit}'")
        if (axis := _axis_of(entry)) not in self.stations:
            raise InputError(
                f"{entry.name} is for {axis.lower()}, which the board lacks; remove it"
            )
        if not (scale := self.scale(axis)):
            raise InputError(
                f"{axis.lower()} has no unit; use {entry.name}, in steps, or give the axis "
                f"{PROFILE_KEYS[unit]} in its profile and flash the board again"
            )
        if scale.unit != unit:
            raise InputError(
                f"{axis.lower()} is in {scale.unit}, not {unit}; use {entry.name}.{scale.unit}"
            )
        return entry._replace(scale=scale)

    def _ask_scale(self, axis: str) -> Scale | None:
        try:
            answer = self._session.ask(f":{axis}:UNIT?;:{axis}:UNIT:STEP?;:{axis}:UNIT:PER?")
        except RefusedError:
            return None
        if answer.startswith("NONE;"):
            return None
        if not (told := _SCALE.fullmatch(answer)):
            raise garbled("an axis's unit")
        return Scale(told[1].lower(), Fraction(int(told[2]), int(told[3])))

    def _fetch_row(self, station: str, key: str) -> Entry:
        if not _NAME.fullmatch(key):
            raise RefusedError
        [entry] = self._fetch(station, key.replace(".", ":"))
        return entry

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


def _axis_of(entry: Entry) -> str:
    return _AXIS_OF_TARGET.get(entry.name, entry.station)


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
