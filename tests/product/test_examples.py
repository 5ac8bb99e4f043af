import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from intakt_design.build import installed_files
from intakt_design.profiles.profile import load_profile
from intakt_host.lab.feed import Feed
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_sim.board.server import serve
from intakt_sim.board.stand import Stand
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from intakt_sim.testing import check, failures
from tests.support.commands import run_in
from tests.support.components import edit
from tests.support.standalone import plants
from tests.support.unix_board import UnixBoard
from tests.support.updates import run_here

EXAMPLES = Path(__file__).parents[2] / "examples"
# Two taps of 1.5 % bring 100 % within 1 % of 103 %. The virtual board's sensor is at 25 °C.
PRINTS = {
    "tap_changer.py": r"tap 10 -> 12\nvoltage at the end: 10[23]\.\d %\n",
    "thermometer.py": r"mean 25\.0 °C, deviation 0\.0\d\d °C, 5\d readings\n",
    "raster.py": "".join(
        rf"{x} mm, {y} mm: 2(4\.9|5\.0)\d °C\n"
        for y, xs in ((0, (0, 5, 10, 15)), (5, (15, 10, 5, 0)), (10, (0, 5, 10, 15)))
        for x in xs
    ),
    "stepper.py": r"mode 1-2: at 400 steps\nmode 2: at 0 steps\n",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_an_example_runs_on_the_virtual_board(path):
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    printed = subprocess.check_output([sys.executable, path], encoding="utf-8", env=environment)
    assert re.fullmatch(PRINTS[path.name], printed)


@pytest.mark.parametrize("name", ["valve", "vibration", "watercut"])
def test_a_component_keeps_the_rules_and_passes_its_scenario(name):
    assert check(EXAMPLES / name) == []
    assert failures(EXAMPLES / name / "scenario.toml") == []


@pytest.fixture(params=["vibration", "watercut"])
def copy(request, tmp_path):
    """Outside the checkout."""
    return shutil.copytree(EXAMPLES / request.param, tmp_path / request.param)


def test_a_component_survives_a_campaign(copy):
    line = f"sim campaign --set board={copy.name}/board.toml --set duration=15 --seeds 2 --jobs 1"
    status, out, err = run_in(copy.parent, line)
    assert status == 0, out + err


def test_a_component_is_recorded_and_replayed(copy):
    name, path = copy.name, copy.parent / "run.csv"
    with serve(copy / "board.toml", speed=10) as served, Link(served.url, 20) as link:
        session = Session(link)
        if name == "vibration":
            session.ask("AXIS1:ACC 8000;RUN 2400")
        feed = Feed(session, [], 0.5, path)
        feed.start()
        while feed.time_s < 4:
            feed.poll()
        feed.stop()
    found = json.loads(run_in(copy.parent, f"replay run.csv --board {name}/board.toml --json").out)
    assert (found["steps"][name.upper()] > 20, found["differences"]) == (True, [])


def test_a_component_is_flashed_and_runs_under_micropython(copy, capsys):
    """Nothing is wired to this board, and it has no interrupts to step an axis with."""
    line, reply = {
        "vibration": ("VIBRATION:STAT?;STEP?;TURN?", "UNLEARNED;0;800"),
        "watercut": ("WATERCUT:FAUL?;WAT?", "SENSOR;9.91E37"),
    }[copy.name]
    with UnixBoard(copy.parent) as board:
        port = ("--port", board.port, "--timeout", 30)
        assert run_here(capsys, "flash", "--board", copy / "board.toml", *port).returncode == 0
        with Link(board.port, 30) as link:
            assert Session(link).ask(line) == reply


PROBE = b"""
import gc, sys
sys.path.insert(0, "intakt-a")
from intakt.tasks import Task
Task.commands["HEAP?"] = lambda _: gc.mem_alloc()
"""


def test_the_valve_runs_as_linked_on_the_emulated_pico_with_no_allocation(pico, tmp_path):
    """With a tenth of its stroke, to be brief, and with a host timeout."""
    file = shutil.copytree(EXAMPLES / "valve", tmp_path / "valve") / "board.toml"
    edit(file, "travel = 1100", "travel = 110")
    edit(file, "shut = 30, open = 50, stroke = 1000", "shut = 15, open = 35, stroke = 100")
    edit(file, "period = 0.5", "period = 0.1")
    edit(file, "[settings]", "[host]\ntimeout = 1\n[settings]\naxis1.acceleration = 20000")
    profile = load_profile(file)
    board = pico(files=installed_files(profile, "armv6m") | {"boot.py": PROBE})
    stand = Stand(board, profile, plants(AxisPlant(low_stop=-30)))
    assert board.ask("AXIS1:POS?", within_s=20) == "9.91E37"
    board.run(0.75)
    assert board.ask("AXIS1:STAT?;HOMED?") == "IDLE;1"
    shaft = stand.truth()["axis1_rotor_deg"] * 4096 / 360
    assert (shaft + 30, board.level(7)) == (pytest.approx(50, abs=5), 0)
    # Or the timeout's count would be saved at once, and a save collects garbage.
    assert board.ask("AXIS1:SPE 501;*SAV 0;:SYST:SAV:LEFT?", within_s=5) == "99"
    before = board.ask("HEAP?")
    stand.rigs["rtd"].inject("open")
    board.run(1.4)
    assert board.ask("HEAP?") == before
    assert (board.ask("AXIS1:POS?;:HOST:FAUL?"), board.level(7)) == ("100;TIMEOUT", 1)
    board.send(b"\x03")
    board.read_until(b"maintenance")
    assert not (any(map(board.level, (7, 12, 13, 14, 15))) or stand.violations() or board.resets)


def test_the_vibration_monitor_reads_its_line_on_the_emulated_pico_with_no_allocation(
    pico, tmp_path
):
    """At 4 turns a second, so that a block takes one, and order 14 is too fast."""
    file = shutil.copytree(EXAMPLES / "vibration", tmp_path / "vibration") / "board.toml"
    edit(file, "acceleration = 800", "acceleration = 100000")
    profile = load_profile(file)
    board = pico(files=installed_files(profile, "armv6m") | {"boot.py": PROBE})
    stand = Stand(board, profile, plants(AxisPlant(microsteps=4)))
    stand.change("vibration", {"lobes": 8})
    assert board.ask("AXIS1:RUN 3200;:VIBRATION:LEAR ON;STAT?", within_s=20)
    board.run(0.1)
    before = board.ask("HEAP?")
    board.run(1.05)
    assert board.ask("HEAP?") == before
    asked = "VIBRATION:LINE1:FORW?;:VIBRATION:LINE2:FORW?;BACK?"
    lines = [*map(float, board.ask(asked).split(";"))]
    assert lines == pytest.approx([0.146, 0, 0.096], abs=0.012)
    assert board.ask("VIBRATION:FAUL?;LINE3:FORW?;:AXIS1:STAT?") == "TOO_FAST;9.91E37;RUNNING"
    assert not (stand.violations() or board.resets)


def test_the_water_cut_meter_times_its_gate_on_the_emulated_pico_with_no_allocation(pico):
    profile = load_profile(EXAMPLES / "watercut" / "board.toml")
    board = pico(files=installed_files(profile, "armv6m") | {"boot.py": PROBE})
    stand = Stand(board, profile)
    stand.change("watercut", {"water": 20, "inflow": 20, "jitter_us": 0})
    assert board.ask("WATERCUT:FAUL?", within_s=20)
    board.run(0.15)
    before = board.ask("HEAP?")
    board.run(0.25)
    assert board.ask("HEAP?") == before
    assert float(board.ask("WATERCUT:WAT?")) == pytest.approx(20, abs=0.05)
