"""Supervision, with the drive's signals played by hand."""

import pytest

from intakt.oltc import rows
from intakt.oltc.regulator import Regulator
from intakt.parameters import INT_MAX, NO_VALUE


def standing(**settings):
    regulator = Regulator()
    regulator.apply(**settings)
    play(regulator, (0, 10, 0), voltage=10000)
    return regulator


def raising():
    regulator = standing()
    play(regulator, (0, 10, 0), (60_000, 10, 0), voltage=9800)
    assert regulator.outputs.relay == rows.RAISE
    return regulator


def play(regulator, *signals, voltage=None):
    inputs = regulator.inputs
    inputs.voltage_bp = voltage or inputs.voltage_bp
    for elapsed_ms, inputs.position, inputs.running in signals:
        regulator.step(elapsed_ms)
    return regulator.outputs


def test_a_good_operation_passes_through_no_code():
    regulator = raising()
    assert play(regulator, (999, 10, 1)).relay == rows.RAISE
    outputs = play(regulator, (1, 10, 1), (2000, NO_VALUE, 1))
    assert (outputs.relay, outputs.block, outputs.state) == (0, 0, rows.MOVING)
    play(regulator, (500, 11, 1), (1500, 11, 0), voltage=9950)
    assert (outputs.fault, outputs.operations, outputs.state) == (0, 1, rows.IDLE)


def test_a_reset_with_no_fault_neither_lengthens_the_pulse_nor_puts_off_the_timeout():
    regulator = raising()
    for elapsed_ms, relay in ((900, rows.RAISE), (100, 0), (13_000, 0)):
        regulator.inputs.reset = 1
        assert play(regulator, (elapsed_ms, 10, 0)).relay == relay
    assert play(regulator, (1000, 10, 0)).fault == rows.NO_MOVE


def test_the_relay_drops_as_soon_as_the_position_changes():
    assert play(raising(), (300, 11, 1)).relay == 0


@pytest.mark.parametrize(
    ("signals", "fault", "operations"),
    [
        ([(1000, 10, 0), (14_000, 10, 0)], rows.NO_MOVE, 0),
        ([(1000, 10, 1), (14_000, 10, 1)], rows.NO_MOVE, 0),
        ([(500, 9, 1)], rows.DIRECTION, 1),
        ([(900, 11, 1), (5000, 12, 1)], rows.RUNAWAY, 2),
        ([(900, 11, 1), (14_100, 11, 1)], rows.RUNAWAY, 1),
        ([(900, 11, 0), (100, 12, 0)], rows.RUNAWAY, 2),
        ([(900, 15, 1)], rows.POSITION, 0),
        ([(1000, NO_VALUE, 1), (14_000, NO_VALUE, 0)], rows.POSITION, 0),
    ],
)
def test_a_fault_stays_until_it_is_reset(signals, fault, operations):
    regulator = raising()
    outputs = play(regulator, *signals)
    assert (outputs.fault, outputs.relay, outputs.operations) == (fault, 0, operations)
    at_rest = (60_000, outputs.last_position, 0)
    play(regulator, at_rest, at_rest, at_rest)
    assert (outputs.block, outputs.relay) == (fault, 0)
    regulator.inputs.reset = 1
    assert play(regulator, at_rest, at_rest).relay == rows.RAISE


def test_a_lost_code_blocks_only_while_it_is_lost():
    regulator = standing()
    assert play(regulator, (10, NO_VALUE, 0)).block == rows.POSITION
    assert play(regulator, (10, 10, 0)).block == 0


@pytest.mark.parametrize(("mode", "fault"), [(rows.MANUAL, 0), (rows.AUTOMATIC, rows.RUNAWAY)])
def test_the_drives_own_buttons_are_for_manual_mode(mode, fault):
    outputs = play(standing(mode=mode), (10, 10, 1), (3000, 9, 1), (2000, 9, 0))
    assert (outputs.fault, outputs.operations) == (fault, 1)


def test_moves_during_and_just_after_a_reset_are_counted():
    regulator = Regulator()
    regulator.outputs.operations, regulator.outputs.last_position = 500, 10
    outputs = play(regulator, (0, NO_VALUE, 1), (30, 12, 1), (900, 13, 1), (900, 13, 0))
    assert (outputs.fault, outputs.operations) == (0, 503)


def test_a_runaway_through_a_reset_is_still_caught():
    regulator = Regulator()
    outputs = play(regulator, (0, 10, 1), (5000, 11, 1), (5000, 12, 1), (5000, 13, 1))
    assert outputs.fault == rows.RUNAWAY


def test_the_counter_stops_at_its_end():
    regulator = raising()
    regulator.outputs.operations = INT_MAX
    assert play(regulator, (900, 11, 0)).operations == INT_MAX
