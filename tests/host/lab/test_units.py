"""Names in millimetres and degrees, judged by the steps that the virtual board counts."""

import asyncio
import json
import math
import time
from fractions import Fraction

import numpy as np
import pytest

from intakt_design.profiles.profile import load_profile
from intakt_host import Board, InputError, IntaktError
from intakt_host.lab.feed import Event, Feed
from intakt_host.lab.recording import read_recording
from intakt_host.lab.replay import replay
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_host.monitor.dashboard import Dashboard
from intakt_sim.board.server import serve
from tests.host.lab.test_monitor import screen
from tests.host.lab.test_replay import poll_until
from tests.support.commands import run_in

AXES = ("steps_per_mm = 80", "steps_per_mm = 78.74", 'steps_per_degree = "3200/360"', "")


def profile(folder, axes=AXES):
    tables = (
        f'[[stepper.axis]]\nstage = "step_dir"\npins = [{2 * at}, {2 * at + 1}]\n{keys}\n'
        for at, keys in enumerate(axes, 1)
    )
    (path := folder / "stage.toml").write_text(
        'format = 1\nchip = "rp2040"\n' + "".join(tables), "utf-8"
    )
    return path


@pytest.fixture
def served(tmp_path):
    with serve(profile(tmp_path), speed=10) as server:
        yield server


@pytest.fixture
def intakt(served, tmp_path):
    return lambda verb, words: run_in(tmp_path, f"{verb} --port {served.url} --timeout 20 {words}")


def at_rest(board, axis):
    board.wait_until(f"{axis}.state", "idle")
    return board.get(f"{axis}.position")


def test_settings_go_both_ways(board):
    board.update(
        {"axis1.speed.mm": 60, "AXIS1:ACC:MM": "500 mm/s2", "axis3.backlash.deg": np.float64(0.9)}
    )
    assert board.ask("AXIS1:SPE?;ACC?;:AXIS3:BACK?") == "4800.000;40000;8"
    assert [board.get(name) for name in ("axis1.speed.mm", "axis3.backlash.deg")] == [60, 0.9]
    assert not [name for name in board.names() if name.endswith((".mm", ".deg"))]


@pytest.mark.parametrize(("axis", "steps"), [("axis1", 800), ("axis2", 787)])
def test_a_thousand_small_moves_add_up_in_mid_move(board, axis, steps):
    board.set(f"{axis}.speed", 1)
    for _ in range(1000):
        board.set(f"{axis}.move.by.mm", 0.01)
    assert board.get(f"{axis}.state") == "moving"
    board.set(f"{axis}.speed", 2000)
    assert at_rest(board, axis) == steps


def test_moves_add_up_from_separate_connections(served, intakt):
    assert intakt("set", "axis2.position.set.mm 0.005 axis2.move.by.mm 0.005").status == 0
    for _ in range(9):
        assert intakt("set", "axis2.move.by.mm -0.005").status == 0
    with Board(served.url, timeout_s=20) as board:
        # -0.035 mm is -2.7559 steps, and each move by itself rounds to none.
        assert (at_rest(board, "axis2"), board.get("axis2.remainder")) == (-3, 0.2441)


def test_ninths_of_a_step_come_to_the_same_step_as_one_move(board):
    # Nine of these are exactly half a step, and each remainder is a recurring decimal.
    for _ in range(9):
        board.set("axis3.move.by.deg", 0.00625)
    assert (at_rest(board, "axis3"), board.get("axis3.remainder")) == (1, -0.5)
    board.set("axis3.move.by.deg", Fraction(-9, 80))
    by_distances = at_rest(board, "axis3")
    board.set("axis3.move.to.deg", -0.05625)
    assert by_distances == at_rest(board, "axis3") == 0


