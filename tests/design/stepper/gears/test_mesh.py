import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_design.stepper.cams.correction import correction
from intakt_design.stepper.cams.curve import fit_cam
from intakt_design.stepper.gears.mesh import backlash_rad, solve_mesh
from intakt_design.stepper.gears.pair import find_pair
from tests.support.gears import pair_of

SAMPLE = Path(__file__).parents[3] / "formats" / "gear-pair-1.toml"
PRESSURE = math.radians(20)
WHEEL_BASE_MM = 41 * math.cos(PRESSURE)


def test_a_perfect_pair_has_no_error_and_its_stated_backlash():
    assert np.abs(solve_mesh(pair_of()).error_rad).max() < 1e-10
    assert backlash_rad(pair_of()) * 41 == pytest.approx(0.3)


def test_moving_the_shafts_apart_adds_the_textbook_backlash():
    working = math.acos(64 * math.cos(PRESSURE) / 64.5)
    opened = math.tan(working) - working - (math.tan(PRESSURE) - PRESSURE)
    play = backlash_rad(pair_of(centre_distance_error_mm=0.5))
    assert play == pytest.approx(0.3 / 41 + 2 * opened * 64 / 41)


@pytest.mark.parametrize("gear", ["pinion", "wheel"])
def test_runout_gives_one_sine_a_turn_of_its_size_over_the_base_radius(gear):
    mesh = solve_mesh(pair_of(**{gear: {"eccentricity_mm": 0.02}}))
    amplitudes = np.abs(np.fft.rfft(mesh.error_rad[:-1])) * 2 / (len(mesh.error_rad) - 1)
    assert mesh.pinion_rad[-1] == pytest.approx(math.tau * (1 if gear == "pinion" else 41 / 23))
    assert amplitudes[1] == pytest.approx(0.02 / WHEEL_BASE_MM, rel=0.002)
    assert amplitudes[2:].max() < amplitudes[1] / 500


@pytest.mark.parametrize("fault_deg", [-0.3, 0.3])
def test_a_base_pitch_fault_is_taken_up_by_the_tips_without_a_jump(fault_deg):
    error = solve_mesh(pair_of(wheel={"pressure_angle_error_deg": fault_deg})).error_rad
    pitch_fault = (
        math.tau / 41 * abs(math.cos(PRESSURE + math.radians(fault_deg)) * 41 / WHEEL_BASE_MM - 1)
    )
    assert 0.8 * pitch_fault < np.ptp(error) < pitch_fault
    assert np.abs(np.diff(error)).max() < pitch_fault / 10


@pytest.mark.parametrize("side", ["drive", "coast"])
@pytest.mark.parametrize("steps_per_turn", [6400, 5000])
def test_the_correction_leaves_under_a_step_and_never_drifts(side, steps_per_turn):
    pair = find_pair("printed")
    table, _ = fit_cam(correction(pair, steps_per_turn, side))
    motor = table.outputs()
    error_rad = solve_mesh(pair, side).error_at(motor * math.tau / steps_per_turn)
    error_steps = (error_rad - error_rad[0]) * pair.ratio * steps_per_turn / math.tau
    assert np.ptp(error_steps) > 40
    assert np.abs(motor + error_steps - np.arange(len(motor))).max() < 0.8
    assert motor[-1] == table.last == 3 * steps_per_turn


def test_a_tooth_that_is_no_whole_number_of_steps_takes_a_longer_period():
    curve = correction(pair_of({"profile_crowning_mm": 0.02}), 200)
    assert (len(curve.slave_steps), curve.slave_steps[-1]) == (201, pytest.approx(200))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"shaft_angle_error_deg": 1}, "runs off the end of the face"),
        ({"pinion": {"teeth": 10}}, "set wheel.addendum to 0.6"),
        (
            {
                "pinion": {"addendum": 0.2},
                "wheel": {"addendum": 0.2},
                "centre_distance_error_mm": 1,
            },
            "lose each other",
        ),
        ({"backlash_mm": 2.5}, "keep it within 2 mm"),
        (
            {"pinion": {"teeth": 29, "eccentricity_mm": 0.1}, "wheel": {"eccentricity_mm": 0.1}},
            "1,189 teeth",
        ),
    ],
)
def test_a_pair_that_cannot_mesh_is_refused(keys, complaint):
    with pytest.raises(ValueError, match=complaint):
        solve_mesh(pair_of(**keys))


def test_jammed_teeth_are_refused_with_the_backlash_that_frees_them():
    with pytest.raises(InputError, match="jam") as refusal:
        backlash_rad(pair_of(centre_distance_error_mm=-0.3, backlash_mm=0))
    needed = float(re.search(r"to ([\d.]+) or more", str(refusal.value))[1])
    play = backlash_rad(pair_of(centre_distance_error_mm=-0.3, backlash_mm=needed))
    assert play * 41 == pytest.approx(0.0005, abs=0.0005)


def test_format_1_opens_whole_and_a_newer_one_is_refused(tmp_path):
    text, pair = SAMPLE.read_text("utf-8"), find_pair(str(SAMPLE))
    assert pair.model_dump() == tomllib.loads(text)
    assert backlash_rad(pair).min() > 0
    (tmp_path / "new.toml").write_text(text.replace("format = 1", "format = 2"), "utf-8")
    with pytest.raises(InputError, match="update intakt"):
        find_pair("new.toml", tmp_path)
