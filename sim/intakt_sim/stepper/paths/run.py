"""Runs a program on the simulated board, in step with the PC, and measures it at the pins."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from intakt_design.errors import InputError, IntaktError
from intakt_design.profiles.profile import Profile
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.program import Home, Machine, Move, Program
from intakt_sim.stepper.paths.board import PathBoard
from intakt_sim.stepper.paths.deviation import Deviation, measure
from intakt_sim.stepper.paths.trace import Trace

MOST_STEPS = 10_000_000
LONGEST_S = 4 * 3600

_LONG_NAP_S = 0.05


@dataclass(frozen=True)
class PathResult:
    job: Job
    error: str
    """Why the job failed, if it did."""
    seconds: float
    """From the first step to the last."""
    end_steps: list[int]
    trace: Trace
    deviation: Deviation
    violations: list[str]


class PathRun:
    """A job that has been checked against a simulated board, and has not yet begun."""

    def __init__(self, board: PathBoard, program_for: Callable[[Machine], Program]) -> None:
        self.board = board
        self._log = board.start()
        self._started_s = board.now_s
        self.due_s = math.inf
        """A time at which the watcher wants to be called."""
        self._progress_at_nap = math.nan
        self._refusal: InputError | None = None
        self.job = Job(board.ask, program_for, self._nap)
        self.notes = [*self.job.notes, *board.notes, *self._assumptions()]

    @property
    def now_s(self) -> float:
        return self.board.now_s - self._started_s

    def send(self, line: str) -> None:
        """For a watcher. A refusal is its own slip, and so is raised out of `play`."""
        try:
            self.board.ask(line)
        except InputError as refusal:
            self._refusal = refusal
            raise

    def play(self, watch: Callable[[Job], object] = lambda job: None) -> PathResult:
        """Pauses are passed. `watch` is called all along, and may hold or cancel the job."""
        job, error = self.job, ""
        self._require_within_limits()

        def attend(job: Job) -> None:
            if job.state == "paused":
                job.resume()
            watch(job)

        try:
            job.wait(attend)
        except IntaktError as failure:
            if failure is self._refusal:
                raise
            error = str(failure)
        self.board.come_to_rest()
        trace, ends = self._log.trace(), self._log.positions
        violations = self.board.violations()
        if job.state == "done" and ends != (counted := self.board.positions()):
            violations.append(f"the pins ended at {ends}, and the board counts {counted}")
        deviation = measure(trace, job.program, job.machine, whole=job.state == "done")
        return PathResult(job, error, self._log.seconds, ends, trace, deviation, violations)

    def _nap(self, seconds: float) -> None:
        """Questions cost more than steps do, and a board that is still on one piece needs none."""
        if self.job.state == "running" and self.job.progress == self._progress_at_nap:
            seconds = _LONG_NAP_S
        self._progress_at_nap = self.job.progress
        left_s = self.due_s - self.now_s
        self.board.sleep(left_s if 1e-6 < left_s < seconds else seconds)

    def _require_within_limits(self) -> None:
        program, machine = self.job.program, self.job.machine
        points = [machine.position, *(a.to for a in program.actions if isinstance(a, Move))]
        scale = [float(axis.steps_per_unit) for axis in machine.axes]
        steps = np.abs(np.diff(points, axis=0)).sum(axis=0) @ scale
        if steps > MOST_STEPS or self.job.planned_s > LONGEST_S:
            raise InputError(
                f"{program.name} takes {steps:,.0f} steps and {self.job.planned_s:,.0f} s, and the "
                f"simulated board runs up to {MOST_STEPS:,} and {LONGEST_S:,} s; divide it, or "
                "only check it"
            )

    def _assumptions(self) -> Iterator[str]:
        if pauses := self.job.pauses:
            yield f"The simulated board goes on at once at each pause, first on line {pauses[0]}."
        if any(isinstance(action, Home) for action in self.job.program.actions):
            yield "G28 finds a simulated switch close by. A real one may take longer to reach."
        for index in range(len(self.job.machine.axes)):
            yield from self._switch_in_the_way(index)

    def _switch_in_the_way(self, index: int) -> Iterator[str]:
        """Homing at start-up tells where a real switch is. The simulated one is gone by then."""
        axis = self.job.machine.axes[index]
        switch, scale = self.board.home_switch(axis.number), float(axis.steps_per_unit)
        if not (switch and switch.is_found):
            return
        for action in self.job.program.actions:
            if isinstance(action, Move) and switch.trips(action.to[index] * scale):
                yield (
                    f"Line {action.line} takes {axis.letter} to its home switch, where a real "
                    f"machine halts with a fault. Move the job, or axis{axis.number}.home.position."
                )
                return


@contextmanager
def simulating(
    profile: Profile,
    program_for: Callable[[Machine], Program],
    settings: Mapping[str, Any] | None = None,
) -> Iterator[PathRun]:
    """`settings` replace the profile's. Raises InputError if the board could not do the job."""
    board = PathBoard(profile, settings)
    try:
        yield PathRun(board, program_for)
    finally:
        board.close()
