"""Each quick method of the study, against a slow and obvious one."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from power_grid_model import ComponentType

from intakt.oltc.rows import MODE_OFF
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.oltc.study.firmware import Link, commissioned, run_firmware
from intakt_sim.oltc.study.optimum import optimum
from intakt_sim.oltc.study.rivals import Relay, Rivals, default_relay
from intakt_sim.oltc.study.year import Band, Year, along, tabulate

BAND = Band(0.965, 1.055)


@pytest.fixture(scope="module")
def network():
    return NetworkPlant(grid="rural-week").build()


@pytest.fixture(scope="module")
def week(network):
    return tabulate(network, BAND, 672)


def made_up(supply, rise, taps=3):
    busbar = np.add.outer(supply, 0.03 * (np.arange(taps) - taps // 2))
    ones = np.ones_like(busbar)
    return Year(Band(0.97, 1.03), 3, busbar, busbar + np.c_[rise], busbar, ones, ones, 2 * ones)


def test_a_score_by_hand():
    year = made_up([1, 1, 1.02, 0.96], [0, 0.02, 0.02, 0])
    score = year.score(np.array([1, 2, 0, 1]))
    assert (score.operations, score.violating_steps) == (4, 2)
    assert (score.deepest_violation_pu, score.mean_violation_pu) == (0.02, 0.015)
    assert score.losses_mwh == 2


@given(st.integers(0, 10_000))
def test_no_path_beats_the_optimum(seed):
    chance = np.random.default_rng(seed)
    year = made_up(chance.normal(1, 0.03, 5), chance.uniform(0, 0.05, 5))
    violates, first = (year.depth_pu() > 0).tolist(), year.first_tap

    def rank(taps):
        operations = sum(abs(one - other) for one, other in pairwise([first, *taps]))
        return sum(row[tap] for row, tap in zip(violates, taps, strict=True)), operations

    assert rank(optimum(year)) == min(map(rank, product(range(3), repeat=5)))


def assert_tabulated(network, year, steps, within_pu):
    for step in steps:
        for column in np.flatnonzero(abs(year.busbar_pu[step] - 1) < 0.06):
            flow = network.solve(step * 900, network.lowest_tap + int(column))
            tables = year.busbar_pu, year.highest_pu, year.lowest_pu
            assert [table[step, column] for table in tables] == pytest.approx(
                [flow.busbar_pu, flow.highest_pu, flow.lowest_pu], abs=within_pu
            )
            assert year.p_pu[step, column] * network.rated_mva == pytest.approx(flow.p_mw, abs=1e-3)
            assert year.losses_mw[step, column] == pytest.approx(
                flow.losses_mw, rel=100 * within_pu
            )


def test_the_tables_hold_what_a_power_flow_gives(network, week):
    assert_tabulated(network, week, [0, 250, 434, 671], within_pu=1e-5)


@pytest.mark.parametrize(("taps", "secondary"), [(1, 1), (2, 1), (12, 1.1)])
def test_the_tables_of_few_taps_and_of_a_high_secondary(taps, secondary):
    grid = Feeder(shape="residential", taps=taps, load=15).grid()
    grid.components[ComponentType.transformer]["u2"] *= secondary
    network = GridNetwork(grid, Supply(), 1)
    assert_tabulated(network, tabulate(network, BAND, 80), [10, 72], within_pu=1e-4)


@pytest.mark.parametrize(
    "relay", [Relay(1.01, 0.01), Relay(0.99, 0.0083), Relay(1.2, 0.02), Relay(1, 0.02, 0, 0.05, 0)]
)
def test_a_rival_moves_as_a_relay_would(week, relay):
    nearest = abs(week.busbar_pu - BAND.centre).argmin(axis=1)
    shifts = relay.reverse_slope * along(week.p_pu, nearest).clip(None, 0)
    tap, taps = week.first_tap, []
    for voltages, shift in zip((week.busbar_pu * 1e4).round(), shifts.tolist(), strict=True):
        errors = (voltages - 1e4 * (relay.setpoint_pu + 1e4 * shift / voltages)).round()
        half = round(relay.half_band_pu * 1e4)
        while errors[tap] > half and tap > 0:
            tap -= 1
        while errors[tap] < -half and tap < 18:
            tap += 1
        taps.append(tap)
    assert Rivals(week).run(relay).tolist() == taps


def test_with_its_delay_a_rival_lets_a_short_swing_pass():
    supply = [1] * 3 + [1.02] * 3 + [1] * 3 + [1.02] * 5
    year = replace(made_up(supply, [0] * 14), step_s=15)
    assert Rivals(year, delay_s=60).run(Relay(1, 0.017)).tolist() == [1] * 12 + [0] * 2


def test_the_tuned_rivals_are_as_good_as_a_search_of_every_setting(week):
    rivals = Rivals(week)
    lattice = product(np.arange(0.975, 1.03, 0.001), np.arange(0.0083, 0.04, 0.001))
    fixed = rivals.tune_fixed()
    assert rivals.cost(fixed) <= min(rivals.cost(Relay(*zone)) for zone in lattice)
    lattice = product(
        np.arange(0.99, 1.02, 0.003), np.arange(0.014, 0.035, 0.003), [0], np.arange(0, 0.07, 0.005)
    )
    line_drop = rivals.tune_line_drop(fixed)
    assert rivals.cost(line_drop) <= min(rivals.cost(Relay(*point)) for point in lattice)
    assert rivals.cost(line_drop) < rivals.cost(fixed)


def run(network, week, link=Link(), **settings):  # noqa: B008
    return run_firmware(week, commissioned(network, BAND, settings), link, 1)


def test_with_learning_off_the_firmware_is_the_default_rival(network, week):
    ours = run(network, week, online_mode=MODE_OFF)
    theirs = Rivals(week).run(default_relay(BAND, 1.5))
    assert ours.taps.tolist() == theirs.tolist()
    assert ours.operations == week.score(theirs).operations


def test_a_delay_longer_than_a_step_makes_the_tap_late(network, week):
    prompt = run(network, week, online_mode=MODE_OFF).taps
    late = run(network, week, online_mode=MODE_OFF, first_delay_ms=1_000_000).taps
    assert np.flatnonzero(np.diff(late))[0] > np.flatnonzero(np.diff(prompt))[0]


def test_the_firmware_sees_the_network_only_after_the_steps_that_are_read(network, week):
    unread = (np.arange(672) % 4 > 0) | (np.arange(672) > 400)
    unread[400] = False
    blurred = replace(week, highest_pu=week.highest_pu + 0.005 * unread[:, None])
    seen, other = run(network, week), run(network, blurred)
    assert seen.setpoint_pu[:405].tolist() == other.setpoint_pu[:405].tolist()
    assert seen.setpoint_pu[405] != other.setpoint_pu[405]


def test_with_the_link_lost_what_was_learned_still_beats_the_default(network, week):
    lost = week.score(run(network, week, Link(lost_after_days=3)).taps)
    default = week.score(run(network, week, online_mode=MODE_OFF).taps)
    assert lost.operations < 0.75 * default.operations
    assert lost.violating_steps <= default.violating_steps
