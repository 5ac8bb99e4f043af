"""The framework knows its controllers only as components, and a moved name stays where it was."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from intakt_design import moved
from intakt_design.component.bundled import BUNDLED
from intakt_sim.board.simulated import SimulatedBoard

ROOT = Path(__file__).parents[2]
SOURCES = [
    path.relative_to(ROOT)
    for layer in ("firmware", "design", "sim", "host_tools")
    for path in (ROOT / layer).rglob("*.py")
]


@pytest.mark.parametrize("name", [name for name, each in BUNDLED.items() if each.stations])
def test_few_files_outside_a_controllers_folders_mention_it(name):
    outside = (path for path in SOURCES if name not in path.parts)
    # An everyday word counts only as the name of a folder or of a profile's section.
    word = re.compile(rf"(intakt\w*|profile)\.{name}\b" if name in ("host", "output") else name)
    assert sum(bool(word.search((ROOT / path).read_text("utf-8").lower())) for path in outside) <= 8


def test_no_driver_asks_which_chip_it_is_on():
    texts = {
        path.name: (ROOT / path).read_text("utf-8") for path in SOURCES if "firmware" in path.parts
    }
    asking = [
        name for name, text in texts.items() if "sys.platform" in text or "n._machine" in text
    ]
    assert "rs485.py" in texts and asking == []


def test_each_earlier_module_has_a_home():
    for old in moved._MODULES:
        for home in moved.homes_of(old):
            assert any(ROOT.glob(f"*/{home.replace('.', '/')}*")), old


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("intakt.oltc.table:MOVING", "intakt.oltc.rows:MOVING"),
        ("intakt.link.table:Table", "intakt.link.listing:Listings"),
        ("intakt_design.profiles.rtd:RtdWiring", "intakt_design.rtd.wiring:RtdWiring"),
        ("intakt_design.cams.curve:Curve", "intakt_design.stepper.cams.curve:Curve"),
        ("intakt_sim.rigs.oltc:OltcPlant", "intakt_sim.oltc.rig:OltcPlant"),
        ("intakt_sim.loops.board:BoardScenario", "intakt_sim.campaign.scenario:BoardScenario"),
        ("intakt_sim.loops.board.auditors:AxisAuditor", "intakt_sim.stepper.campaign:AxisAuditor"),
    ],
)
def test_an_earlier_name_gives_todays_thing(old, new):
    earlier, todays = (
        getattr(import_module(each.split(":")[0]), each.split(":")[1]) for each in (old, new)
    )
    assert earlier is todays


def test_an_earlier_name_works_as_a_programs_first_import():
    subprocess.run(
        [sys.executable, "-c", "from intakt.tasks.stepper import StepperTask"], check=True
    )


def test_the_simulated_board_knows_a_drivers_earlier_name():
    with SimulatedBoard() as board:
        assert board.load("intakt.drivers.max31865") is board.load("intakt.rtd.drivers.max31865")
