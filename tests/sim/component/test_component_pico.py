"""A user's component beside the shrunk bundled ones, with real drivers, on the emulated Pico."""

import pytest

from intakt_design.build import installed_files
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.stand import Stand
from tests.support.components import edit

PROBE = b"""
import gc, sys
sys.path.insert(0, "intakt-a")
from intakt.tasks import Task
Task.commands["HEAP?"] = lambda _: gc.mem_alloc()
"""
OLTC = "oltc = { raise_pin = 9, lower_pin = 3, position_pins = [4, 5, 6, 7, 8], voltage_pin = 26 }"


def started(pico, folder):
    profile = load_profile(folder / "board.toml")
    board = pico(files=installed_files(profile, profile.architecture) | {"boot.py": PROBE})
    stand = Stand(board, profile)
    assert board.ask("*OPC?", within_s=20) == "1"
    return board, stand


def test_it_reads_and_commands_with_no_allocation(pico, valve):
    board, stand = started(pico, valve)
    board.ask("RTD1:PER 0.1;*OPC?")
    board.run(0.5)
    before = board.ask("HEAP?")
    stand.change("valve", {"door": 1, "heat": 40})
    board.run(0.7)
    assert board.ask("HEAP?") == before
    assert board.ask("AXIS1:POS?;:VALVE:REF?") == "80;0"
    assert (board.level(6), board.duty(4)) == (1, pytest.approx(0.25, abs=0.01))
    board.send(b"\x03")
    board.read_until(b"maintenance")
    assert not (board.level(6) or board.duty(4) or stand.violations())


def test_an_analog_port_and_the_regulators_sampler_share_the_adc(pico, pump):
    edit(pump / "board.toml", "\n[pump]", f"{OLTC}\n[pump]\nperiod = 0.005")
    board, _ = started(pico, pump)
    board.ask("MET:INT 0.1;*OPC?")
    board.run(0.2)
    for _ in range(20):
        board.run(0.007)
        level, voltage = map(float, board.ask("PUMP:LEV?;:OLTC:VOLT?").split(";"))
        assert (level, voltage) == (pytest.approx(38, abs=2), pytest.approx(100, abs=1))
