"""A historian's export with one row a tag, turned into a table with one column a tag."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from intakt_design.files.cells import Cell, text_of
from intakt_design.files.headers import Column, tidy

TAG_COLUMNS = (
    Column(
        "tag",
        (
            *("tag name", "name", "signal", "point", "point name", "variable", "parameter"),
            *("measurement", "channel", "metric", "messpunkt", "messgröße", "kanal"),
            *("тег", "параметр", "сигнал", "канал"),
        ),
    ),
    Column("value", ("reading", "wert", "messwert", "значение")),
    Column("unit", ("units", "uom", "einheit", "ед. изм.", "единица"), required=False),
)


class Tags(NamedTuple):
    names: list[str]
    """Each tag, with its unit if there is a column of them."""
    moments: list[int]
    """For each distinct time, the first row that has it."""
    rows: list[dict[int, int]]
    """For each tag, the row of the file at each moment at which it has one."""


def sort_by_tag(stamps: Sequence[str], cells: Mapping[str, Sequence[Cell]]) -> Tags:
    units = cells.get("unit", [""] * len(stamps))
    tags = {cell: tidy(text_of(cell)) for cell in set(cells["tag"])}
    moments: dict[tuple[str, int], int] = {}
    firsts: list[int] = []
    rows: dict[str, dict[int, int]] = {}
    names: dict[str, str] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for row, (stamp, cell, unit) in enumerate(zip(stamps, cells["tag"], units, strict=True)):
        tag = tags[cell]
        if tag not in rows:
            rows[tag], names[tag] = {}, tidy(f"{tag} ({text_of(unit)})" if unit else tag)
        # An hour comes twice when the clocks go back, and is then a new moment.
        repeat = 0
        if moments.get((stamp, 0)) in rows[tag]:
            seen[stamp, tag] += 1
            repeat = seen[stamp, tag]
        moment = moments.setdefault((stamp, repeat), len(moments))
        if moment == len(firsts):
            firsts.append(row)
        rows[tag][moment] = row
    return Tags(list(names.values()), firsts, list(rows.values()))
