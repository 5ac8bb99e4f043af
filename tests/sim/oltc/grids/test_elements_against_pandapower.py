"""Every bus of a saved network agrees with pandapower's own power flow, element by element."""

import copy
import json

import numpy as np
import pytest

from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.pandapower_formats import saved_network
from intakt_sim.oltc.grids.pandapower_grid import from_pandapower
from intakt_sim.oltc.grids.pandapower_tables import Tables
from intakt_sim.oltc.grids.shapes import constant_shapes
from intakt_sim.oltc.grids.supply import Supply

TAPS = {
    "tap_side": "hv", "tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_step_percent": 1.5,
    "tap_step_degree": 0, "tap_changer_type": "Ratio",
}  # fmt: skip


@pytest.fixture(scope="module")
def template(pp):
    net = pp.create_empty_network()
    pp.create_buses(net, 5, [110, 20, 20, 0.4, 10])
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_transformer_from_parameters(net, 0, 1, 25, 110, 20, 0.4, 12, 14, 0.07, 150, **TAPS)
    pp.create_transformer_from_parameters(net, 2, 3, 0.4, 20, 0.4, 1, 4, 1, 0.3, **TAPS)
    pp.create_transformer3w_from_parameters(
        net, 0, 1, 4, 110, 21, 10.5, 40, 25, 15, 10.5, 6.5, 17, 0.3, 0.4, 0.5, 20, 0.2, 150, 150,
        in_service=False, **TAPS,
    )  # fmt: skip
    pp.create_line_from_parameters(net, 1, 2, 8, 0.25, 0.3, 200, 0.4)
    pp.create_loads(net, [2, 3, 4], [9, 0.3, 6], [3, 0.1, 2])
    return net


@pytest.fixture
def net(template):
    return copy.deepcopy(template)


def assert_agrees(pp, net, table="trafo", direction=-1, taps=(-8, 5)):
    tables = Tables("grid", saved_network(json.loads(pp.to_json(net))))
    network = GridNetwork(from_pandapower(tables, constant_shapes()), Supply(), 1)
    for tap, supply_pu in zip(taps, (1.03, 0.98, 1), strict=False):
        net[table].loc[0, "tap_pos"], net.ext_grid["vm_pu"] = direction * tap, supply_pu
        pp.runpp(net, numba=False)
        ours = network.power_flow.solve(np.array([0]), np.array([supply_pu]), np.array([[tap]]))
        assert ours.voltages_pu[0] == pytest.approx(net.res_bus.vm_pu.fillna(0).tolist(), abs=1e-5)
    return network, ours


@pytest.mark.parametrize("at_star_point", [False, True])
@pytest.mark.parametrize("side", ["hv", "mv", "lv"])
def test_a_three_winding_changer_is_regulated(pp, net, side, at_star_point):
    net.trafo.loc[0, "in_service"] = False
    net.trafo3w[["in_service", "tap_side", "tap_at_star_point"]] = True, side, at_star_point
    network, ours = assert_agrees(pp, net, "trafo3w", -1 if side == "hv" else 1, (-9, 2, 9))
    fed = "lv" if side == "lv" else "mv"
    assert ours.unit_p_mw[0] == pytest.approx(-net.res_trafo3w[f"p_{fed}_mw"][0], abs=1e-3)
    assert network.substation.watched.tolist() == {"hv": [1, 2, 4], "mv": [1, 2], "lv": [4]}[side]


def shunt_table(pp, net):
    pp.create_shunt(net, 2, -0.1, step=2, max_step=3, vn_kv=21)
    net.shunt[["step_dependency_table", "id_characteristic_table"]] = True, 7
    columns = {"id_characteristic": 7, "step": [1, 2], "q_mvar": [-1.0, -3.0], "p_mw": 0.01}
    net["shunt_characteristic_table"] = type(net.bus)(columns)


def hot_line(pp, net):
    net.line[["temperature_degree_celsius", "alpha"]] = 80, 0.0039
    pp.set_user_pf_options(net, consider_line_temperature=True)


