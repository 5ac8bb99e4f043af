"""`intakt sim --port`: the controllers on real MicroPython, and the plants on the PC."""

import json

import pytest

from intakt_design.build import installed_files
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.server import serve
from tests.support.altered import WARMER, altered
from tests.support.components import edit, new
from tests.support.unix_board import running
from tests.support.updates import (
    application_on,
    ask,
    assert_one_line,
    reference_without,
    run_here,
    store_setting,
)

SHORT_RTD = """
kind = "rtd"
duration = 4
plant.celsius = 100
"""
TAP = """
kind = "oltc"
duration = 90
plant.network.supply = { mean = 0.98, daily = 0, noise = 0 }
expect.operations.min = 1
"""
MOVE = """
kind = "stepper"
duration = 0.2
event = [{ at = 0, command.move.to = 20 }]
settings.acceleration = 20000
expect.final_position = { min = 20, max = 20 }
"""


@pytest.fixture
def sim(tmp_path, capsys):
    def run(*arguments, port=None, timeout_s=20):
        options = ["--port", port, "--timeout", timeout_s] if port else []
        done = run_here(capsys, "sim", *arguments, "--out", tmp_path / "out", *options)
        summary = tmp_path / "out/summary.json"
        done.scenarios = json.loads(summary.read_bytes())["scenarios"] if summary.exists() else []
        return done

    return run


@pytest.fixture
def short_rtd(tmp_path):
    (path := tmp_path / "short.toml").write_text(SHORT_RTD, "utf-8")
    return path


def stored(board):
    return {path: content for path, content in board.files().items() if "reset" not in path}


def test_the_board_gives_the_pcs_figures_and_keeps_what_it_has_stored(tmp_path, sim):
    names = ("oltc-faults", "stepper", "board")
    on_the_pc = sim(*names).scenarios
    with running(tmp_path) as board:
        store_setting(board, "OLTC:SETP 103")
        before = stored(board)
        done = sim(*names, port=board.port)
        assert stored(board) == before and ask(board, "OLTC:SETP?;OPER?") == "103.00;0"
    assert done.returncode == 0, done.stdout + done.stderr
    assert [each["figures"] for each in done.scenarios] == [each["figures"] for each in on_the_pc]
    boards = [each["board"] for each in done.scenarios]
    assert [each["differences"] for each in boards] == [[], [], []]
    assert boards[2]["controllers"].keys() == {"Regulator", "Meter", "Thermometer", "Axis"}
    assert boards[1]["controllers"]["Axis"]["steps"] > 1000
    assert "time for each step" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_changed_constant_shows_as_a_difference(tmp_path, sim, short_rtd):
    with altered(*WARMER), running(tmp_path, reference_without(tmp_path, "oltc|step")) as board:
        done = sim(short_rtd, port=board.port)
    assert_one_line(done, 1, "short failed")
    first = done.scenarios[0]["board"]["differences"][0]
    theirs, ours = (float(first[key].split()[0]) for key in ("on_the_board", "on_the_pc"))
    assert (first["row"], theirs - ours) == ("temperature", pytest.approx(0.0007))


def test_a_users_component_runs_there_and_a_stale_copy_shows(tmp_path, sim):
    pump = new(tmp_path)
    arguments = (pump / "scenario.toml", "--set", "duration=100")
    with running(tmp_path, pump / "board.toml") as board:
        (same,) = sim(*arguments, port=board.port).scenarios
        edit(pump / "controller.py", "outputs.running = 1", "outputs.running = 0")
        (stale,) = sim(*arguments, port=board.port).scenarios
    assert same["board"]["differences"] == [] and same["board"]["controllers"]["Pump"]["steps"] > 99
    assert stale["board"]["differences"][0]["row"] == "running" and not stale["passed"]


def test_a_lost_link_ends_it_and_the_board_goes_back_to_work(tmp_path, sim, short_rtd):
    with running(tmp_path, reference_without(tmp_path, "oltc|step")) as board:
        board.unplugs_after = 40_000
        done = sim(short_rtd, "rtd", port=board.port)
        assert_one_line(done, 1)
        assert "restarts its application by itself" in done.stderr
        assert [each["name"] for each in done.scenarios] == ["short"]
        assert application_on(board)


def test_a_controller_that_the_board_lacks_is_named(tmp_path, sim):
    with running(tmp_path, reference_without(tmp_path, "oltc|step")) as board:
        assert_one_line(sim("stepper", port=board.port), 1, "has no Axis", "flash")
        assert application_on(board)


def test_a_simulated_board_and_a_sweep_are_refused(sim):
    with serve("pico") as served:
        assert_one_line(sim("rtd", port=served.url), 1, "simulated board", "--image")
        assert_one_line(sim("rtd", "--seeds", 2, port=served.url), 2, "--seeds")


def test_on_the_emulated_pico_no_output_comes_on_and_a_change_shows(
    pico_image, tmp_path, sim, short_rtd
):
    with altered(*WARMER):
        files = installed_files(load_profile("pico"), "armv6m")
    tap, move = tmp_path / "tap.toml", tmp_path / "move.toml"
    tap.write_text(TAP, "utf-8")
    move.write_text(MOVE, "utf-8")
    with serve("pico", image=pico_image, files=files) as served:
        with served.paused() as stand:
            stand.board.ask("*OPC?", within_s=20)
            levels = []
            for pin in (4, 5, 12, 13, 14, 15):
                stand.board.watch(pin, levels.append)
        done = sim(tap, move, short_rtd, port=served.url, timeout_s=60)
    assert [each["passed"] for each in done.scenarios] == [True, True, False]
    assert done.scenarios[2]["board"]["differences"][0]["row"] == "temperature"
    assert not any(levels)
