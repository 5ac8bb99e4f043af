"""The whole application on the emulated Pico: a cam from the console to both axes' edges."""

import math
from itertools import pairwise

from intakt_design.build import installed_files
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.cams.console import load_lines
from intakt_sim.board.stand import Plants, Stand
from intakt_sim.stepper.rig import StepperPlant
from tests.support.cams import PERIOD, TWO_AXES, lobed_cam, slave_at

STEPS_A_MS = 10


def steps_off(table, master, slave):
    """Between two of its steps the master stands anywhere within one step of its count."""
    near = [slave_at(table, master + step) for step in (-1, 0, 1)]
    return max(0, min(near) - slave, slave - max(near))


def corner_cut(table, master):
    """How far a chord of one millisecond can lie from a corner of the table that it spans."""
    for before, after in pairwise([table.segments[-1], *table.segments]):
        if abs(math.remainder(master - after.start, PERIOD)) <= STEPS_A_MS:
            return STEPS_A_MS * abs(after.p / after.q - before.p / before.q) / 4
    return 0


def test_both_axes_edges_follow_the_table(pico, tmp_path):
    (tmp_path / "two.toml").write_text(TWO_AXES, "utf-8")
    profile, table = load_profile(tmp_path / "two.toml"), lobed_cam(tolerance=5)
    board = pico(files=installed_files(profile, profile.architecture))
    stand = Stand(board, profile, Plants(stepper=StepperPlant(physics=False)))
    master, slave = stand.rigs["stepper"].axes
    seen = []
    for step_pin in (2, 4):
        board.watch(step_pin, lambda _: seen.append((master.position, slave.position)))
    board.run(1.5)

    def do(*lines):
        for line in lines:
            assert board.ask(f"{line};:SYST:ERR?") == '0,"No error"', line

    do(f"AXIS1:SPE {1000 * STEPS_A_MS};ACC 500000", "AXIS2:SPE 25000;ACC 2000000")
    do(*load_lines(table), "CAM:ENG")
    for target in (1300, -150):
        do(f"AXIS1:MOVE:TO {target}")
        board.run_until(lambda: board.ask("SYST:MOV?") == "0", 2, step_s=0.1)
        assert (master.position, slave.position) == (target, slave_at(table, target))
    assert board.ask("AXIS2:POS?;:AXIS2:FAUL?") == f"{slave.position};NONE"
    assert stand.violations() == []
    assert len(seen) > 2 * (1300 + 1450)
    for at, followed in seen:
        assert steps_off(table, at, followed) <= 1 + corner_cut(table, at), at
