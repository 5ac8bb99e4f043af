"""The steps that a board's pins made, as one trace of all its axes."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from intakt_design.stepper.paths.program import Machine
from intakt_design.stepper.paths.speeds import Floats
from intakt_sim.stepper.rig import AxisRig


@dataclass(frozen=True)
class Trace:
    """A row for the start, and one after each step of any axis."""

    time_s: Floats
    steps: NDArray[np.int32]
    """A column for each axis of the board, in the board's numbering."""
    jumps: Sequence[int] = ()
    """The rows that are no step, but stand for the whole of a homing."""

    def places(self, machine: Machine) -> Floats:
        """In the units of the machine's axes."""
        scale = [float(axis.steps_per_unit) for axis in machine.axes]
        return np.asarray(self.steps[:, [axis.number - 1 for axis in machine.axes]] / scale)


class StepLog:
    """Listens to the rigs from now on. `positions` are what the board calls their places."""

    def __init__(self, rigs: Sequence[AxisRig], positions: Sequence[int], now_s: float) -> None:
        self._rigs, self._start, self._start_s = rigs, list(positions), now_s
        self._offsets = [at - rig.position for at, rig in zip(positions, rigs, strict=True)]
        self._times = [array("d") for _ in rigs]
        self._positions = [array("i") for _ in rigs]
        self._jumps: list[tuple[int, int]] = []
        self._homing: int | None = None
        self._first_s, self._last_s = np.inf, -np.inf
        self._catch_up()
        for index, rig in enumerate(rigs):
            rig.on_step = partial(self._on_step, index)

    @property
    def seconds(self) -> float:
        """From the first step to the last."""
        self._catch_up()
        return max(0.0, self._last_s - self._first_s)

    @property
    def positions(self) -> list[int]:
        self._catch_up()
        return [rig.position + by for rig, by in zip(self._rigs, self._offsets, strict=True)]

    def begin_homing(self, index: int) -> None:
        """That axis's steps are left out of the trace."""
        self._catch_up()
        self._homing = index

    def end_homing(self, position: int, now_s: float) -> None:
        """It has found its home, and its steps count on from this position."""
        self._catch_up()
        index, self._homing = self._homing, None
        assert index is not None
        self._offsets[index] = position - self._rigs[index].position
        self._jumps.append((index, len(self._times[index])))
        self._times[index].append(now_s)
        self._positions[index].append(position)

    def trace(self) -> Trace:
        self._catch_up()
        # A phase stage reports a step late, so the axes do not report in the order of time.
        times = np.concatenate([[self._start_s], *self._times])
        order = np.argsort(times, kind="stable")
        firsts = np.cumsum([1, *map(len, self._times)])
        steps = np.empty((len(times), len(self._rigs)), dtype=np.int32)
        for index, own in enumerate(self._positions):
            made = np.cumsum((firsts[index] <= order) & (order < firsts[index + 1]))
            steps[:, index] = np.concatenate([[self._start[index]], own])[made]
        jumps = np.flatnonzero(np.isin(order, [firsts[index] + at for index, at in self._jumps]))
        return Trace(times[order] - self._start_s, steps, jumps.tolist())

    def _on_step(self, index: int, at_s: float, moved: int) -> None:
        if at_s < self._first_s:
            self._first_s = at_s
        if at_s > self._last_s:
            self._last_s = at_s
        if index != self._homing:
            self._times[index].append(at_s)
            self._positions[index].append(self._rigs[index].position + self._offsets[index])

    def _catch_up(self) -> None:
        for rig in self._rigs:
            rig.catch_up()
