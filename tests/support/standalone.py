"""Boards made from a profile's text, as modules, as linked, and as a library."""

from contextlib import contextmanager

import pytest

from intakt_design.build.package import controller_sources
from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.stepper.rig import StepperPlant
from tests.support.application import Host
from tests.support.components import VALVE, written

CHIP = 'chip = "rp2040"\n'
RTD = "rtd.channel = [{ rref = 430, spi = 0, sck = 18, mosi = 19, miso = 16, cs = 17 }]\n"
AXIS = 'stepper.axis = [{ stage = "unipolar", pins = [12, 13, 14, 15] }]\n'
MODBUS = "modbus = { uart = 0, tx = 0, rx = 1 }\n"
FOLLOWER = (
    'components = ["valve"]\nvalve = { door_pin = 2, fan_duty_pin = 4, lamp_pin = 6 }\n' + RTD
)
"""A user's component that sends axis 1 to twice the temperature: to 50 at first."""
NOTHING = "9.91E37"


def profile_of(folder, text):
    if "components" in text and not (folder / "valve").exists():
        written(folder / "valve", VALVE)
    (folder / "board.toml").write_text(CHIP + text, "utf-8")
    return load_profile(folder / "board.toml")


def refusal_of(folder, text):
    with pytest.raises(InputError) as refusal:
        profile_of(folder, text)
    return str(refusal.value)


def plants(*axes, physics=False):
    return Plants(stepper=StepperPlant(physics=physics, axis=list(axes)))


@contextmanager
def board_of(profile, plants=None, make=simulated_board):
    """It boots when it is first run, and must end with no exception and no broken rule."""
    with make(profile) as board:
        # The build leaves these out. MicroPython needs none, and the simulated board does.
        for package in profile.packages:
            board.flash.files.setdefault(f"{package.name}/__init__.py", bytearray())
        host = Host(board)
        host.stand = Stand(board, profile, plants)
        yield host
        assert (board.errors, host.stand.violations()) == ([], [])


@contextmanager
def library_of(profile, names, source, plants=None):
    files = controller_sources(names, profile, "simulated")
    files["mine.py"] = "from intakt.alone import Alone\n" + source
    with SimulatedBoard({path: text.encode() for path, text in files.items()}) as board:
        host = Host(board)
        host.stand = Stand(board, profile, plants)
        board.start(lambda: board.load("mine"))
        yield host
