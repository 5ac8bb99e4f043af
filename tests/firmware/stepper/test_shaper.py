"""The input shaper's own numbers, and how it acts beside all else that moves an axis."""

import math
import random
from array import array

import numpy as np
import pytest

from intakt.stepper import rows
from intakt.stepper.shaper import Shaper
from tests.support.drives import LOW, drive_of, pulsed, steps_of, top_acceleration, top_speed
from tests.support.paths import Stage, polygon

ZV, ZVD = 1, 2


def impulse_response(*design):
    moves = array("i", [10**9] + [0] * 1300)
    Shaper(*design).shape(moves, len(moves))
    return np.array(moves) / 1e9


def ringing(times_s, sizes, hertz, damping=0.04):
    """What an oscillator is left with after these jumps, as Singer and Seering give it."""
    omega = math.tau * hertz
    pole = complex(-damping * omega, omega * math.sqrt(1 - damping**2))
    return abs(np.sum(np.asarray(sizes) * np.exp(pole * (max(times_s) - np.asarray(times_s)))))


def ringing_of(steps, hertz, until_s):
    times_s, positions = np.array([(0, 0), *steps, (until_s, steps[-1][1])]).T
    return ringing(times_s[1:], np.diff(positions), hertz)


def test_zv_for_five_hertz_has_the_checked_share_and_delay():
    response = impulse_response(ZV, 5000, 40)
    assert response[0] == pytest.approx(0.531400, abs=1e-4)
    assert np.arange(1, 1301) @ response[1:] / response[1:].sum() == pytest.approx(
        100.080, abs=0.01
    )


@pytest.mark.parametrize("kind", [ZV, ZVD])
@pytest.mark.parametrize("hertz", [1, 4.48, 17, 33.3, 90])
@pytest.mark.parametrize("damping", [0, 0.04, 0.2, 0.5])
def test_it_cancels_the_ringing_that_it_is_set_to(kind, hertz, damping):
    response = np.trim_zeros(impulse_response(kind, round(1000 * hertz), round(1000 * damping)))
    times_s = np.arange(len(response)) / 1000
    plain = ringing([0, times_s[-1]], [1, 0], hertz, damping)
    assert ringing(times_s, response, hertz, damping) < 0.04 * plain
    assert response.min() >= 0


@pytest.mark.parametrize("seed", range(20))
def test_every_millionth_comes_out_and_none_turns_round(seed):
    rng = random.Random(seed)
    shaper = Shaper(rng.choice([ZV, ZVD]), rng.randint(3000, 200_000), rng.randint(0, 500))
    way, given = (
        rng.choice([1, -1]),
        [rng.choice([0, 1, 7, 10**9, rng.randrange(10**9)]) for _ in range(200)],
    )
    moves = array("i", [way * each for each in given] + [0] * shaper.lag_ms)
    shaper.shape(moves, len(moves))
    assert sum(moves) == way * sum(given) and min(way * each for each in moves) >= 0


def shaped(*axes, **settings):
    axes = axes or [pulsed(steps_per_mm=80)]
    settings = {"shaper": ZV, "shaper_mhz": 5000, "shaper_damping_milli": 40} | settings
    return drive_of(*axes, speed=8000, acceleration=160_000, **settings)


@pytest.mark.parametrize("others", [{}, {"jerk_ms": 30}, {"backlash": 9}, {"shaper": ZVD}])
def test_a_shaped_move_keeps_its_limits_and_lands_exactly_whatever_changes(others):
    drive = shaped(**others)
    axis, edges = drive.axes[0], []
    for target, shaper_mhz in ((3000, 9000), (-200, 2000), (1234, 50_000)):
        axis.inputs.move_to = target
        edges += drive.run(170)
        axis.apply(shaper_mhz=shaper_mhz)
    steps = steps_of(edges + drive.finish())
    assert axis.outputs.position == 1234 and steps[-1][1] == 1234 + others.get("backlash", 0)
    assert top_speed(steps) <= 8000 and top_acceleration(steps) < 1.03 * 160_000


def test_a_halt_drops_what_the_shaper_held_back():
    drive = shaped(pulsed(steps_per_mm=80, low_limit_pin=LOW))
    axis = drive.axes[0]
    axis.inputs.move_to = -5000
    drive.run(250)
    drive.switch(LOW, True)
    drive.run(10)
    assert axis.outputs.fault == rows.LOW_SWITCH
    before, axis.inputs.clear, axis.inputs.move_by = axis.outputs.position, 1, 10
    assert [at - before for _, at in steps_of(drive.finish(), start=before)] == [*range(1, 11)]


def test_a_line_stays_straight_and_stills_the_ringing_of_each_of_its_axes():
    found = {}
    for kind in (0, ZV):
        drive = shaped(pulsed(0), pulsed(2, steps_per_mm=80), shaper=kind)
        drive.axes[1].apply(shaper_mhz=12_000)
        line = drive.task.coupling.line.station.controller.inputs
        line.x, line.y, line.go = 2400, -1500, 1
        edges, at = drive.finish(), [0, 0]
        for edge in edges:
            at[edge.axis] = edge.position
            assert abs(at[1] + at[0] * 1500 / 2400) < 1.01
        assert at == [2400, -1500]
        found[kind] = [ringing_of(steps_of(edges, axis), f, 0.6) for axis, f in enumerate((5, 12))]
    assert min(np.divide(found[0], found[ZV])) > 10


def test_a_shaped_path_is_stilled_on_each_axis_and_ends_exactly_after_a_hold():
    found = {}
    for kind in (0, ZV):
        stage = Stage(shaper=kind, shaper_mhz=5000, shaper_damping_milli=40)
        stage.axes[1].apply(shaper_mhz=3000)
        stage.begin([*polygon(6, 8), (7, -3.4)])
        stage.run(500)
        stage.give(hold=1)
        stage.finish()
        stage.run(1300 - stage.drive.now_ms)
        stage.give(resume=1)
        stage.finish()
        assert stage.pins() == [560, -272]
        steps = [steps_of(stage.edges, axis) for axis in range(2)]
        found[kind] = [ringing_of(own, f, 2.6) for own, f in zip(steps, (5, 3), strict=True)]
        assert max(map(top_speed, steps)) <= 4800
    assert min(np.divide(found[0], found[ZV])) > 10


def test_axes_with_the_same_shaper_pass_through_it_once():
    plain, once = (Stage(shaper=kind, shaper_mhz=5000).follow([(9, 9)]) for kind in (0, ZV))
    assert once.seconds() - plain.seconds() == pytest.approx(0.1, abs=0.006)
