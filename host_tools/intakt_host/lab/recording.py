"""A recording is a CSV file: a row of readings for each period, then a trace for `replay`.

The trace holds the board's own record of each controller step, as `kind,station,fields|`. Each row
is on the disk before the next is begun, so a killed monitor loses one row at most.
"""

import os
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from intakt.parameters import NO_VALUE
from intakt_design.errors import InputError
from intakt_design.files.cells import MOST_BYTES, MOST_ROWS
from intakt_design.files.clashes import require_no_input
from intakt_design.files.options import SheetOptions
from intakt_design.files.output import csv_rows
from intakt_design.files.sheets import Column, read_sheet
from intakt_host.lab.catalog import Entry
from intakt_host.lab.stream import Line

INTERRUPTED = "I"
"""The kind of record that marks a reset or a lost link."""
ROWS_MISSING = "M"

_FORMAT = "format 2"
# The formats differ only in their snapshots, each of which says which it is.
_READABLE = ("format 1", _FORMAT)
_END = "|"
# A spreadsheet's cell holds 32,767 characters.
_LONGEST_TRACE = 20_000
_SYNC_EVERY_S = 1.0


class Recorder:
    def __init__(self, path: Path, entries: Sequence[Entry]) -> None:
        self.path = path
        self._entries = entries
        self._values: dict[Entry, int] = {}
        self._trace = ""
        self._time_s = 0.0
        self._lost = self._rows = self._bytes = 0
        self._written_at = self._synced_at = time.monotonic()

    @property
    def full(self) -> bool:
        """Whether the file is getting too large to be read again."""
        return self._bytes > 0.9 * MOST_BYTES or self._rows > 0.9 * MOST_ROWS

    def open(self) -> Path | None:
        """Begins the file. One that is already there is renamed; returns its new name."""
        try:
            require_no_input(self.path)
            kept = _move_aside(self.path)
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self.path.open("wb", buffering=0)
        except OSError as error:
            raise self._failed(error) from error
        self._rows = self._bytes = 0
        names = (f"{e.name} ({e.row.unit.symbol})".removesuffix(" ()") for e in self._entries)
        self._write(["time (s)", "clock", *names, "row", "lost lines", f"trace ({_FORMAT})"])
        return kept

    def sample(self, time_s: float, values: dict[Entry, int], lost: int) -> None:
        if not values.keys().isdisjoint(self._values):
            self._flush()
        self._time_s, self._lost = time_s, lost
        self._values |= values
        if len(self._values) == len(self._entries):
            self._flush()

    def trace(self, time_s: float, line: Line, lost: int) -> None:
        self._time_s, self._lost = time_s, lost
        fields = line.fields.replace("%", "%25").replace(_END, "%7C")
        self._trace += f"{line.kind},{line.station},{fields}{_END}"
        if len(self._trace) > _LONGEST_TRACE or time.monotonic() - self._written_at > _SYNC_EVERY_S:
            self._flush()

    def interrupt(self, time_s: float, lost: int) -> None:
        self.trace(time_s, Line(time_s, INTERRUPTED, "", ""), lost)
        self._flush()

    def close(self) -> None:
        with self._file:
            self._flush()

    def _flush(self) -> None:
        if not (self._values or self._trace):
            return
        raws = (self._values.get(entry, NO_VALUE) for entry in self._entries)
        cells = (
            "" if raw == NO_VALUE else e.spell(raw)
            for e, raw in zip(self._entries, raws, strict=True)
        )
        clock = datetime.now().astimezone().isoformat(timespec="milliseconds")
        self._rows += 1
        row = [f"{self._time_s:.3f}", clock, *cells, self._rows, self._lost, self._trace]
        self._values, self._trace = {}, ""
        self._write(row)

    def _write(self, row: Sequence[object]) -> None:
        try:
            data = memoryview(csv_rows([row]).encode())
            self._bytes += len(data)
            while data:
                data = data[self._file.write(data) :]
            self._written_at = time.monotonic()
            if self._written_at - self._synced_at > _SYNC_EVERY_S and self.path.is_file():
                os.fsync(self._file.fileno())
                self._synced_at = self._written_at
        except OSError as error:
            raise self._failed(error) from error

    def _failed(self, error: OSError) -> InputError:
        return InputError(f"cannot write {self.path}: {error.strerror}; choose another place")


def _move_aside(path: Path) -> Path | None:
    if not (path.is_file() and path.stat().st_size):
        return None
    names = (path.with_stem(f"{path.stem}.{number}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))


class Record(NamedTuple):
    time_s: float
    kind: str
    station: str
    fields: str


def read_recording(path: Path, options: SheetOptions | None = None) -> Iterator[Record]:
    columns = [
        Column("time", units={"s": 1}),
        Column("row"),
        Column("trace", units=dict.fromkeys(_READABLE, 1)),
    ]
    sheet = read_sheet(path, columns, options, ragged=True)
    try:
        sheet.unit("trace")
    except InputError as error:
        raise InputError(f"{str(error).partition(';')[0]}; update intakt to read it") from None
    # A row that was torn by a kill has nothing whole in its trace, and may lack its number.
    traces = sheet.texts("trace")
    rows, times = sheet.numbers("row", blank=0), sheet.numbers("time", blank=0)
    for index, trace in enumerate(traces):
        time_s = float(times[index])
        torn = index == len(traces) - 1 and not trace.endswith(_END)
        if index and rows[index] != rows[index - 1] + 1 and not torn:
            yield Record(time_s, ROWS_MISSING, "", f"{rows[index - 1]:.0f} and {rows[index]:.0f}")
        for text in trace.split(_END)[:-1]:
            kind, station, fields = [*text.split(",", 2), "", ""][:3]
            yield Record(time_s, kind, station, fields.replace("%7C", _END).replace("%25", "%"))
