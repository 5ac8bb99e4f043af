"""Tells a row whose cells have slipped by a column from one that only has a gap."""

import math
from operator import eq

from intakt_design.files.cells import Cell, has_figure, text_of
from intakt_design.files.numerals import parse_number

_CELLS_BEYOND = 4
_TIMES_AS_UNLIKE = 4
_LEAST_UNLIKENESS = 0.3


def is_shifted(row: list[Cell], model: list[Cell], last_wanted: int) -> bool:
    """Whether, from some cell on, the row is far more like the model one column along."""
    ends = [max(at for at, cell in enumerate(cells) if cell != "") for cells in (row, model)]
    if ends[0] >= ends[1] and all(
        map(eq, *(map(has_figure, cells[: last_wanted + 1]) for cells in (row, model)))
    ):
        return False
    # A cell that is taken out leaves room at the row's end.
    has_room = len(row) < len(model) or row[-1] == ""
    row, model = row[: last_wanted + _CELLS_BEYOND], model[: last_wanted + _CELLS_BEYOND + 1]
    width = max(len(row), len(model))
    mine, usual = (
        [*map(_size, cells), *[None] * (width + 1 - len(cells))] for cells in (row, model)
    )
    in_place = to_left = to_right = 0.0
    for at in reversed(range(width)):
        if at <= last_wanted and mine[at] is None and _is_far_worse(in_place, to_right):
            return True
        in_place += _unlikeness(mine[at], usual[at])
        to_left += _unlikeness(mine[at], usual[at + 1])
        to_right += _unlikeness(mine[at], usual[at - 1])
        is_number = (size := mine[at]) is not None and not math.isnan(size)
        if at <= last_wanted and has_room and is_number and _is_far_worse(in_place, to_left):
            return True
    return False


def _is_far_worse(unlikeness: float, other: float) -> bool:
    return unlikeness > _TIMES_AS_UNLIKE * other + _LEAST_UNLIKENESS


def _size(cell: Cell) -> float | None:
    """A cell's number. NaN for any other text, and None if it is empty."""
    for mark in ".,":
        try:
            return parse_number(cell, mark)
        except ValueError:
            continue
    return math.nan if text_of(cell) else None


def _unlikeness(mine: float | None, usual: float | None) -> float:
    """From 0 to 1. An empty cell is like any other, since it is a gap wherever it stands."""
    if mine is None or mine == usual:
        return 0
    if usual is None or math.isnan(usual):
        return float(not math.isnan(mine))
    if math.isnan(mine):
        return 1
    return abs(mine - usual) / (abs(mine) + abs(usual))
