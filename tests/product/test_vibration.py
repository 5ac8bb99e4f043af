"""examples/vibration: the paper's rule, the monitor's sums, and what it makes of a machine."""

import cmath
import math
from importlib import import_module
from pathlib import Path
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from intakt.parameters import NO_VALUE
from intakt_design.component.loading import load_component
from intakt_design.profiles.profile import load_profile
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from intakt_sim.testing import assert_replays, recorded
from tests.support.standalone import board_of, plants

FOLDER = Path(__file__).parents[2] / "examples" / "vibration"
TURN = 800
SIX_LOBES, EIGHT_LOBES = 1 << 2, 1 << 3
LINE_MG = 96  # 3.292 × 0.03 g, at the two sensors' mean gain


def modules():
    package = load_component(FOLDER).package.name
    names = ("component", "controller", "defects", "rows", "whirl")
    return SimpleNamespace(**{name: import_module(f"{package}.{name}") for name in names})


@pytest.fixture
def own():
    return modules()


class Machine:
    """The example's plant before a monitor, on a loop that jitters and a count that lags."""

    def __init__(self, own, seed=0, period_s=0.004, **state):
        self.own, self.rng, self.period_s = own, Random(seed), period_s
        self.state = own.component.MACHINE | state
        self.monitor = own.controller.Monitor()
        self.monitor.apply(turn=TURN)
        self.inputs, self.outputs = self.monitor.inputs, self.monitor.outputs
        self.turns = self.rng.uniform(-9, 9)
        self.raised = 0
        """Every line that has ever been."""
        self.spoil = lambda x, y: (x, y)

    def run(self, turns, speed, swing=0.0):
        """In turns a second, rising and falling by this share every 1.7 s."""
        rng, plant, time_s, gone = self.rng, self.own.component, 0.0, 0.0
        while gone < turns:
            step_s = self.period_s + rng.uniform(0, 0.002) + 0.01 * (rng.random() < 0.005)
            time_s += step_s
            now = self.state["speed"] = speed * (1 + swing * math.sin(math.tau * time_s / 1.7))
            self.turns += now * step_s
            gone += abs(now * step_s)
            rotor = {"axis1_rotor_deg": 360 * self.turns}
            x, y = self.spoil(*(each(self.state, rotor, 0, rng) for each in (plant.x, plant.y)))
            self.inputs.x_mg, self.inputs.y_mg = (round(1000 * max(-2, min(g, 2))) for g in (x, y))
            self.inputs.steps = math.floor(TURN * (self.turns - now * rng.uniform(0, 0.001)))
            self.inputs.steps %= 1 << 24
            self.monitor.step(round(1000 * step_s))
            self.raised |= self.outputs.raised
        return self

    def learn(self, speed=2):
        self.inputs.learn = 1
        assert self.run(17, speed).outputs.mode == self.own.rows.WATCHING
        return self

    def finding(self):
        rows = {"fault": "NONE", "state": "WATCHING", "raised": self.outputs.raised}
        rows |= {"line1_order": 1, "line2_order": 7, "line3_order": 14}
        return self.own.component.finding(rows, self.state)


@pytest.mark.parametrize(
    ("count", "speeds", "expected"),
    [
        (6, (1, 0), {7: 3.292058}),
        (8, (1, 0), {-7: 3.292058}),
        (13, (1, 0), {14: 2.739466}),
        (15, (1, 0), {-14: 2.739466}),
        (5, (1, 0), {}),
        (7, (1, 0), {}),
        (1, (2, 5), {5: 3.5}),
        (6, (2, 5), {-16: 3.292058}),
        (8, (2, 5), {26: 3.292058}),
    ],
)
def test_lobes_make_the_checked_lines(own, count, speeds, expected):
    lines = dict(own.defects.lines(own.defects.lobes(count), 7, *speeds))
    assert lines == pytest.approx(expected, abs=5e-7)


def test_a_dent_makes_the_checked_comb(own):
    lines = dict(own.defects.lines(own.defects.dent(), 7))
    expected = {0: 1.108528, 7: 0.875275, -7: 0.760928, 14: 0.374574, -14: 0.283097}
    assert {order: lines[order] for order in expected} == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("count", [6, 7, 8, None], ids=str)
def test_the_lines_add_up_to_the_integral_over_the_poles(own, count):
    def gaussian(angle, width):
        off = (angle + math.pi) % math.tau - math.pi
        return np.exp(-((off / width) ** 2) / 2) / (width * math.sqrt(math.tau))

    phi = np.arange(2048) * math.tau / 2048
    error = np.cos(count * phi) if count else gaussian(phi, 0.1)
    shape = own.defects.lobes(count) if count else own.defects.dent()
    for angle in (0.0, 0.3, 2.0):
        poles = sum(gaussian(phi - angle - math.tau * pole / 7, 0.05) for pole in range(7))
        integral = math.tau * np.mean(poles * error * np.exp(1j * phi))
        assert abs(own.defects.force(own.defects.lines(shape, 7), angle) - integral) < 1e-12


def test_the_sine_table_is_the_rounded_sine(own):
    assert [round(127 * math.sin(math.tau * i / 256)) for i in range(256)] == own.whirl.SINE


