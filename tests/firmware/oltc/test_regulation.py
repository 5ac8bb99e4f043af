"""Bands, delays, compensation and modes. Times and setpoints are worked out from the settings."""

import pytest

from intakt.oltc import rows
from intakt.oltc.regulator import Regulator
from intakt.oltc.rows import MANUAL, REMOTE
from tests.support.tapping import Tapping


@pytest.mark.parametrize(("voltage", "taps"), [(9900, []), (10100, []), (9899, [(60, 11)])])
def test_the_edge_of_the_dead_zone_is_inside_it(voltage, taps):
    assert Tapping(voltage).run(600).taps == taps


def test_first_and_following_delays():
    assert Tapping(10500).run(600).taps == [(60, 9), (75, 8), (90, 7)]


def test_a_return_to_the_band_starts_the_delay_again():
    assert Tapping(9800).run(59).run(1, 10000).run(100, 9800).taps == [(120, 11)]


def test_a_swing_to_the_other_side_starts_the_delay_again():
    assert Tapping(9800).run(59).run(100, 10200).taps == [(119, 9)]


@pytest.mark.parametrize(("voltage", "delay_s"), [(9800, 30), (9600, 15), (8200, 3.75)])
def test_inverse_delay(voltage, delay_s):
    assert Tapping(voltage, inverse=1).run(31).taps[0] == (delay_s, 11)


def test_inverse_delay_adds_up_a_changing_deviation():
    # Half of the delay passes in 15 s at two half bands, and the rest in 7.5 s at four.
    assert Tapping(9800, inverse=1).run(15).run(8, 9600).taps == [(22.5, 11)]


@pytest.mark.parametrize(("inner_bp", "position"), [(10000, 11), (5000, 12), (0, 13)])
def test_a_run_goes_on_to_the_inner_band(inner_bp, position):
    tapping = Tapping(9550, width_bp=600, inner_bp=inner_bp).run(600)
    assert tapping.inputs.position == position


def test_inverted_polarity():
    tapping = Tapping(9700, inverted=1).run(61)
    assert tapping.taps == [(60, 9)]
    assert tapping.regulator.outputs.state == rows.MOVING
    assert tapping.run(600).inputs.voltage_bp == 10000


def test_fast_return_then_the_ordinary_delay():
    assert Tapping(11500).run(75).taps == [(1, 9), (7, 8), (72, 7)]


@pytest.mark.parametrize(("group", "setpoint"), [(1, 10100), (2, 9750), (3, 9500)])
def test_setpoint_groups(group, setpoint):
    assert Tapping(setpoint_bp=10100, group=group).run(0).outputs.setpoint_bp == setpoint


@pytest.mark.parametrize(
    ("settings", "power", "reactive", "setpoint"),
    [
        ({"ldc_mode": 1, "ldc_r_bp": 500, "ldc_x_bp": 800}, 8000, 6000, 10880),
        ({"ldc_mode": 1, "ldc_r_bp": 500, "ldc_x_bp": 800}, -8000, 6000, 10080),
        ({"ldc_mode": 1, "ldc_r_bp": 2000, "ldc_limit_bp": 300}, 8000, 6000, 10300),
        ({"ldc_mode": 1, "ldc_r_bp": -2000, "ldc_limit_bp": 300}, 8000, 6000, 9700),
        ({"ldc_mode": 2, "ldc_z_bp": 400}, 8000, -6000, 10400),
        ({"ldc_mode": 2, "ldc_z_bp": 400}, -8000, -6000, 9600),
        ({"ldc_mode": 0, "ldc_r_bp": 500}, 8000, 6000, 10000),
        (
            {"ldc_mode": 1, "reverse_mode": 3, "reverse_setpoint_bp": 9900, "reverse_r_bp": 250},
            *(-8000, 6000, 9700),
        ),
        ({"parallel_mode": 1, "parallel_x_bp": 1000, "load_tangent_bp": 5000}, 8000, 6000, 9800),
    ],
)
def test_compensation(settings, power, reactive, setpoint):
    tapping = Tapping(**settings).run(0, power_bp=power, reactive_bp=reactive, current_bp=10000)
    assert tapping.outputs.setpoint_bp == setpoint


