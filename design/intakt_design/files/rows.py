"""Sorts the rows below a header into data, rows that hold none, and rows that are damaged."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from intakt_design.files.cells import Cell, has_figure, text_of
from intakt_design.files.headers import tidy
from intakt_design.files.locating import Located
from intakt_design.files.shifts import is_shifted

_COMMENT = re.compile(r"#( |$)|```")
_TOTAL = re.compile(r"(total|sum|average|итого|всего|summe)s?:?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"((grand|sub|daily|monthly) ?)?(totals?|sum|average|avg|mean|min(imum)?|max(imum)?|count"
    r"|summe|gesamt\w*|mittel\w*|итого?|всего|сумма|среднее|мин\w*|макс\w*)\b\D*",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\s*[-+−(]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?[-)]?\s*[^\W\d]{0,4}\s*")
_ROWS_TO_TELL = 8

Outline = tuple[int, int, int]
"""A row's width, its count of empty cells, and the place of the first."""


@dataclass
class Body:
    cells: dict[int, list[Cell]] = field(default_factory=dict)
    """The wanted columns, by their places."""
    lines: list[int] = field(default_factory=list)
    units: list[Cell] = field(default_factory=list)
    """A row of units, if one lies below the header."""
    passed_over: int = 0
    damaged: list[tuple[int, str]] = field(default_factory=list)
    """Lines that were left out, each with the cause."""


def read_body(found: Located, places: Sequence[int], ragged: bool = False) -> Body:
    """With `ragged`, a short row is filled up with empty cells, whatever it holds."""
    body, judge = Body(), _Judge(found, places, ragged)
    pick = itemgetter(*places, places[0])
    flat: list[Cell] = []
    words: list[int] = []
    for line, row in found.layout.rows:
        if not judge.is_usual(row):
            if not any(map(text_of, row)):
                continue
            if judge.is_summary(row):
                body.passed_over += 1
                continue
            if not any(map(has_figure, row)):
                if not (flat or body.units) and judge.holds_units(row):
                    body.units = row
                else:
                    words.append(line)
                continue
            if judge.is_footer(row):
                words.append(line)
                continue
            if cause := judge.fault(row):
                body.damaged.append((line, cause))
                continue
            row += [""] * (judge.width - len(row))
        body.lines.append(line)
        flat += pick(row)
    body.cells = {at: flat[n :: len(places) + 1] for n, at in enumerate(places)}
    for line in words:
        if body.lines and body.lines[0] < line < body.lines[-1] and not ragged:
            body.damaged.append((line, "this row holds words in place of figures"))
        else:
            body.passed_over += 1
    body.damaged.sort()
    return body


class _Judge:
    """Compares a row with the last one that had the table's usual outline."""

    def __init__(self, found: Located, places: Sequence[int], ragged: bool) -> None:
        self._found, self._places, self._ragged = found, places, ragged
        self._names = found.headers.names
        self.width = len(self._names)
        fitting = [row for row in found.sample if not any(map(text_of, row[self.width :]))]
        outlines = Counter(map(_outline, fitting))
        # Of two that are as common, the fuller is the less likely to be damaged.
        self._usual = max(outlines, key=lambda o: (outlines[o], o[0] - o[1]), default=(-1, 0, 0))
        models = [row for row in fitting if _outline(row) == self._usual]
        self._model = [*max(models, key=lambda row: sum(map(has_figure, row)), default=[])]
        self._lead = min(places)
        figures = [at for at in places if at < len(self._model) and has_figure(self._model[at])]
        self._tail = max(figures, default=self._lead)
        # Where each row has only some of the values, none is a model for the next.
        full = sum(all(at < len(row) and row[at] != "" for at in figures) for row in found.sample)
        self._is_regular = 2 * full > len(found.sample)
        # A person leaves out an empty note with its separator, and a program never does.
        short = sum(len(row) < self._usual[0] for row in found.sample)
        self._is_padded = (
            len(found.sample) >= _ROWS_TO_TELL and short <= 1 + len(found.sample) // 20
        )

    def is_usual(self, row: list[Cell]) -> bool:
        """The quick test, which nearly every row passes."""
        if len(row) < self.width or _outline(row) != self._usual or any(row[self.width :]):
            return False
        if not (has_figure(row[self._lead]) and has_figure(row[self._tail])):
            return False
        if self._lead and self.is_summary(row):
            return False
        self._model = row
        return True

    def is_summary(self, row: list[Cell]) -> bool:
        """A comment, a row of totals, or the header over again."""
        at, first = next((at, text) for at, cell in enumerate(row) if (text := text_of(cell)))
        if _COMMENT.match(first) or _TOTAL.fullmatch(first):
            return True
        # `Max` could be a point's name, unless it stands where a figure should.
        lacks_lead = len(row) <= self._lead or not has_figure(row[self._lead])
        if _SUMMARY.fullmatch(first) and (at in self._places or lacks_lead):
            return True
        return [tidy(text_of(cell)) for cell in row] in (self._names, self._names[1:])

    def is_footer(self, row: list[Cell]) -> bool:
        wanted = [row[at] for at in self._places if at < len(row)]
        return text_of(row[0])[:1].isalpha() and not any(map(has_figure, wanted))

    def holds_units(self, row: list[Cell]) -> bool:
        headers = self._found.headers
        return any(
            text_of(row[at]) in ("-", "s", "min", "h") or column.known_unit(text_of(row[at]))
            for column in headers.columns
            if column.name in headers.matches
            for at in headers.matches[column.name].places
            if at < len(row)
        )

    def fault(self, row: list[Cell]) -> str:
        is_text = bool(self._found.layout.separator)
        count = f"{len(row)} cell{'s' * (len(row) > 1)} under {self.width} headers"
        if is_text and any(map(text_of, row[self.width :])):
            return f"{count}; quote numbers that hold a comma, or separate with semicolons"
        if self._ragged or (not self._is_regular and len(row) >= self.width):
            return ""
        # A workbook leaves out the empty cells at a row's end.
        if is_text and len(row) != self._usual[0] and self._lacks_cells(row):
            return f"{count}, so the line is cut or its cells have moved; mend it"
        if self._is_regular and is_shifted(row, self._model, max(self._places)):
            return "the cells of this row have moved to other columns; mend it"
        return ""

    def _lacks_cells(self, row: list[Cell]) -> bool:
        ends_in_a_value = len(row) < min(self._usual[0], self.width) and len(row) <= self._tail + 1
        return (ends_in_a_value and self._is_padded) or (
            self._numbers(row) != self._numbers(self._model)
        )

    def _numbers(self, row: list[Cell]) -> list[int]:
        """Where numbers stand, as far as that bears on the wanted columns."""
        beyond = max(self._places) + 1
        places = [at for at, cell in enumerate(row) if _is_number(cell)]
        # A number that only this row has, in a column of notes, has pushed no cell aside.
        noted = len(row) <= self.width and len(row) > len(self._model)
        return [at for at in places if at < beyond or not noted]


def _outline(row: list[Cell]) -> Outline:
    empty = row.count("")
    return len(row), empty, row.index("") if empty else 0


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))
