import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from intakt_design.build import installed_files
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.stand import Stand
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from intakt_sim.testing import check, failures
from tests.support.components import edit
from tests.support.standalone import plants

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


def test_the_valve_keeps_the_rules_and_passes_its_scenario():
    assert check(EXAMPLES / "valve") == []
    assert failures(EXAMPLES / "valve" / "scenario.toml") == []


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
    before = board.ask("HEAP?")
    stand.rigs["rtd"].inject("open")
    board.run(1.1)
    assert board.ask("HEAP?") == before
    assert (board.ask("AXIS1:POS?;:HOST:FAUL?"), board.level(7)) == ("100;TIMEOUT", 1)
    board.send(b"\x03")
    board.read_until(b"maintenance")
    assert not (any(map(board.level, (7, 12, 13, 14, 15))) or stand.violations() or board.resets)
