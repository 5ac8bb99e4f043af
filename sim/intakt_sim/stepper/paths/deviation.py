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
    """Unless the trace is of the `whole` program, the corners from its end on do not count."""
    moves = [(each.line, to) for each, start, to in program.travel(machine) if to != start]
    wanted = np.array([machine.position, *(to for _, to in moves)], dtype=float)
    places = trace.places(machine)
    scale = np.array([float(axis.steps_per_unit) for axis in machine.axes])
    of_steps, rows = np.full(len(places), np.inf), np.zeros(len(wanted), dtype=np.intp)
    search, within = _Search(places, scale), 1
    for index in range(1, len(wanted)):
        since, rows[index] = search.earliest, search.find(wanted[index])
        within += not search.saw_the_end
        until = max(rows[index], search.likeliest) + 1
        _lower(of_steps, places, slice(since, until), wanted[index - 1], wanted[index])
    _lower(of_steps, places, slice(search.earliest, None), wanted[-1], wanted[-1])
    before, after = places[np.maximum(rows - 1, 0)], places[np.minimum(rows + 1, len(places) - 1)]
    of_corners = np.minimum(*(_apart(wanted, places[rows], each) for each in (before, after)))
    if not whole:
        of_corners[within:] = 0
    lines = [line for line, _ in moves]
    return Deviation(wanted, of_steps, of_corners, rows, (lines[:1] or [1]) + lines)


class _Search:
    """Finds each corner in turn, no farther on than its steps could take the pins.

    So a later lap is not seen. Pins that tremble by a step pass a corner several times, and the
    search goes on from both the earliest row that may be the corner's and the likeliest.
    """

    def __init__(self, places: Floats, scale: Floats) -> None:
        self._places, self._scale = places, scale
        self._rounding = float(np.linalg.norm(1 / scale))
        self.earliest = self.likeliest = 0
        self.saw_the_end = False

    def find(self, corner: Floats) -> int:
        """The nearest row."""
        since, end, nearest = self.earliest, 0, self.likeliest
        while end < (reach := self._reach(nearest, corner)):
            end = reach
            offsets = self._places[since:end] - corner
            distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
            nearest = since + int(distances.argmin())
        self.saw_the_end = self.saw_the_end or end == len(self._places)
        is_near = distances <= distances[nearest - since] + self._rounding
        at = self.likeliest - since
        at += int(is_near[at:].argmax())
        while at + 1 < len(distances) and distances[at + 1] < distances[at]:
            at += 1
        self.earliest, self.likeliest = since + int(is_near.argmax()), since + at
        return nearest

    def _reach(self, row: int, corner: Floats) -> int:
        """With two steps to spare for each axis, which the pins may lag by."""
        steps = int(np.abs(corner - self._places[row]) @ self._scale) + 2 * len(self._scale)
        return min(len(self._places), row + steps)


def _lower(least: Floats, places: Floats, rows: slice, start: Floats, end: Floats) -> None:
    np.minimum(least[rows], _apart(places[rows], start, end), out=least[rows])


def _apart(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Each point's distance from its straight piece, or from the one that all share."""
    runs, offsets = ends - starts, points - starts
    squares = np.maximum((runs * runs).sum(axis=-1), np.finfo(float).tiny)
    shares = np.minimum(np.maximum((offsets * runs).sum(axis=-1), 0), squares) / squares
    offsets -= shares[:, None] * runs
    return np.asarray(np.sqrt((offsets * offsets).sum(axis=-1)))
