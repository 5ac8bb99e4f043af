"""Holds a whole program against its machine, before anything moves."""

import math

from intakt.stepper.path.entries import FARTHEST, FINE
from intakt_design.errors import InputError
from intakt_design.stepper.paths.program import Dwell, Home, Machine, MachineAxis, Move, Program

LONGEST_DWELL_S = 86_400
FARTHEST_STEPS = FARTHEST // FINE // 2
"""Between any two places of a job, on one axis."""


def check(program: Program, machine: Machine) -> None:
    """Raises InputError, which names the first line that the machine could not follow."""
    reaches = [_Reach(axis) for axis in machine.axes]
    for action, before, after in program.travel(machine):
        try:
            if isinstance(action, Dwell) and not 0 <= action.seconds <= LONGEST_DWELL_S:
                raise ValueError(f"a dwell lasts up to {LONGEST_DWELL_S:,} s; shorten it")
            if isinstance(action, Home):
                reaches[action.axis].is_homed = True
            if isinstance(action, Move):
                if not action.feed > 0:
                    raise ValueError(f"the feed is {action.feed:g}; give one above 0")
                for reach, start, end in zip(reaches, before, after, strict=True):
                    if start != end:
                        reach.go(start, end)
        except ValueError as error:
            raise InputError(f"{program.place(action)}: {error}") from None


class _Reach:
    def __init__(self, axis: MachineAxis) -> None:
        self._axis = axis
        self._step = 1 / float(axis.steps_per_unit)
        self._least = self._most = axis.position
        self.is_homed = False

    def go(self, start: float, end: float) -> None:
        """An axis that stands outside its limits may come in, by as many moves as it likes."""
        axis, half = self._axis, self._step / 2
        if not math.isfinite(end):
            raise ValueError(f"{axis.letter} is {end}; give a number")
        if end >= max(axis.high + half, start):
            raise ValueError(self._past(end, "high", axis.high))
        if end <= min(axis.low - half, start):
            raise ValueError(self._past(end, "low", axis.low))
        if self.is_homed and self._meets_home(end):
            raise ValueError(
                f"{axis.letter} would go to {end:g} {axis.unit}, and trip the home switch at "
                f"{axis.home:g}; move the job, or set axis{axis.number}.home.position outside it"
            )
        self._least, self._most = min(self._least, end), max(self._most, end)
        if self._most - self._least > FARTHEST_STEPS * self._step:
            raise ValueError(
                f"{axis.letter} would range over more than {FARTHEST_STEPS:,} steps; divide the job"
            )

    def _meets_home(self, end: float) -> bool:
        home, homed_at = self._axis.home, self._axis.homed_at
        if home is None or homed_at is None:
            return False
        return (end - home if homed_at > home else home - end) < self._step / 2

    def _past(self, end: float, side: str, limit: float) -> str:
        axis = self._axis
        return (
            f"{axis.letter} would go to {end:g} {axis.unit}, past its {side} limit at {limit:g}; "
            f"move the job, or set axis{axis.number}.limit.{side}"
        )
