"""Homing at start-up and against an end stop, and what is shown of a position that is not known."""

import pytest

from intakt_design.divider.table import Segment, Table
from intakt_design.stepper.cams.console import load_lines
from intakt_host.lab.recording import Record
from intakt_host.lab.replay import replay
from intakt_host.lab.stream import TELEMETRY, Decoder
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import simulated_board
from intakt_sim.component.wasm import assert_replays, recorded
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from tests.support.application import framed
from tests.support.linked import linked_board
from tests.support.standalone import (
    AXIS,
    FOLLOWER,
    MODBUS,
    NOTHING,
    board_of,
    library_of,
    plants,
    profile_of,
    refusal_of,
)

HOME = "home = { speed = 500, travel = 600, backoff = 10 }"
FIRST = '{ stage = "step_dir", pins = [10, 11], low_limit_pin = 20, home_at_start = true }'
SECOND = '{ stage = "step_dir", pins = [8, 9], low_limit_pin = 21, home_at_start = true }'
ONE = f"stepper = {{ stop_pin = 22, axis = [{FIRST}] }}\nsettings.axis1.{HOME}\n"
TWO = f"stepper.axis = [{FIRST}, {SECOND}]\nsettings = {{ axis1.{HOME}, axis2.{HOME} }}\n"
SWITCH = -200
NEAR, FAR = AxisPlant(low_switch=SWITCH), AxisPlant(low_switch=-5000)
STATE = "AXIS1:STAT?;POS?;TARG?;POS:KNOW?"


def off_the_switch(host, number=1):
    return host.stand.truth()[f"axis{number}_field_steps"] - SWITCH


def test_any_axis_says_whether_its_position_is_known(tmp_path):
    with board_of(profile_of(tmp_path, AXIS), plants()) as host:
        assert host.ask(STATE) == "IDLE;0;0;0"
        host.do("AXIS1:MOVE:TO 20")
        host.run(0.5)
        assert host.ask(STATE) == "IDLE;20;20;0"
        assert host.ask("AXIS1:POS:SET 7;KNOW?;:AXIS1:HOMED?") == "1;0"
        assert host.ask("AXIS1:RUN 100;ABOR;POS:KNOW?") == "0"


def test_no_link_and_no_component_sees_a_position_until_it_has_homed(tmp_path):
    text = ONE + MODBUS + 'output = [{ pin = 7, follows = "axis1.position", below = 9999 }]'
    with board_of(profile_of(tmp_path, text), plants(NEAR)) as host:
        for _ in range(2):
            assert host.ask(STATE + ";:SYST:MOV?") == f"HOMING;{NOTHING};{NOTHING};0;1"
            assert host.errors_of("AXIS1:MOVE:TO 5") == [-221]
            host.board.uart_send(framed("01 03 0c08 0002"))
            host.run(0.06)
            assert host.board.uart_receive()[:7].hex(" ") == "01 03 04 80 00 00 00"
            assert not host.board.level(7)
            host.run(2)
            assert (host.ask(STATE), off_the_switch(host)) == ("IDLE;10;10;1", 10)
            assert host.board.level(7)
            host.do("AXIS1:MOVE:TO 300")
            host.run(1)
            host.board.reset()
            host.run(0.1)


