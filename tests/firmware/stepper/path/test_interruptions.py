"""Holds, cancels, stalls, faults and settings that change under way."""

import math
from itertools import pairwise

import pytest

from intakt.stepper import rows as axis_rows
from intakt.stepper.path import path_states as states
from intakt.stepper.path import rows
from intakt_design.stepper.paths import texts
from intakt_design.stepper.paths.program import Dwell, Pause, Tool
from tests.support.drives import LOW, STOP, pulsed, steps_of, top_acceleration, top_speed
from tests.support.paths import Stage, polygon

CIRCLE = polygon(720, 20)
LINE = [(n / 2, n / 5) for n in range(1, 201)]


def under_way(points=CIRCLE, after_ms=400, stage=None):
    stage = stage or Stage()
    stage.begin(points)
    stage.run(after_ms)
    return stage


def later(stage, since_s, axis=0):
    return [step for step in steps_of(stage.edges, axis) if step[0] > since_s]


def assert_nothing_more_moves(stage):
    before = stage.pins()
    for axis in stage.axes:
        axis.inputs.clear = 1
    stage.path.inputs.resume = 1
    stage.run(500)
    with pytest.raises(ValueError, match="no path is open"):
        stage.send(stage.texts.take(5) or "???")
    assert stage.pins() == before and not stage.task.moving() and not stage.path.outputs.tool


def test_a_silent_pc_brings_the_axes_to_rest_on_the_path_and_they_go_on_with_it():
    stage = under_way()
    stage.run(3000, feeds=False)
    assert stage.state == states.WAITING and not stage.task.moving()
    assert 0.3 < stage.share_followed(CIRCLE) < 0.6
    assert [axis.outputs.current_percent for axis in stage.axes] == [100, 100]
    stage.finish()
    assert stage.share_followed(CIRCLE) == 1 and stage.pins() == [0, 0]
    assert max(top_acceleration(steps_of(stage.edges, axis)) for axis in (0, 1)) < 1.05 * 40_000


def test_a_slow_link_slows_the_path_and_loses_nothing():
    stage = Stage()
    stage.begin(LINE)
    while stage.state:
        stage.feed(most=3)
        stage.run(70, feeds=False)
    assert stage.pins() == [8000, 3200] and stage.share_followed(LINE) == 1
    assert top_acceleration(steps_of(stage.edges)) < 1.05 * 40_000


def test_a_reversal_that_meets_a_nearly_full_queue_is_refused_whole_and_loses_no_step():
    """Reported of FastAccelStepper: part of a command fitted, and the rest was lost in silence."""
    points = [(n / 10, 0) for n in range(1, 255)] + [(25, 0), (24, 0), (26, 0)]
    stage = Stage()
    stage.begin(points)
    stage.give(hold=1)
    stage.feed(most=254)
    reversal = stage.texts.take(3)
    with pytest.raises(ValueError, match="no room for all of it"):
        stage.send(reversal)
    assert stage.send("") == 1
    stage.give(resume=1)
    stage.run(200, feeds=False)
    stage.send(reversal)
    stage.finish()
    assert len(steps_of(stage.edges)) == 2032 + 112 + 160 and stage.pins() == [2080, 0]


def test_a_speed_that_changes_twenty_times_a_second_never_halts_the_path():
    """Reported of FastAccelStepper: the motors stood for minutes, and then went on."""
    stage = under_way(LINE, 50)
    for turn in range(200):
        stage.axes[0].apply(speed_msps=round(2_500_000 + 1_500_000 * math.sin(turn)))
        stage.run(50)
    x = steps_of(stage.edges)
    assert stage.pins() == [8000, 3200] and stage.seconds() < 8000 / 1500
    assert max(b[0] - a[0] for a, b in pairwise(x[20:-20])) < 1.05 / 1000
    assert top_acceleration(x) < 1.05 * 40_000


@pytest.mark.parametrize("actions", [[(0, 0)], [Dwell(0, 9)], [(0.001, 0), Pause(0)]])
@pytest.mark.parametrize("feeds", [False, True])
def test_a_stop_of_a_path_with_no_steps_leaves_it_idle(actions, feeds):
    """Reported of TeensyStep: it was left running."""
    stage = Stage()
    stage.begin(actions)
    stage.run(0, feeds)
    stage.give(stop=1)
    stage.run(1)
    assert stage.state == states.IDLE and not stage.task.moving()
    assert [axis.outputs.state for axis in stage.axes] == [axis_rows.IDLE] * 2
    assert stage.follow([(1, 1)]).pins() == [80, 80]


