"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from intakt_design.files.cells import Cell
from intakt_design.text import excerpt

_SHAPE = re.compile(r"[-+(]?([\d.,]+)(?:e[-+]?\d+)?[-)]?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{mark}]\d*)?"
        rf"|\d*(?:[{mark}]\d*)?(?:e[-+]?\d+)?)"
    )
    for mark, other in (".,", ",.")
}


class Mark(NamedTuple):
    character: str
    doubtful: str = ""
    """A number that could be read the other way too, if no other settles it."""


def decimal_mark(columns: Sequence[Sequence[Cell]], separator: str) -> Mark:
    """What the first telling number shows. Raises ValueError if only the user can know."""
    if separator == "," and not any("," in "".join(map(str, column)) for column in columns):
        return Mark(".")
    doubtful: dict[str, str] = {}
    for cell in chain.from_iterable(zip(*columns, strict=True)):
        if not isinstance(cell, str) or cell.isdigit():
            continue
        if not (shape := _SHAPE.fullmatch(tidy_number(cell))):
            continue
        marks = [character for character in shape[1] if character in ".,"]
        if _THOUSANDS_OR_DECIMALS.fullmatch(shape[1]):
            doubtful.setdefault(marks[0], cell)
        elif marks and marks.count(marks[-1]) == 1:
            return Mark(marks[-1])
    # Spreadsheets separate with semicolons where the comma is the decimal mark.
    usual = "," if separator == ";" else "."
    if not doubtful or (separator == "," and doubtful.keys() == {usual}):
        return Mark(usual)
    if doubtful.keys() == {usual} and not _looks_grouped(columns, separator):
        return Mark(usual, doubtful[usual])
    example = next((cell for mark, cell in doubtful.items() if mark != usual), None)
    raise ValueError(
        f"{excerpt(example or doubtful[usual])} could have decimals or thousands; "
        "give --decimal point or comma"
    )


def _looks_grouped(columns: Sequence[Sequence[Cell]], separator: str) -> bool:
    """Whether 1.200 stands among whole numbers such as 800, as a count of thousands would."""
    for column in columns:
        texts = [tidy_number(cell).lstrip("+-") for cell in column if isinstance(cell, str)]
        whole = [text for text in texts if text.isdigit()]
        mixed = any(map(_THOUSANDS_OR_DECIMALS.fullmatch, texts)) and bool(whole)
        hundreds = any(len(text) == 3 for text in whole)
        if (mixed and hundreds) if separator == ";" else (mixed or hundreds):
            return True
    return False


def parse_number(cell: Cell, mark: str) -> float:
    """Raises ValueError for anything but one finite number."""
    if isinstance(cell, str):
        text = tidy_number(cell)
        if (text[:1], text[-1:]) == ("(", ")") or text[-1:] == "-":
            text = "-" + text.removeprefix("(")[:-1]
        if not _NUMBER[mark].fullmatch(text):
            raise ValueError(cell)
        cell = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    if not math.isfinite(cell):
        raise ValueError(cell)
    return cell


def tidy_number(cell: str) -> str:
    text = cell.strip().lower()
    if not text.isascii():
        # Only width is folded: the full form would make 10² into 102.
        text = "".join(_narrow(character) for character in text).replace("−", "-")
    return _GROUP_SPACE.sub("", text)


def _narrow(character: str) -> str:
    folds = unicodedata.decomposition(character).startswith(
        ("<wide>", "<noBreak>", "<compat> 0020")
    )
    return unicodedata.normalize("NFKC", character) if folds else character
