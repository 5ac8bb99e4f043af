"""Users' logs. Each is made here from a known supply, which the network must find again."""

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_design.files.options import SheetOptions
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.load_log import LoggedNetwork

HEADER = "time (h),voltage (kV),P (MW),Q (Mvar)"


@pytest.fixture
def logged(tmp_path):
    def read(*columns, header=HEADER, **feeder):
        rows = np.column_stack(np.broadcast_arrays(np.arange(len(columns[0])), *columns))
        np.savetxt(tmp_path / "log.csv", rows, "%.8g", ",", header=header, comments="")
        return LoggedNetwork(tmp_path / "log.csv", SheetOptions(), Feeder(**feeder))

    return read


def busbar_pu(network, rows, tap=0):
    return [network.solve(3600 * row, tap).busbar_pu for row in range(rows)]


def test_on_the_same_tap_the_log_comes_back(logged):
    network = logged([20.4, 19.7, 0, 21.1], [12, 17, 0, -9], [4, 6, 0, -1])
    assert busbar_pu(network, 4) == pytest.approx([1.02, 0.985, 0, 1.055])
    flow = network.solve(3600, 0)
    assert (flow.p_mw, flow.q_mvar) == pytest.approx((17, 6))
    assert network.logged_operations is None


def test_a_tap_takes_turns_off_the_primary_winding(logged):
    assert busbar_pu(logged([20, 20], 0, 0, step=2.5), 1, tap=2) == pytest.approx([1 / 0.95])


@pytest.mark.parametrize(
    ("unit", "usual", "nominal_kv", "per_unit"),
    [
        ("kV", 10.5, 10, 1.05),
        ("kV", 6.3, 6, 1.05),
        ("kV", 13.8, 13.8, 1),
        ("kV", 34.5, 34.5, 1),
        ("kV", 118.8, 110, 1.08),
        ("kV", 17.5, 17.5, 1),
        ("V", 20_400, 20, 1.02),
        ("V", 234.6, 0.23, 1.02),
        ("V", 410, 0.4, 1.025),
        ("pu", 1.03, 20, 1.03),
        ("%", 97, 20, 0.97),
    ],
)
def test_the_nominal_voltage(logged, unit, usual, nominal_kv, per_unit):
    network = logged([usual, usual], 1, 0, header=HEADER.replace("kV", unit))
    assert (network.rated_kv, *busbar_pu(network, 1)) == pytest.approx((nominal_kv, per_unit))


def test_the_nameplate_wins_over_what_the_log_suggests(logged):
    suggested, given = logged([10.5] * 2, 14, 0), logged([10.5] * 2, 14, 0, kv=10.5, mva=40)
    assert (suggested.rated_mva, given.rated_mva, given.rated_kv) == (20, 40, 10.5)


def regulated(step):
    """A wandering supply, and what a regulator with a band of ±0.7 steps makes of it."""
    supply = 1 + 0.05 * np.sin(np.arange(300) / 8) + np.random.default_rng(1).normal(0, 0.002, 300)
    taps = [0]
    for no_load in supply:
        error = no_load / (1 - taps[-1] * step) - 1
        taps.append(taps[-1] - (round(error / step) if abs(error) > 0.7 * step else 0))
    taps = np.array(taps[1:])
    return supply, taps, supply / (1 - taps * step)


@pytest.mark.parametrize(("way", "word"), [(1, "raises"), (-1, "lowers")])
def test_the_old_regulator_is_taken_out_whichever_way_its_positions_count(logged, way, word):
    supply, taps, busbar = regulated(0.015)
    supply[100] *= 0.6  # A sag must not drown the evidence.
    busbar[100] *= 0.6
    network = logged(20 * busbar, 0, 0, 10 + way * taps, header=HEADER + ",tap")
    assert busbar_pu(network, len(supply)) == pytest.approx(supply)
    assert network.logged_operations == abs(np.diff(taps)).sum() > 20
    assert f"a higher position {word}" in network.notes[1]


def test_a_log_that_hides_the_direction_says_what_was_assumed(logged):
    network = logged([20, 20.1, 19.9, 20, 19.95], 0, 0, [9, 9, 9, 9, 10], header=HEADER + ",tap")
    assert "negate the tap column" in network.notes[1]
    assert busbar_pu(network, 5)[-1] == pytest.approx(0.985 * 19.95 / 20)


def test_the_changer_has_at_least_the_taps_that_the_log_shows(logged):
    network = logged([20] * 3, 1, 0, [-14, 0, 16], header=HEADER + ",tap", step=0.625)
    assert (network.lowest_tap, network.highest_tap) == (-16, 16)


@pytest.mark.parametrize(
    ("columns", "feeder", "complaint"),
    [
        (([20], 1, 0, 9), {}, "at least two"),
        (([0, 0], 1, 0, 9), {}, "never above 0"),
        (([20_400] * 2, 1, 0, 9), {}, "put its true unit in the header"),
        (([6, 6], 1, 0, 9), {"kv": 20}, "never reaches half of nominal"),
        (([20, 200, 20], 1, 0, 9), {}, "line 3: the voltage is 10 times nominal"),
        (([20, 20, -20], 1, 0, 9), {}, "line 4: the voltage is -1 times nominal"),
        (([20] * 3, [7, 7, 7000], 0, 9), {}, "line 4: the power is 700 times"),
        (([20] * 3, 1, 0, [9, 255, 9]), {}, "line 3: the tap is 246 positions"),
    ],
)
def test_a_wild_log_is_refused(logged, columns, feeder, complaint):
    with pytest.raises(InputError, match=complaint):
        logged(*columns, header=HEADER + ",tap", **feeder)
