"""What needs no second program: the plant's keys, time, solving ahead and the two-port."""

import cmath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt_design.errors import InputError
from intakt_sim.oltc.grids.power_flow import CollapseError
from intakt_sim.oltc.grids.shapes import Timetable
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.oltc.grids.two_port import TwoPort
from intakt_sim.oltc.plants.meshed_loop import MeshedLoop
from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.scenario import Context

STILL = {"daily": 0, "noise": 0}


def build(folder=None, **keys):
    return NetworkPlant.model_validate(keys).build(folder and Context(folder))


@pytest.mark.parametrize(
    ("keys", "exponent"), [({}, 0), ({"constant_current": 1}, 1), ({"constant_impedance": 1}, 2)]
)
def test_a_load_follows_its_law_under_any_supply(keys, exponent):
    network = build(feeder={"length": 0.001}, supply=STILL, **keys)
    for tap, supply in [(0, 1), (-6, 0.9), (5, 1.1)]:
        flow = network.solve(0, tap, supply_scale=supply)
        assert flow.p_mw == pytest.approx(10 * flow.busbar_pu**exponent, rel=1e-4)


def test_a_capacitor_goes_with_voltage_squared_and_a_motor_does_not():
    network = build(feeder={"load": 0, "length": 0.001}, supply=STILL)
    flow = network.solve(0, 4, supply_scale=1.05, capacitor_mvar=2, motor_mvar=1)
    assert flow.q_mvar == pytest.approx(-2 * flow.busbar_pu**2 - 1, rel=1e-5)


def test_solving_ahead_changes_no_answer():
    ahead, singly = (build(feeder={"shape": "residential", "solar": 8}) for _ in "ab")
    for step in range(60):
        time_s, tap, load = step * 700, step // 25, 1 + step // 40
        singly.solve(time_s, -1)
        one, other = (net.solve(time_s, tap, load_scale=load) for net in (ahead, singly))
        assert (one.supply_pu, one.lowest_pu, one.p_mw) == pytest.approx(
            (other.supply_pu, other.lowest_pu, other.p_mw), abs=1e-5
        )


def test_a_collapse_is_reported_when_it_comes_and_not_before(tmp_path):
    (tmp_path / "demand.csv").write_text("time (h),load\n0,1\n1,1\n2,1\n3,10\n")
    network = build(tmp_path, demand="demand.csv", supply=STILL)
    assert all(network.solve(hour * 3600, 0).lowest_pu > 0.9 for hour in range(3))
    with pytest.raises(CollapseError, match="lower the load"):
        network.solve(3 * 3600, 0)


def test_a_demand_table_in_percent_holds_each_row_and_repeats(tmp_path):
    (tmp_path / "demand.csv").write_text(
        "Time;Load (%);Generation (%)\n01.03.2024 00:00;50;0\n01.03.2024 01:00;82,5;25\n"
    )
    network = build(tmp_path, demand="demand.csv", feeder={"length": 0.001, "solar": 4})
    powers = [network.solve(minute * 60, 0).p_mw for minute in (0, 59, 60, 119, 120)]
    assert powers == pytest.approx([5, 5, 7.25, 7.25, 5], rel=1e-4)


def test_percent_without_its_unit_is_refused(tmp_path):
    (tmp_path / "demand.csv").write_text("time (h),load\n0,50\n1,80\n")
    with pytest.raises(InputError, match=r"line 2: .* head the column 'load \(%\)'"):
        build(tmp_path, demand="demand.csv")


def test_following_the_changes_visits_every_row_though_the_sums_round():
    times, time_s = Timetable(np.arange(7) * 0.1), 0.0
    for visit in range(7000):
        assert times.row_at(time_s) == visit % 7
        time_s += times.next_change_s(time_s) - time_s


def test_the_supply_has_the_stated_mean_swing_noise_and_memory():
    supply = Supply().series(96 * 2000, 1, 1.025)
    day = supply.reshape(-1, 96).mean(axis=0)
    assert day == pytest.approx(1.025 + 0.015 * np.sin(np.arange(96) * np.pi / 48), abs=1e-3)
    noise = supply - np.tile(day, 2000)
    assert noise.std() == pytest.approx(0.01, rel=0.03)
    assert np.corrcoef(noise[16:], noise[:-16])[0, 1] == pytest.approx(np.exp(-1), abs=0.03)
    assert Supply().series(100, 1, 1.025).tolist() == supply[:100].tolist()


@given(st.floats(0.8, 1.2), st.floats(-0.3, 0.3), st.complex_numbers(max_magnitude=1))
def test_the_two_port_obeys_kirchhoff_across_its_ideal_ratio(size, angle, load):
    ratio, primary = cmath.rect(size, angle), cmath.rect(1.02, 0.1)
    series, shunt = 0.01 + 0.1j, 0.002 - 0.01j
    unit = TwoPort(ratio, series, shunt)
    secondary = unit.secondary_voltage(primary, load)
    current = (primary - ratio * secondary) / series
    assert abs(ratio * secondary) > 0.8
    assert ratio * secondary * current.conjugate() == pytest.approx(load, abs=1e-9)
    drawn = primary * (current + shunt * primary).conjugate()
    assert unit.primary_power(secondary, load) == pytest.approx(drawn, abs=1e-9)


def test_the_two_port_collapses_past_the_most_power_that_a_reactance_carries():
    unit = TwoPort(1, 0.1j)
    assert abs(unit.secondary_voltage(1, 4.99999)) == pytest.approx(0.5**0.5, abs=2e-3)
    with pytest.raises(CollapseError):
        unit.secondary_voltage(1, 5.00001)


def test_an_overloaded_loop_is_a_collapse():
    with pytest.raises(CollapseError):
        MeshedLoop(length=500, transit=2000).solve(0, 0)