def tap_tables(pp, net):
    """An even one on the regulated transformer, and an uneven one further out."""
    rows = [
        (curve, step, 1.01 + 0.0125 * step + curve * step**2 / 1e3, 0, vk + step / 9, 0.5)
        for curve, vk in enumerate((12, 4))
        for step in range(-9, 10)
    ]
    columns = ["id_characteristic", "step", "voltage_ratio", "angle_deg"]
    net["trafo_characteristic_table"] = type(net.bus)(
        rows, columns=[*columns, "vk_percent", "vkr_percent"]
    )
    net.trafo[["tap_dependency_table", "tap_changer_type", "tap_pos"]] = True, "Tabular", 3
    net.trafo["id_characteristic_table"] = [0, 1]


def impedance_curve(pp, net):
    from pandapower.control import SplineCharacteristic

    del net.trafo["tap_dependency_table"]
    net.trafo["tap_dependent_impedance"] = [True, False]
    net.trafo["vk_percent_characteristic"] = SplineCharacteristic(
        net, [-9, 0, 9], [9, 12, 13]
    ).index


def second_changer(pp, net):
    for column, value in (TAPS | {"tap_side": "lv", "tap_pos": 2}).items():
        net.trafo[column.replace("tap", "tap2")] = value


def other_loads(pp, net):
    pp.create_motor(net, 2, 1.5, 0.85, efficiency_percent=92, loading_percent=80)
    pp.create_asymmetric_load(net, 3, 0.02, 0.05, 0, 0.01, scaling=0.8)
    pp.create_asymmetric_sgen(net, 2, 0.5, 0.2, 0.1, q_c_mvar=0.3)


def held_voltages(pp, net):
    pp.create_gen(net, 2, 4, 1.01, scaling=0.5)
    pp.create_gen(net, 4, 1, 1.01)
    pp.create_xward(net, 1, 1, 0.2, 0.5, 0.1, 2, 8, 1.02)


def equivalent_branch(pp, net):
    net.trafo.loc[1, ["i0_percent", "vkr_percent"]] = -60, -0.2


@pytest.mark.filterwarnings("ignore:tap_dependency_table is missing")
@pytest.mark.parametrize(
    "add",
    [
        shunt_table,
        hot_line,
        tap_tables,
        impedance_curve,
        second_changer,
        other_loads,
        held_voltages,
        equivalent_branch,
    ],
)
def test_it_is_honoured(pp, net, add):
    add(pp, net)
    assert_agrees(pp, net)


@pytest.mark.parametrize(
    ("cells", "notes"),
    [
        ({"tap_side": None}, ["no tap_side"]),
        ({"tap_changer_type": "Tabular"}, ["with no table"]),
        ({"tap_neutral": np.nan}, ["no tap_neutral"]),
        ({"tap_min": np.nan, "tap_max": np.nan, "tap_pos": 2.5}, []),
    ],
)
def test_a_tap_that_is_given_in_part_acts_as_in_pandapower(pp, net, cells, notes):
    for column, value in ({"tap_pos": 5} | cells).items():
        net.trafo.loc[1, column] = value
    network, _ = assert_agrees(pp, net, taps=[0])
    assert all(part in note for part, note in zip(notes, network.grid.notes, strict=True))


@pytest.mark.parametrize(
    "option",
    [
        {"voltage_depend_loads": False},
        {"calculate_voltage_angles": False},
        {"switch_rx_ratio": 0.2},
        {"neglect_open_switch_branches": True},
    ],
)
def test_a_saved_option_is_followed(pp, net, option):
    net.trafo3w[["in_service", "shift_mv_degree", "tap_step_percent"]] = True, 150, 0
    if "calculate_voltage_angles" in option:
        net.trafo3w["shift_mv_degree"] = 120
    net.load.loc[0, "const_z_p_percent"] = 80
    pp.create_switch(net, 1, 2, "b", z_ohm=3)
    pp.create_switch(
        net, 1, pp.create_line_from_parameters(net, 1, 2, 20, 1, 1, 300, 1), "l", False
    )
    pp.set_user_pf_options(net, **option)
    assert_agrees(pp, net, taps=[1])
