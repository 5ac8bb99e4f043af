"""The flashed heater on the emulated Pico, reading a MAX31865."""

import pytest

from intakt_design.build import installed_files
from intakt_design.build.footprint import footprint
from intakt_sim.board.stand import Plants, Stand
from intakt_sim.heater.rig import OvensPlant
from tests.support.ovens import HEAT, TRIP, profile_of

PROBE = b"""
import gc, sys
sys.path.insert(0, "intakt-a")
from intakt.tasks import Task
Task.commands["HEAP?"] = lambda _: gc.mem_alloc()
"""


def test_it_tunes_and_switches_its_pin_with_no_allocation_and_keeps_a_fault(pico):
    profile = profile_of()
    board = pico(files=installed_files(profile, profile.architecture) | {"boot.py": PROBE})
    stand = Stand(board, profile, Plants(heater=OvensPlant(tau=4, dead_time=0.2)))
    assert board.ask("*OPC?", within_s=20) == "1" and not board.level(HEAT)
    used = int(board.ask("SYST:HEAP?", within_s=5).split(",")[0])
    assert footprint(profile).heap == pytest.approx(used, rel=0.1)
    edges = []
    board.watch(HEAT, edges.append)
    board.ask("RTD1:PER 0.1;:HEATER1:CYCL 0.1;PULS 0;TARG 150;*SAV 0;*CLS;*OPC?", within_s=5)
    before = board.ask("HEAP?")
    board.run_until(lambda: board.ask("HEATER1:TUNE:STAT?") == "COASTING", 15, 0.25)
    assert board.ask("HEAP?") == before
    board.run_until(lambda: board.ask("HEATER1:STAT?;:SYST:UNS?") == "REGULATING;0", 20, 0.5)
    # Each pulse is a few milliseconds short. In so short a cycle, that biases gain and tau alike.
    gain, tau_s = map(float, board.ask("HEATER1:MOD:GAIN?;TAU?").split(";"))
    assert gain / tau_s == pytest.approx(300 / 4, rel=0.05)

    before, switched = board.ask("HEAP?"), len(edges)
    board.run(4)
    assert board.ask("HEAP?") == before and len(edges) > switched + 30
    assert float(board.ask("HEATER1:TEMP?")) == pytest.approx(150, abs=1)

    stand.rigs["heater"].inject("welded")
    board.run(2)
    assert not (board.level(HEAT) or board.level(TRIP) or stand.violations())
    board.reset()
    assert board.ask("HEATER1:FAUL?", within_s=20) == "WELDED" and not board.level(TRIP)
