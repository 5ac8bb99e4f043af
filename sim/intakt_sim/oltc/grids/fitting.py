"""Gives a tap changer to a grid that was published without one."""

import math
from dataclasses import replace

import numpy as np
from power_grid_model import ComponentType

from intakt_design.errors import InputError
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.grid import Grid, component_array, free_id, joined
from intakt_sim.oltc.grids.topology import Layout
from intakt_sim.oltc.grids.units import Unit, energised_units, listed, one_substation, winding_sides


def fit_changer(grid: Grid, nameplate: Feeder, transformer: str | None = None) -> Grid:
    """A copy with the nameplate's taps on the named transformer, or on the supply's.

    A grid with no supply transformer gets the nameplate's, at the rated voltage of its source.
    Unless the nameplate sets a rating, that is raised to carry the grid.
    """
    layout = Layout(grid)
    units = energised_units(grid, layout)
    if transformer is None or not units:
        units = _supply_units(layout, units)
    if not units:
        return _with_transformer(grid, layout, nameplate)
    return _with_taps(grid, one_substation(grid, layout, units, transformer), nameplate)


def _supply_units(layout: Layout, units: list[Unit]) -> list[Unit]:
    """None if the source feeds a distribution network itself: one with loads or substations."""
    nearest = [unit for unit in units if layout.depth[unit.upstream] == 0]
    loads = layout.loaded_nodes - layout.source_nodes
    if any(layout.depth.get(layout.network[node]) == 0 for node in loads):
        return []
    if len({unit.downstream for unit in nearest}) == 1:
        return nearest
    return [unit for unit in nearest if unit.primary in layout.source_nodes]


def _with_taps(grid: Grid, units: list[Unit], nameplate: Feeder) -> Grid:
    components = grid.components | {unit.kind: grid.components[unit.kind].copy() for unit in units}
    for unit in units:
        transformer = components[unit.kind][unit.row]
        side = winding_sides(unit.kind).index(unit.feeding_side)
        transformer["tap_side"] = side
        transformer["tap_size"] = nameplate.step / 100 * transformer[f"u{side + 1}"]
        transformer["tap_pos"] = transformer["tap_nom"] = 0
        transformer["tap_min"], transformer["tap_max"] = -nameplate.taps, nameplate.taps
        # Impedances that were given for the ends of the old range do not hold for the new one.
        for name in transformer.dtype.names:
            if name.startswith(("uk", "pk")) and name.endswith(("_min", "_max")):
                transformer[name] = np.nan
    replaced = ", in place of the file's" if any(unit.has_changer for unit in units) else ""
    note = f"A changer with {_taps(nameplate)} was fitted to {listed(units)}{replaced}."
    fitted = {unit.id for unit in units}
    return replace(
        grid,
        components=components,
        notes=[note, *grid.notes],
        impedances_by_tap={n: by for n, by in grid.impedances_by_tap.items() if n not in fitted},
    )


def _with_transformer(grid: Grid, layout: Layout, nameplate: Feeder) -> Grid:
    if len(layout.source_nodes) > 1:
        raise InputError(
            f"{grid.name}: sources feed {len(layout.source_nodes)} buses, so there is no one place "
            "for a supply transformer; keep one source, or name a transformer with --transformer"
        )
    (busbar,) = layout.source_nodes
    busbar_kv, primary = layout.rated_v[busbar] / 1e3, free_id(grid)
    if "mva" not in nameplate.model_fields_set:
        needed_mva = math.ceil(_peak_mva(grid) / nameplate.transformers)
        nameplate = nameplate.model_copy(update={"mva": max(nameplate.mva, needed_mva)})
    model = nameplate.model_copy(update={"kv": busbar_kv, "shape": "constant"}).grid()
    added = model.components[ComponentType.transformer]
    added["id"] = primary + 1 + np.arange(len(added))
    added["from_node"], added["to_node"] = primary, busbar
    node = component_array(ComponentType.node, [{"id": primary, "u_rated": added["u1"][0]}])

    components = dict(grid.components)
    for kind, rows in ((ComponentType.node, node), (ComponentType.transformer, added)):
        components[kind] = joined(components.get(kind, rows[:0]), rows)
    sources = components[ComponentType.source] = components[ComponentType.source].copy()
    sources["node"][sources["node"] == busbar] = primary
    names = {int(number): [f"fitted T{n}"] for n, number in enumerate(added["id"], 1)}
    note = (
        f"The grid has no supply transformer, so {len(added)} × {nameplate.mva:g} MVA with an "
        f"impedance of {nameplate.impedance:g} % and {_taps(nameplate)} was put between the "
        f"source and its {busbar_kv:g} kV bus."
    )
    return replace(
        grid,
        components=components,
        transformer_names={**grid.transformer_names, **names},
        notes=[note, *grid.notes],
    )


def _peak_mva(grid: Grid) -> float:
    """Of the loads alone, or of the generators alone."""
    return max(
        abs(sum(complex(i.p_mw, i.q_mvar) for i in grid.injections if i.generator == generating))
        for generating in (False, True)
    )


def _taps(nameplate: Feeder) -> str:
    return f"±{nameplate.taps} taps of {nameplate.step:g} %"
