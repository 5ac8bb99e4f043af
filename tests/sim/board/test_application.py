"""The whole application between its rigs: every profile, a wrap of the clocks, the emulator."""

from functools import partial

import pytest

from intakt_design.build import installed_files
from intakt_design.build.sources import closure
from intakt_design.chips import simulated_port
from intakt_design.profiles.profile import bundled_profiles, load_profile
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.oltc.rig import OltcPlant
from intakt_sim.stepper.rig import StepperPlant
from tests.support.profiles import whole_profile

PLANTS = Plants(oltc=OltcPlant(supply=0.95, drive_time=1.0), stepper=StepperPlant(physics=False))
HALF_STEPS = [0b0001, 0b0011, 0b0010, 0b0110, 0b0100, 0b1100, 0b1000, 0b1001]


def record_edges(board, pins):
    edges = []
    for pin in pins:
        board.watch(pin, partial(lambda pin, level: edges.append((board.env.now, pin, level)), pin))
    return edges


def patterns_in(edges, pins):
    """The states of these pins that lasted, the first pin in bit 0."""
    own = [edge for edge in edges if edge[1] in pins]
    state, patterns = 0, []
    for (time_s, pin, level), following in zip(own, [*own[1:], None], strict=True):
        state = state & ~(1 << pins.index(pin)) | level << pins.index(pin)
        if not following or following[0] - time_s > 1e-4:
            patterns.append(state)
    return patterns


def half_steps_from(first, count):
    return [HALF_STEPS[(HALF_STEPS.index(first) + step) % 8] for step in range(count + 1)]


@pytest.mark.parametrize("name", bundled_profiles())
def test_every_wiring_runs_all_three_controllers_with_only_the_modules_it_ships(name, tmp_path):
    profile = whole_profile(name, tmp_path)
    with simulated_board(profile) as board:
        stand = Stand(board, profile, PLANTS)
        stand.rigs["rtd"].change(celsius=-40.0)
        assert board.ask("OLTC:DEL:FIRS 1;:OLTC:DEL:NEXT 0.5;:AXIS1:MOVE:TO -75;:*OPC?") == "1"
        board.run(8)
        voltage, celsius, steps = board.ask("OLTC:VOLT?;:RTD1:TEMP?;:AXIS1:POS?").split(";")
        loaded = {module for module in board.load("sys").modules if module.startswith("intakt")}
    truth = stand.truth()
    assert 0.99 < truth["voltage_pu"] < 1.01 and truth["tap_position"] > 10
    assert float(voltage) == pytest.approx(100 * truth["voltage_pu"], abs=0.2)
    assert float(celsius) == pytest.approx(-40, abs=0.1)
    assert int(steps) == truth["axis1_field_steps"] == -75
    assert (board.errors, stand.violations()) == ([], [])
    shipped = closure(profile.modules(simulated_port(profile.chip)))
    assert loaded <= {path[:-3].removesuffix("/__init__").replace("/", ".") for path in shipped}


def edges_of_a_run(wrap_in_s):
    profile = load_profile("pico")
    with simulated_board(profile, wrap_in_s) as board:
        Stand(board, profile, PLANTS)
        edges = record_edges(board, [2, 4, 5, 12, 13, 14, 15, 17])
        board.ask("OLTC:DEL:FIRS 2;:OLTC:DEL:NEXT 1;:AXIS1:SPE 50;:AXIS1:MOVE:TO 200;:*OPC?")
        board.run(3 - board.env.now)
        board.uart_send(bytes.fromhex("01 03 03e8 0002 447b"))
        board.run(3)
        assert (board.errors, board.resets, len(board.uart_receive())) == ([], 0, 9)
    return edges


@pytest.fixture(scope="module")
def edges_far_from_a_wrap():
    edges = edges_of_a_run(None)
    assert {pin for _, pin, _ in edges} == {2, 4, 12, 13, 14, 15, 17}
    return edges


@pytest.mark.parametrize(
    "wrap_in_s",
    [
        pytest.param(0.03, id="in a burst of samples and a conversion"),
        pytest.param(1.5, id="in the first delay and a move"),
        pytest.param(2.5, id="in a relay pulse"),
        pytest.param(3.003, id="in a Modbus request"),
        pytest.param(3.011, id="in its reply"),
        pytest.param(3.8, id="between two taps"),
    ],
)
def test_a_wrap_of_both_clocks_moves_no_edge_of_any_output(edges_far_from_a_wrap, wrap_in_s):
    assert edges_of_a_run(wrap_in_s) == edges_far_from_a_wrap


def test_all_three_controllers_run_together_on_the_emulated_pico(pico):
    profile = load_profile("pico")
    board = pico(files=installed_files(profile, profile.architecture))
    stand = Stand(board, profile, PLANTS)
    # 100 °C is 138.5055 Ω by IEC 60751, which the converter gives as code 10554 or 10555.
    stand.rigs["rtd"].change(celsius=100.0)
    phases = [12, 13, 14, 15]
    edges = record_edges(board, [4, 5, *phases])
    orders = "OLTC:DEL:FIRS 0.1;:OLTC:DRIV:PULS 0.2;:AXIS1:MOVE:BY 24;:*OPC?"
    if (answer := board.ask(orders, within_s=10)) != "1":
        pytest.fail(answer + board.read_until(b">>> ").decode())
    board.run_until(lambda: board.level(4), within_s=2)
    board.run_until(lambda: not board.level(4), within_s=2)
    board.run_until(lambda: board.ask("AXIS1:STAT?") == "IDLE", within_s=1, step_s=0.05)
    code, celsius, steps = board.ask("RTD1:CODE?;:RTD1:TEMP?;:AXIS1:POS?").split(";")
    stand.rigs["rtd"].change(celsius=-40.0)
    assert float(board.ask("RTD1:READ?")) == pytest.approx(-40, abs=0.07)

    (rose_s, *rise), (fell_s, *fall) = [edge for edge in edges if edge[1] not in phases]
    assert (rise, fall) == ([4, 1], [4, 0])
    assert fell_s - rose_s == pytest.approx(0.2, abs=0.02)
    assert int(code) == pytest.approx(10555, abs=2)
    assert float(celsius) == pytest.approx(100, abs=0.07)
    patterns = patterns_in(edges, phases)
    assert (patterns, int(steps)) == (half_steps_from(patterns[0], 24), 24)
    assert (board.resets, stand.violations()) == (0, [])
