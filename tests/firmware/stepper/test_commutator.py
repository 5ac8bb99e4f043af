"""Every phase count, mode, state and input, judged by the field's geometry, not by the tables."""

import cmath
import math
from itertools import product

import pytest

from intakt.stepper.commutator import MODES, Commutator, mode_count, stride
from intakt_sim.component.wasm import run_32_bit

PHASES = range(3, 9)
every_motor = pytest.mark.parametrize("phases", PHASES)


def adjacent(phases, count):
    return {sum(1 << (first + n) % phases for n in range(count)) for first in range(phases)}


def legal_states(phases, mode):
    return set().union(*(adjacent(phases, int(count)) for count in MODES[mode].split("-")))


def half_steps_between(phases, before, after):
    def field(state):
        return sum(cmath.rect(state >> n & 1, math.tau * n / phases) for n in range(phases))

    return cmath.phase(field(after) / field(before)) / math.pi * phases


def clocked(commutator, state, forward):
    commutator.state = state
    commutator.clock(forward)
    return commutator.state


@pytest.mark.parametrize(
    ("phases", "mode", "cycle"),
    [
        (4, "1", [0b0001, 0b0010, 0b0100, 0b1000]),
        (4, "2", [0b0011, 0b0110, 0b1100, 0b1001]),
        (4, "1-2", [0b0001, 0b0011, 0b0010, 0b0110, 0b0100, 0b1100, 0b1000, 0b1001]),
        (3, "1-2", [0b001, 0b011, 0b010, 0b110, 0b100, 0b101]),
        (5, "2-3", [3, 7, 6, 14, 12, 28, 24, 25, 17, 19]),
    ],
)
def test_textbook_sequences(phases, mode, cycle):
    assert list(Commutator(phases, MODES.index(mode)).cycle()) == cycle


@every_motor
def test_the_modes_are_k_on_and_k_alternating_with_the_next(phases):
    expected = [str(k) for k in range(1, phases)] + [f"{k}-{k + 1}" for k in range(1, phases - 1)]
    assert sorted(MODES[: mode_count(phases)]) == sorted(expected)
    for mode in range(mode_count(phases)):
        cycle = Commutator(phases, mode).cycle()
        assert sorted(cycle) == sorted(legal_states(phases, mode))


@every_motor
def test_outputs_depend_on_the_state_alone(phases):
    travelled = Commutator(phases, 0)
    for mode in range(mode_count(phases)):
        for state, forward, back in product(range(1 << phases), (0, 1), (0, 1)):
            travelled.state = state
            travelled.select((mode + 1) % mode_count(phases))
            travelled.select(mode)
            assert travelled.state == state
            travelled.clocks(forward, back)
            if forward == back:
                assert travelled.state == state
        fresh = Commutator(phases, mode)
        for state, forward in product(range(1 << phases), (0, 1)):
            travelled.state = state
            travelled.clocks(forward, 1 - forward)
            assert travelled.state == clocked(fresh, state, forward)


@every_motor
def test_forward_then_back_returns(phases):
    for mode in range(mode_count(phases)):
        commutator = Commutator(phases, mode)
        for state, forward in product(legal_states(phases, mode), (0, 1)):
            there = clocked(commutator, state, forward)
            moved = half_steps_between(phases, state, there)
            assert moved == pytest.approx(stride(mode) * (1 if forward else -1))
            assert clocked(commutator, there, 1 - forward) == state


@every_motor
def test_a_mode_change_moves_at_most_one_coarse_step_the_way_asked(phases):
    for old, new in product(range(mode_count(phases)), repeat=2):
        commutator = Commutator(phases, old)
        commutator.select(new)
        for state, forward in product(legal_states(phases, old), (0, 1)):
            commutator.state = state
            reported = commutator.clock(forward)
            assert commutator.state in legal_states(phases, new)
            assert half_steps_between(phases, state, commutator.state) == pytest.approx(reported)
            assert 1 <= (reported if forward else -reported) <= max(stride(old), stride(new))


@every_motor
def test_one_clock_brings_any_state_into_the_cycle(phases):
    for mode in range(mode_count(phases)):
        commutator, legal = Commutator(phases, mode), legal_states(phases, mode)
        for state, forward in product(range(1 << phases), (0, 1)):
            assert clocked(commutator, state, forward) in legal


@pytest.mark.parametrize(("phases", "mode"), [(2, 0), (9, 0), (3, 3), (4, -1), (8, 13)])
def test_a_motor_or_mode_that_does_not_exist_is_refused(phases, mode):
    with pytest.raises(ValueError):
        Commutator(phases, mode)


def test_a_refused_mode_leaves_the_old_one():
    commutator = Commutator(4, 1)
    with pytest.raises(ValueError):
        commutator.select(5)
    assert commutator.mode == 1


WALK = """
from intakt.stepper.commutator import Commutator, mode_count

def walk(commutator, seen):
    at = 0
    for mode in range(mode_count(commutator.phases)):
        commutator.select(mode)
        for state in range(1 << commutator.phases):
            for inputs in range(4):
                commutator.state = state
                seen[at] = commutator.clocks(inputs & 1, inputs >> 1) + 2
                seen[at + 1] = commutator.state
                at += 2

def prepare(phases):
    return Commutator(phases, 0), bytearray(8 * mode_count(phases) << phases)
"""


def test_32_bit_micropython_makes_every_transition_alike_without_allocating():
    printed = run_32_bit(f"""{WALK}
import gc
for phases in {PHASES}:
    commutator, seen = prepare(phases)
    allocated = 0
    gc.disable()
    allocated = gc.mem_alloc()
    walk(commutator, seen)
    allocated -= gc.mem_alloc()
    gc.enable()
    print(allocated, *seen)
""")
    host = {}
    exec(WALK, host)
    for phases, line in zip(PHASES, printed.splitlines(), strict=True):
        commutator, seen = host["prepare"](phases)
        host["walk"](commutator, seen)
        assert list(map(int, line.split())) == [0, *seen]
