"""Writes results so that a crash leaves the old file, and a spreadsheet runs nothing."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from intakt_design.errors import InputError
from intakt_design.files.clashes import require_no_input

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
# As Python objects, the cells of a long run would take more memory than the run itself.
_ROWS_AT_ONCE = 10_000


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write beside the file, then rename. Makes missing folders."""
    data = content.encode() if isinstance(content, str) else content
    try:
        require_no_input(path)
        if path.exists() and not path.is_file():
            # A device such as /dev/stdout must be written to, not replaced.
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from error


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def csv_cell(value: object) -> str:
    """A value as a spreadsheet should show it. Text that would start a formula gets a quote."""
    if isinstance(value, float):
        return "" if value != value else f"{value:.10g}"
    text = str(value)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        return "'" + text
    return text


def csv_rows(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(csv_cell, row) for row in rows)
    return text.getvalue()


def csv_text(columns: Mapping[str, ArrayLike]) -> str:
    """Equally long columns under their headers."""
    arrays = [np.asarray(column) for column in columns.values()]
    parts = [csv_rows([list(columns)])]
    for start in range(0, max(map(len, arrays), default=0), _ROWS_AT_ONCE):
        part = [array[start : start + _ROWS_AT_ONCE] for array in arrays]
        rows = zip(*(array.tolist() for array in part), strict=True)
        if all(array.dtype == float and not np.isnan(array).any() for array in part):
            # The same text as below, several times sooner.
            form = ",".join(["%.10g"] * len(part)) + "\n"
            parts.append("".join(form % row for row in rows))
        else:
            parts.append(csv_rows(rows))
    return "".join(parts)