@pytest.mark.parametrize("held_ms", [10, 60, 120, 3000])
def test_hold_after_hold_resumes_each_time_and_loses_nothing(held_ms):
    """Reported of grbl: a millimetre was lost, and a second hold never ended."""
    stage = Stage(*(pulsed(2 * index, steps_per_mm=80) for index in range(3)))
    points = [(x, y, -n / 300) for n, (x, y) in enumerate(CIRCLE, 1)]
    stage.begin(points)
    for _ in range(8):
        stage.run(170)
        stage.give(hold=1)
        stage.give(hold=1)
        stage.run(held_ms)
        assert stage.state == (states.HELD if held_ms > 200 else states.HOLDING)
        assert [axis.outputs.current_percent for axis in stage.axes] == [100] * 3
        stage.give(resume=1)
    stage.finish()
    assert stage.share_followed(points) == 1 and stage.pins() == [0, 0, -192]


def stop_the_path(stage):
    stage.give(stop=1)


def stop_an_axis(stage):
    stage.axes[1].inputs.stop = 1


def run_at_zero(stage):
    stage.axes[0].inputs.run_msps = 0


def abort(stage):
    stage.axes[1].inputs.abort = 1


def press_the_button(stage):
    for pressed in (True, False):
        stage.drive.switch(STOP, pressed)
        stage.run(0)


def make_safe(stage):
    stage.task.make_safe()


@pytest.mark.parametrize("held", [False, True], ids=["moving", "held"])
@pytest.mark.parametrize(
    ("end", "outcome"),
    [
        *((end, rows.STOPPED) for end in (stop_the_path, stop_an_axis, run_at_zero)),
        *((end, rows.FAULTED) for end in (abort, press_the_button)),
        (make_safe, None),
    ],
)
def test_nothing_queued_moves_once_the_path_is_ended(end, outcome, held):
    """Reported of grbl and bCNC: queued moves ran after a hold and a reset."""
    stage = under_way([Tool(0, 1), *CIRCLE])
    if held:
        stage.give(hold=1)
        stage.finish()
    end(stage)
    stage.run(300)
    assert stage.state == states.IDLE and outcome in (None, stage.path.outputs.outcome)
    assert stage.share_followed(CIRCLE) < 0.25
    assert_nothing_more_moves(stage)
    x, y = stage.pins()
    assert stage.follow([(x / 80 + 1, y / 80)]).pins() == [x + 80, y]


def test_a_cancel_brakes_at_the_paths_acceleration():
    stage = under_way([(100, 0)])
    stage.give(stop=1)
    stage.finish()
    x = steps_of(stage.edges)
    assert x[-1][0] == pytest.approx(0.4 + 0.076 + 50 / 500, abs=0.012)
    assert top_acceleration(x) < 1.03 * 40_000


def test_a_limit_switch_halts_every_axis_of_the_path():
    stage = Stage(pulsed(0, steps_per_mm=80, low_limit_pin=LOW), pulsed(2, steps_per_mm=80))
    under_way(stage=stage).drive.switch(LOW, True)
    stage.run(100)
    assert stage.trace()[-1, 0] <= 0.4
    faults = [axis.outputs.fault for axis in stage.axes]
    assert faults == [axis_rows.LOW_SWITCH, axis_rows.PARTNER]
    stage.drive.switch(LOW, False)
    assert_nothing_more_moves(stage)


@pytest.mark.parametrize("after_ms", range(400, 417, 4))
@pytest.mark.parametrize(("stall_ms", "starves"), [(55, False), (90, True)])
def test_a_main_loop_that_is_held_up_is_ridden_out_or_named(after_ms, stall_ms, starves):
    stage = under_way(after_ms=after_ms)
    stage.drive.stall(stall_ms)
    stage.finish()
    assert (stage.axes[0].outputs.fault == axis_rows.STARVED) == starves
    assert (stage.pins() == [0, 0]) != starves


def test_a_limit_that_moves_in_ahead_ends_the_path_on_it_even_if_it_moves_out_again():
    stage = under_way(LINE)
    for limit in (2001, 9000):
        stage.axes[1].apply(high_limit=limit)
        stage.run(10)
    stage.finish()
    assert stage.pins() == [pytest.approx(5002, abs=1), 2001]
    assert stage.path.outputs.outcome == rows.LIMITED
    assert top_acceleration(steps_of(stage.edges)) < 1.03 * 40_000
    assert_nothing_more_moves(stage)


def test_a_limit_holds_for_pieces_that_are_sent_after_it_changed():
    stage = under_way(after_ms=50)
    stage.axes[1].apply(low_limit=-777)
    stage.finish()
    assert (
        stage.pins()[1] == stage.trace()[:, 2].min() == -777 and stage.share_followed(CIRCLE) > 0.5
    )


