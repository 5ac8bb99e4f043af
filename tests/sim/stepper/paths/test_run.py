"""Programs on the simulated board."""

from functools import partial

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.gcode import parse_gcode
from intakt_sim.stepper.paths.plots import plots_of
from intakt_sim.stepper.paths.run import simulating
from tests.support.stages import STEP_MM, polygon, stage, through

SWITCHES = "low_limit_pin = 20\nhigh_limit_pin = 21"
OUTPUT = '[[output]]\npin = 10\nfollows = "path.tool"'


@pytest.fixture
def run_on(tmp_path):
    def prepare(profile, gcode):
        (tmp_path / "stage.toml").write_text(profile)
        return simulating(load_profile(tmp_path / "stage.toml"), partial(parse_gcode, gcode))

    return prepare


def played(prepared):
    with prepared as run:
        result = run.play()
    assert (result.error, result.violations) == ("", [])
    assert plots_of(result)
    return result, " ".join(run.notes)


@pytest.mark.parametrize(
    "keys",
    [
        'stage = "unipolar"\npins = [10, 11, 12, 13]',
        'stage = "bipolar"\npins = [10, 11, 12, 13]\nreverse = true',
        'stage = "half_bridge"\npins = [10, 11, 12]\nlow_pins = [13, 14, 15]',
        'stage = "microstep"\npins = [10, 11, 12, 13]',
    ],
    ids=lambda keys: keys.split('"')[1],
)
def test_every_output_stage_is_measured(run_on, keys):
    profile = stage(speed=800).replace('stage = "step_dir"\npins = [2, 3]', keys)
    result, _ = played(run_on(profile, through([*polygon(24, 1), (-1, 0.5)], 8)))
    assert result.end_steps == [-80, 40]
    assert STEP_MM / 2 < result.deviation.worst <= 2 * STEP_MM


def test_an_axis_with_no_unit_keeps_its_place_among_the_ends(run_on):
    plain = '[[stepper.axis]]\nstage = "step_dir"\npins = [8, 9]\n\n[[stepper.axis]]'
    result, _ = played(run_on(stage().replace("[[stepper.axis]]", plain, 1), "G0 Y1 Z0.5"))
    assert result.end_steps == [0, 80, 40]


def test_no_switch_is_in_the_way_of_a_long_move(run_on):
    result, _ = played(run_on(stage(SWITCHES, speed=10_000), "G0 X626"))
    assert result.end_steps == [50_080, 0]


@pytest.mark.parametrize(
    ("keys", "settings", "end"),
    [
        (SWITCHES, "", 50 + 40),
        (SWITCHES, 'axis1.home = { direction = "high", position = -900 }', -950 + 40),
        ("end_stop = true", "axis1.home = { travel = 300, speed = 1000 }", 50 + 40),
    ],
    ids=["low", "high", "end stop"],
)
def test_homing_is_left_out_of_the_deviation(run_on, keys, settings, end):
    profile = stage(keys, "low_limit_pin = 22", settings=settings)
    result, _ = played(run_on(profile, "G0 X5 Y2\nG28\nG91 G0 X0.5"))
    assert result.end_steps == [end, 50]
    assert result.deviation.worst <= 2 * STEP_MM
    assert len(result.trace.jumps) == 2


def test_homing_at_the_start_is_no_part_of_the_job(run_on):
    profile = stage(SWITCHES + "\nhome_at_start = true", rest="[host]\ntimeout = 1")
    result, notes = played(run_on(profile, "G1 X-3 F600"))
    assert result.end_steps == [-240, 0]
    assert result.seconds == pytest.approx((50 + 240) / 800, abs=0.03)
    assert "Line 1 takes X to its home switch" in notes


def test_a_speed_beyond_the_simulated_board_is_lowered_with_a_note(run_on):
    result, notes = played(run_on(stage(speed=40_000), "G0 X100"))
    assert result.seconds == pytest.approx(8000 / 10_000 + 10_000 / 40_000, abs=0.02)
    assert "axis1.speed at 10,000 steps/s" in notes


def test_the_tool_switches_only_at_rest_and_no_host_timeout_fires(run_on):
    gcode = "G1 X2 F1200\nM3\nX4\nG4 P2.5\nM0\nY2\nM5\nX0"
    edges = []
    with run_on(stage(rest=OUTPUT + "\n[host]\ntimeout = 1"), gcode) as run:
        run.board.stand.board.watch(10, lambda level: edges.append((level, run.now_s)))
        result = run.play()
        assert run.board.ask("HOST:COUN?") == "0"
    assert [level for level, _ in edges] == [1, 0]
    trace = result.trace
    places = [trace.steps[np.searchsorted(trace.time_s, at_s) - 1].tolist() for _, at_s in edges]
    assert places == [[160, 0], [320, 160]]
    assert all(np.abs(trace.time_s - at_s).min() > 1 / 1600 for _, at_s in edges)


def test_a_fault_ends_it_with_the_steps_that_were_made(run_on):
    with run_on(stage(SWITCHES), "G1 X10 F600\nY10") as run:
        run.board.stand.change("stepper", {"high_switch": 300})
        result = run.play()
    assert "line 1: axis 1 has the fault high" in result.error
    assert (result.end_steps, result.deviation.worst) == ([300, 0], pytest.approx(0))


@pytest.mark.parametrize("gcode", ["G0 X70000\nX0", "G4 P20000.0"])
def test_too_long_a_job_is_refused(run_on, gcode):
    with run_on(stage(), gcode) as run, pytest.raises(InputError, match="board runs up to"):
        run.play()
