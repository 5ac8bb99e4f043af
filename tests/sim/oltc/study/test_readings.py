"""Late, averaged and metered readings in the study, and the rival that holds the last one."""

from statistics import fmean

import numpy as np
import pytest

from intakt.oltc.remote_meters import RemoteMeters
from intakt_sim.oltc.grids.meter_sites import place_meters
from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.oltc.plants.readings import Courier, meter_settings
from intakt_sim.oltc.study.comparison import hold, online, yardsticks
from intakt_sim.oltc.study.firmware import commissioned
from intakt_sim.oltc.study.hold import run_hold
from intakt_sim.oltc.study.link import Link
from intakt_sim.oltc.study.year import Band, along, tabulate

BAND = Band(0.965, 1.055)
WEEKS = 4


@pytest.fixture(scope="module")
def network():
    return NetworkPlant(grid="rural-week").build(seed=5)


@pytest.fixture(scope="module")
def sites(network):
    return place_meters(network, 4)


@pytest.fixture(scope="module")
def month(network):
    return tabulate(network, BAND, 672 * WEEKS)


@pytest.fixture(scope="module")
def metered(network, sites):
    return tabulate(network, BAND, 672 * WEEKS, metered=sites.nodes)


@pytest.fixture(scope="module")
def rivals(month):
    return {name: strategy.score for name, strategy in yardsticks(month).items()}


@pytest.fixture(scope="module")
def fresh(network, month):
    return online(month, commissioned(network, BAND, {}), Link(), 1)[0].score


def test_a_mean_by_hand_arrives_when_it_is_due():
    courier = Courier(late_s=300, averaged_s=600)
    for now_s, voltage in ((0, 1.5), (500, 1.0), (850, 1.02)):
        courier.note(now_s, [voltage])
    courier.take(1000, [0.001])
    assert courier.due_s == 1300
    assert courier.arrive() == [round((100 * 1.5 + 350 * 1.0 + 150 * 1.02) / 600 * 1e4) + 10]


def test_each_meter_cuts_the_gap_most_and_the_stated_gap_is_left(network, sites, metered):
    taps = abs(metered.busbar_pu - 1).argmin(axis=1)
    read = np.array([along(table, taps) for table in (metered.busbar_pu, *metered.metered_pu)])

    def gaps(meters):
        seen = read[[0, *meters]]
        return along(metered.highest_pu, taps) - seen.max(axis=0), seen.min(axis=0) - along(
            metered.lowest_pu, taps
        )

    for meter in (1, 2, 3):
        costs = [np.square(gaps([*range(1, meter), other])).sum() for other in range(meter, 5)]
        assert np.argmin(costs) == 0
    two = place_meters(network, 2)
    assert two.names == sites.names[:2]
    stated = [value for gap in (two.above, two.below) for value in gap]
    found = [np.percentile(gap, share) for gap in gaps((1, 2)) for share in (90, 100)]
    assert stated == pytest.approx(found, abs=5e-4) and max(stated) > 2e-3


def slow_hold(year, link, margin):
    """Minute by minute, with no delay."""
    tap, zone, minutes, taps = year.first_tap, (1.0, 1.02), [], []
    late, length = round(link.late_s / 60), round(link.averaged_s / 60) or 1

    def mean(table, end):
        return fmean(table[step, at] for step, at in minutes[max(0, end - length) : end])

    for step, busbar in enumerate(year.busbar_pu):
        for now in range(max(1, 15 * step - 14), 15 * step + 1):
            if now > late and (now - late) % 60 == 15:
                then = mean(year.busbar_pu, now if link.undeclared else now - late)
                excess = [mean(table, now - late) - then for table in year.read_pu]
                zone = BAND.low - min(0, *excess) + margin, BAND.high - max(0, *excess) - margin
        low, high = min(zone[0], fmean(zone) - 0.0083), max(zone[1], fmean(zone) + 0.0083)
        while busbar[tap] < low:
            tap += 1
        while busbar[tap] > high:
            tap -= 1
        taps.append(tap)
        minutes += [(step, tap)] * 15
    return taps


@pytest.mark.parametrize(
    "link",
    [Link(), Link(late_s=1800, averaged_s=1200), Link(late_s=2700, undeclared=True)],
    ids=["fresh", "means", "undeclared"],
)
def test_hold_against_a_slow_and_obvious_one(metered, link):
    margins = np.array([0, 0.004, 0.012])
    paths = run_hold(metered, link, 1, margins)
    for margin, taps in zip(margins, paths.T, strict=True):
        assert taps.tolist() == slow_hold(metered, link, margin)


@pytest.mark.parametrize(
    "link",
    [
        Link(late_s=900),
        Link(late_s=3600),
        Link(late_s=900, averaged_s=900),
        Link(late_s=1320, undeclared=True),
        Link(late_s=7200, undeclared=True),
    ],
    ids=lambda link: f"{link.late_s} s{' undeclared' * link.undeclared}, over {link.averaged_s}",
)
def test_late_readings_keep_the_lead(network, month, rivals, fresh, link):
    strategy, run = online(month, commissioned(network, BAND, link.settings), link, 1)
    assert strategy.score.operations < (1.2 + 0.25 * link.late_s / 3600) * fresh.operations
    assert fresh.operations < rivals["fixed_tuned"].operations
    assert strategy.score.violating_steps <= 6 * WEEKS < rivals["fixed_default"].violating_steps
    assert run.lags_s == pytest.approx([link.late_s * link.undeclared] * 2, abs=300)


def test_four_late_meters_need_fewer_taps_than_hold(network, sites, metered, fresh):
    link, meters = Link(late_s=900), RemoteMeters(4)
    regulator = commissioned(network, BAND, link.settings)
    meters.apply(**meter_settings(sites, regulator))
    ours, theirs = (
        online(metered, regulator, link, 1, meters)[0].score,
        hold(metered, link, 1).score,
    )
    assert ours.operations < 1.2 * fresh.operations
    assert ours.operations < 0.9 * theirs.operations and ours.violating_steps <= WEEKS