def test_circulating_current_falls_back_to_negative_reactance():
    tapping = Tapping(width_bp=1000, parallel_mode=2, parallel_x_bp=1000, load_tangent_bp=5000)
    tapping.run(299, power_bp=8000, reactive_bp=6000, share_bp=5000)
    assert (tapping.outputs.setpoint_bp, tapping.outputs.circulating) == (9900, 1)
    tapping.run(1)
    assert (tapping.outputs.setpoint_bp, tapping.outputs.circulating) == (9800, 0)


def test_reverse_power_blocks_until_it_ends_even_in_zero_current():
    tapping = Tapping(9800, reverse_mode=1).run(600, power_bp=-201)
    assert (tapping.block, tapping.taps) == ("reverse", [])
    assert tapping.run(10, power_bp=-101).block == "reverse"
    assert tapping.run(100, power_bp=0).taps == [(670, 11)]


def test_reverse_power_to_neutral():
    tapping = Tapping(position=13, reverse_mode=2).run(600, power_bp=-5000)
    assert tapping.taps == [(60, 12), (75, 11), (90, 10)]


def test_a_thyristor_changer_skips_taps_but_not_past_a_limit():
    assert Tapping(9400, reach=18).run(600).taps == [(60, 14)]
    assert Tapping(9400, reach=18, highest=12).run(600).taps == [(60, 12)]
    assert Tapping(9400, reach=3).run(600).taps == [(60, 13), (75, 14)]


def test_manual_mode_only_obeys():
    tapping = Tapping(9500, mode=MANUAL).run(600).run(10, move=rows.LOWER).run(100, goto=12)
    assert tapping.taps == [(600, 9), (610, 10), (625, 11), (640, 12)]


@pytest.mark.parametrize(
    ("mode", "inputs", "reason"),
    [
        (rows.AUTOMATIC, {"move": rows.RAISE}, "mode"),
        (MANUAL, {"goto": 20}, "toplimit"),
        (MANUAL, {"move": rows.RAISE, "current_bp": 15001}, "overcurrent"),
        (MANUAL, {"move": rows.RAISE, "inhibit": 1}, "inhibit"),
        (MANUAL, {"move": rows.RAISE, "running": 1}, "busy"),
    ],
)
def test_a_refused_command_says_why_and_is_not_kept(mode, inputs, reason):
    tapping = Tapping(mode=mode).run(1).run(1, **inputs).run(99, current_bp=0, inhibit=0, running=0)
    assert (tapping.refused, tapping.taps) == (reason, [])


def test_a_link_can_ask_beforehand_whether_a_command_would_be_refused():
    regulator = Tapping(mode=MANUAL, lowest=10).run(1).regulator
    regulator.check("move", rows.RAISE)
    for name, value in (("move", rows.LOWER), ("goto", 3)):
        with pytest.raises(ValueError, match="bottomlimit"):
            regulator.check(name, value)


def test_a_block_on_the_way_ends_a_goto():
    tapping = Tapping(mode=MANUAL).run(20, goto=15).run(9, inhibit=1).run(99, inhibit=0)
    assert (tapping.inputs.position, tapping.refused) == (12, "inhibit")


def test_a_dead_transformer_can_be_moved_by_hand():
    assert Tapping(0, effect=0, mode=MANUAL).run(9, move=rows.LOWER).taps == [(0, 9)]


def test_remote_mode_regulates_once_the_commands_stop():
    tapping = Tapping(mode=REMOTE, remote_timeout_ms=100_000).run(90, move=rows.RAISE)
    assert tapping.run(200, move=0).taps == [(0, 11), (250, 10)]


@pytest.mark.parametrize(
    "conflict",
    [
        {"width_bp": 164},
        {"step_bp": 250},
        {"lowest": 19},
        {"low_bp": 7000},
        {"runback_bp": 11100},
        {"pulse_ms": 10_000, "drive_timeout_ms": 9_000},
        {"step_bp": -150},
    ],
)
def test_conflicting_settings_change_nothing(conflict):
    regulator = Regulator()
    with pytest.raises(ValueError, match=r"must|widen"):
        regulator.apply(setpoint_bp=10200, **conflict)
    assert vars(regulator.settings) == vars(rows.Settings())
