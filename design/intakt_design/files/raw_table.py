"""Takes the wanted columns out of a file, as cells that are not parsed yet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from intakt_design.errors import InputError
from intakt_design.files import spread_times
from intakt_design.files.advice import OptionNeededError
from intakt_design.files.cells import MOST_COLUMNS, Cell, text_of
from intakt_design.files.headers import Column
from intakt_design.files.locating import Located, locate
from intakt_design.files.matching import is_time, match_columns, parse_choices
from intakt_design.files.missing import Headers
from intakt_design.files.options import SheetOptions
from intakt_design.files.quality import QUALITY, Mask, bad_flags, flag_columns
from intakt_design.files.rows import Body, read_body
from intakt_design.files.tags import sort_by_tag


@dataclass
class Part:
    """One column of the file. A wanted column has several if it is given phase by phase."""

    header: str
    unit: str
    cells: list[Cell]
    lines: list[int]
    flagged: Mask | None = None
    ends_the_line: bool = False

    def __post_init__(self) -> None:
        """People repeat the header's unit beside a number. Any other unit stays, to be refused."""
        repeats = self.unit and self.unit in "".join(map(str, self.cells))
        for row, cell in enumerate(self.cells if repeats else ()):
            if isinstance(cell, str) and cell.endswith(self.unit):
                number = cell.removesuffix(self.unit).rstrip()
                self.cells[row] = number if number[-1:].isdigit() else cell


@dataclass
class RawTable:
    headers: Headers
    parts: dict[str, list[Part]]
    lines: list[int]
    separator: str
    is_tagged: bool = False
    notes: list[str] = field(default_factory=list)
    tally: Counter[str] = field(default_factory=Counter)


def read_table(
    path: Path, columns: Sequence[Column], options: SheetOptions, ragged: bool
) -> RawTable:
    is_log = any(map(is_time, columns)) and not ragged
    found = locate(path, [*columns, QUALITY] if is_log else columns, options)
    headers = found.headers
    if twinned := headers.twinned():
        raise headers.refusal(path, options, twinned)
    flags = flag_columns(headers.names, headers.columns, headers.matches) if is_log else {}
    places = sorted({at for match in headers.matches.values() for at in match.places} | set(flags))
    body = read_body(found, places, ragged)
    if body.damaged and not (is_log and options.gaps and len(body.damaged) < len(body.lines)):
        line, cause = body.damaged[0]
        if is_log and len(body.damaged) < len(body.lines):
            advice = "or give --gaps hold to leave such rows out"
            raise OptionNeededError(f"{path}, line {line}: {cause}, {advice}", gaps="hold")
        raise InputError(f"{path}, line {line}: {cause}")
    if not body.lines:
        raise InputError(f"{path} has a header but no data; export it again")
    table = RawTable(headers, _parts(found, body, flags), body.lines, found.layout.separator)
    _join_time(table)
    if found.is_tagged:
        table = _by_tag(path, table, columns, options)
    table.notes[:0] = found.notes
    table.tally.update({"passed over": body.passed_over, "damaged": len(body.damaged)})
    return table


def _parts(found: Located, body: Body, flags: dict[int, list[int]]) -> dict[str, list[Part]]:
    headers = found.headers
    flagged: dict[int, Mask] = {}
    for at, owned in flags.items():
        bad = bad_flags(headers.names[at], body.cells[at], QUALITY.name in headers.matches)
        flagged |= {place: flagged.get(place, False) | bad for place in owned}
    units = {at: text_of(cell).strip("-()[] ") for at, cell in enumerate(body.units)}
    last = len(headers.names) - 1 if found.layout.separator else None
    return {
        name: [
            Part(
                headers.names[at] or f"column {at + 1}",
                unit or units.get(at, ""),
                body.cells[at],
                body.lines,
                flagged.get(at),
                ends_the_line=at == last,
            )
            for at, unit in zip(match.places, match.units, strict=True)
        ]
        for name, match in headers.matches.items()
    }


def _join_time(table: RawTable) -> None:
    if len(pieces := table.parts.get("time", [])) > 1:
        columns = [(piece.header, [*map(text_of, piece.cells)]) for piece in pieces]
        joined = spread_times.joined(columns, table.notes)
        table.parts["time"] = [Part(pieces[-1].header, "", list(joined), table.lines)]


def _by_tag(
    path: Path, table: RawTable, columns: Sequence[Column], options: SheetOptions
) -> RawTable:
    (time,), (value,) = table.parts["time"], table.parts["value"]
    cells = {name: parts[0].cells for name, parts in table.parts.items()}
    tags = sort_by_tag([text_of(cell) for cell in time.cells], cells)
    if len(tags.names) > MOST_COLUMNS:
        raise InputError(f"{path} has over {MOST_COLUMNS:,} tags; export only those of one busbar")
    measured = [column for column in columns if not is_time(column)]
    choices = [c for c in parse_choices(options.column, [*columns, QUALITY]) if c.name != "time"]
    headers = Headers(tags.names, measured, match_columns(tags.names, measured, choices), choices)
    if headers.lacking() or headers.twinned():
        raise headers.refusal(path, options, headers.twinned())
    matches = headers.matches
    used = {moment for match in matches.values() for at in match.places for moment in tags.rows[at]}
    moments = sorted(used)
    firsts = [tags.moments[moment] for moment in moments]
    lines = [table.lines[row] for row in firsts]

    def part(at: int, unit: str) -> Part:
        rows = [tags.rows[at].get(moment) for moment in moments]
        bad = value.flagged
        return Part(
            tags.names[at],
            unit,
            ["" if row is None else value.cells[row] for row in rows],
            [
                line if row is None else table.lines[row]
                for row, line in zip(rows, lines, strict=True)
            ],
            None if bad is None else np.array([row is not None and bad[row] for row in rows]),
            value.ends_the_line,
        )

    parts = {name: [*map(part, match.places, match.units)] for name, match in matches.items()}
    parts["time"] = [Part(time.header, time.unit, [time.cells[row] for row in firsts], lines)]
    note = f"Each row holds one tag, and there are {len(tags.names)} tags."
    return RawTable(
        headers, parts, lines, table.separator, is_tagged=True, notes=[*table.notes, note]
    )
