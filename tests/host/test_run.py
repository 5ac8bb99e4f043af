"""`intakt run`, on the simulated board and on one that is served."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from intakt_host.commands.stepper import run_on_port
from intakt_host.lab.board import Board
from intakt_sim.board.server import serve
from intakt_sim.board.stand import Plants
from tests.support.commands import assert_refused, run_in
from tests.support.stages import STEP_MM, polygon, raster, stage, through

OUTPUT = '[[output]]\npin = 10\nfollows = "path.tool"\n'
PAUSING = "G21 G90\nG1 X1 F1200\nM0\nY1\n"
ENDLESS = "G21 G90\nG1 X5000 F600\n"

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a pseudo-terminal")


def write(folder, gcode, profile=None):
    (folder / "job.nc").write_text(gcode)
    (folder / "stage.toml").write_text(profile or stage())


@contextmanager
def served(folder, gcode, profile=None, high_switch=None, speed=4):
    write(folder, gcode, profile)
    plants = Plants(stepper={"physics": False, "axis": [{"high_switch": high_switch}]})
    with serve(folder / "stage.toml", plants=plants, speed=speed) as server:
        yield server


def at_the_pins(server):
    with server.paused() as stand:
        return [axis.position for axis in stand.rigs["stepper"].axes]


def wait_for(condition):
    while not condition():
        time.sleep(0.01)


@contextmanager
def started(folder, server, stdin, option="--json"):
    command = [sys.executable, "-m", "intakt_host", "run", "job.nc", option, "--port", server.url]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, stdin=stdin, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def terminal():
    keys, stdin = os.openpty()
    yield stdin, lambda: os.write(keys, b"\n")
    os.close(keys)
    os.close(stdin)


@pytest.mark.parametrize(
    ("points", "feed", "ideal_s"),
    [(polygon(72, 5), 10, 3.161), (polygon(360, 20), 50, 2.613), (raster(10, 40, 2), 50, 9.9)],
    ids=["72-gon", "360-gon", "raster"],
)
def test_a_shape_takes_its_ideal_time_and_keeps_to_its_path(tmp_path, points, feed, ideal_s):
    write(tmp_path, through(points, feed))
    status, out, err = run_in(tmp_path, "run job.nc --board stage.toml --json")
    result = json.loads(out)
    assert (status, err, result["outcome"]) == (0, "", "done")
    assert 0.99 * ideal_s < result["seconds"] <= 1.05 * ideal_s
    assert result["worst_deviation"] <= 2 * STEP_MM
    assert result["end_steps"] == [round(mm / STEP_MM) for mm in points[-1]]


def test_a_simulated_run_repeats_and_says_its_notes_once(tmp_path):
    write(tmp_path, "M8\nM8\n" + PAUSING)
    first, second = (run_in(tmp_path, "run job.nc --board stage.toml --json") for _ in range(2))
    notes = json.loads(first.out)["notes"]
    assert first == second
    assert first.err.splitlines() == [f"Note: {note}" for note in notes]
    assert [sum(word in note for note in notes) for word in ("M8", "pause")] == [1, 1]


def test_the_report_draws_at_equal_scales_and_keeps_a_name_as_text(tmp_path):
    write(tmp_path, "")
    (tmp_path / "a&b.nc").write_text(through(polygon(8, 2), 20))
    status, out, _ = run_in(tmp_path, "run a&b.nc --board stage.toml --report page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert status == 0 and "X 0.000 mm (0 steps)" in out
    assert "<h1>a&amp;b.nc" in page and '"scaleanchor": "x"' in page


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("job.nc --board stage.toml", "job.nc, line 3"),
        ("job.nc --board stage.toml --check", "job.nc, line 3"),
        ("none.nc --board stage.toml", "none.nc"),
        ("job.nc --board pico", "board pico has no paths"),
        ("job.nc --board stage.toml --report job.nc", "which is the G-code"),
        ("job.nc --board stage.toml --report stage.toml", "is an input"),
        ("job.nc --board stage.toml --report page.html --check", "nothing to draw"),
        ("job.nc --report page.html", "give --board"),
    ],
)
def test_bad_input_is_refused(tmp_path, options, complaint):
    write(tmp_path, "G21 G90\nG0 X1\nG41\n")
    assert_refused(tmp_path, f"run {options}", complaint)


def test_a_served_board_runs_it(tmp_path):
    with served(tmp_path, PAUSING) as server:
        status, out, _ = run_in(tmp_path, f"run job.nc --port {server.url} --no-pause --json")
        result = json.loads(out)
        assert result["end_steps"] == at_the_pins(server) == [80, 80]
    assert (status, result["worst_deviation"]) == (0, None)
    assert result["seconds"] > 0.15


@pytest.mark.parametrize(
    ("gcode", "options", "status", "said"),
    [
        (PAUSING, "--check", 0, "job.nc can run on this board"),
        (PAUSING, "", 2, "line 3: a pause waits for Enter"),
        (PAUSING + "G41", "--no-pause", 2, "line 5"),
        ("G0 X1", "--board pico", 2, "has the profile stage, not pico"),
    ],
)
def test_nothing_moves(tmp_path, gcode, options, status, said):
    with served(tmp_path, gcode) as server:
        ran = run_in(tmp_path, f"run job.nc --port {server.url} {options}")
        assert at_the_pins(server) == [0, 0]
    assert ran.status == status and said in ran.out + ran.err


def test_a_fault_exits_1_and_says_where(tmp_path):
    with served(tmp_path, ENDLESS, stage("high_limit_pin = 21"), high_switch=160) as server:
        status, out, err = run_in(tmp_path, f"run job.nc --port {server.url}")
    assert status == 1 and "line 2: axis 1 has the fault high" in err
    assert "X 2.000 mm (160 steps)" in out


def test_a_silent_board_is_not_said_to_have_stopped(tmp_path):
    with ExitStack() as opened:
        server = opened.enter_context(served(tmp_path, ENDLESS))
        run = opened.enter_context(started(tmp_path, server, subprocess.DEVNULL, "--timeout=1"))
        wait_for(lambda: at_the_pins(server)[0] or run.poll() is not None)
        with server.paused():
            out, _ = run.communicate()
    assert run.returncode == 1 and "may still be moving" in out


def test_a_tool_that_a_host_timeout_keeps_off_is_refused(tmp_path):
    with served(tmp_path, "M3\nG0 X1", stage(rest=OUTPUT + "[host]\ntimeout = 1")) as server:
        wait_for(lambda: server.stand.board.env.now > 1.5)
        status, _, err = run_in(tmp_path, f"run job.nc --port {server.url}")
        assert at_the_pins(server) == [0, 0]
    assert status == 2 and "host.clear" in err


def test_the_board_hears_from_the_pc_while_a_file_is_read(tmp_path, monkeypatch):
    read = run_on_port.read_gcode
    profile = stage(rest="[host]\ntimeout = 2\nstarts_alone = true")
    with served(tmp_path, "G0 X1", profile, speed=1) as server:
        clock = server.stand.board.env

        def read_slowly(file, machine):
            until_s = clock.now + 2.5
            wait_for(lambda: clock.now > until_s)
            return read(file, machine)

        monkeypatch.setattr(run_on_port, "read_gcode", read_slowly)
        assert run_in(tmp_path, f"run job.nc --port {server.url} --check").status == 0
        with Board(server.url) as board:
            assert board.get("host.count") == 0


@on_posix
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_brakes_and_says_where(tmp_path, ending):
    with served(tmp_path, ENDLESS) as server, started(tmp_path, server, subprocess.DEVNULL) as run:
        wait_for(lambda: at_the_pins(server)[0] or run.poll() is not None)
        run.send_signal(ending)
        result = json.loads(run.communicate()[0])
        assert (run.returncode, result["outcome"]) == (128 + ending, "cancelled")
        assert result["end_steps"] == at_the_pins(server)
        with Board(server.url) as board:
            assert (board.get("path.outcome"), board.get("axis1.fault")) == ("stopped", "none")


@on_posix
def test_enter_goes_on_after_a_pause_and_holds_a_move(tmp_path, terminal):
    stdin, enter = terminal
    gcode = PAUSING.replace("Y1", "Y5000")
    with served(tmp_path, gcode) as server, started(tmp_path, server, stdin) as run:
        assert run.stderr.readline().startswith("Paused at line 3. Enter")
        rest = at_the_pins(server)
        assert rest == [80, 0]
        for _ in range(2):
            enter()
            wait_for(lambda rest=rest: at_the_pins(server) != rest)
            enter()
            assert run.stderr.readline().startswith("Held at line")
            rest = at_the_pins(server)


@on_posix
def test_another_client_can_end_a_pause(tmp_path, terminal):
    with served(tmp_path, PAUSING) as server, started(tmp_path, server, terminal[0]) as run:
        assert run.stderr.readline().startswith("Paused")
        with server.paused() as stand:
            stand.board.send(b"PATH:RES\n")
        assert json.loads(run.communicate()[0])["end_steps"] == [80, 80]