def test_a_refused_move_leaves_the_remainder_and_a_target_in_steps_drops_it(board):
    board.update({"axis1.limit.high.mm": 2, "axis1.move.to.mm": 1.005})
    with pytest.raises(InputError, match=r"move.to.mm takes -6250000 to 2 mm. Nothing has changed"):
        board.set("axis1.move.to.mm", 2.01)
    with pytest.raises(InputError, match=r"move.by.mm takes -6250000 to 1 mm"):
        board.set("axis1.move.by.mm", 1.02)
    board.set("axis1.move.by.mm", 0.005)
    assert at_rest(board, "axis1") == 81
    board.update({"axis1.move.to": 10, "axis1.move.by.mm": 0.0075})
    assert at_rest(board, "axis1") == 11


def test_a_position_in_units_can_be_given_during_a_fault(board):
    board.set("axis1.abort")
    board.set("axis1.position.set.mm", 1.005)
    assert board.get("axis1.position") == 80


def test_a_wait_ends_on_the_nearest_step(board):
    board.set("axis1.move.to.mm", 12.34)
    assert board.wait_until("axis1.position.mm", 12.34) == 987 / 80
    board.set("axis1.move.to.mm", -3)
    assert -3 <= board.wait_until("axis1.position.mm", lambda mm: mm < -2.9) < -2.9
    with pytest.raises(InputError, match=r"axis1.position.mm: 'nan' is not a number of mm"):
        board.wait_until("axis1.position.mm", math.nan)


@pytest.mark.parametrize("name", ["axis3.position.deg", "axis3.velocity.deg"])
def test_a_fault_ends_a_wait(board, name):
    board.set("axis3.run.deg", 45)
    board.wait_until("axis3.velocity", 400)
    board.set("axis3.abort")
    with pytest.raises(IntaktError, match=f"{name} will stay .* while axis3.fault is estop"):
        board.wait_until(name, -90)


def test_soft_limits_round_inward_and_can_be_written_back(board):
    board.update({"axis2.limit.low.mm": -20, "axis2.limit.high.mm": 20})
    assert board.ask("AXIS2:LIM:LOW?;HIGH?") == "-1574;1574"
    for steps in (*range(1000, 1010), 500_000_000):
        board.update({"axis2.limit.low": -steps, "axis2.limit.high": steps})
        names = ("axis2.limit.low.mm", "axis2.limit.high.mm")
        board.update({name: board.get(name) for name in names})
        assert board.ask("AXIS2:LIM:LOW?;HIGH?") == f"-{steps};{steps}"


def test_each_target_of_a_line_has_the_unit_of_its_axis(board):
    board.update({"line.x.mm": 1, "line.y.mm": -2, "line.z.deg": 9, "line.a": 7, "line.go": 1})
    board.wait_until("axis2.position.mm", -2)
    assert [at_rest(board, f"axis{number}") for number in (1, 2, 3, 4)] == [80, -157, 80, 7]


def test_a_record_holds_both_units(board):
    board.set("axis1.run.mm", 5)
    log = board.record("axis1.position", "axis1.position.mm", "axis1.velocity.mm", seconds=1)
    assert list(log["axis1.position.mm"]) == list(log["axis1.position"] / 80)
    assert log["axis1.velocity.mm"][-1] == 5
    with pytest.raises(InputError, match=r"axis1.speed.mm is not a reading"):
        board.record("axis1.speed.mm", seconds=1)


def test_a_position_that_is_not_known_has_no_value(tmp_path):
    never_homes = "home_at_start = true\nlow_limit_pin = 20\n[settings]\naxis1.home.travel = 1"
    with serve(profile(tmp_path, [f"{AXES[0]}\n{never_homes}"])) as served:
        with Board(served.url, timeout_s=60) as board:
            assert math.isnan(board.get("axis1.position.mm"))
        get = f"get --port {served.url} --timeout 60 --json axis1.position.mm"
        assert json.loads(run_in(tmp_path, get).out) == {"axis1.position.mm": None}


