"""Axes that move together: straight lines, and a slave on a divider table."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intakt.divider import divide
from intakt.divider_table import pack
from intakt.stepper import rows
from intakt.stepper.follower import Follower
from intakt.stepper.line import Share
from tests.support.drives import (
    HIGH,
    drive_of,
    pulsed,
    steps_of,
    top_acceleration,
    top_speed,
    unipolar,
)

# Up at 5/2, a dwell, down at 1/3, and down at 2.
TABLE = pack(
    [(0, 0, 5, 2, 0), (40, 100, 0, 1, 0), (70, 100, -1, 3, 0), (130, 80, -2, 1, 0)], 160, True
)


def line(drive, **targets):
    inputs = next(each for each in drive.task.stations if each.name == "LINE").controller.inputs
    for name, value in (targets | {"go": 1}).items():
        setattr(inputs, name, value)
    return inputs


def positions(edges, axes):
    """Where all the axes are after each instant at which any moved."""
    now, seen = [0] * axes, {}
    for edge in edges:
        now[edge.axis] = edge.position
        seen[edge.time_s] = tuple(now)
    return seen.values()


@settings(max_examples=25)
@given(st.lists(st.integers(-1200, 1200), min_size=4, max_size=4), st.sampled_from([0, 25]))
def test_a_line_is_straight_ends_together_and_keeps_each_axis_limits(targets, jerk_ms):
    drive = drive_of(pulsed(0), pulsed(2), pulsed(4), unipolar(4, 6), jerk_ms=jerk_ms)
    limits = [(9000, 90_000), (3000, 200_000), (20_000, 20_000), (4000, 60_000)]
    for axis, (speed, acceleration) in zip(drive.axes, limits, strict=True):
        axis.apply(speed_msps=speed * 1000, acceleration_sps2=acceleration)
    line(drive, **dict(zip("xyza", targets, strict=True)))
    edges = drive.finish()
    assert [axis.outputs.position for axis in drive.axes] == targets
    assert {axis.inputs.role for axis in drive.axes} == {rows.FREE}
    moved = [index for index in range(4) if targets[index]]
    leader = max(range(4), key=lambda index: abs(targets[index]))
    for point in positions(edges, 4):
        for index in moved:
            assert abs(point[index] - point[leader] * targets[index] / targets[leader]) <= 1.001
    ends = []
    for index in moved:
        steps = steps_of(edges, index)
        ends.append(steps[-1][0])
        assert top_speed(steps) <= limits[index][0] * 1.001
        assert top_acceleration(steps) <= limits[index][1] * 1.02
    assert max(ends, default=0) - min(ends, default=0) < 1e-6


@given(st.integers(1, 10**9), st.integers(1, 10**9), st.lists(st.integers(0, 10**9), max_size=5))
def test_a_share_is_exact_over_the_whole_range(a, b, moves):
    share, out = Share(), [0] * len(moves)
    share.set(-min(a, b), max(a, b))
    share.begin(0, 0)
    share.follow(moves, out, len(moves))
    assert -sum(out) == sum(moves) * min(a, b) // max(a, b)


def test_a_line_that_one_axis_cannot_make_moves_none():
    drive = drive_of(pulsed(0), pulsed(2), high_limit=100)
    inputs = line(drive, x=50, y=101)
    assert not drive.finish()
    assert inputs.refusal == rows.PAST_LIMIT
    line(drive, y=30)
    drive.finish()
    assert [axis.outputs.position for axis in drive.axes] == [0, 30]


def test_stop_on_any_axis_brakes_along_the_line():
    drive = drive_of(pulsed(0), pulsed(2))
    line(drive, x=-1000, y=3000)
    drive.run(400)
    with pytest.raises(ValueError, match="part of a cam or a line"):
        drive.axes[1].check("move_to", 0)
    drive.axes[0].inputs.stop = 1
    drive.finish(within_ms=200)
    x, y = (axis.outputs.position for axis in drive.axes)
    assert (-x, y < 500) == (y // 3, True)


def test_a_switch_on_a_follower_halts_the_whole_line():
    drive = drive_of(pulsed(0), pulsed(2, high_limit_pin=HIGH))
    line(drive, x=3000, y=1000)
    edges = drive.run(400)
    drive.switch(HIGH, True)
    assert not drive.finish()
    assert [axis.outputs.fault for axis in drive.axes] == [rows.PARTNER, rows.HIGH_SWITCH]
    assert tuple(axis.outputs.position for axis in drive.axes) == list(positions(edges, 2))[-1]
    assert drive.task.coupling.leaders == [0, 1]


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(-400, 400), st.integers(0, 300)), min_size=1, max_size=4))
def test_a_slave_stays_on_its_table_both_ways(moves):
    drive = drive_of(pulsed(0), pulsed(2), speed=900)
    drive.task.coupling.couple(0, 1, Follower(TABLE))
    edges = []
    for target, pause_ms in moves:
        drive.axes[0].inputs.move_to = target
        edges += drive.run(pause_ms)
    edges += drive.finish()
    assert [axis.outputs.position for axis in drive.axes] == [target, divide(TABLE, target)]
    for master, slave in positions(edges, 2):
        near = [divide(TABLE, master + offset) for offset in (-1, 0, 1)]
        assert min(near) - 1 <= slave <= max(near) + 1


def test_a_stopped_master_leaves_its_slave_on_the_table():
    drive = drive_of(pulsed(0), pulsed(2), speed=70)
    drive.task.coupling.couple(0, 1, Follower(TABLE))
    drive.axes[0].inputs.run_msps = 70_000
    drive.run(222)
    drive.axes[1].inputs.stop = 1
    drive.finish(within_ms=100)
    master, slave = (axis.outputs.position for axis in drive.axes)
    assert slave == divide(TABLE, master) > 30


def test_coupling_checks_the_slave_and_holds_the_master_to_its_caps():
    drive = drive_of(pulsed(0), pulsed(2))
    with pytest.raises(ValueError, match="move the slave to 9 first"):
        drive.task.coupling.couple(0, 1, Follower(TABLE, 0, 9))
    drive.task.coupling.couple(0, 1, Follower(TABLE))
    master = drive.axes[0]
    master.inputs.speed_cap_msps = 999_999
    with pytest.raises(ValueError, match="slave can follow"):
        master.check("move_to", 5)
    with pytest.raises(ValueError, match="backlash"):
        master.apply(backlash=1)
    drive.task.coupling.release(1)
    master.inputs.move_to = 5
    assert {edge.axis for edge in drive.finish()} == {0}


def test_a_slave_driven_past_its_stage_faults_with_both_positions_true():
    drive = drive_of(pulsed(0), unipolar(4, 2), speed=5000, acceleration=50_000)
    drive.task.coupling.couple(0, 1, Follower(pack([(0, 0, 3, 1, 0)], 10_000)))
    drive.axes[0].inputs.move_to = 5000
    last = list(positions(drive.finish(), 2))[-1]
    assert [axis.outputs.fault for axis in drive.axes] == [rows.PARTNER, rows.OVERDRIVEN]
    assert tuple(axis.outputs.position for axis in drive.axes) == last
