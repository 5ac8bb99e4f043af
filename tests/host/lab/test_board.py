import json
import math
import socket
import tomllib
from pathlib import Path

import numpy as np
import pytest

from intakt_host import Board, InputError, IntaktError
from tests.support.commands import run_in

FORMATS = Path(__file__).parents[2] / "formats"


def test_values_go_both_ways_in_engineering_units(board):
    board.update({"oltc.delay.first": 12.5, "OLTC:SETP": "101.25 %", "oltc.mode": "MAN"})
    assert board.ask("OLTC:DEL:FIRS?;:OLTC:SETP?;:OLTC:MODE?") == "12.500;101.25;MANUAL"
    assert [board.get(f"oltc.{name}") for name in ("delay.first", "mode")] == [12.5, "manual"]
    assert math.isnan(board.get("oltc.online.estimate.high"))
    assert board.profile == "pico"


def test_a_fresh_reading_follows_a_scan_that_the_plain_one_misses(served, board):
    board.wait_until("rtd1.fault", "none")
    board.set("rtd1.period", 3600)
    for celsius in (-50.0, 70.0):
        with served.paused() as stand:
            stand.change("rtd", {"celsius": celsius})
        assert board.get("rtd1.temperature", fresh=True) == pytest.approx(celsius, abs=0.1)
    with served.paused() as stand:
        stand.rigs["rtd"].inject("open")
    assert board.get("rtd1.temperature") == pytest.approx(70, abs=0.1)
    assert math.isnan(board.get("RTD1:TEMP", fresh=True))
    with pytest.raises(InputError, match="only a thermometer's temperature"):
        board.get("oltc.voltage", fresh=True)


def test_get_reads_a_stations_other_rows_after_its_fresh_temperature(served, tmp_path):
    get = f"get --port {served.url} --timeout 20 --json rtd1"
    run_in(tmp_path, f"set --port {served.url} --timeout 20 rtd1.period 3600 rtd1.filter 1000")
    with served.paused() as stand:
        stand.board.run(1)
        stand.change("rtd", {"celsius": 70.0})
    old, new = (json.loads(run_in(tmp_path, get + more).out) for more in ("", " --fresh"))
    assert [each["rtd1.temperature"] for each in (old, new)] == pytest.approx([25, 70], abs=0.1)
    assert new["rtd1.count"] == old["rtd1.count"] + 1


def test_a_reading_is_the_plants_value(served, board):
    with served.paused() as stand:
        stand.rigs["rtd"].change(celsius=-50.0)
    assert board.wait_until("rtd1.temperature", lambda t: t < 0) == pytest.approx(-50, abs=0.3)


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("oltc.setpint", 100, "did you mean 'oltc.setpoint'"),
        ("olt.setpoint", 100, "did you mean 'oltc'"),
        ("oltc.setpoint;*RST", 100, "has no parameter"),
        ("oltc.setpoint", "100;*RST", "is not a number"),
        ("oltc.setpoint", 500, "out of range; use 85 to 120 %"),
        ("oltc.setpoint", None, "needs a value"),
        ("oltc.voltage", 100, "is a reading"),
        ("oltc.band.width", 0.5, "the board refused .* would hunt"),
    ],
)
def test_what_is_refused_changes_nothing(board, name, value, complaint):
    with pytest.raises(InputError, match=complaint):
        board.update({"axis1.speed": 123, name: value, "axis1.move.by": 10})
    assert (board.get("axis1.speed"), board.get("axis1.target")) == (500, 0)


def test_telemetry_comes_as_arrays_on_the_boards_clock(board):
    board.set("axis1.run", 200)
    board.wait_until("axis1.velocity", 200)
    log = board.record("axis1.position", "axis1.state", "rtd1.temperature", seconds=2, period_s=0.1)
    assert np.diff(log.time_s) == pytest.approx(0.1, abs=0.01)
    assert np.polyfit(log.time_s, log["axis1.position"], 1)[0] == pytest.approx(200, rel=0.01)
    assert (set(log["axis1.state"]), log.lost_lines) == ({"running"}, 0)
    assert board.get("system.telemetry") == "off"


def test_waiting_ends(board):
    with pytest.raises(IntaktError, match=r"axis1.state is still idle after 0.1 s"):
        board.wait_until("axis1.state", "homing", timeout_s=0.1)
    with pytest.raises(InputError, match="is never 'idel'"):
        board.wait_until("axis1.state", "idel")


def test_a_silent_device_times_out():
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(IntaktError, match="does not answer"),
    ):
        Board(f"socket://127.0.0.1:{silent.getsockname()[1]}", timeout_s=0.2)


def test_saved_settings_come_back_but_remote_control_does_not(board, tmp_path):
    board.update(
        {"oltc.band.width": 3, "oltc.tap.step": 2.2, "axis1.mode": "2", "system.remote": True}
    )
    board.save_settings(first := tmp_path / "first.toml")
    board.ask("*RST;:SYST:REM OFF")
    assert board.get("oltc.tap.step") == 1.5
    board.restore_settings(first)
    board.save_settings(second := tmp_path / "second.toml")
    assert first.read_bytes() == second.read_bytes()
    assert tomllib.loads(second.read_text("utf-8"))["oltc"]["tap.step"] == 2.2
    assert board.get("system.remote") == "off"


def test_a_file_of_settings_cannot_move_equipment(board, tmp_path):
    (path := tmp_path / "bad.toml").write_text("[axis1]\nspeed = 9\nmove.to = 5\n")
    with pytest.raises(InputError, match=r"bad.toml: axis1.move.to is not a setting"):
        board.restore_settings(path)
    assert (board.get("axis1.speed"), board.get("axis1.target")) == (500, 0)


def test_settings_of_format_1_open_whole(board):
    board.restore_settings(path := FORMATS / "settings-1.toml")
    stations = tomllib.loads(path.read_text("utf-8"))
    del stations["format"]
    saved = {
        f"{name}.{key}": value for name, rows in stations.items() for key, value in rows.items()
    }
    assert saved["oltc.setpoint"] == 102.5
    assert {name: board.get(name) for name in saved} == saved
