"""The tables of a pandapower network, from its JSON or from a live one, as checked plain rows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from intakt_design.errors import InputError
from intakt_design.text import excerpt
from intakt_sim.oltc.grids.pandapower_formats import format_version, modernised, plain, split
from intakt_sim.oltc.grids.shapes import STEP_S, Shapes, Timetable

_REQUIRED: Any = object()
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
_PROFILE_TABLES = ("load", "renewables", "powerplants", "storage")


@dataclass(frozen=True)
class Row:
    where: str
    index: int
    cells: Mapping[str, Any]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where} {self.index}: {message}")

    def number(self, column: str, default: float = _REQUIRED) -> float:
        value = self.cells.get(column)
        if value is None or value != value:
            if default is _REQUIRED:
                raise self.error(f"{column} is missing; give it a value")
            return default
        if not isinstance(value, int | float) or not abs(value) < 1e15:
            raise self.error(f"{column} is {excerpt(value)}; write a number of a usual size")
        return value

    def positive(self, column: str, default: float = _REQUIRED) -> float:
        if (value := self.number(column, default)) <= 0:
            raise self.error(f"{column} is {value:g}; it must be above zero")
        return value

    def text(self, column: str) -> str:
        value = self.cells.get(column)
        return value if isinstance(value, str) else ""

    def changed(self, **cells: Any) -> "Row":
        return Row(self.where, self.index, {**self.cells, **cells})


class Tables:
    """Reads the JSON as data. pandapower's own reader would import whatever the file names."""

    def __init__(self, name: str, network: Mapping[str, Any]) -> None:
        self.name = name
        self._network = network
        self._rows: dict[str, list[Row]] = {}
        self.version = format_version(network) or (3, 0)
        settings = Row(f"{name}: network", 0, {"f_hz": plain(network.get("f_hz"))})
        self.frequency_hz = settings.positive("f_hz", 50)
        options = network.get("user_pf_options") or {}
        if not isinstance(options, Mapping):
            raise self._damaged("user_pf_options")
        self.options = Row(
            f"{name}: user_pf_options", 0, {key: plain(value) for key, value in options.items()}
        )

    def entries(self) -> list[str]:
        return list(self._network)

    def content(self, entry: str) -> list[str] | None:
        """The columns of a table of any shape, or none for a setting. None if nothing is in use."""
        value = self._network[entry]
        try:
            frame = split(value)
            columns = [str(column) for column in frame["columns"]]
            rows = [dict(zip(columns, cells, strict=True)) for cells in frame["data"]]
        except DAMAGE:
            return None if value is None or value == [] or value == "" else []
        return columns if any(row.get("in_service") not in (False,) for row in rows) else None

    def in_service(self, table: str) -> list[Row]:
        return [row for row in self.rows(table) if row.number("in_service", True)]

    def rows(self, table: str) -> list[Row]:
        if table not in self._rows:
            try:
                self._rows[table] = self._parse(table) if table in self._network else []
            except DAMAGE:
                raise self._damaged(table) from None
        return self._rows[table]

    def _parse(self, table: str) -> list[Row]:
        frame, rows = split(self._network[table]), []
        columns = [str(column) for column in frame["columns"]]
        for index, values in zip(frame["index"], frame["data"], strict=True):
            cells = dict(zip(columns, values, strict=True))
            if self.version < (3,):
                cells = modernised(table, cells, self.version)
            rows.append(Row(f"{self.name}: {table}", int(index), cells))
        return sorted(rows, key=lambda row: row.index)

    def profiles(self) -> Shapes | None:
        """SimBench's time series, under names such as "load/G3-A_pload"."""
        factors, times = {}, None
        try:
            for table, given in self._network.get("profiles", {}).items():
                frame = split(given) if table in _PROFILE_TABLES else {"data": []}
                for place, column in enumerate(frame["columns"] if frame["data"] else ()):
                    cells = [row[place] for row in frame["data"]]
                    if column == "time":
                        times = cells
                    else:
                        factors[f"{table}/{column}"] = np.array(cells, float)
        except DAMAGE:
            raise self._damaged("profiles") from None
        if not factors:
            return None
        lengths = {len(values) for values in factors.values()}
        if len(lengths) > 1 or not all(math.isfinite(v.sum()) for v in factors.values()):
            raise InputError(f"{self.name}: the profiles have gaps or differ in length; fill them")
        start, step_s = _start_and_step(times or [])
        return Shapes(Timetable(np.arange(lengths.pop(), dtype=float) * step_s, start), factors)

    def _damaged(self, table: str) -> InputError:
        return InputError(
            f"{self.name}: the table '{table}' is damaged; save it again with pandapower.to_json"
        )


def _start_and_step(times: list[Any]) -> tuple[datetime | None, float]:
    """Only the first two times are read: SimBench's later ones jump with daylight saving."""
    try:
        first, second = (datetime.strptime(time, "%d.%m.%Y %H:%M") for time in times[:2])
    except (ValueError, TypeError):
        return None, STEP_S
    return first, (second - first).total_seconds() if second > first else STEP_S
