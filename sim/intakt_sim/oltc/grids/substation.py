"""Finds the transformers that the regulator moves, and the buses whose voltage it answers for."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from power_grid_model import ComponentType

from intakt_design.errors import InputError
from intakt_design.text import printable
from intakt_sim.oltc.grids.grid import Grid
from intakt_sim.oltc.grids.topology import Layout
from intakt_sim.oltc.grids.units import Unit, energised_units, listed, one_substation

_FIT_ONE = "or have one fitted with --fit-changer (in a scenario, plant.network.fit_changer = true)"


@dataclass(frozen=True)
class Substation:
    """Ganged transformers. Tap 0 is neutral and a higher tap raises the busbar, however wound."""

    rows: list[int]
    """Places in the grid's arrays of transformers."""
    fed_sides: list[str]
    """For each, the end that faces the busbar: "from" or "to", or a winding "1", "2" or "3"."""
    neutral: NDArray[np.int64]
    direction: NDArray[np.int64]
    """The winding's position is neutral + direction * tap."""
    lowest_tap: int
    highest_tap: int
    step_percent: float
    tapped_upstream: bool
    rated_mva: float
    rated_kv: float
    busbar: int
    watched: NDArray[np.intp]
    """Places in the array of nodes: all that is fed, up to the next change of voltage level."""
    note: str
    unwatched: int = 0
    """Energised buses that are not held to the band. A source's own bus is not counted."""
    coverage: str = ""
    """A sentence on those buses, if there are any."""
    kinds: Sequence[ComponentType] = ()
    """The array that each of `rows` lies in. If empty, that of two-winding transformers."""

    def gain(self, taps: NDArray[np.int64]) -> NDArray[np.float64]:
        """The busbar's voltage with no load, over what it is on the neutral tap."""
        turns = taps * (self.step_percent / 100)
        return 1 / (1 - turns) if self.tapped_upstream else 1 + turns


def find_substation(grid: Grid, chosen: str | None = None) -> Substation:
    """The chosen transformer, or the one that a source feeds, with those that work beside it."""
    layout = Layout(grid)
    energised = energised_units(grid, layout)
    units = _ganged_units(grid, layout, energised, chosen)
    first = units[0]
    fed = {unit.downstream for unit in units}
    fed |= {unit.tertiary for unit in units if unit.tertiary is not None}
    networks = layout.behind(fed, same_level=True)
    watched = [node for node in layout.rated_v if layout.network[node] in networks]
    unwatched = [
        node
        for node in layout.rated_v
        if layout.energised(node) and node not in layout.source_nodes
        if layout.network[node] not in networks
    ]
    note = f"The regulator moves {listed(units)}, and answers for {_buses(layout, watched)}."
    if chosen is None and (above := _feeding(layout, energised, first)):
        note += f" Nearer the source, {listed(above)} would need --fit-changer."
    return Substation(
        rows=[unit.row for unit in units],
        fed_sides=[unit.fed_side for unit in units],
        neutral=np.array([unit.neutral for unit in units]),
        direction=np.array([unit.direction for unit in units]),
        lowest_tap=max(unit.lowest_tap for unit in units),
        highest_tap=min(unit.highest_tap for unit in units),
        step_percent=first.step_percent,
        tapped_upstream=first.tapped_upstream,
        rated_mva=sum(unit.rated_mva for unit in units),
        rated_kv=layout.rated_v[first.busbar] / 1e3,
        busbar=list(layout.rated_v).index(first.busbar),
        watched=np.flatnonzero(np.isin(list(layout.rated_v), watched)),
        note=note,
        unwatched=len(unwatched),
        coverage=_coverage(layout, units, unwatched),
        kinds=[unit.kind for unit in units],
    )


def _ganged_units(grid: Grid, layout: Layout, units: list[Unit], chosen: str | None) -> list[Unit]:
    if not (changers := [unit for unit in units if unit.has_changer]):
        raise InputError(
            f"{grid.name}: no transformer with in-phase taps is in service and supplied"
            f"{_why(grid)}; give one a tap range and a step, {_FIT_ONE}"
        )
    beside = one_substation(grid, layout, changers if chosen is None else units, chosen)
    first = beside[0]
    if not first.has_changer:
        raise InputError(
            f"{grid.name}: {listed([first])} has no tap changer{_why(grid, [first])}; "
            f"name one that has ({listed(changers)}), {_FIT_ONE}"
        )
    return [u for u in beside if u.has_changer and abs(u.step_percent - first.step_percent) < 1e-6]


def _feeding(layout: Layout, units: Sequence[Unit], fed: Unit) -> list[Unit]:
    """The transformers at a source that supply this one."""
    at_source = [unit for unit in units if layout.depth[unit.upstream] == 0]
    if not layout.depth[fed.upstream]:
        return []
    return [unit for unit in at_source if fed.upstream in layout.behind([unit.downstream])]


def _why(grid: Grid, units: Sequence[Unit] | None = None) -> str:
    """The first reason that the file's own taps are of no use, on these units or on any."""
    reasons = (
        f" ({printable(grid.transformer_names[number][0])}: {reason})"
        for number, reason in grid.stuck_taps.items()
        if units is None or number in (unit.id for unit in units)
    )
    return next(reasons, "")


def _coverage(layout: Layout, units: Sequence[Unit], unwatched: Sequence[int]) -> str:
    if not unwatched:
        return ""
    behind = layout.behind(
        network
        for unit in units
        for network in (unit.downstream, unit.tertiary)
        if network is not None
    )
    primary = {unit.upstream for unit in units}
    places: dict[str, list[int]] = {}
    for node in unwatched:
        network = layout.network[node]
        if network in behind:
            place = "behind further transformers"
        elif network in primary or layout.depth[network] == 0:
            place = "on the supply side"
        else:
            place = "fed by windings that the regulator does not answer for"
        places.setdefault(place, []).append(node)
    parts = [f"{_buses(layout, nodes)} {place}" for place, nodes in places.items()]
    return f"The verdict does not cover {', nor '.join(parts)}."


def _buses(layout: Layout, nodes: Iterable[int]) -> str:
    """Such as "12 buses at 20 and 10 kV"."""
    levels = Counter(layout.rated_v[node] for node in nodes)
    *higher, lowest = (f"{rated_v / 1e3:g}" for rated_v in sorted(levels, reverse=True))
    voltages = f"{', '.join(higher)} and {lowest}" if higher else lowest
    return f"{levels.total():,} {'bus' if levels.total() == 1 else 'buses'} at {voltages} kV"
