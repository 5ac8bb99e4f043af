"""The lambda as a motor's load, and the scenario that evens out its speed."""

import math

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_design.stepper.linkages.chebyshev import Lambda
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from intakt_sim.stepper.plants.linkage import LinkageLoad, LinkagePlant
from intakt_sim.stepper.plants.motor import Motor
from intakt_sim.stepper.plants.motor_data import find_motor
from intakt_sim.verdict import judge


def run(name, changes=None):
    scenario = load_scenario(name, changes).scenario
    outcome = scenario.run(Context())
    return outcome, [verdict.figure for verdict in judge(scenario, outcome) if not verdict.passed]


@pytest.mark.parametrize(("reduction", "speed_rad_s"), [(1, 20), (3, -60)])
def test_a_coasting_linkage_keeps_its_energy_while_its_speed_swings(reduction, speed_rad_s):
    lossless = {"detent_torque_nm": 0, "friction_nm": 0, "damping_ratio": 0}
    sheet = find_motor("17hs4401").model_copy(update=lossless)
    motor = Motor(sheet, load=LinkageLoad(LinkagePlant(reduction=reduction, start_deg=150)))
    motor.windings.torque_nm_per_a = 0
    motor.speed_rad_s = speed_rad_s
    states = []
    while abs(motor.angle_rad) < math.tau * reduction:
        states.append((motor.angle_rad, motor.speed_rad_s))
        motor.advance(0.002)
    angle, speed = np.array(states).T
    crank, point = math.radians(150) + angle / reduction, Lambda(13.2, 24, 29.4).point
    mass_m_s = np.abs(point(crank + 1e-6) - point(crank - 1e-6)) / 2e-3 * speed / reduction
    energy = (54e-7 * speed**2 + 0.1 * mass_m_s**2) / 2
    assert energy == pytest.approx(energy[0], rel=0.002)
    assert np.abs(speed).max() > 2.5 * np.abs(speed).min()


@pytest.mark.parametrize("refinement", [1, 2])
def test_the_cam_holds_the_speed_that_a_steady_crank_does_not(refinement):
    outcome, failed = run("linkage", {"plant.refinement": refinement})
    assert failed == []
    # From the slide's place alone, so that the scenario's own speeds are checked too.
    time_s, x_mm = outcome.series["time (s)"], outcome.series["x with the cam (mm)"]
    speed = -np.gradient(x_mm, time_s)[(x_mm > -3.5) & (x_mm < 51.5)]
    assert x_mm[[0, -1]] == pytest.approx([53, -5], abs=0.01)
    worst_percent = 100 * np.abs(speed / 80 - 1).max()
    assert worst_percent == pytest.approx(outcome.figures["cam_error_percent"], abs=0.1)
    assert worst_percent < 2 and outcome.figures["steady_error_percent"] > 25


def test_the_figure_is_the_rotors_so_that_ringing_fails_it():
    outcome, failed = run("linkage", {"plant.damping_nm_s": 0})
    assert failed == ["cam_error_percent"] and outcome.figures["lost_steps"] == 0


def test_a_move_that_is_refused_measures_nothing():
    outcome, failed = run("linkage", {"slave.speed": 1000, "duration": 0.05})
    assert outcome.figures["refusals"] == 1 and "cam_error_percent" in failed
    assert "never reached its speed" in outcome.cautions[0]


def test_any_axis_can_carry_a_linkage_and_stalls_on_too_heavy_a_one():
    light, heavy = (run("stepper", {"plant.linkage.mass_g": mass})[0] for mass in (0.1, 2000))
    assert light.figures["lost_steps"] == 0 != heavy.figures["lost_steps"]


@pytest.mark.parametrize(
    ("name", "changes", "complaint"),
    [
        ("linkage", {"plant.linkage.link_mm": 18}, "cannot turn"),
        ("linkage", {"stroke.from_mm": 60}, "dead points"),
        ("linkage", {"plant.linkage.start_deg": 90}, "remove start_deg"),
        ("gear", {"plant.linkage.mass_g": 1}, "remove its linkage"),
    ],
)
def test_what_cannot_run_is_refused(name, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        run(name, changes)
