"""What `intakt new` writes, through the commands that a user would give next."""

import json
import subprocess
import sys

import pytest

from intakt_host.lab.feed import Feed
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_sim.board.server import serve
from tests.support.commands import run_in
from tests.support.components import edit, new
from tests.support.unix_board import UnixBoard
from tests.support.updates import run_here


def test_it_is_short_and_passes_its_own_test(tmp_path):
    pump = new(tmp_path)
    assert sum(len(file.read_text("utf-8").splitlines()) for file in pump.iterdir()) <= 90
    subprocess.run([sys.executable, "-m", "pytest", "-q", "pump"], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    "name", ["Heat-Pump", "controller", "signal", "p1", "plant", "level", "none"]
)
def test_other_names_work_too(tmp_path, name):
    new(tmp_path, name)
    assert run_in(tmp_path, f"sim {name}/scenario.toml --set duration=60").status == 0


@pytest.mark.parametrize(
    "name", ["rtd", "axis2", "met", "board", "chip", "9lives", "süß", "x" * 17]
)
def test_a_name_that_cannot_work_is_refused(tmp_path, name):
    assert run_in(tmp_path, f"new {name}").status == 2
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_overwritten(tmp_path):
    (new(tmp_path) / "controller.py").write_text("mine", "utf-8")
    assert run_in(tmp_path, "new pump").status == 2
    assert (tmp_path / "pump/controller.py").read_text("utf-8") == "mine"


def record(pump, path):
    """From before the pump first starts until it has."""
    with serve(pump / "board.toml", speed=10) as served, Link(served.url, 20) as link:
        session = Session(link)
        session.ask("PUMP:LOW 0")
        feed = Feed(session, [], 0.5, path)
        feed.start()
        while not any("pump.running" in entry.name for entry in feed._last):
            feed.poll()
        feed.typed.put("pump.low 60")
        until_s = feed.time_s + 5
        while feed.time_s < until_s:
            feed.poll()
        feed.stop()


def test_the_monitor_shows_it_unasked(tmp_path, capsys):
    with serve(new(tmp_path) / "board.toml") as served:
        shown = run_here(capsys, "monitor", "--port", served.url, "--seconds", 1, "--timeout", 20)
    assert "PUMP  level " in shown.stdout and "running off" in shown.stdout


def test_its_recording_replays_through_later_versions_of_it(tmp_path):
    source = new(tmp_path) / "controller.py"
    record(source.parent, tmp_path / "run.csv")

    def replayed():
        return run_in(tmp_path, "replay run.csv --board pump/board.toml --json")

    status, _, err = run_in(tmp_path, "replay run.csv")
    assert status == 2 and "--board" in err
    source.write_text(source.read_text("utf-8").replace("_stopped_ms", "_idle_ms"), "utf-8")
    edit(source, '"RUNNing", SWITCH)', '"RUNNing", SWITCH)\n    was = reading(21, "WAS", SWITCH)')
    edit(source, "        left_ms =", "        outputs.was = outputs.running\n        left_ms =")
    found = json.loads(replayed().out)
    assert (found["steps"]["PUMP"] > 50, found["differences"], found["gaps"]) == (True, [], [])

    line = edit(source, "outputs.running = 1", "outputs.running = 0")
    assert json.loads(replayed().out)["differences"][0]["name"] == "pump.running"
    edit(source, "<= 0:\n            outputs.running = 0", "<= 0:\n            int('x')")
    status, _, err = replayed()
    assert status == 1 and "the controller PUMP raised ValueError" in err
    assert f"controller.py:{line}" in err and "damaged" not in err


def test_it_is_flashed_and_runs_under_micropython(tmp_path, capsys):
    profile = new(tmp_path) / "board.toml"
    with UnixBoard(tmp_path) as board:
        port = ("--port", board.port, "--timeout", 30)
        assert run_here(capsys, "flash", "--board", profile, *port).returncode == 0
        run_here(capsys, "set", "pump.rest=0", "pump.low=60", *port)
        assert "on" in run_here(capsys, "get", "pump.running", *port).stdout.split()


def test_it_is_flashed_and_fills_its_tank_on_the_emulated_pico(pico_image, tmp_path, capsys):
    profile = new(tmp_path) / "board.toml"
    with serve(profile, image=pico_image) as served:

        def run(*arguments):
            done = run_here(capsys, *arguments, "--port", served.url, "--timeout", 60)
            assert done.returncode == 0, done.stdout + done.stderr
            return done.stdout

        run("flash", "--board", profile)
        for level, running in ((20, 1), (90, 0)):
            with served.paused() as stand:
                stand.change("pump", {"level": level, "outflow": 3 * running})
            run("set", "pump.rest=0")
            with served.paused() as stand:
                stand.board.run(0.1)
                assert stand.board.level(15) == running
            assert json.loads(run("get", "pump.level", "--json"))["pump.level"] == pytest.approx(
                level, abs=5
            )
        run("monitor", "--seconds", 20, "--csv", tmp_path / "run.csv")
    assert run_in(tmp_path, "replay run.csv --board pump/board.toml").status == 0