def test_mistakes_are_refused_before_anything_changes(board):
    for name, value, complaint in [
        ("axis1.move.to.deg", 1, "axis1 is in mm, not deg; use axis1.move.to.mm"),
        ("line.z.mm", 1, "axis3 is in deg, not mm; use line.z.deg"),
        ("axis4.speed.mm", 1, "axis4 has no unit; use axis4.speed, in steps, or .* steps_per_mm"),
        ("axis1.jerk.time.mm", 1, "axis1.jerk.time is not counted in steps; leave out '.mm'"),
        ("axis1.sped.mm", 1, "did you mean 'axis1.speed.mm'"),
        ("axis1.move.to.mm.mm", 1, "did you mean 'axis1.move.to.mm'"),
        ("axis1.position.mm", 1, "axis1.position.mm is a reading"),
        ("axis1.move.to.mm", None, "needs a value"),
        ("axis1.move.to.mm", "3 steps", "not a number of mm; use -6250000 to 6250000 mm"),
        ("axis1.move.to.mm", "1,5", "not a number of mm"),
        ("axis1.move.to.mm", True, "not a number of mm"),
        ("axis1.move.by.mm", math.inf, "not a number of mm"),
        ("axis1.move.by.mm", "1e999", "out of range"),
        ("axis1.speed.mm", 0, "'0' is out of range; use 0.000013 to 125 mm/s"),
        ("axis1.acceleration.mm", 9, "axis1.acceleration and axis1.acceleration.mm are one"),
    ]:
        with pytest.raises(InputError, match=complaint):
            board.update({"axis1.acceleration": 77, name: value})
    assert (board.get("axis1.acceleration"), board.get("axis1.target")) == (2000, 0)


def test_a_line_has_no_unit_for_an_axis_that_is_missing(tmp_path):
    with (
        Board.virtual(profile(tmp_path, AXES[:2]), timeout_s=20) as board,
        pytest.raises(InputError, match="is for axis3, which the board lacks"),
    ):
        board.set("line.z.mm", 1)


def test_a_refusal_puts_back_the_very_steps(board):
    board.set("axis2.speed", 123.457)
    with pytest.raises(
        InputError, match=r"takes -.* mm/s\. Put back: axis2.speed.mm\. Not done: axis2.run.mm"
    ):
        board.update({"axis2.speed.mm": 10, "axis2.run.mm": 11})
    assert board.get("axis2.speed") == 123.457


def test_a_board_without_units_is_asked_about_them_only_for_a_name_that_has_one(
    tmp_path, monkeypatch
):
    asked, ask = [], Session.ask
    monkeypatch.setattr(Session, "ask", lambda self, line: asked.append(line) or ask(self, line))
    with serve(profile(tmp_path, ["", ""]), speed=10) as served:
        port = f"--port {served.url} --timeout 20"
        for command in ("get", "set axis1.move.by 5", "monitor --seconds 0.2"):
            assert run_in(tmp_path, f"{command} {port}").status == 0
        assert asked and not [line for line in asked if "UNIT" in line.upper() or "1:REM" in line]
        refused = run_in(tmp_path, f"get {port} axis1.position.mm")
    assert refused.status == 2 and "give the axis steps_per_mm in its profile" in refused.err


def test_get_and_set_show_units_and_a_saved_file_stays_in_steps(intakt, tmp_path):
    said = intakt("set", "axis1.speed.mm=60 axis1.position.set.mm -0.0125").out
    assert said.startswith("axis1.speed.mm = 60.000 mm/s\n")
    assert intakt("get", "axis1.position axis1.position.mm").out == (
        "axis1.position = -1 steps\naxis1.position.mm = -0.0125 mm\n"
    )
    assert set(intakt("get", "axis1 axis4").out.splitlines()) >= {
        "axis1.speed = 4800.000 steps/s (60.000 mm/s)",
        "axis1.jerk.time = 0.000 s",
        "axis4.speed = 500.000 steps/s",
    }
    values = json.loads(intakt("get", "--json axis1 axis1.speed.mm").out)
    assert (values["axis1.speed"], values["axis1.speed.mm"]) == (4800, 60)
    intakt("get", "--save saved.toml")
    saved = (tmp_path / "saved.toml").read_text("utf-8")
    assert "speed = 4800.000" in saved and ".mm" not in saved
    intakt("set", "axis1.speed.mm 1")
    intakt("set", "--restore saved.toml")
    assert intakt("get", "axis1.speed").out == "axis1.speed = 4800.000 steps/s\n"


