"""What a regulator's plant is to the simulator: a tap goes in, voltages and powers come out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from intakt_design.files.tally import Tally
from intakt_sim.oltc.grids.grid import Grid
from intakt_sim.oltc.grids.power_flow import CollapseError, Disturbance, PowerFlow
from intakt_sim.oltc.grids.shapes import STEP_S, Floats, Shapes, Timetable
from intakt_sim.oltc.grids.substation import find_substation
from intakt_sim.oltc.grids.supply import Supply

_SOLVED_AHEAD = 16

_Instant = tuple[int, int]
"""A row of the grid's shapes, and a step of the supply."""


class Flow(NamedTuple):
    """Voltages are per unit. Powers flow from the transformers into the busbar."""

    supply_pu: float
    busbar_pu: float
    highest_pu: float
    lowest_pu: float
    losses_mw: float
    unit_p_mw: tuple[float, ...]
    unit_q_mvar: tuple[float, ...]
    metered_pu: tuple[float, ...] = ()

    @property
    def p_mw(self) -> float:
        return sum(self.unit_p_mw)

    @property
    def q_mvar(self) -> float:
        return sum(self.unit_q_mvar)


class Network(ABC):
    """Tap 0 is neutral, and a higher tap raises the busbar."""

    rated_kv: float
    rated_mva: float
    """Of all the ganged transformers together."""
    transformers: int
    lowest_tap: int
    highest_tap: int
    step_percent: float
    span_s: float
    """After this long the loads repeat."""
    start: datetime | None
    times: Timetable
    """When the loads change."""
    notes: list[str]
    cautions: list[str]
    """Those of the notes that belong beside any verdict: what was guessed, or is not covered."""
    coverage: str
    """A sentence on what a verdict does not cover, if it misses anything."""
    tally: Tally | None
    """The rows of the user's table, if there is one."""

    @abstractmethod
    def next_change_s(self, time_s: float) -> float:
        """The time until which loads and supply stay as they are."""

    @property
    def busbar_alone(self) -> bool:
        """Whether nothing is known of the voltages beyond the busbar."""
        return False

    def mva_at(self, amperes: float) -> float:
        return math.sqrt(3) * self.rated_kv * amperes / 1000

    def has_reading(self, time_s: float, within_s: float) -> bool:
        """Whether the network's highest and lowest voltages have been measured lately."""
        return True

    def solve(
        self,
        time_s: float,
        tap: int | Sequence[int],
        supply_scale: float = 1.0,
        load_scale: float = 1.0,
        generation_scale: float = 1.0,
        capacitor_mvar: float = 0.0,
        motor_mvar: float = 0.0,
    ) -> Flow:
        """`tap` is one for all transformers, or one each. Capacitors are rated at 1 pu."""
        taps = (tap,) if isinstance(tap, int) else tuple(np.ravel(tap).tolist())
        if min(taps) < self.lowest_tap or max(taps) > self.highest_tap:
            raise ValueError(f"tap {tap} is outside {self.lowest_tap} to {self.highest_tap}")
        if supply_scale == 0:
            nothing = (0.0,) * self.transformers
            return Flow(0.0, 0.0, 0.0, 0.0, 0.0, nothing, nothing)
        disturbance = Disturbance(load_scale, generation_scale, capacitor_mvar, motor_mvar)
        return self._solve(time_s, taps, supply_scale, disturbance)

    @abstractmethod
    def _solve(
        self, time_s: float, taps: tuple[int, ...], supply_scale: float, disturbance: Disturbance
    ) -> Flow: ...


