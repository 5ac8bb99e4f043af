"""The whole application on the emulated Pico: a path from the console to the edges of PIO."""

from functools import partial

import numpy as np

from intakt_design.build import installed_files
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.points import program_through
from intakt_sim.board.stand import Plants, Stand
from intakt_sim.stepper.rig import StepperPlant
from tests.support.application import NO_ERROR
from tests.support.paths import STAGE, polygon, share_followed

PROBE = b"""
import gc, sys
sys.path.insert(0, "intakt-a")
from intakt.tasks import Task
Task.commands["HEAP?"] = lambda _: gc.mem_alloc()
"""
PHASES = 'stage = "unipolar"\npins = [12, 13, 14, 15]'


def test_a_path_rides_out_a_silent_pc_and_a_hold_and_allocates_nothing(pico, tmp_path):
    text = STAGE.replace('stage = "step_dir"\npins = [5, 6]\nenable_pin = 4', PHASES)
    text = text.replace("axis1 = {", 'axis1 = { shaper = { type = "zv", frequency = 200 },')
    (tmp_path / "stage.toml").write_text(text, "utf-8")
    profile = load_profile(tmp_path / "stage.toml")
    board = pico(files=installed_files(profile, profile.architecture) | {"boot.py": PROBE})
    stand = Stand(board, profile, Plants(stepper=StepperPlant(physics=False)))
    x, y = stand.rigs["stepper"].axes
    trace = []
    x.on_step = y.on_step = lambda at_s, moved: trace.append((x.position, y.position))

    def ask(line):
        reply = board.ask(f"{line};:SYST:ERR?", within_s=20)
        assert reply.endswith(NO_ERROR), reply
        return reply.removesuffix(NO_ERROR).removesuffix(";")

    points = [*polygon(420, 4), (0.5, 0.25)]
    job = Job(ask, partial(program_through, points, 40), board.run)
    before = ask("HEAP?")
    job.poll()
    board.run(0.4)
    assert ask("PATH:STAT?") == "WAITING" and trace
    job.poll()
    job.hold()
    assert job.wait().state == "held"
    job.resume()
    assert job.wait().state == "done" and ask("HEAP?") == before
    assert ask("AXIS1:POS?;:AXIS2:POS?") == "40;20" and (x.position, y.position) == (40, 20)
    assert share_followed(np.array(trace), 80 * np.array([(0, 0), *points]), 2) == 1
    assert stand.violations() == []
