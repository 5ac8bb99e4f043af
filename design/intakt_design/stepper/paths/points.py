"""A program from a script's own points."""

import math
from collections.abc import Iterable, Sequence

from intakt_design.errors import InputError
from intakt_design.stepper.paths.program import RAPID, Machine, Move, Program

MOST_POINTS = 500_000

Given = Sequence[float | None]
"""A coordinate for each axis that has a unit. One that is None, or left out, stays as it was."""


def program_through(points: Iterable[Given], feed: float | None, machine: Machine) -> Program:
    program, at = Program("the path", counted_in="point"), machine.position
    for number, point in enumerate(points, 1):
        if number > MOST_POINTS:
            raise InputError(f"a path has up to {MOST_POINTS:,} points; divide it")
        try:
            if isinstance(point, str | bytes | dict) or len(point) > len(at):
                raise TypeError
            given = [
                was if now is None else float(now) for now, was in zip(point, at, strict=False)
            ]
        except (TypeError, ValueError, OverflowError):
            letters = ", ".join(axis.letter.lower() for axis in machine.axes)
            raise InputError(f"the path, point {number}: give numbers as ({letters})") from None
        at = (*given, *at[len(given) :])
        program.actions.append(Move(number, at, _checked(feed)))
    return program


def _checked(feed: float | None) -> float:
    try:
        return RAPID if feed is None else float(feed)
    except (TypeError, ValueError):
        return math.nan
