"""Chooses the places on a board's grid through which a run of moves is to go."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intakt.stepper.path.entries import FINE
from intakt_design.stepper.paths.speeds import Floats

Integers = NDArray[np.int64]

_SHARP_STEPS = 2
"""An axis that goes so far in one move, and stands in the next, has turned a corner."""


class Vertices(NamedTuple):
    chosen: Integers
    """Which of the given points. The first is always one."""
    steps: Floats
    """As they were given, but for the two ends: those lie on whole steps."""
    places: Integers


def nearest(steps: Floats) -> Floats:
    """A half goes up, as it does for a single axis."""
    return np.floor(steps + 0.5)


def vertices_of(steps: Floats, lowest: Floats, highest: Floats) -> Vertices:
    """`steps` has a row for each point, and a column for each axis."""
    steps = np.clip(steps, lowest, highest)
    chosen = _a_step_apart(steps)
    true = steps[chosen]
    for column in true.T:
        stands = _stands(column)
        at_an_end = (stands == 0) | (stands == stands[-1])
        column[at_an_end] = nearest(column[at_an_end])
    placed = np.stack([_whole_where_it_stands(column) for column in true.T], axis=1)
    places = np.rint(placed * FINE).astype(np.int64)
    differs = np.concatenate([[True], np.diff(places, axis=0).any(axis=1)])
    return Vertices(chosen[differs], true[differs], places[differs])


def _a_step_apart(steps: Floats) -> Integers:
    """Closer points would zigzag on the grid, and take the link's time for nothing."""
    lengths = np.abs(np.diff(steps, axis=0)).max(axis=1)
    whole_steps = np.floor(np.concatenate([[0], np.cumsum(lengths)]))
    keeps = np.diff(whole_steps, prepend=-1) > 0
    keeps[:-1] |= lengths >= 1
    keeps[-1] = True
    return np.flatnonzero(keeps)


def _stands(column: Floats) -> Integers:
    """Numbers the points so that those between which the axis stands have the same number."""
    return np.concatenate([[0], np.cumsum(np.diff(column) != 0)])


def _whole_where_it_stands(column: Floats) -> Floats:
    """The pins lag the path by up to a step, so an axis that stands would not be on the nearest."""
    stands, runs = _stands(column), np.diff(column)
    sharp = np.concatenate([[True], np.abs(runs[runs != 0]) >= _SHARP_STEPS, [True]])
    rounded = (np.bincount(stands) > 1) & sharp[:-1] & sharp[1:]
    return np.where(rounded[stands], nearest(column), column)
