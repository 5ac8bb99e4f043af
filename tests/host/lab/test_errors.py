"""An error says what has happened, and what has not."""

import math
import os
import subprocess
import sys

import pytest
import serial

from intakt_host import Board, InputError, IntaktError
from intakt_host.lab.endings import Ending, find_ending
from intakt_host.lab.feed import Event, Feed
from intakt_host.lab.session import Session
from intakt_host.link import Link, LinkLostError
from intakt_sim.board.server import serve
from tests.support import components
from tests.support.commands import run_in

# Longer than a test may last, so only an error that comes at once passes.
FOR_EVER = {"timeout_s": 3600}


@pytest.mark.parametrize(
    ("name", "need"),
    [
        ("path.state", "two or more axes with steps_per_mm"),
        ("AXIS1:SHAPer:TYPE", "an axis with steps_per_mm"),
        ("line.x", "two or more axes$"),
        ("cam.state", "two or more axes$"),
        ("network.rise", "meters in"),
        ("var.bank.closed", "bank_pins or a motor_pin"),
    ],
)
def test_a_name_that_the_profile_leaves_out_says_what_would_bring_it(board, name, need):
    with pytest.raises(InputError, match=f"the profile needs {need}"):
        board.get(name)


def test_a_refused_command_puts_the_settings_back(board):
    with pytest.raises(InputError) as refusal:
        board.update({"axis1.limit.high": 100, "oltc.setpoint": 101, "axis1.move.to": 200})
    fates = "Put back: axis1.limit.high, oltc.setpoint. Not done: axis1.move.to"
    assert str(refusal.value).endswith(fates)
    assert (board.get("axis1.limit.high"), board.get("oltc.setpoint")) == (500_000_000, 100)


def test_a_refusal_with_nothing_before_it_says_so(board):
    with pytest.raises(InputError, match=r"would hunt.*\. Nothing has changed$"):
        board.set("oltc.band.width", 0.5)


def test_a_command_that_was_carried_out_keeps_its_settings_and_is_named(served, tmp_path):
    words = "axis1.limit.high 100 axis1.move.to 50 axis1.move.by 200 oltc.reset"
    status, _, err = run_in(tmp_path, f"set --port {served.url} --timeout 20 {words}")
    fates = "Done: axis1.limit.high, axis1.move.to. Not done: axis1.move.by, oltc.reset\n"
    assert status == 2 and err.endswith(fates)
    with Board(served.url, timeout_s=20) as board:
        assert (board.get("axis1.limit.high"), board.get("axis1.target")) == (100, 50)


@pytest.mark.parametrize(
    ("lost_at", "target", "fates"),
    [
        (b"MOVE:TO 5;", 5, "Done: axis1.limit.high. Perhaps done: axis1.move.to. Not done: oltc"),
        (b"HIGH 500000000", 200, "Perhaps done: axis1.limit.high. Not done: axis1.move.to, oltc"),
    ],
)
def test_a_link_that_is_lost_midway_says_how_far_it_got(board, monkeypatch, lost_at, target, fates):
    write = Link.write

    def failing(link, data):
        if lost_at in data:
            raise LinkLostError("lost")
        write(link, data)

    monkeypatch.setattr(Link, "write", failing)
    with pytest.raises(LinkLostError, match=fates):
        board.update({"axis1.limit.high": 100, "axis1.move.to": target, "oltc.reset": True})


def test_an_axis_fault_ends_the_waits_for_its_motion_and_no_other(board):
    board.set("axis1.move.to", 1_000_000)
    board.wait_until("axis1.velocity", 500, **FOR_EVER)
    board.set("axis1.abort")
    assert board.wait_until("axis1.velocity", 0, **FOR_EVER) == 0
    for name, wanted in (("state", "idle"), ("position", 1_000_000), ("velocity", 500)):
        with pytest.raises(IntaktError, match=rf"{name} will stay .* while axis1.fault is estop"):
            board.wait_until(f"axis1.{name}", wanted, **FOR_EVER)
    assert board.wait_until("axis1.state", "fault") == "fault"
    assert board.wait_until("axis1.current", 0, **FOR_EVER) == 0
    with pytest.raises(IntaktError, match=r"axis1.fault is still estop after 0 s$"):
        board.wait_until("axis1.fault", "none", timeout_s=0)
    board.update({"axis1.clear": 1, "axis1.move.by": 5})
    assert board.wait_until("axis1.state", "idle", **FOR_EVER) == "idle"


def test_a_locked_out_regulator_ends_the_wait_for_a_tap(served, board):
    tap = board.wait_until("oltc.tap.position", lambda position: position > 0, **FOR_EVER)
    with served.paused() as stand:
        stand.rigs["oltc"].inject("drive_dead")
    board.update({"oltc.setpoint": 105, "oltc.delay.first": 1, "oltc.drive.timeout": 2})
    with pytest.raises(IntaktError, match=r"while oltc.drive.fault is nomove"):
        board.wait_until("oltc.tap.position", tap + 1, **FOR_EVER)
    with pytest.raises(IntaktError, match=r"voltage is still .*, and oltc.drive.fault is nomove"):
        board.wait_until("oltc.voltage", lambda percent: percent > 104, timeout_s=0)


