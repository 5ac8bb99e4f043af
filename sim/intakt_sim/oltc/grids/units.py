"""A grid's transformers as a regulator sees them, and which of them work as one."""

from collections.abc import Sequence
from dataclasses import dataclass

from power_grid_model import ComponentType

from intakt_design.errors import InputError, suggest
from intakt_design.text import excerpt, printable
from intakt_sim.oltc.grids.grid import Grid, some_of
from intakt_sim.oltc.grids.topology import TRANSFORMERS, Layout, closed_ends

_MOST_NAMES_SHOWN = 4
_LOW_VOLTAGE_V = 1000


@dataclass(frozen=True)
class Unit:
    """An energised transformer. Tap 0 is neutral, and a higher tap raises the busbar."""

    kind: ComponentType
    row: int
    id: int
    names: list[str]
    feeding_side: str
    fed_side: str
    primary: int
    busbar: int
    upstream: int
    downstream: int
    """The networks of the primary and of the busbar."""
    tertiary: int | None
    """The network on a third winding, if the taps move it too and it carries a load."""
    rated_mva: float
    neutral: int
    direction: int
    lowest_tap: int
    highest_tap: int
    step_percent: float
    tapped_upstream: bool

    @property
    def has_changer(self) -> bool:
        return self.step_percent > 0 and self.lowest_tap != self.highest_tap


def winding_sides(kind: ComponentType) -> tuple[str, ...]:
    """In the order in which power-grid-model numbers `tap_side` and the rated voltages."""
    return ("from", "to") if kind == ComponentType.transformer else ("1", "2", "3")


def energised_units(grid: Grid, layout: Layout) -> list[Unit]:
    if not layout.source_nodes:
        raise InputError(f"{grid.name}: nothing supplies the grid; add a source (ext_grid)")
    return [
        _unit(grid, layout, kind, row)
        for kind in TRANSFORMERS
        for row, transformer in enumerate(grid.components.get(kind, ()))
        if len(nodes := list(closed_ends(kind, transformer).values())) > 1
        if layout.energised(nodes[0])
    ]


def one_substation(
    grid: Grid, layout: Layout, units: Sequence[Unit], chosen: str | None
) -> list[Unit]:
    """The chosen unit and those in parallel, or else the largest substation nearest a source."""
    if chosen is not None:
        first = _named(grid, units, chosen)
        return [first, *(u for u in units if u is not first and u.downstream == first.downstream)]
    first = min(units, key=lambda unit: (layout.depth[unit.upstream], -unit.rated_mva))
    level = [u for u in units if layout.rated_v[u.busbar] == layout.rated_v[first.busbar]]
    twins = [first]
    if layout.rated_v[first.busbar] > _LOW_VOLTAGE_V:
        # Twins on one primary bus feed the sections of a split busbar.
        twins = [u for u in level if (u.primary, u.rated_mva) == (first.primary, first.rated_mva)]
    fed = {unit.downstream for unit in twins}
    others = [u for u in level if u.upstream == first.upstream and u.downstream not in fed]
    if others:
        rivals = sorted([*twins, *others], key=units.index)
        raise InputError(
            f"{grid.name}: {listed(rivals)} feed separate networks, each with its own voltage; "
            f'name the one to regulate, as in --transformer "{printable(first.names[0])}" '
            "(in a scenario, plant.network.transformer)"
        )
    return [unit for unit in level if unit.downstream in fed]


def listed(units: Sequence[Unit]) -> str:
    return some_of([unit.names[0] for unit in units], _MOST_NAMES_SHOWN)


def _named(grid: Grid, units: Sequence[Unit], chosen: str) -> Unit:
    wanted = chosen.lower()
    matches = [unit for unit in units if wanted in map(str.lower, unit.names)]
    if not matches:
        known = dict.fromkeys(name.lower() for unit in units for name in unit.names)
        which = "with taps" if any(unit.has_changer for unit in units) else "in service"
        raise InputError(
            f"{grid.name}: no transformer {which} is called {excerpt(chosen)}; "
            + printable(suggest(chosen, known))
        )
    if len({unit.downstream for unit in matches}) > 1:
        choices = ", ".join(f'"{unit.names[-1]}"' for unit in matches[:_MOST_NAMES_SHOWN])
        raise InputError(
            f"{grid.name}: {len(matches)} transformers are called {excerpt(chosen)}; "
            f"give one by its table and number, such as {printable(choices)}"
        )
    return next((unit for unit in matches if unit.has_changer), matches[0])


def _unit(grid: Grid, layout: Layout, kind: ComponentType, row: int) -> Unit:
    transformer = grid.components[kind][row]
    sides, nodes = winding_sides(kind), closed_ends(kind, transformer)
    winding_v = {side: float(transformer[f"u{n}"]) for n, side in enumerate(sides, 1)}
    network = {side: layout.network[node] for side, node in nodes.items()}
    feeding, *outputs = sorted(nodes, key=lambda s: (layout.depth[network[s]], -winding_v[s]))
    loaded = [side for side in outputs if layout.carries_load(network[side])]
    tapped = sides[transformer["tap_side"]]
    fed = tapped if tapped in outputs else (loaded or outputs)[0]
    others = [network[side] for side in loaded if side != fed and tapped == feeding]

    low, high, neutral = (int(transformer[key]) for key in ("tap_min", "tap_max", "tap_nom"))
    # More turns on the feeding side lower the busbar, and a range given backwards counts down.
    direction = (-1 if tapped == feeding else 1) * (1 if high > low else -1)
    ends = sorted(direction * (end - neutral) for end in (low, high))
    step_v = float(transformer["tap_size"]) if tapped in nodes else 0.0
    number = int(transformer["id"])
    return Unit(
        kind=kind,
        row=row,
        id=number,
        names=list(grid.transformer_names.get(number, [f"transformer {number}", str(number)])),
        feeding_side=feeding,
        fed_side=fed,
        primary=nodes[feeding],
        busbar=nodes[fed],
        upstream=network[feeding],
        downstream=network[fed],
        tertiary=others[0] if others else None,
        rated_mva=float(transformer["sn" if len(sides) == 2 else f"sn_{fed}"]) / 1e6,
        neutral=neutral,
        direction=direction,
        lowest_tap=ends[0],
        highest_tap=ends[1],
        step_percent=round(100 * step_v / winding_v[tapped], 9),
        tapped_upstream=tapped == feeding,
    )