@pytest.mark.parametrize(
    ("trouble", "state"),
    [("no switch", "FAULT"), ("button", "FAULT"), ("stop", "IDLE"), ("host", "IDLE")],
)
def test_after_a_homing_that_did_not_succeed_a_follower_waits_for_the_next(
    tmp_path, trouble, state
):
    text = FOLLOWER + ONE + "host.timeout = 1\n" * (trouble == "host")
    with board_of(profile_of(tmp_path, text), plants(FAR)) as host:
        rig = host.stand.rigs["stepper"]
        rig.inject("stop", trouble == "button")
        host.run(0.3)
        host.send(b"AXIS1:STOP\n" * (trouble == "stop"))
        host.run(2)
        assert host.ask(STATE) == f"{state};{NOTHING};{NOTHING};0"
        at = host.stand.truth()["axis1_field_steps"]
        assert (at == 0) == (trouble == "button")
        rig.inject("stop", False)
        host.run(0.05)
        host.do("AXIS1:CLE" + ";:HOST:TIM 0;CLE" * (trouble == "host"))
        host.send(b"AXIS1:MOVE:TO 5\n")
        assert "position unknown" in host.ask("SYST:ERR?")
        host.do("AXIS1:MOVE:BY 30")
        host.run(1)
        assert (host.stand.truth()["axis1_field_steps"], host.ask("AXIS1:POS?")) == (
            at + 30,
            NOTHING,
        )
        host.stand.change("stepper", {"low_switch": int(at) - 100})
        host.do("AXIS1:HOME:GO")
        host.run(2)
        assert host.ask(STATE + ";:VALVE:REF?") == "IDLE;50;50;1;0"
        assert host.stand.truth()["axis1_field_steps"] == at - 50


def test_a_dead_halt_loses_the_position_and_the_follower_comes_back_after_homing(tmp_path):
    with board_of(profile_of(tmp_path, FOLLOWER + ONE), plants(NEAR)) as host:
        host.run(2)
        assert off_the_switch(host) == 50
        host.do("AXIS1:RUN 200")
        host.run(0.5)
        assert host.ask("AXIS1:ABOR;CLE;POS?") == NOTHING
        host.do("AXIS1:HOME:GO")
        host.run(2)
        assert off_the_switch(host) == 50


def test_axes_home_in_turn_and_no_line_or_cam_starts_before(tmp_path):
    table = Table(kind="cam", worst_error=0, last=900, segments=[Segment(0, 0, 1, 2, 0)])
    with board_of(profile_of(tmp_path, TWO), plants(NEAR, NEAR)) as host:
        for line in load_lines(table):
            host.do(line)
        for line, code in (
            ("LINE:Y 5;GO", -221),
            ("AXIS2:MOVE:BY 5", -221),
            ("CAM:ENG HERE", -200),
        ):
            assert host.errors_of(line) == [code]
        assert host.ask("AXIS1:STAT?;:AXIS2:STAT?") == "HOMING;IDLE"
        host.run(3)
        host.do("LINE:X 100;Y 40;GO")
        host.run(1)
        assert (off_the_switch(host, 1), off_the_switch(host, 2)) == (100, 40)
        host.do("LINE:X 900;Y 400;GO")
        host.run(0.3)
        assert host.ask("AXIS2:ABOR;POS?;:AXIS1:POS?") == f"{NOTHING};{NOTHING}"


@pytest.mark.parametrize(("first", "line"), [(FAR, "*WAI"), (NEAR, "AXIS2:STOP")])
def test_a_later_axis_stays_after_a_failure_or_its_own_stop(tmp_path, first, line):
    with board_of(profile_of(tmp_path, TWO), plants(first, NEAR)) as host:
        host.do(line)
        host.run(3)
        assert (host.stand.truth()["axis2_field_steps"], host.ask("SYST:MOV?")) == (0, "0")


def test_nothing_moves_until_a_new_firmware_has_passed_its_trial(tmp_path):
    profile, passed = profile_of(tmp_path, ONE), []

    def on_trial(profile):
        board, wiring = SimulatedBoard(), profile.for_board("simulated")
        board.start(
            lambda: board.load("intakt.app").main(wiring, lambda: passed.append(board.env.now))
        )
        return board

    with board_of(profile, plants(NEAR), on_trial) as host:
        edges = host.edges(10)
        host.run(2)
        assert 0.19 < passed[0] < edges[0][0] and off_the_switch(host) == 10


