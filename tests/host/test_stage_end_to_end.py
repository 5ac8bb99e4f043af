"""A board with paths meets the rest of the product: builds, the self-test, recordings, Modbus."""

import json
import time

import pytest

from intakt_design.build import installed_files
from intakt_design.build.package import controller_sources
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.points import program_through
from intakt_host.lab.feed import Feed
from intakt_host.lab.recording import read_recording
from intakt_host.lab.replay import replay
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_sim.board.server import serve
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Stand
from tests.support.paths import STAGE, polygon
from tests.support.unix_board import running
from tests.support.updates import run_here

PLAIN = """
chip = "{chip}"
[[stepper.axis]]
stage = "step_dir"
pins = [4, 5]
steps_per_mm = 20
[[stepper.axis]]
stage = "step_dir"
pins = [18, 19]
steps_per_mm = 20
"""
SHAPED_MOVE = """
from intakt.alone import Alone
with Alone() as board:
    axis = board.controllers["AXIS2"]
    axis.apply(shaper=2, shaper_mhz=5000)
    axis.inputs.move_to = 200
    board.run(0)
    while board.moving():
        board.run(10)
    print(axis.outputs.position, axis.inputs.lag_ms)
"""


def written(folder, text=STAGE):
    (folder / "stage.toml").write_text(text, "utf-8")
    return folder / "stage.toml"


@pytest.mark.parametrize("chip", ["rp2350", "esp32"])
def test_the_kernels_compile_for_other_chips(tmp_path, chip):
    profile = load_profile(written(tmp_path, PLAIN.format(chip=chip)))
    files = installed_files(profile, profile.architecture)
    assert any(b"PATH:DATA?" in data for data in files.values())


def test_a_board_with_no_units_holds_none_of_it(tmp_path):
    text = PLAIN.format(chip="rp2040").replace("steps_per_mm = 20\n", "")
    files = installed_files(load_profile(written(tmp_path, text)), "armv6m")
    assert not any(word in data for data in files.values() for word in (b"PATH:", b"SHAP"))


def test_the_library_build_shapes_a_move(tmp_path):
    profile = load_profile(written(tmp_path))
    files = controller_sources(["stepper"], profile, "simulated") | {"mine.py": SHAPED_MOVE}
    with SimulatedBoard({path: text.encode() for path, text in files.items()}) as board:
        stand = Stand(board, profile)
        board.start(lambda: board.load("mine"))
        board.run(2)
        assert board.errors == [] and board.receive().split() == [b"200", b"202"]
        assert stand.truth()["axis2_field_steps"] == 200


def test_the_self_test_tries_the_paths_kernels_under_micropython(tmp_path, capsys):
    (folder := tmp_path / "board").mkdir()
    with running(folder, written(tmp_path)) as board:
        done = run_here(capsys, "selftest", "--json", "--port", board.port, "--timeout", 20)
    checks = {check["name"]: check for check in json.loads(done.stdout)["checks"]}
    assert all(checks[name]["passed"] for name in ("Controller PATH", "Controller AXIS", "Kernels"))
    assert all(name in checks["Kernels"]["text"] for name in ("pacer", "lookahead", "shaper"))


def test_a_recording_made_during_a_path_replays_with_no_gap(tmp_path):
    with serve(written(tmp_path), speed=5) as served, Link(served.url, 20) as link:
        session = Session(link)
        session.ask("AXIS1:SHAP:TYPE ZV")
        feed = Feed(session, ["axis1", "axis2", "path"], 0.2, file := tmp_path / "run.csv")
        feed.start()
        while feed.time_s < 2:
            feed.poll()
        job = Job(session.ask, lambda machine: program_through(polygon(600, 9), 30, machine))
        job.wait(lambda job: (job.hold(), job.resume()) if 0.5 < job.progress < 0.55 else None)
        until_s, deadline = feed.time_s + 5, time.monotonic() + 60
        while feed.time_s < until_s and time.monotonic() < deadline:
            feed.poll()
        feed.stop()
    found = replay(read_recording(file), {})
    assert (found.differences, found.gaps) == ([], [])
    assert found.steps["PATH"] > 5 and found.steps["AXIS2"] > 100