class GridNetwork(Network):
    """A grid under a varying supply."""

    def __init__(
        self, grid: Grid, supply: Supply, seed: int, transformer: str | None = None
    ) -> None:
        self.grid = grid
        self.substation = substation = find_substation(grid, transformer)
        self.power_flow = PowerFlow(grid, substation)
        self.rated_kv, self.rated_mva = substation.rated_kv, substation.rated_mva
        self.transformers = len(substation.rows)
        self.lowest_tap, self.highest_tap = substation.lowest_tap, substation.highest_tap
        self.step_percent = substation.step_percent
        self.span_s, self.start = grid.shapes.times.span_s, grid.shapes.times.start
        self.times, self.tally = grid.shapes.times, grid.shapes.tally
        self.coverage = substation.coverage
        notes = (substation.note, substation.coverage, grid.shapes.note, *grid.notes)
        self.notes = list(filter(None, notes))
        self.cautions = list(filter(None, (substation.coverage, self.tally and grid.shapes.note)))
        self._metered: list[int] = []
        self._supply, self._seed, self._transformer = supply, seed, transformer
        self._supply_pu: Floats = np.empty(0)
        self._conditions: object = None
        self._flows: dict[_Instant, Flow] = {}

    def following(self, shapes: Shapes) -> "GridNetwork":
        grid = replace(self.grid, shapes=shapes)
        return GridNetwork(grid, self._supply, self._seed, self._transformer)

    def meter(self, nodes: list[int]) -> None:
        """From now on, each flow has these nodes' voltages."""
        self._metered, self._flows = nodes, {}

    def supply_pu(self, steps: int) -> Floats:
        """The supply's voltage in each of the first quarter-hours."""
        if steps > len(self._supply_pu):
            ahead = max(steps, 2 * len(self._supply_pu))
            self._supply_pu = self._supply.series(ahead, self._seed, self.power_flow.source_pu)
        return self._supply_pu[:steps]

    def next_change_s(self, time_s: float) -> float:
        loads_s = self.grid.shapes.times.next_change_s(time_s)
        return loads_s if self._supply.constant else min(loads_s, (time_s // STEP_S + 1) * STEP_S)

    def _solve(
        self, time_s: float, taps: tuple[int, ...], supply_scale: float, disturbance: Disturbance
    ) -> Flow:
        """While only time passes, solves ahead: a batch costs little more than one instant."""
        conditions = taps, supply_scale, disturbance
        steady = conditions == self._conditions
        if not steady:
            self._conditions, self._flows = conditions, {}
        instant = self._instant(time_s)
        if instant not in self._flows:
            ahead = self._instants_from(time_s) if steady else [instant]
            try:
                self._flows = self._solve_batch(ahead, taps, supply_scale, disturbance)
            except CollapseError:
                # A collapse that lies ahead may yet be avoided.
                self._flows = self._solve_batch([instant], taps, supply_scale, disturbance)
        return self._flows[instant]

    def _instant(self, time_s: float) -> _Instant:
        step = 0 if self._supply.constant else int(time_s // STEP_S)
        return self.grid.shapes.times.row_at(time_s), step

    def _instants_from(self, time_s: float) -> list[_Instant]:
        instants: list[_Instant] = []
        while len(instants) < _SOLVED_AHEAD and time_s < math.inf:
            instants.append(self._instant(time_s))
            time_s = self.next_change_s(time_s)
        return instants

    def _solve_batch(
        self,
        instants: list[_Instant],
        taps: tuple[int, ...],
        supply_scale: float,
        disturbance: Disturbance,
    ) -> dict[_Instant, Flow]:
        rows, steps = np.array(instants).T
        supply_pu = self.supply_pu(steps[-1] + 1)[steps] * supply_scale
        solution = self.power_flow.solve(
            rows, supply_pu, np.tile(taps, (len(rows), 1)), disturbance
        )
        watched_pu = solution.voltages_pu[:, self.substation.watched]
        flows = map(
            Flow,
            supply_pu.tolist(),
            solution.voltages_pu[:, self.substation.busbar].tolist(),
            watched_pu.max(axis=1).tolist(),
            watched_pu.min(axis=1).tolist(),
            solution.losses_mw.tolist(),
            map(tuple, solution.unit_p_mw.tolist()),
            map(tuple, solution.unit_q_mvar.tolist()),
            map(tuple, solution.voltages_pu[:, self._metered].tolist()),
        )
        return dict(zip(instants, flows, strict=True))
