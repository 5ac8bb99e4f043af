"""Frames are written out from the Modbus application protocol; their CRCs are pymodbus's."""

import json
import struct

import pytest

from intakt.parameters import SETTING
from tests.support.application import DIRECTION, application, framed

MODE, SETPOINT, WIDTH, LDC_R, MOVE_TO = 1000, 1002, 1004, 1038, 3040
READ_SETPOINT = framed("01 03 03ea 0002")
SETPOINT_100 = framed("01 03 04 0000 2710")


@pytest.fixture
def remote(host):
    host.do("SYST:REM ON")
    return host


@pytest.mark.parametrize(
    ("asked", "answered"),
    [
        pytest.param("01 03 03f0 0002", "01 03 04 0000 ea60", id="holding registers"),
        pytest.param("01 04 03f0 0002", "01 04 04 0000 ea60", id="input registers"),
        pytest.param("01 03 0bb8 0002", "01 03 04 0007 a120", id="the high word first"),
        pytest.param("01 03 0bc2 0002", "01 03 04 e232 9b00", id="a negative value"),
        pytest.param("01 03 03eb 0002", "01 03 04 2710 0000", id="across two rows"),
        pytest.param("01 03 03eb 0001", "01 03 02 2710", id="a low word"),
        pytest.param("01 03 0006 0002", "01 03 04 8000 0000", id="an unused row"),
        pytest.param("01 03 0be0 0002", "01 03 04 8000 0000", id="a command"),
        pytest.param("01 01 0000 0001", "01 81 01", id="coils"),
        pytest.param("01 11", "01 91 01", id="a function with no data"),
        pytest.param("01 03 03e7 0002", "01 83 02", id="before a station"),
        pytest.param("01 03 07d0 007d", "01 83 02", id="past a station"),
        pytest.param("01 04 ffff 0002", "01 84 02", id="past the last address"),
        pytest.param("01 03 03e8 0000", "01 83 03", id="no register"),
        pytest.param("01 03 03e8 007e", "01 83 03", id="126 registers"),
        pytest.param("01 03 03e8", "01 83 03", id="no count"),
        pytest.param("02 03 03e8 0002", "", id="another unit"),
        pytest.param("00 03 03e8 0002", "", id="a broadcast read"),
        pytest.param("00 2b 0e 01 00", "", id="a broadcast that fails"),
        pytest.param("01 83 02", "", id="an exception reply"),
    ],
)
def test_replies(host, asked, answered):
    assert host.request(asked) == bytes.fromhex(answered).hex(" ")


def test_125_registers_come_whole_and_hold_what_the_console_says(host):
    reply = bytes.fromhex(host.request("01 03 03e8 007d"))
    assert (reply[:3], len(reply)) == (b"\x01\x03\xfa", 253)
    values = struct.unpack(">62i", reply[3:251])
    rows = [row for row in json.loads(host.ask("SYST:CAT? OLTC"))["rows"] if row[2] == SETTING]
    defaults = {row[0]: row[8] for row in rows if row[0] < 62}
    assert len(defaults) > 40 and {slot: values[slot] for slot in defaults} == defaults


def test_writes_are_refused_until_the_console_allows_them(host):
    before = host.settings()
    assert [host.write_rows(at, 1) for at in (0, MODE, MOVE_TO)] == [1, 1, 1]
    assert host.request("01 06 03eb 27d8") == "01 86 01"
    assert host.write_rows(MOVE_TO, 40, unit=0) is None
    assert (host.settings(), host.ask("AXIS1:TARG?")) == (before, "0")
    host.do("SYST:REM ON")
    assert host.write_rows(MOVE_TO, -40) == 0
    assert host.stand.truth()["axis1_field_steps"] == -40


def test_remote_control_ends_with_a_reset():
    with application() as host:
        host.do("SYST:REM ON;:OLTC:SETP 101;*SAV 0")
        host.board.reset()
        assert host.ask("SYST:REM?;:OLTC:SETP?") == "0;101.00"


def test_function_6_writes_a_low_word_with_the_sign_of_its_row(remote):
    for request in ("01 06 04 0f ff 9c", "01 06 03 f1 c3 50"):
        assert remote.request(request) == request
    assert remote.ask("OLTC:LDC:R?;:OLTC:DEL:FIRS?") == "-1.00;50.000"


def test_a_broadcast_is_obeyed_and_not_answered(remote):
    edges = remote.edges(DIRECTION)
    assert remote.write_rows(SETPOINT, 10150, 300, unit=0) is None
    assert (remote.ask("OLTC:SETP?;BAND:WIDT?"), edges) == ("101.50;3.00", [])


