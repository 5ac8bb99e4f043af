"""A refused line or write leaves nothing behind, and a Modbus reply says how much was done."""

import pytest

from intakt_host.lab.recording import Record
from intakt_host.lab.replay import replay
from intakt_host.lab.stream import Decoder

MOVE_TO, RUN, STOP, LINE_X, MOST = 3040, 3044, 3046, 3800, 10_000
TOO_FAR = 999_999_999


def ends_of_a_line_to_z(host):
    host.do("LINE:Z 10;GO")
    host.run(1)
    return host.ask("AXIS1:POS?;:AXIS3:POS?")


@pytest.mark.parametrize(
    "sent",
    [
        f"LINE:X 30;Y {TOO_FAR};GO",
        "LINE:X 30;:NO",
        "LINE:X 30;:AXIS1:LIM:LOW 5;HIGH 4",
        f"LINE:X 30\nLINE:Y {TOO_FAR};GO",
        "LINE:X 30\nNO;:LINE:GO",
        "LINE:X 30\n*RST",
    ],
)
def test_a_line_that_fails_withdraws_the_targets(stage, sent):
    stage.errors_of(sent)
    assert ends_of_a_line_to_z(stage) == "0;10"


@pytest.mark.parametrize("refused", [f"LINE:Y {TOO_FAR}", "NO;:AXIS2:MOVE:TO 5;:LINE:REF?"])
def test_a_lone_refusal_leaves_the_targets_of_earlier_lines(stage, refused):
    stage.send(f"LINE:X 30\n{refused}\n*CLS\n".encode())
    stage.run(0.1)
    stage.board.receive()
    assert ends_of_a_line_to_z(stage) == "30;10"


@pytest.mark.parametrize(("values", "ends"), [([TOO_FAR], "30;10"), ([TOO_FAR, 5, 5, 1], "0;10")])
def test_a_refused_write_withdraws_as_a_line_does(stage, values, ends):
    assert [stage.write_rows(LINE_X, 30), stage.write_rows(LINE_X + 2, *values)] == [0, 3]
    assert ends_of_a_line_to_z(stage) == ends


def test_a_recording_replays_across_a_withdrawal(stage):
    for line in ("SYST:TEL:SEL LINE;:SYST:REC ON", "LINE:X 30;:NO", "LINE:GO", "SYST:REC OFF"):
        stage.send(line.encode() + b"\n")
        stage.run(0.5)
    lines = map(Decoder().decode, stage.board.receive().decode().splitlines())
    found = replay((Record(*line) for line in lines), {})
    assert found.steps["LINE"] and not found.differences


def test_one_write_gives_a_whole_line(stage):
    assert stage.write_rows(LINE_X, 1, 2, 3, 4, 1) == 0
    assert stage.ask("AXIS1:POS?;:AXIS2:POS?;:AXIS3:POS?;:AXIS4:POS?") == "1;2;3;4"


def test_a_line_whose_own_targets_bar_it_is_not_acknowledged(stage):
    stage.do("AXIS2:LIM:HIGH 1")
    assert stage.write_rows(LINE_X, 30, 2, 3, 4, 1) == 4
    assert ends_of_a_line_to_z(stage) == "0;10"


def test_a_command_that_an_earlier_one_bars_is_not_acknowledged(stage):
    stage.do("AXIS1:LIM:HIGH 100")
    assert stage.write_rows(MOVE_TO, 90, 20) == 4
    assert stage.ask("AXIS1:TARG?") == "90"
    assert stage.write_rows(MOVE_TO, 50, 5) == 0
    assert stage.ask("AXIS1:TARG?") == "55"


def test_a_command_that_the_same_writes_setting_bars_changes_nothing(winch):
    assert winch.write_rows(MOST, 10, 20) == 3
    assert winch.ask("WINCH:MOST?;WIND:STAT?;:SYST:UNS?") == "50;0;0"
    assert winch.write_rows(MOST, 30, 20) == 0
    assert winch.ask("WINCH:MOST?;WIND:STAT?") == "30;1"


@pytest.mark.parametrize(
    ("address", "values", "ends"),
    [
        pytest.param(RUN, [900_000, 1], "IDLE", id="after a refused command"),
        pytest.param(MOVE_TO, [TOO_FAR, 9000, 0, 1], "IDLE", id="after a value out of range"),
        pytest.param(STOP, [1, 0], "IDLE", id="before one"),
        pytest.param(STOP, [0, 1, 1, 1, 0, 0], "FAULT", id="before an unused address"),
    ],
)
def test_the_stop_in_a_refused_write_acts_and_the_reply_says_so(stage, address, values, ends):
    stage.do("AXIS1:RUN 300")
    assert stage.write_rows(address, *values) == 4
    assert stage.ask("AXIS1:STAT?") == ends


def test_no_stop_is_taken_without_remote_control(stage):
    stage.do("AXIS1:RUN 300;:SYST:REM OFF")
    assert stage.write_rows(RUN, 0, 1) == 1
    assert stage.ask("AXIS1:STAT?") == "RUNNING"
