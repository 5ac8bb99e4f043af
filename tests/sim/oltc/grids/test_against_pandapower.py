"""pandapower solves the same networks by its own method."""

import cmath
import copy
import math

import numpy as np
import pytest

from intakt_sim.oltc.plants.meshed_loop import MeshedLoop
from intakt_sim.oltc.plants.network import NetworkPlant

STILL = {"daily": 0, "noise": 0}


def solve(pp, net, **options):
    pp.runpp(net, numba=False, tolerance_mva=1e-9, calculate_voltage_angles=True, **options)


def assert_agrees(network, flow, net, buses, busbar):
    voltages = net.res_bus.vm_pu[buses]
    found = flow.busbar_pu, flow.highest_pu, flow.lowest_pu
    assert found == pytest.approx((voltages[busbar], voltages.max(), voltages.min()), abs=1e-5)
    units = net.res_trafo.iloc[: network.transformers]
    assert flow.unit_p_mw == pytest.approx(list(-units.p_lv_mw), abs=2e-3)
    assert flow.unit_q_mvar == pytest.approx(list(-units.q_lv_mvar), abs=2e-3)


def test_the_bundled_week_is_simbenchs_and_every_bus_agrees_on_five_taps(pp, rural):
    net = copy.deepcopy(rural)
    net.trafo["tap_changer_type"] = "Ratio"
    network = NetworkPlant(grid="rural-week").build()
    first = net.profiles["load"].time.tolist().index("23.05.2016 00:00")
    rated = {table: net[table].copy() for table in ("load", "sgen", "storage")}
    for step, tap in [(3, 0), (50, -4), (270, 3), (430, -9), (660, 9)]:
        for table, column, profiles, suffix in [
            ("load", "p_mw", "load", "_pload"),
            ("load", "q_mvar", "load", "_qload"),
            ("sgen", "p_mw", "renewables", ""),
            ("storage", "p_mw", "storage", ""),
        ]:
            factors = net.profiles[profiles].loc[first + step, net[table].profile + suffix]
            net[table][column] = rated[table][column] * factors.to_numpy(float)
        flow = network.solve(step * 900, tap)
        net.ext_grid["vm_pu"], net.trafo["tap_pos"] = flow.supply_pu, -tap
        solve(pp, net)
        assert_agrees(network, flow, net, net.bus.vn_kv == 20, 2)
        losses_mw = net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()
        assert flow.losses_mw == pytest.approx(losses_mw, rel=1e-3)
        ours = network.power_flow.solve(
            np.array([step]), np.array([flow.supply_pu]), np.array([[tap]])
        )
        # Buses 1 and 3 are switched solidly to 0 and 2.
        assert ours.voltages_pu[0] == pytest.approx(
            net.res_bus.vm_pu.drop([1, 3]).to_numpy(), abs=1e-5
        )


def meshed(pp, **taps):
    """A ring behind two transformers, with one of every element that is supported."""
    net = pp.create_empty_network()
    high, *ring = [pp.create_bus(net, kv) for kv in (110, 20, 20, 20, 20, 20, 20)]
    low, middle, tertiary, dead = [pp.create_bus(net, kv) for kv in (0.4, 10, 6, 20)]
    net.bus.loc[dead, "in_service"] = False
    pp.create_ext_grid(net, high, 1.02)
    taps = {
        "tap_side": "hv",
        "tap_neutral": 0,
        "tap_min": -9,
        "tap_max": 9,
        "tap_step_percent": 1.5,
    } | taps
    for mva, parallel in ((25, 1), (16, 2)):
        pp.create_transformer_from_parameters(
            net, high, ring[0], mva, 115, 21, 0.4, 12, 14, 0.07, 150,
            parallel=parallel, tap_changer_type="Ratio", **taps,
        )  # fmt: skip
    for start, end in [(0, 1), (1, 2), (2, 3), (3, 0), (1, 3)]:
        pp.create_line(
            net, ring[start], ring[end], 4, "NA2XS2Y 1x185 RM/25 12/20 kV", parallel=start % 2 + 1
        )
    pp.create_switch(net, ring[3], 4, "l", closed=False)
    pp.create_switch(net, ring[2], ring[4], "b", z_ohm=0.5)
    pp.create_impedance(net, ring[3], ring[5], 0.01, 0.03, 10)
    pp.create_transformer(net, ring[1], low, "0.63 MVA 20/0.4 kV", tap_pos=1)
    pp.create_transformer3w_from_parameters(
        net, ring[2], middle, tertiary, 20, 10, 6, 10, 6, 4, 8, 7, 9, 0.4, 0.3, 0.5, 0, 0,
        tap_side="mv", tap_neutral=0, tap_min=-2, tap_max=2, tap_pos=1, tap_step_percent=2,
        tap_changer_type="Ratio",
    )  # fmt: skip
    for bus, mw in [(low, 0.3), (middle, 2), (tertiary, 1), (ring[4], 2), (dead, 5)]:
        pp.create_load(net, bus, mw, mw / 3, scaling=0.9)
    pp.create_load(net, ring[3], 9, 1, in_service=False)
    pp.create_load(
        net, ring[5], 5, 2,
        const_z_p_percent=30, const_i_p_percent=40, const_z_q_percent=70, const_i_q_percent=10,
    )  # fmt: skip
    pp.create_sgen(net, ring[1], 6, -0.5)
    pp.create_storage(net, ring[2], -1, 4)
    pp.create_shunt(net, ring[2], -0.5, step=2, max_step=2, vn_kv=21)
    pp.create_ward(net, ring[3], 0.5, 0.1, 0.4, 0.2)
    return net


