"""The host timeout, beside each thing that moves."""

import pytest

from intakt.host.watch import Watch
from intakt_design.build.package import controller_sources
from intakt_design.divider.table import Segment, Table
from intakt_design.errors import InputError
from intakt_design.stepper.cams.console import load_lines
from intakt_host import Board
from intakt_sim.board.stand import simulated_board
from intakt_sim.component.wasm import assert_replays, recorded
from intakt_sim.testing import failures
from tests.support.application import framed
from tests.support.components import edit, new
from tests.support.linked import linked_board
from tests.support.standalone import (
    AXIS,
    FOLLOWER,
    MODBUS,
    board_of,
    plants,
    profile_of,
    refusal_of,
)

HOST = "host.timeout = 1\n"
TWO_AXES = """stepper.axis = [
    { stage = "step_dir", pins = [2, 3], low_limit_pin = 20 }, { stage = "step_dir", pins = [4, 5] }
]
"""


def steps_in(host, seconds):
    before = host.stand.truth()
    host.run(seconds)
    after = host.stand.truth()
    return sum(abs(after[name] - before[name]) for name in after if name.endswith("field_steps"))


@pytest.mark.parametrize(
    "line", ["AXIS1:RUN 400;:AXIS2:MOVE:TO 9000", "AXIS1:HOME:GO", "LINE:X 9000;Y 5000;GO"]
)
def test_silence_brakes_whatever_moves_and_can_be_seen_afterwards(tmp_path, line):
    with board_of(profile_of(tmp_path, HOST + TWO_AXES), plants()) as host:
        host.do(line)
        host.run(0.85)
        assert steps_in(host, 0.1) >= 19
        host.run(0.45)
        assert steps_in(host, 2) == 0
        said = host.ask("HOST:STAT?;FAUL?;COUN?;:AXIS1:STAT?;:AXIS2:STAT?")
        assert said == "HEARD;TIMEOUT;1;IDLE;IDLE"
        # It guards the next move too, cleared or not.
        host.do(line)
        host.run(1.4)
        assert steps_in(host, 0.5) == 0
        host.send(b"SYST:REB\n")
        host.run(0.5)
        assert host.ask("HOST:FAUL?;COUN?") == "NONE;2"


