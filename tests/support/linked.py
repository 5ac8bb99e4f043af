"""The firmware as it is flashed, linked and with its spent code freed, on the simulated board."""

from functools import cache

from intakt_design.build import firmware_sources
from intakt_design.chips import simulated_port
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.simulated import SimulatedBoard


@cache
def _files(path):
    profile = load_profile(path)
    sources = firmware_sources(profile, simulated_port(profile.chip))
    return {name: text.encode() for name, text in sources.items()}


def linked_board(profile, wrap_in_s=None, on_step=None):
    """Stands in for `simulated_board`, which runs the modules as they are written."""
    direction = profile.modbus.direction if profile.modbus else None
    board = SimulatedBoard(_files(profile.path), wrap_in_s, direction, simulated_port(profile.chip))
    board.start(lambda: board.load("intakt.app").main(board.load("board").PROFILE))
    return board
