import numpy as np
import pytest

from intakt_sim.stepper.plants.gear import GearLoad, Output
from tests.support.gears import pair_of

RATIO, PLAY_RAD = 41 / 23, 0.3 / 41


def turn(gears, start_rad, end_rad):
    """Slowly. Returns the torque on the pinion at the end."""
    angles, dt_s = np.linspace(start_rad, end_rad, 20_000).tolist(), gears.longest_step_s
    speed = (angles[1] - angles[0]) / dt_s
    return [gears.torque(angle, speed, dt_s) for angle in angles][-1]


def test_the_wheel_waits_out_the_backlash_on_a_reversal():
    gears = GearLoad(pair_of(), Output(friction_nm=0.02), 54e-7)
    turn(gears, 0, 0.05)
    assert gears.wheel_rad == pytest.approx(0.05 / RATIO, abs=2e-5)
    turn(gears, 0.05, 0)
    assert gears.wheel_rad == pytest.approx(PLAY_RAD, abs=2e-5)


@pytest.mark.parametrize("load_nm", [0.2, -0.2])
def test_a_weight_keeps_one_side_in_touch_and_reaches_the_motor_through_the_ratio(load_nm):
    gears = GearLoad(pair_of(), Output(torque_nm=load_nm, damping_nm_s=0), 54e-7)
    start_rad = gears.wheel_rad
    for start, end in ((0, 0.05), (0.05, 0)):
        assert turn(gears, start, end) == pytest.approx(-load_nm / RATIO, rel=1e-3)
    assert gears.wheel_rad == pytest.approx(start_rad, abs=1e-5)
