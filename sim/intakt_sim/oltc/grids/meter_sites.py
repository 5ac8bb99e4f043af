"""Chooses the buses for a few meters from the grid's model, as a planner would.

The model is solved for a sample of its load cases, with the busbar at nominal. Each meter in turn
goes where it most cuts the squared gap between the metered voltages and the true extremes.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from power_grid_model import ComponentType

from intakt_design.errors import InputError
from intakt_design.text import printable
from intakt_sim.oltc.grids.network import GridNetwork, Network
from intakt_sim.oltc.grids.shapes import Floats

_MOST_CASES = 1000
_MOST_CELLS = 2_000_000
_GOLDEN = (math.sqrt(5) - 1) / 2
_USUAL_PERCENT = 90


class Gap(NamedTuple):
    """How far the unmetered buses lie beyond every meter, and beyond the busbar."""

    usual_pu: float
    """No further in nine load cases of ten."""
    worst_pu: float


@dataclass(frozen=True)
class Sites:
    nodes: list[int]
    """Places in the grid's array of nodes."""
    names: list[str]
    above: Gap
    below: Gap
    wanted: int

    @property
    def note(self) -> str:
        above, below = (f"{100 * gap.usual_pu:.2f} %" for gap in (self.above, self.below))
        places = ", ".join(f"{meter} at {name}" for meter, name in enumerate(self.names, 1))
        fewer = " The grid has no more buses." * (len(self.nodes) < self.wanted)
        return (
            f"Meters, placed from the grid's model: {places}.{fewer} The unmetered buses need a "
            f"margin of {above} above and {below} below, which the regulator is given. That covers "
            f"nine load cases in ten; the worst would need {100 * self.above.worst_pu:.2f} % and "
            f"{100 * self.below.worst_pu:.2f} %."
        )

    def summary(self) -> dict[str, object]:
        margins = {"margin_high_pu": self.above.usual_pu, "margin_low_pu": self.below.usual_pu}
        worst = {"worst_high_pu": self.above.worst_pu, "worst_low_pu": self.below.worst_pu}
        return {"buses": self.names, **margins, **worst}


def place_meters(network: Network, count: int) -> Sites:
    if not isinstance(network, GridNetwork):
        raise InputError(
            "meters are placed from a grid's model, and a log has none; leave them out, and the "
            "log's own remote voltages are the readings"
        )
    substation = network.substation
    candidates = substation.watched[substation.watched != substation.busbar]
    if not len(candidates):
        raise InputError("the grid has no bus beyond its busbar, so there is no place for a meter")
    voltages = _load_cases(network)
    excess = voltages[:, candidates] - voltages[:, [substation.busbar]]
    above, below = excess.max(axis=1).clip(0), (-excess).max(axis=1).clip(0)
    # How far each candidate falls short of the extremes, and how far the chosen ones together do.
    short_above, short_below = above[:, None] - excess, below[:, None] + excess
    chosen: list[int] = []
    for _ in range(min(count, len(candidates))):
        left = np.minimum(short_above, above[:, None]) ** 2
        left += np.minimum(short_below, below[:, None]) ** 2
        costs = left.sum(axis=0)
        costs[chosen] = np.inf
        chosen.append(best := int(costs.argmin()))
        above = np.minimum(above, short_above[:, best])
        below = np.minimum(below, short_below[:, best])
    nodes = candidates[chosen].tolist()
    ids = network.grid.components[ComponentType.node]["id"][nodes].tolist()
    names = [printable(network.grid.bus_names.get(each, f"node {each}")) for each in ids]
    return Sites(nodes, names, _gap(above), _gap(below), count)


def _load_cases(network: GridNetwork) -> Floats:
    """Rows spread by the golden ratio, since an even stride could keep to one time of day."""
    available = len(network.times.seconds)
    most = min(_MOST_CASES, _MOST_CELLS // len(network.grid.components[ComponentType.node]))
    rows = np.arange(available)
    if available > most:
        rows = np.unique((np.arange(most) * _GOLDEN % 1 * available).astype(np.intp))
    at_start = network.solve(0, 0)
    supply_pu = np.full(len(rows), at_start.supply_pu / at_start.busbar_pu)
    return network.power_flow.solve(rows, supply_pu, np.zeros((len(rows), 1), int)).voltages_pu


def _gap(gaps: Floats) -> Gap:
    usual, worst = np.percentile(gaps, (_USUAL_PERCENT, 100)).round(4).tolist()
    return Gap(usual, worst)
