"""Finds the table in a file: its separator or sheet, its header, and the wanted columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from intakt_design.errors import InputError
from intakt_design.files.advice import OptionNeededError
from intakt_design.files.cells import (
    BLANKS,
    MOST_COLUMNS,
    Cell,
    Layout,
    has_figure,
    layouts,
    text_of,
)
from intakt_design.files.headers import Column, tidy
from intakt_design.files.matching import Choice, Match, is_time, match_columns, parse_choices
from intakt_design.files.missing import Headers
from intakt_design.files.options import SheetOptions
from intakt_design.files.stamps import looks_dated
from intakt_design.files.tags import TAG_COLUMNS
from intakt_design.text import excerpt

_HEADER_WITHIN_ROWS = 100
_SAMPLE_ROWS = 50
_MOST_CELLS_TRIED = 1500

Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Located:
    layout: Layout
    """Its rows go on below the header."""
    headers: Headers
    sample: list[list[Cell]]
    """The first rows that hold figures."""
    notes: tuple[str, ...] = ()

    @property
    def is_tagged(self) -> bool:
        """Whether each row holds one tag's value, and the columns are yet to be made."""
        return "tag" in self.headers.matches


def locate(path: Path, columns: Sequence[Column], options: SheetOptions) -> Located:
    """The first row that names every required column. Or else, a refusal from the nearest miss."""
    choices = parse_choices(options.column, columns)
    fits: list[Located] = []
    misses: list[Located] = []
    faults: list[InputError] = []
    for layout in layouts(path, options):
        if layout.separator == BLANKS and (fits or any(map(_has_header_and_figures, misses))):
            break
        head, fault = _head(layout)
        found = _header_in(head, layout, columns, choices)
        if fault and found and not found.headers.lacking():
            raise fault
        faults += [fault] if fault else []
        if found:
            (misses if found.headers.lacking() else fits).append(found)
    fits = [fit for fit in fits if _has_header_and_figures(fit)] or fits
    if len(sheets := [fit.layout.sheet for fit in fits if fit.layout.sheet]) > 1:
        raise OptionNeededError(
            f"{path} has the table on sheets {excerpt(sheets, 80)}; give --sheet",
            sheet=max(fits, key=lambda fit: len(fit.sample)).layout.sheet,
        )
    if fits:
        return max(fits, key=lambda fit: (_is_fully_split(fit), len(fit.headers.names)))
    if faults:
        raise faults[0]
    if not misses:
        names = ", ".join(column.name for column in columns if column.required)
        raise InputError(f"{path} holds no table of numbers; give one with the columns {names}")
    raise max(misses, key=_nearness).headers.refusal(path, options, ())


def _head(layout: Layout) -> tuple[list[Row], InputError | None]:
    """A fault is kept for later, since it may come from trying the wrong separator."""
    head: list[Row] = []
    try:
        head.extend(islice(layout.rows, _HEADER_WITHIN_ROWS + _SAMPLE_ROWS))
    except InputError as fault:
        return head, fault
    return head, None


def _header_in(
    head: list[Row], layout: Layout, columns: Sequence[Column], choices: Sequence[Choice]
) -> Located | None:
    """The first row that fits, or else the one that comes nearest."""
    by_number = any(choice.header.isdecimal() for choice in choices)
    tried = []
    for at, names in _candidates([row for _, row in head], only_likeliest=by_number):
        below = head[at + 1 :]
        sample = [row for _, row in below if any(map(has_figure, row))][:_SAMPLE_ROWS]
        rest = layout._replace(rows=chain(below, layout.rows))
        tried.append(_matched(names, rest, sample, columns, choices))
        if tried[-1].headers.matches and not tried[-1].headers.lacking():
            return tried[-1]
    return max(reversed(tried), key=_nearness, default=None)


