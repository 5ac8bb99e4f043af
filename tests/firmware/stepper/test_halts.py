"""Limit switches, the emergency stop, a starved queue, and homing."""

import pytest

from intakt.stepper import rows
from tests.support.drives import HIGH, LOW, STOP, drive_of, pulsed, steps_of, unipolar

SWITCHED = {"low_limit_pin": LOW, "high_limit_pin": HIGH}
STAGES = pytest.mark.parametrize("wiring", [pulsed(**SWITCHED), unipolar(**SWITCHED)])


def under_way(wiring, target=5000):
    drive = drive_of(wiring, speed=4321, acceleration=100_000)
    drive.axes[0].inputs.move_to = target
    return drive, drive.axes[0], drive.run(101)


@STAGES
@pytest.mark.parametrize(
    ("pin", "target", "fault"),
    [(HIGH, 5000, rows.HIGH_SWITCH), (LOW, -5000, rows.LOW_SWITCH), (STOP, 5000, rows.EMERGENCY)],
)
def test_a_switch_halts_the_pins_even_if_it_is_released_at_once(wiring, pin, target, fault):
    drive, axis, edges = under_way(wiring, target)
    drive.switch(pin, True)
    drive.switch(pin, False)
    assert not steps_of(drive.run(100), start=edges[-1].position)
    assert (axis.outputs.fault, axis.outputs.position) == (fault, edges[-1].position)
    with pytest.raises(ValueError, match="CLEar"):
        axis.check("move_to", 0)
    axis.inputs.clear, axis.inputs.move_to = 1, 7
    assert drive.finish()[-1].position == axis.outputs.position == 7


@STAGES
def test_an_axis_may_leave_a_switch_that_bounces_but_not_press_on(wiring):
    drive = drive_of(wiring)
    axis = drive.axes[0]
    drive.switch(LOW, True)
    drive.run(1)
    with pytest.raises(ValueError, match="move away"):
        axis.check("move_by", -1)
    axis.inputs.move_to = 100
    for bounce in range(9):
        drive.run(10)
        drive.switch(LOW, bounce % 2 == 1)
    drive.finish()
    assert (axis.outputs.fault, axis.outputs.position) == (0, 100)


def test_a_switch_still_counts_while_the_axis_brakes_to_turn_back():
    drive, axis, _ = under_way(pulsed(**SWITCHED))
    axis.inputs.move_to = -100
    drive.run(60)
    drive.switch(HIGH, True)
    drive.finish()
    assert axis.outputs.fault == rows.HIGH_SWITCH


def test_a_held_stop_button_cannot_be_cleared_and_nothing_restarts_by_itself():
    drive = drive_of(pulsed(), pulsed(2))
    drive.switch(STOP, True)
    drive.axes[0].inputs.clear, drive.axes[0].inputs.move_to = 1, 10
    assert not drive.run(50)
    drive.switch(STOP, False)
    assert not drive.run(50)
    assert [axis.outputs.state for axis in drive.axes] == [rows.FAULTED] * 2


def test_abort_and_a_limit_halt_only_their_own_axis():
    drive = drive_of(pulsed(**SWITCHED), pulsed(2), pulsed(4))
    for axis in drive.axes:
        axis.inputs.move_to = 500
    edges = drive.run(200)
    drive.switch(HIGH, True)
    drive.axes[1].inputs.abort = 1
    edges += drive.finish()
    assert [axis.outputs.fault for axis in drive.axes] == [rows.HIGH_SWITCH, rows.EMERGENCY, 0]
    ends = [steps_of(edges, index)[-1][1] for index in range(3)]
    assert [axis.outputs.position for axis in drive.axes] == ends == [144, 144, 500]


@STAGES
def test_a_starved_queue_is_a_fault_with_the_position_still_true(wiring):
    drive, axis, edges = under_way(wiring)
    drive.stall(500)
    edges += drive.finish()
    assert (axis.outputs.fault, axis.outputs.position) == (rows.STARVED, edges[-1].position)
    assert 0.101 + 0.065 < edges[-1].time_s < 0.101 + 0.077


def test_starving_after_the_last_step_is_no_fault():
    drive = drive_of(speed=1000, acceleration=1_000_000)
    drive.axes[0].inputs.move_to = 10
    drive.run(0)
    drive.stall(500)
    drive.finish()
    assert (drive.axes[0].outputs.fault, drive.axes[0].outputs.position) == (0, 10)


def home(drive, pin, is_on):
    """Homes against a switch that looks at the motor every millisecond. Returns its last step."""
    drive.switch(pin, is_on(0))
    drive.axes[0].inputs.home = 1
    motor, edges = 0, drive.run(0)
    while drive.task.moving():
        edges += drive.run(1)
        motor = edges[-1].position
        drive.switch(pin, is_on(motor))
    return motor


@pytest.mark.parametrize(("high", "switch_at"), [(0, -37), (1, 52), (0, 6)])
def test_homing_takes_the_position_from_where_the_switch_trips(high, switch_at):
    settings = {"home_high": high, "home_position": 1000, "home_backoff": 20}
    drive = drive_of(pulsed(**SWITCHED), home_speed_msps=900_000, **settings)
    way = 1 if high else -1
    motor = home(drive, HIGH if high else LOW, lambda at: (at - switch_at) * way >= 0)
    outputs = drive.axes[0].outputs
    assert (outputs.homed, outputs.state) == (1, rows.IDLE)
    assert outputs.position - 1000 == motor - switch_at == -20 * way


@pytest.mark.parametrize(("stuck", "motor"), [(False, -100), (True, 50)])
def test_homing_gives_up_on_a_switch_that_never_changes(stuck, motor):
    drive = drive_of(pulsed(**SWITCHED), home_travel=100)
    assert home(drive, LOW, lambda _: stuck) == motor
    assert (drive.axes[0].outputs.fault, drive.axes[0].outputs.homed) == (rows.NOT_HOMED, 0)


def test_homing_needs_a_switch():
    with pytest.raises(ValueError, match="no such switch"):
        drive_of().axes[0].check("home", 1)