def saved(pp, net, tmp_path):
    pp.to_json(net, tmp_path / "grid.json")
    (tmp_path / "flat.csv").write_text("time (h),load\n0,1\n1,1\n")
    files = {"grid": str(tmp_path / "grid.json"), "demand": str(tmp_path / "flat.csv")}
    return NetworkPlant.model_validate(files | {"supply": STILL}).build()


@pytest.mark.parametrize(
    ("taps", "neutral", "direction"),
    [
        ({}, 0, -1),
        ({"tap_side": "lv"}, 0, 1),
        ({"tap_step_percent": -1.25}, 0, 1),
        ({"tap_neutral": 10, "tap_min": 1, "tap_max": 17}, 10, -1),
    ],
)
def test_a_users_meshed_grid_however_its_taps_are_wound(pp, tmp_path, taps, neutral, direction):
    net = meshed(pp, **taps)
    network = saved(pp, net, tmp_path)
    for tap in [(network.lowest_tap,) * 2, (0, 2), (network.highest_tap,) * 2]:
        net.trafo.loc[:1, "tap_pos"] = neutral + direction * np.array(tap)
        solve(pp, net)
        assert_agrees(network, network.solve(0, tap), net, net.bus.index[1:7], 1)
    ends = {neutral + direction * tap for tap in (network.lowest_tap, network.highest_tap)}
    assert ends == {net.trafo.tap_min[0], net.trafo.tap_max[0]}


@pytest.mark.parametrize(
    "shifter",
    [
        {
            "tap_side": "hv",
            "tap_step_percent": 1,
            "tap_step_degree": 90,
            "tap_changer_type": "Ratio",
        },
        {
            "tap_side": "lv",
            "tap_step_percent": 1,
            "tap_step_degree": 60,
            "tap_changer_type": "Ratio",
        },
        {"tap_side": "hv", "tap_step_degree": 0.7, "tap_changer_type": "Ideal"},
        {"tap_side": "lv", "tap_step_percent": 1, "tap_changer_type": "Ideal"},
    ],
)
def test_a_phase_shifter_in_a_users_grid(pp, tmp_path, shifter):
    net = meshed(pp)
    pp.create_transformer_from_parameters(
        net, 0, 3, 10, 110, 20, 0.5, 10, 8, 0.1, 150,
        tap_neutral=0, tap_min=-9, tap_max=9, tap_pos=-3, **shifter,
    )  # fmt: skip
    network = saved(pp, net, tmp_path)
    solve(pp, net)
    assert_agrees(network, network.solve(0, 0), net, net.bus.index[1:7], 1)


@pytest.mark.parametrize(
    ("km", "tap", "boost"), [(120, 0, 0), (120, 0, 9), (120, 3, -6), (120, -4, 16), (3, 1, 2)]
)
def test_the_two_port_in_a_meshed_330_and_110_kv_loop(pp, km, tap, boost):
    net = pp.create_empty_network()
    near, far, low, middle, end = [pp.create_bus(net, kv) for kv in (330, 330, 110, 110, 110)]
    pp.create_ext_grid(net, near, 1.03)
    for start, stop, length, r, x, b in [
        (near, far, km, 0.04, 0.32, 3.5e-6),
        (low, middle, km / 2, 0.16, 0.41, 2.7e-6),
        (middle, end, km / 2, 0.16, 0.41, 2.7e-6),
    ]:
        pp.create_line_from_parameters(net, start, stop, length, r, x, b / (100 * math.pi) * 1e9, 1)
    turns, angle = cmath.polar(-complex(1.5 * tap, boost))
    nameplate = (120, 330, 115, 0.3, 9.85, 96, 0.08)
    pp.create_transformer_from_parameters(net, near, low, *nameplate)
    pp.create_transformer_from_parameters(
        net, far, end, *nameplate, tap_side="hv", tap_neutral=0, tap_pos=1,
        tap_step_percent=turns, tap_step_degree=math.degrees(angle), tap_changer_type="Ratio",
    )  # fmt: skip
    for bus, mw in ((far, 400), (middle, 20), (end, 50)):
        pp.create_load(net, bus, mw, mw * math.tan(math.acos(0.98)))
    solve(pp, net)

    flow = MeshedLoop(length=km).solve(tap, boost)
    lines = net.res_line.p_from_mw + 1j * net.res_line.q_from_mvar
    unit = -complex(net.res_trafo.p_lv_mw[1], net.res_trafo.q_lv_mvar[1])
    assert flow[:3] == pytest.approx((lines[0], lines[1], unit), rel=1e-3)
    assert flow.far_pu == pytest.approx(net.res_bus.vm_pu[end], abs=2e-5)
    assert flow.losses_mw == pytest.approx(-net.res_bus.p_mw.sum(), rel=1e-3)
