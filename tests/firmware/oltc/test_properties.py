"""What must hold under every legal setting."""

import copy
import random
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from intakt.controller import IDLE_MS
from intakt.oltc import rows
from intakt.oltc.regulator import Regulator
from intakt.parameters import INT_MAX, NO_VALUE
from intakt_sim.component.wasm import assert_replays, recorded
from tests.support.tapping import Tapping

seeds = st.integers(0, 1 << 32)


def legal_settings(rng):
    """Each setting in turn is tried at an end of its range, or within it, and kept if accepted."""
    regulator = Regulator()
    declared = rows.Settings.rows()
    for name, row in rng.sample(declared * 2, rng.randrange(2 * len(declared))):
        value = rng.choice([row.low, row.high, rng.randint(row.low, row.high), row.default])
        try:
            regulator.apply(**{name: value})
        except ValueError:
            continue
    return vars(regulator.settings)


def disturb(rng, regulator):
    """Mostly a drive that obeys and believable readings, and now and then anything at all."""
    inputs, outputs = regulator.inputs, regulator.outputs
    if outputs.target != NO_VALUE and rng.random() < 0.7:
        inputs.position, inputs.running = outputs.target, 0
    if rng.random() < 0.4:
        inputs.voltage_bp = rng.randint(8500, 11800)
        inputs.power_bp, inputs.reactive_bp = (rng.randint(-9000, 9000) for _ in "PQ")
        inputs.current_bp = rng.choice([0, 400, abs(inputs.power_bp)])
        inputs.inhibit = inputs.hold = 0
        inputs.reset = 1 if outputs.fault else NO_VALUE
    if rng.random() < 0.3:
        name, row = rng.choice(rows.Inputs.rows())
        values = [row.low, row.high, rng.randint(row.low, row.high)]
        if name == "position":
            values = [NO_VALUE, rng.randint(1, 63), max(1, inputs.position - 1)]
        elif name == "reach":
            values = [1, 31]
        elif row.high == INT_MAX:
            values = [NO_VALUE, -INT_MAX, INT_MAX, -40000, 40000, 0, 5000, 15000]
        setattr(inputs, name, rng.choice(values))
    if rng.random() < 0.1:
        inputs.goto = rng.randint(1, 20)
    if rng.random() < 0.1:
        inputs.remote_high_bp, inputs.remote_low_bp = (
            rng.randint(10000, 10400),
            rng.randint(9600, 10000),
        )


def wander(seed, steps=300):
    """Yields the regulator, and its outputs before the step, after each step of a random life."""
    rng = random.Random(seed)
    regulator = Regulator()
    regulator.apply(**legal_settings(rng))
    regulator.inputs.position = rng.randint(1, 19)
    wait_ms = 0
    for _ in range(steps):
        disturb(rng, regulator)
        before = copy.copy(regulator.outputs)
        wait_ms = regulator.step(rng.choice([wait_ms, wait_ms // 3, min(wait_ms, 50)]))
        assert 0 < wait_ms <= IDLE_MS
        yield regulator, before, wait_ms


def operations(seed):
    for regulator, before, _ in wander(seed):
        inputs, outputs = regulator.inputs, regulator.outputs
        going = outputs.target != inputs.position
        assert outputs.relay in (0, rows.RAISE, rows.LOWER)
        assert not (outputs.fault and (outputs.relay or going))
        if going and outputs.target != before.target:
            yield regulator.settings, inputs, outputs


@settings(max_examples=80)
@given(seeds)
def test_no_operation_starts_past_a_limit_or_against_a_block(seed):
    for limits, inputs, outputs in operations(seed):
        up = outputs.target > inputs.position
        assert outputs.relay == (rows.RAISE if up else rows.LOWER)
        assert outputs.target <= limits.highest if up else outputs.target >= limits.lowest
        assert abs(outputs.target - inputs.position) <= inputs.reach
        assert not (outputs.block or inputs.inhibit or inputs.running)
        assert 0 <= inputs.current_bp <= limits.overcurrent_bp
        if up != limits.inverted:
            assert inputs.voltage_bp <= limits.high_bp
        else:
            assert not limits.under_bp <= inputs.voltage_bp < limits.low_bp
        if limits.mode == rows.AUTOMATIC:
            assert limits.under_bp <= inputs.voltage_bp <= limits.over_bp


def test_the_random_lives_do_operate():
    assert sum(1 for seed in range(20) for _ in operations(seed)) > 200


@given(seeds)
def test_calls_before_the_deadline_change_nothing(seed):
    for step, (regulator, _, wait_ms) in enumerate(wander(seed, 100)):
        if step % 20 == 19:
            once, often = copy.deepcopy(regulator), copy.deepcopy(regulator)
            for part_ms in (0, wait_ms // 2, wait_ms - wait_ms // 2 - 1):
                often.step(part_ms)
                assert (often.outputs.target, often.outputs.state, often.outputs.block) == (
                    (regulator.outputs.target, regulator.outputs.state, regulator.outputs.block)
                )
            assert often.step(1) == once.step(wait_ms)
            assert vars(often.outputs) == vars(once.outputs)


@settings(max_examples=200)
@given(seeds, st.integers(8000, 12500), st.sampled_from([1, 18]), st.sampled_from([1, 1, 1.1, 3]))
def test_no_hunting_on_a_steady_input(seed, voltage, reach, true_step):
    """A tap that does more than the settings say may overshoot, but the changer comes to rest."""
    rng = random.Random(seed)
    chosen = legal_settings(rng) | {"pulse_ms": 100, "hour_limit": 0, "day_limit": 0}
    chosen["drive_timeout_ms"] = max(chosen["drive_timeout_ms"], 1000)
    if true_step == 3:  # Such a tap could also jump from below limit.high to a fast return.
        chosen |= {"runback_bp": 14000, "over_bp": min(chosen["over_bp"], 14000)}
    tapping = Tapping(voltage, reach=reach, **chosen)
    tapping.effect = round(tapping.effect * true_step)
    power, reactive = rng.randint(-9000, 9000), rng.randint(-9000, 9000)
    tapping.run(2 * 86400, power_bp=power, reactive_bp=reactive, current_bp=400)
    moves = [b - a for a, b in pairwise([10, *(target for _, target in tapping.taps)])]
    assert sum(a * b < 0 for a, b in pairwise(moves)) <= {1: 0, 1.1: 1, 3: 4}[true_step]
    assert all(time_s < 86400 + 86400 // 2 for time_s, _ in tapping.taps)


def test_no_value_passes_31_bits_and_nothing_is_allocated():
    with recorded(Regulator) as recordings:
        for seed in range(16):
            assert sum(1 for _ in wander(seed)) == 300
    setup = "from intakt.oltc.regulator import Regulator; controller = Regulator()"
    assert_replays(setup, *recordings)
