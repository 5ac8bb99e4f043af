"""How far a trace strays from its program. A degree counts as a millimetre, as it does in planning.

The program's corners are found in the trace one after the other, and each step is held against
the move between the corners on either side of it. So a part that is left out, repeated or done out
of turn shows, however near it lies to another part of the path.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from intakt_design.stepper.paths.program import Machine, Program
from intakt_design.stepper.paths.speeds import Floats
from intakt_sim.stepper.paths.trace import Trace


@dataclass(frozen=True)
class Deviation:
    wanted: Floats
    """The program's start, and the end of each move."""
    of_steps: Floats
    """For each row of the trace, its distance from the path."""
    of_corners: Floats
    """For each wanted point, its distance from the trace."""
    corner_rows: NDArray[np.intp]
    """The row of the trace that is nearest to each."""
    lines: list[int]
    """Of the program, for each wanted point."""

    @property
    def worst(self) -> float:
        return float(max(self.of_steps.max(), self.of_corners.max()))

    @property
    def worst_place(self) -> tuple[int, int]:
        """Its row of the trace, and its index among the wanted points."""
        if self.of_corners.max() >= self.of_steps.max():
            corner = int(self.of_corners.argmax())
            return int(self.corner_rows[corner]), corner
        row = int(self.of_steps.argmax())
        reached = np.maximum.accumulate(self.corner_rows)
        return row, min(int(np.searchsorted(reached, row)), len(self.wanted) - 1)


def measure(trace: Trace, program: Program, machine: Machine, whole: bool = True) -> Deviation:
    """Unless the trace is of the `whole` program, corners beyond its end do not count."""
    moves = [(each.line, to) for each, start, to in program.travel(machine) if to != start]
    wanted = np.array([machine.position, *(to for _, to in moves)], dtype=float)
    places = trace.places(machine)
    scale = np.array([float(axis.steps_per_unit) for axis in machine.axes])
    of_steps, rows = np.full(len(places), np.inf), np.zeros(len(wanted), dtype=np.intp)
    passed = 0
    for index in range(1, len(wanted)):
        since = passed
        passed, rows[index] = _find(wanted[index], places, since, scale)
        _lower(of_steps, places, slice(since, rows[index] + 1), *wanted[index - 1 : index + 1])
    _lower(of_steps, places, slice(passed, None), wanted[-1], wanted[-1])
    before, after = places[np.maximum(rows - 1, 0)], places[np.minimum(rows + 1, len(places) - 1)]
    of_corners = np.minimum(*(_apart(wanted, places[rows], each) for each in (before, after)))
    if not whole:
        of_corners[rows >= len(places) - len(scale)] = 0
    lines = [line for line, _ in moves]
    return Deviation(wanted, of_steps, of_corners, rows, (lines[:1] or [1]) + lines)


def _find(corner: Floats, places: Floats, since: int, scale: Floats) -> tuple[int, int]:
    """The row at which the trace first passes a corner, and that at which it is nearest.

    It looks no farther than the steps that would take the pins there, so a later lap is not seen.
    """
    nearest, end = since, since
    while end < (reach := min(len(places), nearest + _steps_to(corner - places[nearest], scale))):
        end = reach
        offsets = places[since:end] - corner
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        nearest = since + int(distances.argmin())
    # Just before a reversal the way back may be nearer by rounding, and must not skip the turn.
    first = int((distances <= distances[nearest - since] + 1 / scale.min()).argmax())
    while first + 1 < len(distances) and distances[first + 1] < distances[first]:
        first += 1
    return since + first, nearest


def _steps_to(offset: Floats, scale: Floats) -> int:
    """With two to spare for each axis, which the pins may lag by."""
    return int(np.abs(offset) @ scale) + 2 * len(scale)


def _lower(least: Floats, places: Floats, rows: slice, start: Floats, end: Floats) -> None:
    np.minimum(least[rows], _apart(places[rows], start, end), out=least[rows])


def _apart(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Each point's distance from its straight piece, or from the one that all share."""
    runs, offsets = ends - starts, points - starts
    squares = np.maximum((runs * runs).sum(axis=-1), np.finfo(float).tiny)
    shares = np.minimum(np.maximum((offsets * runs).sum(axis=-1), 0), squares) / squares
    offsets -= shares[:, None] * runs
    return np.asarray(np.sqrt((offsets * offsets).sum(axis=-1)))