def test_a_broken_sensor_ends_the_wait_for_a_temperature(served, board):
    with served.paused() as stand:
        stand.board.reset()
    assert board.wait_until("rtd1.temperature", lambda celsius: celsius > 20, **FOR_EVER) < 30
    with served.paused() as stand:
        stand.rigs["rtd"].inject("open")
    with pytest.raises(IntaktError, match=r"while rtd1.fault is open"):
        board.wait_until("rtd1.temperature", lambda celsius: celsius > 900, **FOR_EVER)
    assert math.isnan(board.wait_until("rtd1.temperature", math.isnan))
    with served.paused() as stand:
        stand.rigs["rtd"].inject("open", False)
    assert board.wait_until("rtd1.fault", "none", **FOR_EVER) == "none"


def test_a_users_fault_ends_the_wait_for_a_reading_that_shows_it(tmp_path):
    source = components.new(tmp_path) / "controller.py"
    components.edit(source, "Values, reading", "NO_VALUE, Values, choice, reading")
    rows = """class Outputs(Values):
    fault = reading(21, "FAULt", choice("NONE", "DRY"), 1)
    flow_bp = reading(22, "FLOW", PERCENT, NO_VALUE)
    state = reading(23, "STATe", choice("IDLE", "FAULt"), 1)"""
    components.edit(source, "class Outputs(Values):", rows)
    with Board.virtual(source.with_name("board.toml"), speed=10, timeout_s=20) as board:
        for name, wanted in (("pump.flow", 5), ("pump.state", "idle")):
            with pytest.raises(IntaktError, match=r"while pump.fault is dry"):
                board.wait_until(name, wanted, **FOR_EVER)
        with pytest.raises(IntaktError, match=r"after 0 s, and pump.fault is dry"):
            board.wait_until("pump.level", -1, timeout_s=0)


def test_a_second_client_hears_that_the_board_is_busy(served, board, tmp_path, monkeypatch):
    # As when the first one polls without a pause.
    monkeypatch.setattr("intakt_sim.board.links.ConsoleLink.settled", False)
    status, _, err = run_in(tmp_path, f"get --port {served.url} --timeout 60 oltc.setpoint")
    assert (status, f"{served.url} is busy; close its other client" in err) == (1, True)
    assert board.get("oltc.setpoint") == 100


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says who has a port open")
def test_a_program_that_shares_the_port_is_named():
    with serve(tcp=None, pty=True) as served, served.paused():
        port = os.open(served.pty_path, os.O_RDWR | os.O_NOCTTY)
        with subprocess.Popen(["sleep", "600"], stdin=port) as other:
            try:
                with pytest.raises(IntaktError, match=rf"busy; close sleep \(process {other.pid}"):
                    Board(served.pty_path, timeout_s=0.1)
            finally:
                other.kill()
                os.close(port)


def test_bytes_that_another_reader_took_are_no_bad_cable(usb, monkeypatch):
    def robbed(*_):
        raise serial.SerialException(
            "device reports readiness to read but returned no data "
            "(device disconnected or multiple access on port?)"
        )

    device = usb.plug((0, 0, ""))
    monkeypatch.setattr(serial.Serial, "read", robbed)
    with Link(device.device) as link:
        with pytest.raises(LinkLostError, match="is busy"):
            link.read()
        usb.unplug(device)
        with pytest.raises(LinkLostError, match="cable"):
            link.read()


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        (":system:reboot", Ending("", True, "")),
        ("SYST:UPT?;*CLS;MAIN;", Ending("SYST:UPT?;*CLS", False, "")),
        ("AXIS1:STOP; SYST:REB;*OPC?", Ending("AXIS1:STOP", True, "*OPC?")),
        ("SYST:REB 1", None),
        ("SYST:REB?", None),
        ("SYST:TEL:PER 1;REB", None),
        ("PUMP:LOW 1;MAIN", None),
    ],
)
def test_the_commands_that_get_no_reply_are_found(line, ending):
    assert find_ending(line) == ending


def test_a_reboot_returns_once_the_board_is_back(board):
    assert board.ask("OLTC:SETP 101;SETP?;:SYST:REB") == "101.00"
    assert (board.get("system.reset.cause"), board.get("oltc.setpoint")) == ("command", 101)
    with pytest.raises(InputError, match=r"has restarted, and so left out ':OLTC:SETP 102'"):
        board.ask("SYST:REB;:OLTC:SETP 102")
    assert board.get("oltc.setpoint") == 101


def test_a_refusal_before_a_reboot_stops_it(served, board):
    with pytest.raises(InputError, match="refused"):
        board.ask("OLTC:SETP 5;:SYST:REB")
    assert (board.get("system.reset.cause"), served.stand.board.resets) == ("power", 0)


def test_a_board_in_maintenance_is_said_to_be(served):
    with Link(served.url, 20) as link:
        session = Session(link)
        assert session.ask("SYST:MAIN") == ""
        patience_s, session.patience_s = session.patience_s, 0.1
        with pytest.raises(IntaktError, match="is in maintenance"):
            session.ask("*IDN?")
        session.patience_s = patience_s
        link.write(b"\x04")
        session.greet()
        assert session.ask("SYST:RES:CAUS?") == "MAINTENANCE"


def test_the_monitor_reports_a_reboot_and_goes_on(served):
    with Link(served.url, 20) as link:
        feed, events = Feed(Session(link), ["rtd1"], 1.0), []
        feed.start()
        feed.typed.put("syst:reb")
        while len(events) < 2:
            events += [item.text for item in feed.poll() if isinstance(item, Event)]
        feed.stop()
    assert events[0] == "syst:reb: the board has restarted"
    assert events[1].startswith("connected again; last reset (command)")