def test_it_brakes_a_cam_which_stays_engaged(tmp_path):
    table = Table(kind="cam", worst_error=0, last=9000, segments=[Segment(0, 0, 1, 2, 0)])
    with board_of(profile_of(tmp_path, HOST + TWO_AXES), plants()) as host:
        for line in (*load_lines(table), "CAM:ENG", "AXIS1:MOVE:TO 8000"):
            host.do(line)
        host.run(1.5)
        assert steps_in(host, 1) == 0
        master, slave, state = host.ask("AXIS1:POS?;:AXIS2:POS?;:CAM:STAT?").split(";")
        assert int(master) > 400 and (int(slave), state) == (int(master) // 2, "ENGAGED")


def test_it_drops_the_targets_of_a_line_that_had_no_go(tmp_path):
    with board_of(profile_of(tmp_path, HOST + TWO_AXES), plants()) as host:
        host.do("LINE:X 500")
        host.run(1.2)
        assert host.errors_of("LINE:GO") == [-221]


@pytest.mark.parametrize(
    ("console", "bus", "counts"),
    [
        (b"*OPC?\n", b"", True),
        (b" :axis:pos?\r\n", b"", True),
        (b"", framed("01 03 0000 0002"), True),
        (b"", framed("02 03 0000 0002"), False),
        (b"", framed("01 03 0000 0002")[:-1] + b"?", False),
        (b"\xff\x80x\n\r\n", b"\xff\x00\x13", False),
        (b"AT\r$GPGGA,1:2\n", b"", False),
        (b"AXIS1:POS", b"", False),
    ],
)
def test_only_a_message_for_this_board_counts(tmp_path, console, bus, counts):
    with board_of(profile_of(tmp_path, HOST + AXIS + MODBUS), plants()) as host:
        host.send(b"SYST:TEL ON;:AXIS1:RUN 200\n")
        for _ in range(5):
            host.send(console)
            host.board.uart_send(bus)
            host.run(0.4)
        assert bool(steps_in(host, 0.2)) == counts


@pytest.mark.filterwarnings("ignore:'NoneType' object is not callable")
@pytest.mark.parametrize("make", [simulated_board, linked_board])
def test_a_follower_and_an_output_wait_for_clear_and_then_go_on(tmp_path, make):
    text = HOST + FOLLOWER + AXIS + "settings.valve.gain = 40\noutput = [\n"
    text += '{ pin = 7, follows = "rtd1.alarm.state", when = "none" },\n'
    text += '{ pin = 8, follows = "host.fault" }]'
    with board_of(profile_of(tmp_path, text), plants(), make) as host:
        host.run(0.9)
        assert (host.board.level(7), host.board.level(8)) == (1, 0)
        host.run(0.6)
        host.stand.change("valve", {"heat": 30})
        assert steps_in(host, 2) == 0
        assert (host.board.level(7), host.board.level(8)) == (0, 1)
        host.stand.change("valve", {"heat": 25})
        host.do("HOST:TIM 0")
        assert steps_in(host, 2) == 0
        host.do("HOST:CLE")
        host.run(2)
        assert (host.ask("AXIS1:POS?"), host.board.level(7)) == ("1000", 1)


def test_a_users_station_gets_its_stop(tmp_path):
    source = new(tmp_path) / "controller.py"
    edit(source, "reading, setting", "reading, setting, command, NO_VALUE")
    edit(source, "    level_bp =", '    stop = command(11, "STOP", SWITCH)\n    level_bp =')
    stop = "        if self.inputs.stop == 1: outputs.running, self.inputs.stop = 0, NO_VALUE"
    edit(source, "        left_ms =", f"{stop}\n        left_ms =")
    text = 'components = ["pump"]\npump = { level_pin = 28, running_pin = 15 }\n'
    text += "host.timeout = 3\nsettings.pump = { low = 50, rest = 2.5 }"
    with board_of(profile_of(tmp_path, text)) as host:
        edges = host.edges(15)
        host.run(4)
        assert [(round(at_s, 1), level) for at_s, _, level in edges] == [(2.5, 1), (3.0, 0)]


def test_a_board_that_starts_alone_is_timed_from_its_first_message(tmp_path):
    with board_of(profile_of(tmp_path, HOST + "host.starts_alone = true")) as host:
        host.run(3)
        assert host.ask("HOST:FAUL?") == "NONE"
        host.run(1.1)
        assert host.ask("HOST:FAUL?") == "TIMEOUT"
        assert host.errors_of("HOST:TIM 0.5") == [-221]


def test_a_scenario_is_a_host_until_the_pc_goes(tmp_path):
    profile_of(tmp_path, HOST + AXIS)
    (tmp_path / "run.toml").write_text(
        """
        kind = "board"
        board = "board.toml"
        duration = 8
        plant.stepper.physics = false
        event = [
            { at = 0.5, send = "AXIS1:RUN 100" },
            { at = 4, fault = "console.unread", lasting = 3 },
        ]
        expect = { steps = { min = 420, max = 465 }, host_timeouts = { min = 1, max = 1 } }
        """
    )
    assert failures(tmp_path / "run.toml") == []


def test_a_program_that_only_listens_to_telemetry_is_still_a_host(tmp_path):
    profile = profile_of(tmp_path, HOST)
    with Board.virtual(profile.path, speed=10) as board:
        heard = board.record("host.messages", seconds=10)["host.messages"]
    assert heard[-1] > heard[0] + 2


def test_the_watch_replays_in_31_bits():
    with recorded(Watch) as runs:
        watch, waits = Watch(), []
        for elapsed_ms, watch.inputs.messages in ((9_999, 0), (0, 1), (9_999, 1), (1, 1), (5, 1)):
            waits.append(watch.step(elapsed_ms))
    assert (waits[:3], watch.outputs.timeouts) == ([1, 10_000, 1], 1)
    assert_replays("from intakt.host.watch import Watch\ncontroller = Watch()", *runs)


def test_what_cannot_work_is_refused(tmp_path):
    assert "make it at least 1" in refusal_of(tmp_path, 'host.timeout = "200 ms"')
    assert "host.timeout: is missing" in refusal_of(tmp_path, "[host]")
    with pytest.raises(InputError, match="no console and no Modbus; leave out host"):
        controller_sources(["host"], profile_of(tmp_path, HOST))
