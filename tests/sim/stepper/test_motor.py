"""The motor model, against what follows from a data sheet by hand."""

import math
import tomllib
from pathlib import Path

import pytest

from intakt.stepper.commutator import MODES, Commutator
from intakt_design.errors import InputError
from intakt_sim.stepper.plants.motor import Load, Motor
from intakt_sim.stepper.plants.motor_bench import holding_torque_nm, pull_out_nm, resonance_hz
from intakt_sim.stepper.plants.motor_data import Drive, find_motor

SAMPLE = Path(__file__).parents[2] / "formats" / "motor-1.toml"
NEMA_17, GEARED = find_motor("17hs4401"), find_motor("28byj-48")

# Holding torque in N·m, and at the output shaft: electrical cycles a turn, and inertia in kg·m².
FIGURES = {
    "17hs4401": (0.40, 50, 54e-7),
    "28byj-48": (0.044, 8 * 64, 0.25e-7 * 64**2),
    "3-phase": (0.6, 50, 120e-7),
    "5-phase": (0.24, 50, 68e-7),
}


def stepped(sheet, mode, rate_hz, count, **load):
    """From rest, with no ramp."""
    states = Commutator(sheet.phases, MODES.index(mode)).cycle()
    motor = Motor(sheet, load=Load(**load))
    motor.energise(states[0])
    motor.settle()
    for step in range(1, count + 1):
        motor.energise(states[step % len(states)])
        motor.advance(1 / rate_hz)
    motor.advance(0.3)
    return motor


@pytest.mark.parametrize("name", FIGURES)
def test_holding_torque_and_resonance_follow_from_the_data_sheet(name):
    torque, cycles, inertia = FIGURES[name]
    assert holding_torque_nm(find_motor(name)) == pytest.approx(torque, rel=0.05)
    natural_hz = math.sqrt(cycles * torque / inertia) / math.tau
    assert resonance_hz(find_motor(name)) == pytest.approx(natural_hz, rel=0.05)


def test_half_the_solvers_step_gives_the_same_figures():
    assert resonance_hz(NEMA_17, refinement=2) == pytest.approx(resonance_hz(NEMA_17), rel=0.002)
    coarse, fine = (pull_out_nm(NEMA_17, 2, 4000, refinement=times) for times in (1, 2))
    assert fine == pytest.approx(coarse, rel=0.01)


@pytest.mark.parametrize(
    ("name", "mode", "step_deg"),
    [
        ("17hs4401", "2", 1.8),
        ("17hs4401", "1-2", 0.9),
        ("28byj-48", "1-2", 5.625 / 64),
        ("3-phase", "1-2", 1.2),
        ("5-phase", "2-3", 0.72),
    ],
)
def test_slow_steps_turn_the_shaft_by_the_step_angle(name, mode, step_deg):
    motor = stepped(find_motor(name), mode, 40, 12)
    assert math.degrees(motor.angle_rad) == pytest.approx(12 * step_deg, abs=step_deg / 10)
    assert motor.lost_steps == 0


def test_a_windings_current_rises_with_its_time_constant():
    motor = Motor(NEMA_17, Drive(kind="voltage"))
    motor.energise(0b0001)
    motor.advance(2.8e-3 / 1.5)
    assert motor.currents_a == pytest.approx([1.7 * (1 - 1 / math.e), 0])


def test_full_steps_at_the_resonance_are_lost_unless_it_is_damped():
    assert stepped(NEMA_17, "2", 260, 40).lost_steps != 0
    assert stepped(NEMA_17, "2", 260, 40, damping_nm_s=0.005).lost_steps == 0
    assert stepped(NEMA_17, "2", 700, 40).lost_steps == 0


def test_pull_out_torque_follows_the_phasor_formulas():
    ideal = NEMA_17.model_copy(update={"detent_torque_nm": 0, "friction_nm": 0, "damping_ratio": 0})
    # A square wave's fundamental is 4/π of its height, and one winding alone holds 1/√2 as much.
    per_amp, fundamental = 0.40 / math.sqrt(2) / 1.7, 4 / math.pi
    slow = per_amp * 1.7 * fundamental
    assert pull_out_nm(ideal, 2, 600) == pytest.approx(slow, rel=0.02)
    speed = 8000 * math.radians(1.8)
    impedance = math.hypot(1.5, 50 * speed * 2.8e-3)
    fast = per_amp * (24 * fundamental - per_amp * speed * 1.5 / impedance) / impedance
    assert pull_out_nm(ideal, 2, 8000) == pytest.approx(fast, rel=0.02)


def test_the_28byj_48_keeps_its_published_figures():
    assert pull_out_nm(GEARED, MODES.index("1-2"), 120 / 2) == pytest.approx(0.034, rel=0.05)
    assert pull_out_nm(GEARED, MODES.index("1-2"), 1000 / 2) > 0.005
    assert stepped(GEARED, "1-2", 600, 100).lost_steps == 0
    assert stepped(GEARED, "1-2", 2000, 100).lost_steps > 0


def test_format_1_opens_whole():
    assert find_motor(str(SAMPLE)).model_dump() == tomllib.loads(SAMPLE.read_text("utf-8"))


@pytest.mark.parametrize(
    ("line", "spoilt", "complaint"),
    [
        ("format = 1", "format = 2", "update intakt"),
        ("step_angle_deg = 3.75", "step_angle_deg = 4", "11.25 pole pairs"),
        ("detent_torque_nm = 0.02", "detent_torque_nm = 2.2", "give both in N·m"),
        ('4\nwinding = "unipolar"', '5\nwinding = "bipolar"', "no bipolar pairs"),
        ('rated_mode = "1-2"', 'rated_mode = "3-4"', "no mode '3-4'"),
        ("inertia_g_cm2 = 12", "inertia_g_cm2 = 0.0001", "check the units"),
        ('kind = "chopper"', 'kind = "voltage"', "sets no current_a"),
    ],
)
def test_a_data_sheet_of_no_real_motor_is_refused(tmp_path, line, spoilt, complaint):
    (tmp_path / "m.toml").write_text(SAMPLE.read_text("utf-8").replace(line, spoilt), "utf-8")
    with pytest.raises(InputError, match=complaint):
        Motor(find_motor("m.toml", tmp_path))
