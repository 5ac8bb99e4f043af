"""A pandapower network's loads, generators and shunts."""

import math
from collections.abc import Iterator

from power_grid_model import LoadGenType

from intakt_design.text import excerpt
from intakt_sim.oltc.grids.grid import Holder, Injection
from intakt_sim.oltc.grids.pandapower_network import Network
from intakt_sim.oltc.grids.pandapower_tables import Row, Tables
from intakt_sim.oltc.grids.shapes import CONSTANT, LOAD, SOLAR, WIND, Shapes


def injections(tables: Tables, network: Network, profiles: Shapes | None) -> Iterator[Injection]:
    def rows(table: str) -> list[Row]:
        return [row for row in tables.in_service(table) if network.live(row)]

    def injection(row: Row, sign: int, p_shape: str, q_shape: str) -> Injection:
        scale = sign * row.number("scaling", 1)
        p_mw, q_mvar = scale * row.number("p_mw"), scale * row.number("q_mvar", 0)
        return Injection(network.node(row), p_mw, q_mvar, p_shape, q_shape, generator=sign < 0)

    for row in rows("load"):
        shapes = [_shape(row, profiles, LOAD, f"load/{{}}_{part}load") for part in "pq"]
        if tables.options.number("voltage_depend_loads", True):
            yield from _by_law(row, injection(row, 1, *shapes))
        else:
            yield injection(row, 1, *shapes)
    for row in [*map(_motor, rows("motor")), *map(_balanced, rows("asymmetric_load"))]:
        yield injection(row, 1, *[CONSTANT if profiles else LOAD] * 2)
    gens = [row.changed(q_mvar=0) for row in rows("gen") if not row.number("slack", False)]
    for row in [*rows("sgen"), *map(_balanced, rows("asymmetric_sgen")), *gens]:
        windy = (
            row.text("type").lower().startswith(("wp", "wind"))
            or "wind" in row.text("name").lower()
        )
        shape = _shape(row, profiles, WIND if windy else SOLAR, "renewables/{}", "powerplants/{}")
        yield injection(row, -1, shape, CONSTANT if profiles else shape)
    for row in rows("storage"):
        yield injection(row, 1, _shape(row, profiles, CONSTANT, "storage/{}"), CONSTANT)
    for row in rows("shunt"):
        rated_v = network.rated_v(row)
        scale = (rated_v / 1e3 / row.positive("vn_kv", rated_v / 1e3)) ** 2
        p_mw, q_mvar = _shunt_powers(tables, row)
        powers = scale * p_mw, scale * q_mvar
        yield Injection(
            network.node(row), *powers, CONSTANT, CONSTANT, law=LoadGenType.const_impedance
        )
    for row in rows("ward") + rows("xward"):
        for part, law in (("s", LoadGenType.const_power), ("z", LoadGenType.const_impedance)):
            powers = row.number(f"p{part}_mw", 0), row.number(f"q{part}_mvar", 0)
            yield Injection(network.node(row), *powers, CONSTANT, CONSTANT, law=law)


def holders(tables: Tables, network: Network) -> Iterator[Holder]:
    for table, instead in (("gen", "make it an sgen"), ("xward", "replace it with a ward")):
        for row in tables.in_service(table):
            if network.live(row) and not row.number("slack", False):
                if not row.number("vm_pu", 0):
                    raise row.error(f"vm_pu is missing; give it a voltage to hold, or {instead}")
                ohm = complex(row.number("r_ohm"), row.positive("x_ohm")) if table != "gen" else 0
                yield Holder(network.node(row), row.positive("vm_pu"), ohm)


def _shunt_powers(tables: Tables, row: Row) -> tuple[float, float]:
    step = row.number("step", 1)
    if not row.number("step_dependency_table", False):
        return step * row.number("p_mw", 0), step * row.number("q_mvar")
    curve = row.number("id_characteristic_table")
    for point in tables.rows("shunt_characteristic_table"):
        if (point.number("id_characteristic"), point.number("step")) == (curve, step):
            return point.number("p_mw", 0), point.number("q_mvar", 0)
    raise row.error(
        f"shunt_characteristic_table has no step {step:g} with id_characteristic {curve:g}; "
        "add it, or turn step_dependency_table off"
    )


def _motor(row: Row) -> Row:
    if (power_factor := row.positive("cos_phi")) > 1:
        raise row.error(f"cos_phi is {power_factor:g}; it must be at most 1")
    shaft_mw = row.number("pn_mech_mw") * row.number("loading_percent", 100) / 100
    p_mw = shaft_mw * 100 / row.positive("efficiency_percent", 100)
    return row.changed(p_mw=p_mw, q_mvar=p_mw * math.tan(math.acos(power_factor)))


def _balanced(row: Row) -> Row:
    return row.changed(
        p_mw=sum(row.number(f"p_{phase}_mw", 0) for phase in "abc"),
        q_mvar=sum(row.number(f"q_{phase}_mvar", 0) for phase in "abc"),
    )


def _shape(row: Row, profiles: Shapes | None, usual: str, *patterns: str) -> str:
    if not profiles:
        return usual
    if not (profile := row.text("profile")):
        return CONSTANT
    for pattern in patterns:
        if pattern.format(profile) in profiles.factors:
            return pattern.format(profile)
    raise row.error(f"there is no profile {excerpt(profile)}; add it, or clear the name")


def _by_law(row: Row, whole: Injection) -> Iterator[Injection]:
    """A load's constant-impedance, constant-current and constant-power parts."""
    p_left, q_left = whole.p_mw, whole.q_mvar
    for letter, law in (("z", LoadGenType.const_impedance), ("i", LoadGenType.const_current)):
        both = row.number(f"const_{letter}_percent", 0)
        p_mw = whole.p_mw * row.number(f"const_{letter}_p_percent", both) / 100
        q_mvar = whole.q_mvar * row.number(f"const_{letter}_q_percent", both) / 100
        if p_mw or q_mvar:
            yield whole._replace(p_mw=p_mw, q_mvar=q_mvar, law=law)
            p_left, q_left = p_left - p_mw, q_left - q_mvar
    yield whole._replace(p_mw=p_left, q_mvar=q_left)
