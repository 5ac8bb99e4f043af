import math

import pytest

from intakt_design.errors import IntaktError
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from intakt_sim.stepper.ramp_search import Move, fastest_ramp

LOAD = {"inertia_g_cm2": 1000.0, "friction_nm": 0.05}
DISTANCE = 400


def lost_steps(speed, acceleration):
    changes = {f"plant.{key}": value for key, value in LOAD.items()} | {
        "duration": 0.4,
        "event": [{"at": 0, "command": {"move.to": DISTANCE}}],
        "settings": {"speed": speed, "acceleration": acceleration},
    }
    return load_scenario("stepper", changes).scenario.run(Context()).figures["lost_steps"]


def test_the_fastest_ramp_keeps_step_and_is_near_what_the_torque_allows():
    ramp = fastest_ramp(Move(AxisPlant(**LOAD), DISTANCE), margin=0)
    most = (0.40 - 0.05) / 1054e-7 / math.radians(0.9)
    assert 0.4 * most < ramp.acceleration < most
    assert lost_steps(*ramp) == 0
    assert lost_steps(ramp.speed, 2 * ramp.acceleration) > 0


def test_a_flywheel_that_never_follows_passes_no_ramp():
    with pytest.raises(IntaktError, match="every ramp"):
        fastest_ramp(Move(AxisPlant(inertia_g_cm2=1e9), DISTANCE))
