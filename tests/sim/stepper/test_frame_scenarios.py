"""The firmware's steps under the frame, against values that were worked out for smooth motion."""

import math
from functools import cache

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_sim.catalogue import load_scenario
from intakt_sim.report import render_report
from intakt_sim.scenario import Context
from intakt_sim.verdict import Result

STEP_MM = 1 / 80
ALONE = {"compare": [], "duration": 0.8}
BRIEF = {"ground.delays": [], "duration": 0.6}


def run(name, changes=None):
    scenario = load_scenario(name, changes).scenario
    return Result(name, scenario, scenario.run(Context()))


@cache
def bundled():
    return run("frame")


def column(result, heading):
    table = result.outcome.tables[0]
    cells = {row[0]: row[table.header.index(heading)] for row in table.rows}
    return {name: float(cell.split()[0].replace(",", "")) for name, cell in cells.items()}


def test_shaping_leaves_less_than_a_step_of_the_ringing_and_loses_none():
    figures = bundled().outcome.figures
    assert bundled().status == "pass"
    assert figures["plain_ringing_mm"] == pytest.approx(4.6875, abs=STEP_MM)
    assert max(figures["zv_ringing_mm"], figures["zvd_ringing_mm"]) < STEP_MM
    assert set(column(bundled(), "Ends at").values()) == {2400}


def test_the_sway_that_is_drawn_is_cut_tenfold_too():
    series = bundled().outcome.series
    late = series["time (s)"] > 0.6
    plain, zv, zvd = (np.ptp(series[f"{n}: sway (mm)"][late]) for n in ("No shaper", "ZV", "ZVD"))
    assert plain > 10 * max(zv, zvd) > 0


def test_zv_costs_half_a_damped_period_and_zvd_a_whole_one():
    figures = bundled().outcome.figures
    later_s = [figures["zv_later_s"], figures["zvd_later_s"]]
    assert later_s == pytest.approx([0.10008, 0.20016], abs=0.003)


@pytest.mark.parametrize(
    ("name", "share"),
    [("ZV, mistuned", 0.14581), ("ZVD, mistuned", 0.14581**2), ("Jerk time of 0.2 s", 0.03538)],
)
def test_the_share_that_each_other_run_leaves(name, share):
    assert column(bundled(), "Ringing")[name] == pytest.approx(share * 4.6875, abs=STEP_MM)


def test_a_shaper_for_5_hz_on_a_frame_of_5_5_hz_fails_the_scenario():
    stiffer = {"plant.storeys.1.stiffness_n_per_m": 0.2 * (math.tau * 5.5) ** 2}
    result = run("frame", ALONE | stiffer | {"settings.shaper.frequency": 5})
    assert 1 / result.outcome.figures["zv_cut"] == pytest.approx(0.14581, abs=0.003)
    assert [verdict.figure for verdict in result.verdicts if not verdict.passed] == ["zv_cut"]


def test_the_shapers_are_tuned_to_the_first_mode_of_three_storeys():
    storeys = [{"mass_kg": 0.2, "stiffness_n_per_m": 800}] * 3
    result = run("frame", ALONE | {"plant.storeys": storeys})
    assert result.status == "pass"
    assert result.outcome.figures["zv_later_s"] == pytest.approx(0.5 / 4.47972, abs=0.003)


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({"duration": 0.5}, "still moves at the end of these runs: ZVD."),
        ({"settings.limit.high": 100}, "made no step"),
    ],
)
def test_ringing_that_cannot_be_measured_fails_and_the_report_says_why(changes, caution):
    result = run("frame", ALONE | changes)
    assert math.isnan(result.outcome.figures["zvd_cut"]) and not result.passed
    assert caution in render_report([result])


def test_half_a_periods_delay_cancels_the_resonance():
    result = run("frame-wave", {"ground.delays": [0.05, 0.3]})
    wanted = {"0.000": 12.53994, "0.050": 8.16241, "0.100": 1, "0.300": 1}
    assert column(result, "Gain from the steps") == pytest.approx(wanted, rel=0.003)
    assert (result.status, result.outcome.cautions) == ("pass", [])


def test_three_storeys_settle_to_their_steady_gain():
    plant = {"plant.storeys": [{"mass_kg": 0.2, "stiffness_n_per_m": 800}] * 3, "plant.alpha": 0.4}
    figures = run("frame-wave", BRIEF | plant | {"duration": 1.6}).outcome.figures
    assert figures["formula_error"] < 0.005 < figures["gain_half_period"]


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({}, "not steady yet: 69%"),
        ({"settings.speed": 800, "plant.alpha": 1}, "of the 2 mm stroke"),
    ],
)
def test_a_gain_that_cannot_be_trusted_comes_with_a_caution(changes, caution):
    (said,) = run("frame-wave", BRIEF | changes).outcome.cautions
    assert caution in said


@pytest.mark.parametrize(
    ("name", "changes", "complaint"),
    [
        ("frame", {"plant.storeys.1.mass": 1}, "did you mean 'mass_kg'"),
        ("frame", {"plant.storeys": [{"mass_kg": 1, "stiffness_n_per_m": 1e4}] * 11}, "10"),
        ("frame", {"plant.storeys.1.mass_kg": 2000}, "a mode at 0.05 Hz"),
        ("frame", {"plant.storeys.1.mass_kg": 20}, "no shaper can be tuned.* 1 to 200 Hz"),
        ("frame", {"settings.shaper.type": "zv"}, "each type is run in turn"),
        ("frame", {"event.1.settings.shaper.type": "zv"}, "each type is run in turn"),
        ("frame", {"event.1.load.friction_nm": 1}, "load"),
        ("frame", {"compare.1.name": "ZV"}, "two runs are called 'ZV'"),
        ("frame", {"compare.1.settings.shaper.frequncy": 5}, "did you mean 'shaper.frequency'"),
        ("frame", {"ground.period": 0.2}, "event: .* remove one of the two"),
        ("frame-wave", {"ground.period": 0.201}, "a multiple of 2 ms"),
        ("frame-wave", {"ground.delays": [0.0105]}, "a multiple of 1 ms"),
        ("frame-wave", {"ground.delays": [5.7]}, "take 6.1 s; lengthen"),
        ("frame-wave", {"ground.stroke_mm": 0.001}, "rounds to no step"),
        ("frame-wave", {"plant.alpha": 0}, "never settles"),
        ("frame-wave", {"duration": 101}, "shorten it to 100 s"),
        ("frame-wave", {"expect.zv_cut.min": 10}, "no figure 'zv_cut'"),
    ],
)
def test_what_cannot_be_run_is_refused(name, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        run(name, changes)
