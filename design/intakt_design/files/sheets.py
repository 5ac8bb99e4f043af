"""The one way in for a user's table: a load log, calibration points, a curve or a recording."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intakt_design.errors import InputError
from intakt_design.files import quality, stamps, times
from intakt_design.files.advice import OptionNeededError
from intakt_design.files.cells import has_figure, text_of
from intakt_design.files.headers import Column
from intakt_design.files.numerals import decimal_mark, parse_number
from intakt_design.files.options import SheetOptions
from intakt_design.files.quality import Mask
from intakt_design.files.raw_table import Part, RawTable, read_table
from intakt_design.files.schema import SECONDS_IN
from intakt_design.files.stamps import Floats, RowError, Stamps
from intakt_design.files.tally import Tally, tally_of
from intakt_design.files.times import Timeline
from intakt_design.text import excerpt

__all__ = ["Column", "Sheet", "Timeline", "read_sheet"]

_TIME_UNITS = Column("", units=SECONDS_IN | {"sec": 1, "seconds": 1, "minutes": 60, "hours": 3600})
_PLAIN_NUMBER = re.compile(r"[-+]?[\d\s]*[.,]?\d*([eE][-+]?\d+)?")
_LARGEST_COUNT = 1e18
_NO_VALUE = ("", "nan", "n/a", "#n/a", "na", "null", "-")


def read_sheet(
    path: Path, columns: Sequence[Column], options: SheetOptions | None = None, ragged: bool = False
) -> "Sheet":
    """With `ragged`, a row that ends early is read as far as it goes."""
    options = options or SheetOptions()
    return Sheet(path, read_table(path, columns, options, ragged), columns, options)


class Sheet:
    """The wanted columns of one file. Each is parsed when asked for.

    Ask a log for its timeline first. From then on its columns may have gaps.
    """

    def __init__(
        self, path: Path, table: RawTable, columns: Sequence[Column], options: SheetOptions
    ) -> None:
        self.path = path
        self.options = options
        self.headers = table.headers
        self.guesses = table.notes
        """What was taken for granted, in sentences. A caller adds its own."""
        self._table = table
        self._columns = {column.name: column for column in columns}
        self._parts = {
            name: parts
            for name, column in self._columns.items()
            if (parts := table.parts.get(name))
            if column.required or any(text_of(cell) for part in parts for cell in part.cells)
        }
        self._used: dict[str, Column] = {}
        self._order: NDArray[np.intp] | None = None
        self._held, self._flagged, self._cut = np.zeros((3, len(self)), dtype=bool)

    def __contains__(self, name: str) -> bool:
        return name in self._parts

    def __len__(self) -> int:
        return len(self._table.lines)

    @property
    def tally(self) -> Tally:
        """It counts the gaps of the columns that have been asked for."""
        counts = self._table.tally.copy()
        counts["flagged"] = int(self._flagged.sum())
        counts["held"] = int((self._held & ~self._flagged).sum())
        return tally_of(len(self), counts)

    @property
    def notes(self) -> list[str]:
        return [
            *filter(None, [self.tally.sentence, self.headers.guessed(self._used), *self.guesses])
        ]

    def error(self, row: int, cause: str, **remedy: Any) -> InputError:
        return self._error_at(self._table.lines[row], cause, **remedy)

    def parts(self, name: str) -> list[Part]:
        column = self._used[name] = self._columns[name]
        if name in self.headers.matches and self.headers.matches[name].how == "twins":
            raise self.headers.refusal(self.path, self.options, [column])
        return self._parts[name]

    def texts(self, name: str) -> list[str]:
        return [text_of(cell) for cell in self.parts(name)[0].cells]

    def unit(self, name: str, part: Part | None = None) -> str | None:
        column, written = self._columns[name], (part or self.parts(name)[0]).unit
        unit = column.known_unit(written)
        if column.units and unit is None and (written or column.unit_required):
            fault = f"an unknown unit, {excerpt(written)}" if written else "no unit"
            headers = " or ".join(f"'{name} ({unit})'" for unit in list(column.units)[:3])
            raise InputError(
                f"{self.path}: column '{name}' has {fault}; "
                f"head it {headers}, or give its unit with --column"
            )
        return unit

    def factor(self, name: str, part: Part | None = None) -> float | None:
        """From the file's unit into the caller's. None if the file gives no unit."""
        unit = self.unit(name, part)
        return None if unit is None else self._columns[name].units[unit]

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """In the caller's unit, and in the file's order. Phases are made one."""
        parts = self.parts(name)
        each = [self._filled(name, part, blank) for part in parts]
        if len(parts) == 1:
            return each[0]
        way = self._columns[name].phases
        live = [n for n, values in enumerate(each) if values.any()] or [0]
        headers = ", ".join(excerpt(parts[n].header, 72) for n in live)
        self.guesses.append(f"For {name}, the {way} of {headers} is taken.")
        total: Floats = np.sum(each, axis=0)
        return total if way == "sum" else total / len(live)

    def readings(self, name: str, part: Part) -> Floats:
        """One part's values in the caller's unit, with NaN wherever it has none."""
        values = self._parse(name, part)
        if self._order is not None:
            values[self._order[quality.sentinels(values[self._order])]] = np.nan
            if part.ends_the_line:
                values[self._cut_rows(part)] = np.nan
        if part.flagged is not None:
            values[part.flagged] = np.nan
            self._flagged |= part.flagged
        return values * (self.factor(name, part) or 1)

    def without(self, values: Floats, wild: Mask, cause: str) -> Floats:
        """Refuses the first wild row for this cause. With --gaps hold, a few are gaps."""
        if not wild.any():
            return values
        if np.count_nonzero(wild) > max(1, len(self) / 20) or wild.all():
            raise self.error(int(wild.argmax()), cause)
        if self.options.gaps is None:
            raise self.error(int(wild.argmax()), f"{cause}, or give --gaps hold", gaps="hold")
        return self._hold(np.where(wild, np.nan, values))

    def timeline(self, name: str) -> Timeline:
        if len(self) < 2:
            raise InputError(f"{self.path} has one row of data; a log needs at least two")
        # Rows of tags come tag by tag as often as time by time.
        options = replace(self.options, sort=True) if self._table.is_tagged else self.options
        try:
            read = self._stamps(name)
            timeline = times.arrange(read, options, self._table.tally)
        except RowError as error:
            raise self.error(error.row, str(error), **error.remedy) from None
        self.guesses += read.notes
        if changes := self._table.tally["clock changes"]:
            self.guesses.append(f"Changes to or from summer time are taken out: {changes}.")
        self._order = timeline.order
        return timeline

    def _stamps(self, name: str) -> Stamps:
        (part,), texts = self.parts(name), self.texts(name)
        unit = _TIME_UNITS.known_unit(part.unit)
        if not _PLAIN_NUMBER.fullmatch(texts[0]) or (stamps.is_compact(texts[0]) and not unit):
            read: Stamps | None = times.parse_stamps(texts, self.options)
        elif not texts[0]:
            raise RowError(0, f"{name} has no value; fill it in")
        elif unit:
            counts = self._parse(name, part)
            seconds = (
                np.where(abs(counts) < _LARGEST_COUNT, counts, np.nan) * _TIME_UNITS.units[unit]
            )
            read = Stamps(seconds, np.zeros(len(self)), False, [])
        else:
            read = times.from_numbers(self._parse(name, part))
        if read is None:
            raise InputError(
                f"{self.path}: column '{name}' holds numbers of no known unit; "
                f"head it '{name} (s)', '{name} (min)' or '{name} (h)', or give it with --column"
            )
        if unread := int((lost := np.isnan(read.wall)).sum()):
            row = int(lost.argmax())
            cause = f"{excerpt(texts[row])} is not a time; write it as 2024-03-14 09:30"
            if unread > len(self) / 10:
                raise RowError(row, cause)
            if self.options.gaps is None:
                raise RowError(row, f"{cause}, or give --gaps hold to skip the row", gaps="hold")
            self._table.tally["damaged"] += unread
        return read

    @cached_property
    def _mark(self) -> str:
        if self.options.decimal:
            return {"point": ".", "comma": ","}[self.options.decimal]
        columns = [
            part.cells
            for name, parts in self._parts.items()
            for part in parts
            if name != "time" or any(mark in str(part.cells[-1]) for mark in ".,")
        ]
        try:
            mark = decimal_mark(columns, self._table.separator)
        except ValueError as error:
            raise InputError(f"{self.path}: {error}") from None
        if mark.doubtful:
            other = "comma" if mark.character == "." else "point"
            self.guesses.append(
                f"{excerpt(mark.doubtful)} is taken to have decimals; "
                f"if it has thousands, give --decimal {other}."
            )
        return mark.character

    def _parse(self, name: str, part: Part) -> Floats:
        """NaN for an empty cell or a word. A number that is written wrongly is refused."""
        cells, mark = part.cells, self._mark
        # The quick way, for a clean column. Python alone would take 1_0 for a number.
        with suppress(ValueError):
            plain = mark == "." and not any(isinstance(c, str) and "_" in c for c in cells)
            if plain and np.isfinite(clean := np.array(cells, dtype=float)).all():
                return clean
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = parse_number(cell, mark)
            except ValueError:
                if has_figure(cell) and not (part.flagged is not None and part.flagged[row]):
                    raise self._no_number(name, part, row) from None
        return values

    def _cut_rows(self, part: Part) -> Mask:
        cut = quality.cut_cells(part.cells, self._mark)
        others = [p.cells for name, parts in self._parts.items() for p in parts if name != "time"]
        for row in np.flatnonzero(cut).tolist():
            # An outage is often written as bare zeros.
            cut[row] = [text_of(cells[row]) for cells in others].count("0") < 2
        if cut.any():
            row = int(cut.argmax())
            self.guesses.append(
                f"Line {part.lines[row]} ends in {excerpt(text_of(part.cells[row]))}, with fewer "
                "decimals than the other rows, and is taken to be cut short."
            )
        self._cut |= cut
        return cut

    def _filled(self, name: str, part: Part, blank: float | None) -> Floats:
        values = self.readings(name, part)
        if not (gaps := np.isnan(values)).any():
            return values
        if blank is not None or self._order is None:
            for row in np.flatnonzero(gaps).tolist():
                if blank is None or text_of(part.cells[row]).lower() not in _NO_VALUE:
                    raise self._no_number(name, part, row)
            return np.where(gaps, blank or 0.0, values)
        if gaps[self._order].all():
            cause = "is flagged as bad" if part.flagged is not None else "has no value"
            raise self._error_at(part.lines[0], f"{name} {cause}, here or in any other row")
        # A value that the file itself flags, or that is only suspect, needs no option.
        unexplained = self._order[(gaps & ~self._flagged & ~self._cut)[self._order]]
        if len(unexplained) and self.options.gaps is None:
            row = int(unexplained.min())
            raise self._error_at(
                part.lines[row],
                f"{name} {_lack(part, row)}; fill it in, or give --gaps hold",
                gaps="hold",
            )
        return self._hold(values)

    def _hold(self, values: Floats) -> Floats:
        order = np.arange(len(self)) if self._order is None else self._order
        self._held[order] |= np.isnan(values[order])
        in_order = times.held(values[order])
        # Rows that were left out of the timeline get a harmless value.
        filled = np.full(len(values), in_order[0])
        filled[order] = in_order
        return filled

    def _no_number(self, name: str, part: Part, row: int) -> InputError:
        text = text_of(part.cells[row])
        if text.lower() in _NO_VALUE:
            return self._error_at(part.lines[row], f"{name} has no value; fill it in")
        mark = "point" if self._mark == "." else "comma"
        hint = f" with a decimal {mark}, or give --decimal" if re.search("[.,]", text) else ""
        return self._error_at(part.lines[row], f"{name} is {excerpt(text)}; write a number{hint}")

    def _error_at(self, line: int, cause: str, **remedy: Any) -> InputError:
        message = f"{self.path}, line {line}: {cause}"
        return OptionNeededError(message, **remedy) if remedy else InputError(message)


def _lack(part: Part, row: int) -> str:
    text = text_of(part.cells[row])
    if text.lower() in _NO_VALUE:
        return "has no value"
    return f"is {excerpt(text)}" + (", which is a code for no value" * has_figure(text))