@pytest.mark.parametrize("limits", [{"high_limit": 1700}, {"high_limit": 9}, {"low_limit": 5000}])
def test_a_limit_too_near_or_behind_brakes_the_path(limits):
    stage = under_way([(100, 0)])
    stage.axes[0].apply(**limits)
    stage.finish()
    x = steps_of(stage.edges)
    assert x[-1][1] == len(x) == pytest.approx(80 * 50 * 0.47, abs=40)
    assert top_acceleration(x) < 1.03 * 40_000 and stage.path.outputs.outcome == rows.LIMITED


def test_an_axis_outside_its_limits_can_come_in():
    stage = Stage()
    stage.axes[0].apply(low_limit=4000)
    assert stage.follow([(30, 1), (60, 0)]).pins() == [4800, 0]


def test_a_lower_speed_slows_the_path_and_a_higher_one_counts_up_to_the_first():
    stage = Stage(speed=3000)
    stage.begin([(200, 50)], feed=math.inf)
    stage.run(400)
    stage.axes[1].apply(speed_msps=250_000)
    stage.run(1000)
    assert top_speed(later(stage, 0.6)) == pytest.approx(1000, rel=0.005)
    for axis in stage.axes:
        axis.apply(speed_msps=9_000_000)
    stage.finish()
    assert top_speed(later(stage, 1.6)) == pytest.approx(3000, rel=0.005)
    assert stage.pins() == [16_000, 4000]


@pytest.mark.parametrize("whose", ["axis", "path"])
def test_a_lower_acceleration_takes_over_unless_the_path_would_overrun(whose):
    for after_ms, hardest in ((400, 10_000), (1100, 40_000)):
        stage = under_way([(60, 0)], after_ms)
        if whose == "axis":
            stage.axes[0].apply(acceleration_sps2=10_000)
        else:
            stage.path.apply(acceleration=125_000)
        stage.finish()
        assert top_acceleration(later(stage, 0.3)) == pytest.approx(hardest, rel=0.04)
        assert len(steps_of(stage.edges)) == stage.pins()[0] == 4800


def test_a_pause_waits_with_the_spindle_on_and_the_beam_off():
    stage = Stage().follow([Tool(0, 1), (3, 0), Pause(0), (3, 3)])
    stage.run(5000)
    outputs = stage.path.outputs
    assert (stage.state, stage.pins(), outputs.tool, outputs.beam) == (
        states.PAUSED,
        [240, 0],
        1,
        0,
    )
    stage.give(resume=1)
    stage.run(20)
    assert outputs.beam
    stage.finish()
    assert (stage.pins(), outputs.tool, outputs.beam) == ([240, 240], 0, 0)


def test_a_text_that_is_spoilt_missing_or_repeated_changes_nothing():
    stage = Stage()
    stage.begin(CIRCLE)
    first, second, third = (stage.texts.take(40) for _ in range(3))
    room = stage.send(first)
    swapped = second[:9] + second[10] + second[9] + second[11:]
    for text in (first, third, second[:-1], second[1:], second.upper(), swapped, "??", "?"):
        with pytest.raises(ValueError, match="the check differs"):
            stage.send(text)
    assert stage.send("") == room
    stage.send(second)
    stage.send(third)
    stage.finish()
    assert stage.share_followed(CIRCLE) == 1


@pytest.mark.parametrize(
    "entry", ["0A1@1@A", "0@A", "0@1@1@?", "0@1@1@9@", "0@1@1@~~~~~~~@", "0@1"]
)
def test_a_text_of_another_format_or_with_no_sense_cancels_the_path(entry):
    stage = Stage()
    stage.give(begin=3)
    with pytest.raises(ValueError, match="cannot follow"):
        stage.send(texts.Texts([entry]).take(1))
    stage.run(200)
    assert stage.state == states.IDLE and stage.pins() == [0, 0]


@pytest.mark.parametrize(
    ("hinder", "reason"),
    [
        (lambda stage: stage.axes[1].apply(backlash=2), "BACKlash"),
        (lambda stage: setattr(stage.axes[1].inputs, "move_to", 900), "busy"),
        (abort, "fault is latched"),
        (lambda stage: stage.give(begin=1), "under way"),
    ],
)
def test_a_path_begins_only_with_free_axes(hinder, reason):
    stage = Stage()
    hinder(stage)
    stage.run(1)
    with pytest.raises(ValueError, match=reason):
        stage.give(begin=3)


def test_the_axes_of_a_path_refuse_other_moves():
    stage = under_way()
    for name in ("move_to", "move_by", "run_msps", "define", "home"):
        with pytest.raises(ValueError, match="a path"):
            stage.axes[0].check(name, 1)