def test_a_block_of_settings_can_be_read_and_written_back(remote):
    values = list(struct.unpack(">42i", bytes.fromhex(remote.request("01 03 03e8 0054"))[3:]))
    values[41] = 123_000
    assert remote.write_rows(MODE, *values) == 0
    assert remote.ask("OLTC:ALAR:BAND:TIME?") == "123.000"


@pytest.mark.parametrize(
    ("address", "values", "code"),
    [
        pytest.param(0, [0], 2, id="a row of SYSTem"),
        pytest.param(1120, [10000], 2, id="a reading"),
        pytest.param(SETPOINT + 1, [10100], 2, id="halves of two rows"),
        pytest.param(3028, [1, 0], 2, id="a setting and an unused row"),
        pytest.param(SETPOINT, [10100, 5000], 3, id="the second out of range"),
        pytest.param(SETPOINT, [10100, 50], 3, id="a conflict"),
        pytest.param(LDC_R, [-(2**31)], 3, id="no value"),
        pytest.param(MOVE_TO, [2**31 - 1], 3, id="past 31 bits"),
        pytest.param(MOVE_TO, [5, 5, 900_000_000], 3, id="two moves and a refused one"),
    ],
)
def test_a_refused_write_changes_nothing(remote, address, values, code):
    before = remote.settings()
    assert remote.write_rows(address, *values) == code
    assert (remote.settings(), remote.ask("AXIS1:TARG?;:SYST:UNS?")) == (before, "0;0")


@pytest.mark.parametrize(
    ("asked", "answered"),
    [
        pytest.param("01 06 0460 0000", "01 86 02", id="a high word of a reading"),
        pytest.param("01 10 03ea 0002 02 0000", "01 90 03", id="a wrong byte count"),
        pytest.param("01 10 03ea 0002 04 0000", "01 90 03", id="too few bytes"),
    ],
)
def test_a_malformed_write_is_refused(remote, asked, answered):
    assert remote.request(asked) == answered


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param(b"\0", b"", id="a zero before"),
        pytest.param(b"", b"\0", id="a zero after"),
        pytest.param(b"\0", b"\0", id="both"),
        pytest.param(READ_SETPOINT[:5], b"", id="a torn frame"),
        pytest.param(framed("02 03 02 1234"), b"", id="another unit's reply"),
        pytest.param(b"\xff" * 550, b"", id="more than the buffer holds"),
    ],
)
def test_a_request_is_found_among_stray_bytes(host, before, after):
    assert host.transact(before + READ_SETPOINT + after) == SETPOINT_100


def test_no_flipped_bit_is_answered_and_each_is_counted(host):
    for bit in range(64):
        damaged = (int.from_bytes(READ_SETPOINT) ^ 1 << bit).to_bytes(8)
        assert host.transact(damaged, 0.02) == b""
    assert host.ask("SYST:MODB:ERR?") == "64"


@pytest.mark.parametrize(("baud", "gap_s"), [(1200, 0.0321), (19_200, 0.002), (115_200, 0.00175)])
def test_a_frame_ends_after_its_gap_and_the_bus_is_let_go_before_the_next(baud, gap_s):
    character_s = 11 / baud
    with application(baud=baud) as host:
        host.ask("*OPC?")
        edges = host.edges(DIRECTION)
        for pause_s, reply in ((0.4 * gap_s, SETPOINT_100), (1.5 * gap_s, b"")):
            host.transact(READ_SETPOINT[:4], 3 * character_s + pause_s + character_s / 2)
            ended_s = host.board.env.now + 4 * character_s
            assert host.transact(READ_SETPOINT[4:]) == reply
            if reply:
                (taken_s, *_), (released_s, *_) = edges
                assert gap_s <= taken_s - ended_s < gap_s + 0.002
                assert 0 <= released_s - taken_s - 9 * character_s <= 0.00101


def test_the_bus_is_let_go_even_while_the_loop_is_held_up(host):
    host.board.uart_send(framed("01 03 03e8 007d"))
    host.board.run_until(lambda: host.board.level(DIRECTION), 1)
    host.board.hang()
    host.run(0.15)
    assert (len(host.board.uart_receive()), host.board.level(DIRECTION)) == (255, 0)


def test_a_transceiver_that_hears_itself_does_not_repeat_a_move(monkeypatch):
    move_by_5 = framed("01 06 0be3 0005")
    with application(direction=None) as host:
        board, transmit = host.board, host.board.transmit
        monkeypatch.setattr(
            board, "transmit", lambda byte: (transmit(byte), board.uart.arrive(byte))
        )
        host.do("SYST:REM ON")
        assert host.transact(move_by_5) == move_by_5
        assert host.transact(READ_SETPOINT) == SETPOINT_100
        assert host.ask("AXIS1:POS?") == "5"
