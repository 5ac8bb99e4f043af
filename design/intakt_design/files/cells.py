"""The rows of a CSV or xlsx file, under each way in which it could be meant."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from intakt_design.errors import InputError, suggest
from intakt_design.files.decoding import MEGABYTE, decode, read_bytes
from intakt_design.files.options import SheetOptions

MOST_BYTES = 200 * MEGABYTE
MOST_ROWS = 2_000_000
_MOST_UNPACKED_BYTES = 500 * MEGABYTE
MOST_COLUMNS = 1000
BLANKS = " "
"""The separator of a table whose columns are set apart by any white space."""

_STARTS_AS_NUMBER = re.compile(r"""[\s"(]*[-+−]?[.,]?\d""")
_ONLY_FIGURES = re.compile(r'[-+]?\d[\d\s.,:/TZ+-]*"*')

Cell = str | float
Rows = Iterator[tuple[int, list[Cell]]]
"""Each row with the number of its line."""


class Layout(NamedTuple):
    """A text file split at one separator, or one sheet of a workbook."""

    rows: Rows
    separator: str = ""
    sheet: str = ""


def layouts(path: Path, options: SheetOptions) -> Iterator[Layout]:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(path, data, options.sheet)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or a locked workbook; save it as .xlsx or CSV")
    else:
        text = decode(path, data, options.encoding)
        if text.count("\n") > MOST_ROWS:
            raise _too_long(path)
        for separator in "\t;,|":
            yield Layout(_text_rows(path, text, separator), separator)
        yield Layout(_spaced_rows(text), BLANKS)


def has_figure(cell: Cell) -> bool:
    """Whether a cell begins as a number or a time does."""
    return not isinstance(cell, str) or bool(_STARTS_AS_NUMBER.match(cell))


def text_of(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def _text_rows(path: Path, text: str, separator: str) -> Rows:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            is_long = reader.line_num > line and any(_holds_rows(cell, separator) for cell in row)
            if is_long or row == ["\n"]:
                raise _open_quote(path, line)
            yield line, list(row)
            line = reader.line_num + 1
    except csv.Error as error:
        if reader.line_num > line:
            raise _open_quote(path, line) from None
        raise InputError(f"{path}, line {line}: {error}; check the quotes") from None


def _holds_rows(cell: str, separator: str) -> bool:
    """A quoted note may run over several lines, but not over lines of figures."""
    first, *later = cell.split("\n")
    return bool(later) and (
        any(sum(map(has_figure, line.split(separator))) > 1 for line in (first, *later))
        or any(_ONLY_FIGURES.fullmatch(line) for line in later)
    )


def _spaced_rows(text: str) -> Rows:
    for number, line in enumerate(_lines(text), 1):
        # OpenFOAM puts each row, and the table, in brackets.
        pair = re.fullmatch(r"\s*\(([^()]*)\)\s*|\s*[()];?\s*", line)
        yield number, list(((pair[1] or "") if pair else line).split())


def _lines(text: str) -> Iterator[str]:
    """Unlike StringIO, this makes no copy of a large text."""
    start = 0
    while start < len(text):
        if not (end := text.find("\n", start) + 1):
            yield text[start:] + "\n"
            return
        yield text[start:end]
        start = end


def _sheets(path: Path, data: bytes, wanted: str | None) -> Iterator[Layout]:
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > _MOST_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to over {_MOST_UNPACKED_BYTES // MEGABYTE} MB; save it as CSV"
            )
        # openpyxl warns of each style and extension that it does not keep.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:
        raise _damaged(path) from error
    sheets = [s for s in book.worksheets if wanted is None or s.title.lower() == wanted.lower()]
    if wanted is not None and not sheets:
        raise InputError(f"{path} has no sheet {wanted!r}; {suggest(wanted, book.sheetnames)}")
    for sheet in sheets:
        # Some programs state a size that is too small, which would cut rows off.
        sheet.reset_dimensions()
        yield Layout(_sheet_rows(path, sheet.iter_rows(values_only=True)), sheet=sheet.title)


def _sheet_rows(path: Path, rows: Iterator[tuple[object, ...]]) -> Rows:
    try:
        for number, row in enumerate(rows, 1):
            if number > MOST_ROWS:
                raise _too_long(path)
            yield number, [_cell(value) for value in row[:MOST_COLUMNS]]
    except InputError:
        raise
    except Exception as error:
        raise _damaged(path) from error


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        # A workbook keeps fractions of a day, which come back a little off.
        return (value + datetime.timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _open_quote(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}, line {line}: a quote opens here and takes in the rows below; close or remove it"
    )


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} is over the limit of {MOST_ROWS:,} rows; split it")


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged or is no workbook; save it again as .xlsx or CSV")
