"""What every tap would give in every step, so that any strategy is scored by look-up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from power_grid_model import ComponentType

from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.shapes import STEP_S, Floats

Taps = NDArray[np.integer]
"""A tap for each step, counted from the lowest."""
Table = NDArray[np.float32]

_SPACING = 3
_CHUNK_CELLS = 100_000


class Band(NamedTuple):
    low: float
    high: float

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class Score:
    operations: int
    violating_steps: int
    deepest_violation_pu: float
    mean_violation_pu: float
    """Over the violating steps."""
    losses_mwh: float


@dataclass(frozen=True)
class Year:
    """Tables have a row for each step and a column for each tap. Powers are on the rating."""

    band: Band
    step_percent: float
    busbar_pu: Table
    highest_pu: Table
    lowest_pu: Table
    p_pu: Table
    q_pu: Table
    losses_mw: Table
    step_s: float = STEP_S
    reading_ages_s: Floats | None = None
    """How old each step's highest and lowest voltages are, if they come from meters."""
    metered_pu: tuple[Table, ...] = ()

    @property
    def read_pu(self) -> tuple[Table, ...]:
        """What remote readings are taken of."""
        return self.metered_pu or (self.highest_pu, self.lowest_pu)

    @property
    def first_tap(self) -> int:
        """Every strategy starts with the busbar nearest to the middle of the band."""
        return int(abs(self.busbar_pu[0] - self.band.centre).argmin())

    def rebased(self, factor: float) -> "Year":
        """With the powers as a regulator sees them whose 100 % is the rating over `factor`."""
        return replace(self, p_pu=self.p_pu * factor, q_pu=self.q_pu * factor)

    def depth_pu(self) -> Table:
        """How far the worst bus is outside the band, or 0."""
        over, under = self.highest_pu - self.band.high, self.band.low - self.lowest_pu
        depth: Table = np.maximum(over, under).clip(0)
        return depth

    def hopeless_steps(self) -> int:
        """Those in which no tap holds the band."""
        return int(np.count_nonzero(self.depth_pu().min(axis=1)))

    def moves(self, taps: Taps) -> NDArray[np.integer]:
        return abs(np.diff(taps, prepend=self.first_tap))

    def score(self, taps: Taps) -> Score:
        depth = along(self.depth_pu(), taps)
        violating = int(np.count_nonzero(depth))
        return Score(
            operations=int(self.moves(taps).sum()),
            violating_steps=violating,
            deepest_violation_pu=round(float(depth.max()), 6),
            mean_violation_pu=round(float(depth.sum()) / max(violating, 1), 6),
            losses_mwh=round(
                float(along(self.losses_mw, taps).sum(dtype=float)) * self.step_s / 3600, 3
            ),
        )


def along(table: NDArray[Any], taps: Taps) -> NDArray[Any]:
    return table[np.arange(len(taps)), taps]


def tabulate(
    network: GridNetwork,
    band: Band,
    steps: int,
    progress: Callable[[float], None] = lambda _: None,
    step_s: float = STEP_S,
    metered: Sequence[int] = (),
) -> Year:
    """Solves three taps of each step, around 1 pu, and finds the rest on a parabola through them.

    Each bus's voltage is so nearly linear in the transformer's ratio that this is finer than the
    firmware's resolution of 1e-4 pu, with the busbar within 6 % of nominal.
    """
    substation = network.substation
    taps = np.arange(network.lowest_tap, network.highest_tap + 1)
    gains = substation.gain(taps)
    starts_s = np.arange(steps, dtype=float) * step_s
    quarters = (starts_s // STEP_S).astype(int)
    supply_pu = network.supply_pu(quarters[-1] + 1)[quarters]
    rows = network.times.rows_at(starts_s)
    # The windings' ratio need not be that of the buses' rated voltages.
    at_start = network.solve(0, 0)
    neutral_pu = supply_pu * at_start.busbar_pu / at_start.supply_pu
    tables = np.empty((6 + len(metered), steps, len(taps)), np.float32)
    meters = np.searchsorted(substation.watched, metered).astype(int)

    chunk = max(16, _CHUNK_CELLS // len(network.grid.components[ComponentType.node]))
    for first in range(0, steps, chunk):
        part = slice(first, first + chunk)
        solved = _taps_to_solve(abs(np.outer(neutral_pu[part], gains) - 1))
        solutions = [
            network.power_flow.solve(rows[part], supply_pu[part], taps[column, None])
            for column in solved.T
        ]
        known = np.stack(
            [
                np.column_stack(
                    [
                        solution.voltages_pu[:, substation.busbar],
                        solution.unit_p_mw.sum(axis=1) / network.rated_mva,
                        solution.unit_q_mvar.sum(axis=1) / network.rated_mva,
                        solution.losses_mw,
                        solution.voltages_pu[:, substation.watched],
                    ]
                )
                for solution in solutions
            ],
            axis=1,
        )
        values = _lagrange_weights(gains[solved], gains) @ known
        busbar, p, q, losses = values[:, :, :4].transpose(2, 0, 1)
        buses = values[:, :, 4:]
        tables[:6, part] = busbar, buses.max(axis=2), buses.min(axis=2), p, q, losses
        tables[6:, part] = buses[:, :, meters].transpose(2, 0, 1)
        progress(min(1, (first + chunk) / steps))
    year = Year(band, network.step_percent, *tables[:6])
    return replace(year, step_s=step_s, metered_pu=tuple(tables[6:]))


def _taps_to_solve(misfit: Floats) -> NDArray[np.intp]:
    """For each step, the tap with the least misfit and one some way to either side."""
    steps, taps = misfit.shape
    if taps <= 3:
        return np.tile(np.arange(taps), (steps, 1))
    spacing = min(_SPACING, (taps - 1) // 2)
    middle = misfit.argmin(axis=1).clip(spacing, taps - 1 - spacing)
    return np.column_stack([middle - spacing, middle, middle + spacing])


def _lagrange_weights(known: Floats, wanted: Floats) -> Floats:
    """By step, wanted point and known point."""
    steps, points = known.shape
    weights = np.ones((steps, len(wanted), points))
    for one in range(points):
        for other in set(range(points)) - {one}:
            root = known[:, other, None]
            weights[:, :, one] *= (wanted - root) / (known[:, one, None] - root)
    return weights
