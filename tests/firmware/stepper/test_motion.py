"""Ramps and commands, judged by the steps that come out."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.stepper import rows
from tests.support.drives import (
    accelerations,
    drive_of,
    ideal_time,
    pulsed,
    steps_of,
    top_acceleration,
    top_speed,
)

LEAD_S = 0.0005


def move(drive, target):
    drive.axes[0].inputs.move_to = target
    return drive.finish()


@pytest.mark.parametrize(
    ("distance", "speed", "acceleration"),
    [
        (40, 20, 15),
        (200, 500, 2_000),
        (-3_000, 1_234.567, 3_333),
        (10_000, 50_000, 100_000),
        (30_000, 250_000, 5_000_000),
        (70_000, 1_000_000, 20_000_000),
    ],
)
def test_step_times_are_within_one_percent_of_the_ideal_ramp(distance, speed, acceleration):
    drive = drive_of(speed=speed, acceleration=acceleration, wake_ms=0)
    steps = steps_of(move(drive, distance))
    assert [abs(position) for _, position in steps] == list(range(1, abs(distance) + 1))
    for time_s, position in steps:
        ideal_s = ideal_time(abs(position), abs(distance), speed, acceleration)
        if abs(position) > 5 and ideal_s > 0.004:
            assert abs(time_s - LEAD_S - ideal_s) <= 0.01 * ideal_s, position


@given(st.integers(6, 3000), st.integers(200, 20_000), st.integers(500, 500_000))
def test_any_ramp_is_within_one_percent_or_a_millisecond(distance, speed, acceleration):
    drive = drive_of(speed=speed, acceleration=acceleration, wake_ms=0)
    for time_s, position in steps_of(move(drive, distance)):
        ideal_s = ideal_time(position, distance, speed, acceleration)
        assert abs(time_s - LEAD_S - ideal_s) <= max(0.01 * ideal_s, 0.001), position


COMMANDS = st.one_of(
    st.tuples(st.just("move_to"), st.integers(-1500, 1500)),
    st.tuples(st.just("move_by"), st.integers(-300, 300)),
    st.tuples(st.just("run_msps"), st.integers(-3_000_000, 3_000_000)),
    st.tuples(st.just("stop"), st.just(1)),
    st.tuples(st.just("speed_msps"), st.integers(3_000_000, 8_000_000)),
    st.tuples(st.just("acceleration_sps2"), st.integers(10_000, 200_000)),
)


@given(
    st.lists(st.tuples(COMMANDS, st.integers(0, 150)), max_size=10),
    st.integers(-1500, 1500),
    st.sampled_from([0, 0, 1, 7, 60]),
)
def test_any_commands_end_on_target_within_the_limits(commands, target, jerk_ms):
    drive = drive_of(
        speed=3000, acceleration=20_000, jerk_ms=jerk_ms, low_limit=-1500, high_limit=1500
    )
    axis, edges = drive.axes[0], []
    most = {"speed_msps": 3_000_000, "acceleration_sps2": 20_000}
    for (name, value), pause_ms in commands:
        if name in most:
            axis.apply(**{name: value})
            most[name] = max(most[name], value)
        else:
            setattr(axis.inputs, name, value)
        edges += drive.run(pause_ms)
    steps = steps_of(edges + move(drive, target))
    assert (axis.outputs.position, axis.outputs.state) == (target, rows.IDLE)
    positions = [0] + [position for _, position in steps]
    assert positions[-1] == target
    assert all(abs(b - a) == 1 and abs(b) <= 1500 for a, b in pairwise(positions))
    assert top_speed(steps) <= most["speed_msps"] / 1000
    assert top_acceleration(steps) <= 1.02 * most["acceleration_sps2"]


@pytest.mark.parametrize("jerk_ms", [0, 20])
def test_the_steps_do_not_depend_on_how_often_the_firmware_runs(jerk_ms):
    def steps(pause_ms):
        drive = drive_of(speed=3000, acceleration=50_000, jerk_ms=jerk_ms)
        drive.axes[0].inputs.move_to = 900
        edges = drive.run(0)
        while drive.task.moving():
            drive.stall(pause_ms)
            edges += drive.run(0)
        return steps_of(edges)

    assert steps(1) == steps(7) == steps(30)


def test_a_run_rides_out_a_main_loop_that_is_held_up():
    drive = drive_of(speed=500, acceleration=50_000)
    drive.axes[0].inputs.move_to = 200
    edges = drive.run(104)
    drive.stall(68)
    steps = steps_of(edges + drive.finish())
    assert [b[0] - a[0] for a, b in pairwise(steps[5:-5])] == pytest.approx([0.002] * 189)


def test_velocity_is_that_of_the_pins_from_the_start_of_a_move():
    drive = drive_of(speed=5000, acceleration=10_000, wake_ms=0)
    drive.axes[0].inputs.move_to = 5000
    drive.run(0)
    for _ in range(20):
        drive.run(8)
        velocity = drive.task.stations[0].groups[3].velocity_msps / 1000
        assert 0 <= 10 * drive.now_ms - velocity < 10 * 12


def test_jerk_time_turns_the_jump_in_acceleration_into_a_slope():
    drive = drive_of(speed=20_000, acceleration=50_000, jerk_ms=200, wake_ms=0)
    steps = steps_of(move(drive, 14_000))
    assert steps[-1] == (pytest.approx(14_000 / 20_000 + 0.4 + 0.2, abs=0.003), 14_000)
    rising = [(time, value) for time, value in accelerations(steps) if 0.06 < time < 0.18]
    assert len(rising) > 3
    for time_s, value in rising:
        assert value == pytest.approx(50_000 * time_s / 0.2, rel=0.03)


def test_a_new_target_or_speed_leaves_no_gap():
    drive = drive_of(speed=2000, acceleration=20_000)
    axis = drive.axes[0]
    axis.inputs.move_to = 1000
    edges = drive.run(200)
    axis.inputs.move_to = 3000
    edges += drive.run(200)
    axis.apply(speed_msps=4_000_000)
    steps = steps_of(edges + drive.finish())
    intervals = [b[0] - a[0] for a, b in pairwise(steps) if 110 < a[1] < 2800]
    assert max(intervals) == pytest.approx(1 / 2000, rel=1e-3)
    assert min(intervals) == pytest.approx(1 / 4000, rel=1e-3)


@pytest.mark.parametrize("when_ms", range(50, 700, 130))
def test_a_gentler_acceleration_never_causes_an_overshoot(when_ms):
    drive = drive_of(speed=3000, acceleration=10_000)
    axis = drive.axes[0]
    axis.inputs.move_to = 1200
    edges = drive.run(when_ms)
    axis.apply(acceleration_sps2=900)
    axis.inputs.move_to = 1201
    positions = [position for _, position in steps_of(edges + drive.finish())]
    assert positions == list(range(1, 1202))


def test_a_gentler_acceleration_is_taken_up_at_once_where_there_is_room():
    drive = drive_of(speed=2000, acceleration=50_000)
    drive.axes[0].inputs.move_to = 3000
    drive.run(200)
    drive.axes[0].apply(acceleration_sps2=4001)
    assert top_acceleration(steps_of(drive.finish())) == pytest.approx(4001, rel=0.01)


def test_a_target_too_near_to_stop_at_is_passed_and_come_back_to():
    drive = drive_of(speed=2000, acceleration=10_000)
    drive.axes[0].inputs.run_msps = 2_000_000
    drive.run(400)
    here = drive.axes[0].outputs.position
    steps = steps_of(move(drive, here), start=here)
    assert max(position for _, position in steps) - here == pytest.approx(200 + 2 * 76, abs=6)
    assert steps[-1][1] == here


def test_the_same_target_is_obeyed_again_after_a_stop():
    drive = drive_of()
    axis = drive.axes[0]
    axis.inputs.move_to = 900
    drive.run(300)
    axis.inputs.stop = 1
    drive.run(0)
    promised = axis.outputs.target
    assert steps_of(drive.finish())[-1][1] == axis.outputs.position < 400
    assert promised - axis.outputs.position in (0, 1)
    assert steps_of(move(drive, 900))[-1][1] == 900


@pytest.mark.parametrize("speed", [0.001, 1, 30])
def test_high_acceleration_at_low_speed_stops_promptly(speed):
    drive = drive_of(speed=speed, acceleration=50_000_000)
    drive.axes[0].inputs.move_to = 1000
    drive.run(1200)
    drive.axes[0].inputs.stop = 1
    drive.finish(within_ms=100)
    assert drive.axes[0].outputs.position == int(1.27 * speed)


def test_a_run_holds_its_speed_exactly_and_reverses():
    drive = drive_of(speed=5000, acceleration=100_000)
    axis, measured = drive.axes[0], drive.task.stations[0].groups[3]
    for speed_msps in (3_333_333, -777_700):
        axis.inputs.run_msps = speed_msps
        drive.run(200)
        steps = steps_of(drive.run(500))[1:]
        rate = (steps[-1][1] - steps[0][1]) / (steps[-1][0] - steps[0][0])
        assert rate == pytest.approx(speed_msps / 1000, rel=1e-6)
        assert (axis.outputs.state, measured.velocity_msps) == (rows.RUNNING, speed_msps)
    axis.inputs.run_msps = 0
    drive.finish(within_ms=100)
    assert measured.velocity_msps == 0


def test_a_run_with_no_limit_ahead_wraps_its_position_and_goes_on():
    drive = drive_of()
    axis = drive.axes[0]
    axis.inputs.define = rows.RANGE - 100
    axis.inputs.run_msps = 1_000_000
    edges = drive.run(500)
    axis.inputs.stop = 1
    made = steps_of(edges + drive.finish())[-1][1]
    assert made > 400
    assert axis.outputs.position == -rows.RANGE - 100 + made


def test_soft_limits_refuse_a_target_end_a_run_and_shorten_a_move():
    drive = drive_of(low_limit=-50, high_limit=400)
    axis = drive.axes[0]
    assert not steps_of(move(drive, 401))
    assert axis.outputs.refusal == rows.PAST_LIMIT
    with pytest.raises(ValueError, match="soft limit"):
        axis.check("move_by", -51)
    axis.inputs.run_msps = -800_000
    assert steps_of(drive.finish())[-1][1] == -50
    with pytest.raises(ValueError, match="soft limit"):
        axis.check("run_msps", -1)
    axis.inputs.move_to = 400
    drive.run(100)
    axis.apply(high_limit=300)
    assert max(position for _, position in steps_of(drive.finish())) == 300


@given(
    st.integers(1, 40),
    st.lists(st.tuples(st.integers(-60, 60), st.integers(0, 200)), min_size=1, max_size=6),
    st.sampled_from([0, 30]),
)
def test_backlash_puts_the_load_on_target(backlash, moves, jerk_ms):
    drive = drive_of(backlash=backlash, jerk_ms=jerk_ms)
    edges = []
    for target, pause_ms in moves:
        drive.axes[0].inputs.move_to = target
        edges += drive.run(pause_ms)
    load = 0
    for _, motor in steps_of(edges + drive.finish()):
        load = max(motor - backlash, min(load, motor))
    assert load == drive.axes[0].outputs.position == target


def test_relative_moves_add_up_even_in_mid_move():
    drive = drive_of()
    for _ in range(3):
        drive.axes[0].inputs.move_by = 70
        drive.run(30)
    assert steps_of(drive.finish())[-1][1] == 210


def test_reverse_turns_the_pins_the_other_way():
    drive = drive_of(pulsed(reverse=True))
    assert steps_of(move(drive, 25))[-1][1] == -25
    assert drive.axes[0].outputs.position == 25


@pytest.mark.parametrize("hold_percent", [0, 30])
def test_current_comes_on_before_a_move_and_falls_after_it(hold_percent):
    drive = drive_of(
        pulsed(current_pin=5), hold_percent=hold_percent, hold_delay_ms=300, wake_ms=50
    )
    edges = move(drive, 1) + drive.run(1000)
    assert [(edge.position, edge.level) for edge in edges] == [
        (0, 1),
        (1, 1),
        (1, hold_percent / 100),
    ]
    woken, stepped, lowered = (edge.time_s for edge in edges)
    assert stepped - woken == pytest.approx(0.05 + 0.02, abs=0.002)
    assert lowered - stepped == pytest.approx(0.3, abs=0.006)
    assert drive.task.poll(0) > 60_000


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"speed_msps": 250_000_001}, "up to 250000 steps/s"),
        ({"low_limit": 5, "high_limit": 4}, "above the high limit"),
        ({"hold_percent": 50}, "current_pin"),
        ({"mode": 2}, "no such mode"),
    ],
)
def test_settings_that_the_stage_cannot_meet_are_refused(changes, reason):
    with pytest.raises(ValueError, match=reason):
        drive_of(pulsed(pulse_ns=2000)).axes[0].apply(**changes)