def test_plain_lines_show_both_units(intakt):
    intakt("set", "axis3.position.set.deg 90")
    assert (
        "position 800 steps (90.0000 deg)" in intakt("monitor", "--seconds 2 --station axis3").out
    )


def test_the_dashboard_takes_shows_and_plots_units(served):
    async def use(dashboard):
        async with dashboard.run_test(size=(80, 24)) as pilot:
            for line, texts in [
                ("axis1.move.to.mm 2.5", ("2.5000 mm", "200 steps", "position (mm)", "2.5000┤")),
                ("axis1.speed", ("axis1.speed = 500.000 steps/s (6.250 mm/s)",)),
                ("plot axis1.position", ("position (steps)", "200┤")),
                ("plot axis1.velocity.mm", ("velocity (mm/s)",)),
            ]:
                dashboard.query_one("CommandLine").value = line
                await pilot.press("enter")
                deadline = time.monotonic() + 60
                while not all(text in screen(dashboard) for text in texts):
                    assert time.monotonic() < deadline, screen(dashboard)
                    await asyncio.sleep(0.2)

    with Link(served.url, 20) as link:
        dashboard = Dashboard(Feed(Session(link), ["axis1"], 1.0), math.inf)
        try:
            asyncio.run(use(dashboard))
        finally:
            dashboard.close()


def test_the_monitor_ends_if_a_board_comes_back_with_another_scale(served, monkeypatch):
    with Link(served.url, 20) as link:
        feed = Feed(session := Session(link), ["axis1"], 1.0)
        feed.start()
        feed.typed.put("syst:reb")
        poll_until(feed, lambda: not feed.connected)
        poll_until(feed, lambda: feed.connected)
        ask = session.ask
        monkeypatch.setattr(session, "ask", lambda line: ask(line).replace("MM;80;", "MM;40;"))
        feed.typed.put("syst:reb")
        poll_until(feed, lambda: not feed.connected)
        with pytest.raises(IntaktError, match="came back with other units"):
            poll_until(feed, lambda: feed.connected)


@pytest.mark.parametrize("shaper", ["none", "zvd"])
def test_a_recording_is_in_steps_and_replays(served, tmp_path, shaper):
    with Link(served.url, 20) as link:
        feed = Feed(Session(link), ["axis2"], 0.5, path := tmp_path / "run.csv")
        feed.start()
        news = poll_until(feed, lambda: feed.time_s > 1)
        for line in (f"shaper.type {shaper}", "move.to.mm 3", "move.by.mm 0.005"):
            feed.typed.put(f"axis2.{line}")
        news += poll_until(feed, feed.typed.empty)
        ends_s = feed.time_s + 5
        news += poll_until(feed, lambda: feed.time_s > ends_s)
        feed.stop()
    assert "axis2.move.by.mm 0.005: done" in [each.text for each in news if isinstance(each, Event)]
    heading, *_, last = (row for row in path.read_text("utf-8").splitlines() if ",,," not in row)
    assert last.split(",")[heading.split(",").index("axis2.position (steps)")] == "237"
    found = replay(read_recording(path), {})
    assert (found.differences, found.gaps) == ([], [])


def test_a_misspelt_shaper_row_is_not_put_down_to_a_missing_unit(board):
    with pytest.raises(InputError, match=r"did you mean 'axis1\.shaper\.type'"):
        board.get("axis1.shaper.tpye")


@pytest.mark.parametrize("station", ["path", "cam", "line"])
def test_a_stray_number_on_a_station_is_not_put_down_to_the_profile(board, tmp_path, station):
    with pytest.raises(InputError, match=f"did you mean '{station}'"):
        board.get(f"{station}1.state")
    file = profile(tmp_path)
    file.write_text(f"{file.read_text('utf-8')}[settings]\n{station}1.speed = 1\n", "utf-8")
    with pytest.raises(InputError, match=f"did you mean '{station}'"):
        load_profile(file)
