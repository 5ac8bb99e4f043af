"""Turns a pandapower network into a grid. Needs no pandapower."""

from collections.abc import Iterator

from intakt_sim.oltc.grids.grid import Grid, component_array, some_of
from intakt_sim.oltc.grids.pandapower_injections import holders, injections
from intakt_sim.oltc.grids.pandapower_leftovers import account_for_leftovers
from intakt_sim.oltc.grids.pandapower_network import RATED_CELSIUS, Network
from intakt_sim.oltc.grids.pandapower_tables import Row, Tables
from intakt_sim.oltc.grids.pandapower_taps import steps_off_neutral
from intakt_sim.oltc.grids.shapes import Shapes, synthetic_shapes


def from_pandapower(tables: Tables, shapes: Shapes | None = None) -> Grid:
    """With no `shapes`, the network's SimBench profiles, or else a synthetic year."""
    leftovers = account_for_leftovers(tables)
    network = Network(tables)
    profiles = None if shapes else tables.profiles()
    return Grid(
        name=tables.name,
        components={kind: component_array(kind, rows) for kind, rows in network.rows.items()},
        holders=list(holders(tables, network)),
        injections=list(injections(tables, network, profiles)),
        shapes=shapes or profiles or synthetic_shapes(),
        transformer_names=network.transformer_names,
        impedances_by_tap=network.impedances_by_tap,
        stuck_taps=network.stuck_taps,
        bus_names=network.bus_names,
        notes=[*_stuck_taps(network), *_readings(tables), *leftovers],
    )


def _stuck_taps(network: Network) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for number, reason in network.stuck_taps.items():
        by_reason.setdefault(reason, []).append(network.transformer_names[number][0])
    for reason, names in by_reason.items():
        yield f"{'Each of' if len(names) > 1 else 'Transformer'} {some_of(names)}: {reason}."


def _readings(tables: Tables) -> Iterator[str]:
    """How the rows were taken that could be taken another way."""
    units = ("trafo", "trafo3w")
    heated = tables.options.number("consider_line_temperature", False)
    readings = (
        (
            units,
            _untyped,
            'An empty tap_changer_type counts as "Ratio", though pandapower ignores such taps',
        ),
        (
            ("trafo3w",),
            lambda row: (
                row.number("tap_at_star_point", False)
                and row.number("tap_step_percent", 0)
                and row.cells.get("tap_step_degree", 0) is None
            ),
            "Taps at the star point act, though pandapower ignores them while tap_step_degree is "
            "empty",
        ),
        (
            ("trafo",),
            lambda row: steps_off_neutral(row, "tap2"),
            "A second tap changer stays on the file's tap, and needs a tap2_side and a "
            "tap2_changer_type to act",
        ),
        (
            units,
            _unevenly_magnetised,
            "The magnetising current is drawn at the usual place, whatever loss_side or the "
            "leakage ratios say",
        ),
        (
            ("line",),
            lambda row: not heated and _warm(row),
            f"As in pandapower, a line stays at {RATED_CELSIUS} °C, whatever its "
            "temperature_degree_celsius, unless user_pf_options has consider_line_temperature",
        ),
        (
            ("gen", "xward"),
            lambda row: not row.number("slack", False),
            "These hold their voltage, with no limit on their reactive power",
        ),
        (
            ("asymmetric_load", "asymmetric_sgen"),
            lambda _: True,
            "The power flow is balanced, so the phases are summed",
        ),
    )
    for names, applies, sentence in readings:
        rows = [f"{t} {row.index}" for t in names for row in tables.in_service(t) if applies(row)]
        if rows:
            yield f"{sentence}: {some_of(rows)}."


def _untyped(row: Row) -> bool:
    tapped = row.text("tap_side") and row.number("tap_step_percent", 0) and steps_off_neutral(row)
    typed = row.text("tap_changer_type") or row.number("tap_dependency_table", False)
    return bool(tapped and not typed)


def _unevenly_magnetised(row: Row) -> bool:
    ratios = {row.number(f"leakage_{part}_ratio_hv", 0.5) for part in ("resistance", "reactance")}
    return ratios != {0.5} or row.text("loss_side") not in ("", "hv")


def _warm(row: Row) -> bool:
    return row.number("temperature_degree_celsius", RATED_CELSIUS) != RATED_CELSIUS