def test_a_supply_that_fails_in_each_homing_gets_a_rest_after_the_third(tmp_path):
    with board_of(profile_of(tmp_path, ONE), plants(AxisPlant(low_switch=-500))) as host:
        states = []
        for _ in range(5):
            host.board.power_off()
            host.board.power_on()
            host.run(0.25)
            states.append(host.ask("AXIS1:STAT?"))
        assert states == ["HOMING"] * 3 + ["IDLE"] * 2
        host.run(29)
        assert host.ask(STATE) == f"IDLE;{NOTHING};{NOTHING};0"
        host.run(3)
        assert host.ask("AXIS1:HOMED?") == "1" and "intakt-homing" not in host.board.files()


@pytest.mark.parametrize(("side", "way", "physics"), [("low", -1, True), ("high", 1, False)])
def test_an_end_stop_gives_the_position_to_half_a_cycle_of_the_phases(tmp_path, side, way, physics):
    text = AXIS.replace("] }", "], end_stop = true }")
    text += f'settings.axis1.home = {{ direction = "{side}", travel = 150, backoff = 20 }}'
    for stop in range(40, 48, 3):
        plant = plants(AxisPlant(**{f"{side}_stop": way * stop}), physics=physics)
        with board_of(profile_of(tmp_path, text), plant) as host:
            assert host.ask("AXIS1:POS?;HOME:GO") == "0"
            host.run(1.5)
            assert host.ask(STATE) == f"IDLE;{-20 * way};{-20 * way};1"
            shaft = host.stand.truth()["axis1_rotor_deg"] * 4096 / 360
            assert shaft == pytest.approx(way * (stop - 20), abs=4.5)


@pytest.mark.filterwarnings("ignore:'NoneType' object is not callable")
@pytest.mark.parametrize("make", [simulated_board, linked_board])
def test_a_recording_of_it_all_replays(tmp_path, make):
    text = TWO + 'host.timeout = 2\noutput = [{ pin = 7, follows = "axis2.position", above = 5 }]'
    with board_of(profile_of(tmp_path, text), plants(NEAR, NEAR), make) as host:
        for line in (b"SYST:REC ON\n", b"*WAI\n", b"AXIS1:RUN 99\n", b"", b"SYST:REC OFF\n"):
            host.send(line)
            host.run(1.5)
        lines = filter(None, map(Decoder().decode, host.board.receive().decode().splitlines()))
        assert host.ask("HOST:COUN?;:SYST:MOV?;:AXIS2:POS?") == "1;0;10"
    found = replay((Record(*line) for line in lines if line.kind != TELEMETRY), {})
    # No row shows that the timeout has dropped a line's targets, so LINE needs a new snapshot.
    assert found.differences == [] and all(gap.text.startswith("LINE") for gap in found.gaps)
    assert min(found.steps[name] for name in ("AXIS1", "AXIS2", "HOST", "OUTPut1")) > 1


def test_a_library_homes_in_its_first_runs(tmp_path):
    source = "board = Alone()\nwhile board.moving(): board.run(20)\n"
    source += 'print(board.controllers["AXIS1"].outputs.position)'
    with library_of(profile_of(tmp_path, ONE), ["stepper"], source, plants(NEAR)) as host:
        host.run(2)
        assert (host.board.receive().split(), off_the_switch(host)) == ([b"10"], 10)


def test_a_hidden_position_neither_overflows_nor_allocates():
    setup = "from intakt.stepper.homing_axis import HomingAxis\n"
    setup += "controller = HomingAxis(2000, 3, 0, False)\ncontroller.install(True, True)\n"
    made = {}
    exec(setup, made)
    axis = made["controller"]
    with recorded(type(axis)) as runs:
        axis.inputs.move_by = -3
        axis.step(0)
        axis.inputs.count = -3
        while axis.travel.playing:
            axis.step(8)
        axis.inputs.define = 9
        axis.step(0)
    assert (axis.outputs.position, axis.outputs.target) == (9, 9)
    assert_replays(setup, *runs)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("home_at_start = true", "stepper.axis[1].home_at_start: home is at the low end"),
        ("end_stop = true", "give axis1.home.travel"),
    ],
)
def test_a_homing_that_cannot_work_is_refused(tmp_path, keys, said):
    assert said in refusal_of(tmp_path, AXIS.replace("] }", f"], {keys} }}"))
