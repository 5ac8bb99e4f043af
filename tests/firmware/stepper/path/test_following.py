"""Paths that run to their end: their time, their course and their limits, from the edges."""

import math

import numpy as np
import pytest

from intakt.stepper.path import rows
from intakt_design.stepper.paths.program import Dwell, Move, Tool
from intakt_design.stepper.wiring import AxisWiring
from tests.support.drives import pulsed, steps_of, top_acceleration, top_speed, unipolar
from tests.support.paths import Stage, ideal_s, polygon, raster, share_followed

STAR = [(9 * math.cos(0.8 * math.pi * n) - 9, 9 * math.sin(0.8 * math.pi * n)) for n in range(1, 6)]
SPIRAL = [(n / 20 * math.cos(n / 12), n / 20 * math.sin(n / 12)) for n in range(1, 301)]


@pytest.mark.parametrize(
    ("points", "feed", "published_s"),
    [(polygon(72, 5), 10, 3.161), (polygon(360, 20), 50, 2.613), (raster(10, 40, 2), 50, 9.9)],
    ids=["72 sides", "360 sides", "raster"],
)
def test_the_three_shapes_take_their_ideal_time_and_keep_to_the_path(points, feed, published_s):
    assert ideal_s(points, feed) == pytest.approx(published_s, abs=0.001)
    stage = Stage().follow(points, feed)
    assert 0.99 * published_s < stage.seconds() < 1.01 * published_s
    assert stage.share_followed(points, within=1.1) == 1
    assert stage.pins() == [round(80 * each) for each in points[-1]]
    assert stage.path.outputs.outcome == rows.DONE


@pytest.mark.parametrize("scale", [10, 20, 78.74, 800])
@pytest.mark.parametrize(
    ("points", "feed"), [(polygon(360, 20), 50), (STAR, 40), (SPIRAL, 25), (polygon(5, 3), 60)]
)
def test_neither_shape_nor_coarse_steps_cost_time(points, feed, scale):
    axes = (pulsed(2 * index, steps_per_mm=scale) for index in range(2))
    stage = Stage(*axes, speed=60 * scale, acceleration=round(500 * scale)).follow(points, feed)
    assert 0.9 < stage.seconds() / ideal_s(points, feed) < 1.02


def test_the_measure_of_a_course_can_fail():
    corners = np.array([[0, 0], [100, 0], [100, 100], [0, 100], [0, 0], [-100, 0]])
    along = np.array([[x, 0] for x in range(50)])
    assert share_followed(along, corners, 2) == pytest.approx(0.1, abs=0.01)
    for trace in (along + np.array([0, 3]), -along):
        with pytest.raises(AssertionError, match="off the path"):
            share_followed(trace, corners, 2)


def test_the_feed_is_kept_along_a_diagonal():
    trace = Stage().follow([(30, 40)], feed=20).trace()
    first, last = trace[len(trace) // 4], trace[3 * len(trace) // 4]
    speed = np.linalg.norm(last[1:] - first[1:]) / 80 / (last[0] - first[0])
    assert speed == pytest.approx(20, rel=0.002)


def test_a_weak_axis_keeps_its_own_limits_and_slows_only_where_it_must():
    stage = Stage()
    stage.axes[1].apply(speed_msps=800_000, acceleration_sps2=4000)
    stage.follow([(x + 40, y) for x, y in [(0, 0), *polygon(600, 4)]], feed=math.inf)
    x, y = steps_of(stage.edges, 0), steps_of(stage.edges, 1)
    assert 0.99 * 4800 < top_speed(x) <= 4800 and 0.98 * 800 < top_speed(y) <= 800
    assert 0.8 * 4000 < top_acceleration(y[5:]) <= 1.03 * 4000


def test_a_tight_curve_is_taken_as_fast_as_the_axes_can_turn():
    """The corner rule alone would allow the whole feed, and 1,800 mm/s²."""
    stage = Stage().follow(polygon(400, 2) * 3, feed=60)
    x = steps_of(stage.edges, 0)
    assert top_speed(x) == pytest.approx(80 * math.sqrt(500 * 2), rel=0.03)
    assert top_acceleration(x) <= 1.03 * 40_000


STAGES = {
    "unipolar": lambda pin: unipolar(4, pin, steps_per_mm=25),
    "five phases": lambda pin: unipolar(5, pin, steps_per_mm=25, reverse=True),
    "bipolar": lambda pin: AxisWiring(
        stage="bipolar", pins=[*range(pin, pin + 4)], steps_per_mm=25
    ),
    "half bridge": lambda pin: AxisWiring(
        stage="half_bridge",
        pins=[*range(pin, pin + 3)],
        low_pins=[*range(pin + 3, pin + 6)],
        steps_per_mm=25,
    ),
}


@pytest.mark.parametrize("mode", [0, 1, 2])
@pytest.mark.parametrize("name", STAGES)
def test_phase_pins_follow_a_path_through_holds_in_every_mode(name, mode):
    stage = Stage(STAGES[name](0), STAGES[name](8), speed=1500, acceleration=9000, mode=mode)
    points = [*polygon(40, 4), (1.24, -0.52)]
    stage.begin(points, feed=30)
    for _ in range(5):
        stage.run(130)
        stage.give(hold=1)
        stage.finish()
        stage.give(resume=1)
    stage.finish()
    # A full-step mode stops only at every other step.
    assert stage.share_followed(points, within=1.5 if mode == 1 else 2.5) == 1
    assert stage.pins() == [31, -13]


def test_four_axes_of_different_scales_arrive_together():
    scales = (80, 33.3, 400, 8)
    axes = [pulsed(2 * index, steps_per_mm=scale) for index, scale in enumerate(scales)]
    points = [(10 * math.sin(n / 9), n / 7, math.cos(n / 5) - 1, -n / 2) for n in range(1, 99)]
    stage = Stage(*axes).follow(points, feed=30)
    assert stage.share_followed(points) == 1
    assert stage.pins() == [round(at * scale) for at, scale in zip(points[-1], scales, strict=True)]


def test_an_axis_that_the_path_does_not_move_is_free():
    stage = Stage(*(pulsed(2 * index, steps_per_mm=80) for index in range(3)))
    stage.axes[1].inputs.run_msps = 700_000
    stage.follow([(5, 0, 3)])
    assert [axis.outputs.position for axis in stage.axes[::2]] == [400, 240]
    assert stage.axes[1].travel.playing and not stage.axes[1].outputs.refusal


def test_a_dwell_and_the_tool_wait_for_the_pins_and_the_pins_for_them():
    stage = Stage()
    stage.begin([(2, 0), Tool(0, 1), Dwell(0, 0.5), (4, 0), Tool(0, 2), Move(0, (5, 0), 50)])
    seen = []
    while stage.state:
        stage.run(1)
        seen.append((stage.path.outputs.tool, stage.edges[-1].position if stage.edges else 0))
    assert dict(reversed(seen)) == {0: 0, 1: 160, 2: 320} and seen[-1][0] == 0
    x = steps_of(stage.edges, 0)
    assert 0.53 < x[160][0] - x[159][0] < 0.56


def test_an_axis_that_stands_is_on_the_nearest_step():
    """Coming from below, the pins would otherwise lag at 26 for 26.8."""
    trace = Stage().follow([(0, 0.335), (5, 0.335), (5, 2)]).trace()
    assert set(trace[(trace[:, 1] > 0) & (trace[:, 1] < 400), 2]) == {27}