@pytest.mark.parametrize(
    ("order", "way", "in_phase", "radius"),
    [(1, 1, 130_182_080, 1001), (7, 1, 26_030_464, 200), (7, -1, 6_426_624, 49)],
)
def test_the_sums_are_the_checked_ones(own, order, way, in_phase, radius):
    whirl = own.whirl.Whirl()
    for sample in range(1024):
        turn = cmath.rect(1, math.tau * sample / 128)
        signal = 1000 * turn + 200 * turn**7 + 50 * turn**-7
        whirl.add(round(signal.real), round(signal.imag), 2 * order * sample)
    assert (whirl.in_phase(way), whirl.quadrature(way)) == (in_phase, 0)
    assert whirl.radius(way, 1024) == pytest.approx(radius, abs=1)


def wandering(machine, legs):
    """At speeds of 0.5 to 5 turns a second either way, each of which swings by up to 40 %."""
    rng = machine.rng
    for _ in range(legs):
        machine.run(
            rng.uniform(13, 16), rng.choice((-1, 1)) * rng.uniform(0.5, 5), rng.random() * 0.4
        )
    return machine


@pytest.mark.parametrize("seed", range(20))
def test_a_sound_machine_raises_nothing_and_then_6_lobes_are_told_from_8(own, seed):
    machine = wandering(Machine(own, seed).learn(), 3)
    assert machine.raised == 0
    count, line = (6, SIX_LOBES) if seed % 2 else (8, EIGHT_LOBES)
    machine.state["lobes"] = count
    assert (wandering(machine, 1).raised, machine.outputs.alarm) == (line, 1)
    assert machine.finding().endswith(f"which points to {count} lobes.")


def test_a_silent_count_raises_nothing_and_a_dent_a_comb(own):
    machine = Machine(own).learn()
    machine.state["lobes"] = 7
    assert machine.run(13, 2).raised == 0
    machine.state |= {"lobes": 0, "dent": 5}
    assert machine.run(13, 2).outputs.raised == 0b111100
    assert "dent" in machine.finding()
    machine.state["dent"] = 0
    assert machine.run(13, 2).outputs.alarm == 0


def test_a_strong_line_does_not_raise_its_mirror(own):
    machine = Machine(own).learn()
    machine.state |= {"lobes": 6, "depth": 7}
    assert machine.run(21, 5).raised == SIX_LOBES
    assert machine.outputs.backward2 > 30


@pytest.mark.parametrize("speed", [0.2, 1, 3, 6, 8, 10, 14, 25, 28.6, 50, 200, 1000])
def test_a_line_is_read_truly_or_not_at_all(own, speed):
    outputs = Machine(own, lobes=6).run(8.5 + speed / 20, speed).outputs
    assert (outputs.forward2 == NO_VALUE) == (speed > 6)
    assert outputs.forward2 in (NO_VALUE, pytest.approx(LINE_MG, abs=14))
    assert (outputs.fault == own.rows.TOO_FAST) == (outputs.forward3 == NO_VALUE) == (speed > 3)


def test_an_axis_that_stands_or_shuttles_changes_nothing(own):
    machine = Machine(own).learn()
    before = vars(machine.outputs).copy()
    machine.state["lobes"] = 6
    for machine.inputs.x_mg in range(-1000, 1000):
        machine.monitor.step(4)
    for way in (-1, 1) * 3:
        machine.run(3, 2 * way)
    assert vars(machine.outputs) == before


@pytest.mark.parametrize(
    "spoil",
    [lambda x, y: (0.1, y), lambda x, y: (x, -2), lambda x, y: (x, y + 0.9)],
    ids=["frozen", "shorted", "clipped"],
)
def test_a_bad_sensor_is_a_fault_and_no_line(own, spoil):
    machine = Machine(own).learn()
    machine.spoil = spoil
    outputs = machine.run(13, 2).outputs
    assert (outputs.fault, outputs.forward1, machine.raised) == (own.rows.SENSOR, NO_VALUE, 0)


def test_a_baseline_holds_only_for_its_orders(own):
    machine = Machine(own).learn()
    machine.monitor.apply(order3=21)
    assert machine.run(5, 1).outputs.mode == own.rows.UNLEARNED
    machine.monitor.apply(order3=14)
    assert machine.run(1, 1).outputs.mode == own.rows.WATCHING
    machine.inputs.learn = 0
    assert machine.run(1, 1).outputs.mode == own.rows.UNLEARNED


def test_the_largest_sums_fit_31_bits(own):
    """A square wave from rail to rail, whose first sample is the worst of offsets."""
    with recorded(own.controller.Monitor) as runs:
        monitor = own.controller.Monitor()
        monitor.apply(turn=1_000_000, order3=99)
        for sample in range(1, 1100):
            turn = cmath.rect(1, math.tau * sample / 256)
            x, y = (int(math.copysign(1_989, each)) for each in (turn.real, turn.imag))
            monitor.inputs.x_mg, monitor.inputs.y_mg = x, y
            monitor.inputs.steps = sample * 1_000_000 // 256
            monitor.step(4)
    assert monitor.outputs.forward1 == pytest.approx(1_989 * 4 / math.pi, rel=0.01)
    assert_replays(own.controller.Monitor, *runs)


def test_the_baseline_outlives_a_reset():
    with board_of(load_profile(FOLDER / "board.toml"), plants(AxisPlant(microsteps=1))) as host:
        board, asked = host.board, "VIBRATION:STAT?;LINE1:FORW:BAS?"
        board.run(0.5)
        board.send(b"VIBRATION:TURN 200;LEAR ON;:AXIS1:SPE 500;MOVE:BY 3400\n")
        board.run(70)
        state, baseline = board.ask(asked).split(";")
        assert (state, float(baseline)) == ("WATCHING", pytest.approx(0.148, abs=0.01))
        board.reset()
        board.run(0.5)
        assert board.ask(asked) == f"{state};{baseline}"