def _candidates(rows: list[list[Cell]], only_likeliest: bool) -> Iterator[tuple[int, list[str]]]:
    """Rows that could be the header, and last the likeliest. Before any figures it has no names."""
    top = rows[:_HEADER_WITHIN_ROWS]
    cells_left = 0 if only_likeliest else _MOST_CELLS_TRIED
    for at, row in enumerate(top):
        if cells_left > 0 and _filled(row) > 1 and not _is_figures(row):
            cells_left -= _filled(row)
            yield at, _names(row)
    runs = (at for at in range(len(top)) if all(map(_is_figures, rows[at : at + 3])))
    if (first := next(runs, None)) is None:
        return
    width = len(rows[first])
    above = [at for at in range(first) if len(rows[at]) >= width - 1 and _filled(rows[at]) > 1]
    if above:
        at = max(above, key=lambda at: _filled(rows[at]))
        yield at, _names(rows[at])
    else:
        yield first - 1, [""] * min(width, MOST_COLUMNS)


def _names(row: list[Cell]) -> list[str]:
    return [tidy(text_of(cell)) for cell in row[:MOST_COLUMNS]]


def _filled(row: list[Cell]) -> int:
    return sum(cell != "" for cell in row)


def _is_figures(row: list[Cell]) -> bool:
    figures = sum(map(has_figure, row))
    return figures > 1 and 2 * figures >= _filled(row)


def _has_header_and_figures(found: Located) -> bool:
    return any(found.headers.names) and any(map(_is_figures, found.sample))


def _is_fully_split(found: Located) -> bool:
    """Split at its decimal commas, a table may have the headers but not the cells."""
    places = [at for match in found.headers.matches.values() for at in match.places]
    cells = (str(row[at]) for row in found.sample[:1] for at in places if at < len(row))
    return not any(separator in cell for cell in cells for separator in "\t;")


def _nearness(found: Located) -> tuple[int, bool]:
    return len(found.headers.matches), any(found.headers.names)


def _matched(
    names: list[str],
    layout: Layout,
    sample: list[list[Cell]],
    columns: Sequence[Column],
    choices: Sequence[Choice],
) -> Located:
    notes: tuple[str, ...] = ()
    if layout.separator and any(names) and _has_row_names(names, sample, layout.separator):
        names, notes = ["", *names], ("The first cell of each row is taken for the row's name.",)
    found = Located(layout, _headers(names, sample, columns, choices), sample, notes)
    if found.headers.lacking() and (times := [column for column in columns if is_time(column)]):
        time_choices = [choice for choice in choices if choice.name == "time"]
        tagged = _headers(names, sample, [*times, *TAG_COLUMNS], time_choices)
        if not tagged.lacking():
            return replace(found, headers=tagged)
    return found


def _headers(
    names: list[str], sample: list[list[Cell]], columns: Sequence[Column], choices: Sequence[Choice]
) -> Headers:
    matches = match_columns(names, columns, choices)
    chosen = {choice.name for choice in choices}
    if sample and any(map(is_time, columns)) and "time" not in matches.keys() | chosen:
        dated = [at for at, cell in enumerate(sample[0][: len(names)]) if looks_dated(str(cell))]
        if dated and len(sample[0]) <= len(names) + 1:
            matches["time"] = Match((dated[0],), ("",), "guessed")
    steady = {at for at, cells in enumerate(zip(*sample, strict=False)) if len(set(cells)) == 1}
    return Headers(names, columns, matches, choices, steady)


def _has_row_names(names: list[str], sample: list[list[Cell]], separator: str) -> bool:
    """R writes a row's number before it, and gives that column no header."""
    if not sample or not all(len(row) == len(names) + 1 for row in sample):
        return False
    firsts = [text_of(row[0]) for row in sample]
    if not all(first.isdecimal() for first in firsts) or not any(row[-1] for row in sample):
        return False
    counted = firsts == [str(number) for number in range(1, len(sample) + 1)]
    # Among commas, the extra cell is more likely to come from a decimal comma.
    return looks_dated(str(sample[0][1])) or (counted and separator != ",")
