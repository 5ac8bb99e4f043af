"""The heater under the firmware's rules: 31 bits, no allocation, declared state, idle calls."""

from contextlib import suppress
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.heater import heater_states, program_states, rows, tuner_states
from intakt.heater.arithmetic import LARGEST, scaled
from intakt.heater.heater import Heater
from intakt.parameters import INT_MAX, NO_VALUE
from intakt_design.snapshots import restore
from intakt_sim.component.wasm import assert_replays, named_values, recorded
from tests.support.ovens import Bare
from tests.support.snapshots import text_of

SETUP = "from intakt.heater.heater import Heater\ncontroller = Heater(%d, is_pwm=%d)"
COMMANDS = ("clear", "clear", "clear", "tune", "run", "hold", "resume", "stop")


@given(st.integers(-INT_MAX, INT_MAX), st.integers(0, INT_MAX), st.integers(1, LARGEST))
def test_scaled_rounds_the_exact_product(value, times, per):
    exact = min(int(Fraction(abs(value) * times, per) + Fraction(1, 2)), LARGEST)
    assert scaled(value, times, per) == (exact if value > 0 else -exact)


@pytest.mark.parametrize(
    ("machine", "row"),
    [(heater_states, "state"), (program_states, "program_state"), (tuner_states, "tuner_state")],
)
def test_each_state_has_its_own_name_on_the_console(machine, row):
    names = [name.upper() for name in rows.Outputs.row_named(row).unit.choices]
    numbers = [getattr(machine, name.replace("FAULT", "FAULTED")) for name in names]
    assert numbers == list(range(len(machine.TABLE) // 8))


def stir(heater, rng):
    """Settings at and between the ends of their ranges, wild readings, and commands."""
    inputs, changes = heater.inputs, {}
    for name, row in heater.settings.rows():
        if rng.random() < 0.002:
            low, high = heater.limits(name, row.low, row.high)
            changes[name] = rng.choice((low, high, min(high, low + 1), rng.randint(low, high)))
    with suppress(ValueError):
        heater.apply(**changes)
    if rng.random() < 0.2:
        setattr(inputs, rng.choice(COMMANDS), 1)
    inputs.sensor_count += 1
    near = max(inputs.temperature_100uc, rows.COLDEST) + rng.choice((0, 0, 300, 30_000, -20_000))
    wild = rng.choice((NO_VALUE, rows.COLDEST, rows.HOTTEST, 200_000))
    inputs.temperature_100uc = wild if rng.random() < 0.02 else min(near, rows.HOTTEST)
    inputs.sensor_fault = 2 * (inputs.temperature_100uc == NO_VALUE)


def test_a_tuning_run_and_a_program_replay_under_32_bits_with_no_allocation():
    with recorded(Heater) as runs:
        loop = Bare({"lags": [10]}, modelled=False, output="ssr", target=150)
        loop.until("tuner_state", "done")
        loop.set(program={"length": 1, "end": "stay"}, step1={"target": 130, "rate": 9, "soak": 50})
        loop.give("run")
        loop.until("program_state", "done")
        loop.suffer("frozen")
        loop.until("fault", "frozen")
    assert_replays(SETUP % (400 * rows.KELVIN, 0), *runs)


def test_no_settings_and_no_readings_make_it_overflow_or_leave_a_setting_out_of_range():
    seen = set()
    with recorded(Heater) as runs:
        for seed in range(6):
            rng, heater = Random(seed), Heater()
            heater.apply(margin_100uk=10_000_000, target_100uc=9_000_000)
            wait_ms = 0
            for _ in range(1500):
                if wait_ms != 10:
                    stir(heater, rng)
                wait_ms = heater.step(rng.choice((wait_ms,) * 30 + (0, 3_600_000)))
                seen |= {("state", heater.outputs.state), ("tune", heater.outputs.tuner_state)}
                assert wait_ms > 0 and 0 <= heater.outputs.drive_bp <= rows.FULL
            values = named_values(heater.settings)
            assert all(row.low <= values[n] <= row.high for n, row in heater.settings.rows())
    assert len(seen) >= 10
    # Each change of settings allocates, and this MicroPython has no collector.
    for run in runs:
        assert_replays(SETUP % (rows.HOTTEST, 0), run)


def test_no_readings_make_the_fit_overflow():
    ends = set()
    with recorded(Heater) as runs:
        for seed in range(8):
            rng, heater, wait_ms = Random(seed), Heater(), 0
            heater.apply(margin_100uk=10_000_000, patience_ms=20_000, target_100uc=9_000_000)
            inputs, step = heater.inputs, 10 ** (3 + seed % 4)
            inputs.sensor_fault = inputs.temperature_100uc = 0
            while not wait_ms or heater.outputs.state == heater_states.TUNING:
                if wait_ms > 10:
                    pushed = rng.randint(-step, step) + 4000 * (heater.outputs.power_bp > 0)
                    inputs.temperature_100uc = min(
                        abs(inputs.temperature_100uc + pushed), 8_000_000
                    )
                    inputs.sensor_count += 1
                wait_ms = heater.step(wait_ms)
            ends.add(heater.outputs.fault)
    assert rows.UNFITTED in ends
    assert_replays(SETUP % (rows.HOTTEST, 0), *runs)


@pytest.mark.parametrize(
    ("plant", "target", "cycle"),
    [
        (
            {"gain": 10_000, "tau": 100_000, "dead_time": 900, "ambient": -250, "period": 30},
            990,
            60,
        ),
        ({"gain": 3000, "tau": 20, "dead_time": 0, "period": 0.1}, 900, 0.1),
    ],
)
def test_the_largest_and_the_quickest_oven_tune_with_no_overflow(plant, target, cycle):
    with recorded(Heater) as runs:
        loop = Bare(plant, False, maximum=1000.0, target=target, cycle=cycle, timeout=60)
        loop.set(guard={"patience": 3600})
        while loop.go(20 * cycle)["state"] == "tuning":
            pass
    assert loop["tuner_state"] == "done"
    rate = loop.heater.settings.gain_100uk / loop.heater.settings.tau_ms / 10
    assert rate == pytest.approx(plant["gain"] / plant["tau"], rel=0.05)
    assert_replays(SETUP % (rows.HOTTEST, 1), *runs)


def follow(original, others, monkeypatch, step_other):
    """Gives the others each input and setting of the original, and holds their outputs to its."""
    real = original.step

    def step(elapsed_ms):
        settings, inputs = dict(vars(original.settings)), dict(vars(original.inputs))
        wait_ms = real(elapsed_ms)
        for other in others:
            assert step_other(other, elapsed_ms, settings, inputs) == wait_ms
            assert vars(other.outputs) == vars(original.outputs)
        return wait_ms

    monkeypatch.setattr(original, "step", step, raising=False)


def a_busy_day(loop, between=lambda: None):
    changes = {
        420: lambda: loop.set(mode="pid"),
        450: lambda: loop.suffer("open"),
        452: lambda: loop.suffer(""),
        470: lambda: loop.set(
            mode="model", program={"length": 1}, step1={"target": 90, "rate": 30}
        ),
        471: lambda: loop.give("run"),
        559: lambda: loop.give("stop"),
        560: lambda: loop.set(mode="onoff", target=100),
        600: lambda: loop.suffer("stale"),
    }
    for second in range(620):
        changes.get(second, between)()
        loop.go(1)
    assert (loop["tuner_state"], loop["latched"]) == ("done", "stale")


def plain_step(heater, elapsed_ms, settings, inputs):
    vars(heater.settings).update(settings)
    vars(heater.inputs).update(inputs)
    return heater.step(elapsed_ms)


def test_the_declared_state_is_all_that_it_remembers(monkeypatch):
    loop, twins = Bare({"tau": 200, "dead_time": 10}, False, "ssr", target=150), []
    follow(loop.heater, twins, monkeypatch, plain_step)

    def make_a_twin():
        if loop.now_s % 23 == 0 or loop.heater._tuner.wait_ms() <= 10:
            twins[:] = [*twins[-1:], restore(text_of(loop.heater))]

    a_busy_day(loop, make_a_twin)
    assert len(twins) == 2


def test_calls_in_between_change_nothing(monkeypatch):
    loop, rng = Bare({"tau": 200, "dead_time": 10}, False, "ssr", target=150), Random(1)

    def in_two_steps(heater, elapsed_ms, settings, inputs):
        if early_ms := rng.randrange(max(1, elapsed_ms)):
            heater.step(early_ms)
        return plain_step(heater, elapsed_ms - early_ms, settings, inputs)

    follow(loop.heater, [Heater(400 * rows.KELVIN)], monkeypatch, in_two_steps)
    a_busy_day(loop)
