"""The cam on a simulated board, driven from its console and judged at its pins."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from intakt.divider import divide
from intakt.stepper.cam import READY, Cam
from intakt.stepper.cam_table import CamTable
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.cams.console import load_lines
from intakt_design.stepper.cams.curve import Curve, fit_cam
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.component.wasm import assert_replays, recorded, run_32_bit
from intakt_sim.stepper.rig import StepperPlant
from tests.support import step_player
from tests.support.cams import PERIOD, RISE, TWO_AXES, lobed_cam, slave_at

LOBES = lobed_cam()
DOUBLING = fit_cam(Curve("twice", 10 + 2.0 * np.arange(101)))[0]


class Console:
    def __init__(self, board, profile):
        self.board = board
        self.stand = Stand(board, profile, Plants(stepper=StepperPlant(physics=False)))
        self.rig = self.stand.rigs["stepper"]
        board.run(0.3)

    def error(self, line):
        return self.board.ask(f"{line};:SYST:ERR?")

    def do(self, *lines):
        for line in lines:
            assert self.error(line) == '0,"No error"', line

    def rest(self):
        self.board.run_until(lambda: self.board.ask("SYST:MOV?") == "0", 30, step_s=0.05)
        assert self.stand.violations() == []
        return [axis.position for axis in self.rig.axes]


@pytest.fixture
def console(tmp_path):
    (tmp_path / "two.toml").write_text(TWO_AXES, "utf-8")
    profile = load_profile(tmp_path / "two.toml")
    with simulated_board(profile) as board:
        console = Console(board, profile)
        console.do("AXIS1:SPE 900", "AXIS2:SPE 2000", "AXIS1:ACC 20000", "AXIS2:ACC 50000")
        yield console


def test_the_slave_follows_both_ways_and_stays_behind_once_released(console):
    assert console.board.ask("CAM:STAT?") == "EMPTY"
    console.do(*load_lines(LOBES), "CAM:ENG")
    for target in (1250, -330, 0, 777):
        console.do(f"AXIS1:MOVE:TO {target}")
        assert console.rest() == [target, slave_at(LOBES, target)]
    console.do("CAM:REL", "AXIS1:MOVE:TO 700")
    assert console.rest() == [700, slave_at(LOBES, 777)]
    assert console.board.ask("CAM:STAT?") == "READY"


def test_a_speed_that_would_overdrive_the_slave_is_refused_before_any_step(console):
    console.do(*load_lines(DOUBLING), "CAM:ENG HERE", "AXIS2:SPE 1000")
    assert console.board.ask("CAM:SPE:MAST?;:CAM:ACC:MAST?") == "500.000;25000"
    console.do("AXIS1:SPE 500.001")
    assert "than a slave can follow" in console.error("AXIS1:MOVE:TO 100")
    assert "than a slave can follow" in console.error("AXIS1:RUN 500.001")
    assert console.rest() == [0, 0]
    console.do("AXIS1:SPE 500", "AXIS1:MOVE:TO 100")
    assert console.rest() == [100, 200]


def test_the_limits_hold_for_a_move_on_the_line_that_engages(console):
    console.do(*load_lines(DOUBLING), "AXIS2:SPE 1000")
    assert "than a slave can follow" in console.error("CAM:ENG HERE;:AXIS1:MOVE:TO 100")
    assert console.rest() == [0, 0]


def test_an_open_table_ends_the_masters_travel(console):
    console.do(*load_lines(DOUBLING))
    assert "move axis 2 to 10 first" in console.error("CAM:ENG")
    console.do("AXIS2:POS:SET 10", "CAM:ENG")
    for past in (-1, 101):
        assert "end of a cam" in console.error(f"AXIS1:MOVE:TO {past}")
    console.do("AXIS1:RUN 900")
    assert console.rest() == [100, 200]
    assert console.board.ask("AXIS2:POS?") == "210"


def test_the_slaves_soft_limits_bound_the_master(console):
    console.do(*load_lines(LOBES), "AXIS2:LIM:HIGH 200")
    assert "past its limits" in console.error("CAM:ENG")
    console.do(f"AXIS2:LIM:HIGH {250 + 3 * RISE}", "CAM:ENG")
    assert console.board.ask("AXIS1:CAP:HIGH?") == str(3 * PERIOD)
    console.do(f"AXIS2:LIM:HIGH {250 + 2 * RISE}")
    assert console.board.ask("AXIS1:CAP:HIGH?") == str(2 * PERIOD)


def test_a_fault_halts_both_axes_and_releases_the_cam(console):
    console.do(*load_lines(LOBES), "CAM:ENG", "AXIS1:MOVE:TO 5000")
    console.board.run(0.15)
    assert "moving" in console.error("CAM:REL")
    assert "engaged" in console.error(load_lines(DOUBLING)[0])
    console.rig.inject("stop")
    master, slave = console.rest()
    assert 0 < master < 200
    assert console.board.ask("AXIS1:POS?;:AXIS2:POS?;:CAM:STAT?") == f"{master};{slave};READY"


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda lines: lines[:2] + lines[3:], "segments were given"),
        (lambda lines: [*lines[:2], *lines[1:]], "must rise"),
        (lambda lines: [lines[0], lines[1].replace(",", ",1", 1), *lines[2:]], "checksum"),
        (lambda lines: lines[1:], "start with CAM:LOAD:BEGin"),
        (lambda lines: ["CAM:LOAD:BEG 2001,9,0", *lines[1:]], "1 to 2000"),
        (lambda lines: ["CAM:LOAD:BEG 1,9", *lines[1:]], "give the segments"),
        (lambda lines: [lines[0], "CAM:LOAD:DATA 0,0,1,0,0", *lines[1:]], "phase < q"),
        (lambda lines: [lines[0], "CAM:LOAD:DATA 0,0,1.5,1,0", *lines[1:]], "whole numbers"),
        (lambda lines: [lines[0], "CAM:LOAD:DATA 0,0,1,1", *lines[1:]], "five numbers"),
        (lambda lines: [lines[0], "CAM:LOAD:DATA 0,0,1001,1,0", *lines[1:]], "over 1000"),
        (lambda lines: [lines[0], f"CAM:LOAD:DATA 0,{2**40},1,1,0", *lines[1:]], "31 bits"),
    ],
)
def test_a_spoilt_load_says_why_and_leaves_the_old_table(console, spoil, reason):
    console.do(*load_lines(DOUBLING))
    replies = [console.error(line) for line in spoil(load_lines(LOBES))]
    assert reason in next(reply for reply in replies if not reply.startswith("0,"))
    assert console.board.ask("CAM:SEGM?;:CAM:RAT?") == "1;2.000"


def test_engaging_needs_a_table_and_two_axes(console):
    assert "no table" in console.error("CAM:ENG")
    console.do(*load_lines(DOUBLING))
    assert "HERE" in console.error("CAM:ENG NOW")
    for slave in (1, 3):
        console.do(f"CAM:SLAV {slave}")
        assert "two of the 2 axes" in console.error("CAM:ENG HERE")
    console.do("CAM:MAST 2;:CAM:SLAV 1", "AXIS2:SPE 400", "CAM:ENG HERE", "AXIS2:MOVE:BY 7")
    assert console.rest() == [14, 7]


def table_of(rows, last, periodic=False):
    table = CamTable(len(rows), last, periodic)
    for row in rows:
        table.add(row)
    table.finish()
    return table


def test_a_jump_at_a_node_counts_as_the_steepest_ratio():
    assert table_of([(0, 0, 1, 3, 0), (30, 10, -1, 3, 0)], 60).steepest_milli == 334
    assert table_of([(0, 0, 1, 3, 0), (30, 50, -1, 3, 0)], 60).steepest_milli == 41_000


def test_a_lone_step_in_a_short_segment_is_no_steep_ratio_but_a_row_of_them_is():
    assert table_of([(0, 0, 1, 10, 0), (101, 11, 1, 1, 0)], 101).steepest_milli == 109
    assert table_of([(step, step, 1, 99, 0) for step in range(9)], 8).steepest_milli == 1000


@pytest.mark.parametrize("slope", [-3, -1, 0, 2])
def test_the_travel_is_every_whole_period_that_keeps_the_slave_in_its_limits(slope):
    table = table_of([(5, 0, 1, 1, 0), (9, 3, 0, 1, 0), (10, slope, 0, 1, 0)], 11, periodic=True)
    for low, high in product(range(-12, 3), range(-2, 12)):
        inside = [
            start
            for start in range(5 - 120, 5 + 120, 6)
            if all(low <= divide(table.words, start + step) <= high for step in range(7))
        ]
        first, last = table.travel(low, high)
        if not inside:
            assert first > last
        elif slope:
            assert (first, last) == (inside[0], inside[-1] + 6)
        else:
            assert first < -(10**9) < 10**9 < last


def test_the_masters_limits_are_exact_in_31_bits_at_the_extremes():
    with recorded(Cam) as recordings:
        cam = Cam()
        cam.inputs.state = READY
        for speed, milli in product((1, 999, 10**6, 10**9 - 1, 10**9), (0, 1, 999, 1001, 10**6)):
            cam.inputs.slave_speed_msps, cam.inputs.steepest_milli = speed, milli
            cam.step(0)
            exact = speed * 1000 // milli if milli else 10**9
            assert cam.outputs.master_speed_msps == max(1, min(10**9, exact))
    assert_replays("from intakt.stepper.cam import Cam; controller = Cam()", *recordings)


MILLION_STEPS = """
import gc
from intakt.stepper.task import StepperTask

def drive(target, for_ms):
    master.inputs.move_to = target
    task.stations[0].written = True
    before = gc.mem_alloc()
    engine.run(task, for_ms)
    assert gc.mem_alloc() == before, "allocated"
    assert not master.outputs.refusal and not master.outputs.fault

engine = Engine(CONFIG)
task = StepperTask(CONFIG, engine)
master, slave = task.axes
master.apply(speed_msps=100_000_000, acceleration_sps2=5_000_000)
slave.apply(speed_msps=250_000_000, acceleration_sps2=20_000_000)
handlers = {"".join(c for c in name if not c.islower()): f for name, f in task.commands.items()}
for line in LINES:
    header, text = (line + " ").split(" ", 1)
    handlers[header](text)
task.poll(0)
for target, for_ms in MOVES:
    drive(target, for_ms)
    if not task.moving():
        ports = engine.ports
        print(ports[0].made, ports[0].position, ports[1].position, slave.outputs.position)
"""


def test_a_million_steps_with_reversals_end_on_the_table_in_32_bits(tmp_path):
    (tmp_path / "two.toml").write_text(TWO_AXES, "utf-8")
    config = load_profile(tmp_path / "two.toml").stepper.for_backend("pio")
    rng = np.random.default_rng(8)
    # Two moves in three are cut short by the next target.
    patience = [int(rng.integers(5, 80)) if number % 3 else 10_000 for number in range(1, 301)]
    moves = list(zip(rng.integers(-9000, 9000, 300).tolist(), patience, strict=True))
    given = f"CONFIG = {config}\nLINES = {[*load_lines(LOBES), 'CAM:ENG']}\nMOVES = {moves}\n"
    printed = run_32_bit(Path(step_player.__file__).read_text("utf-8") + given + MILLION_STEPS)
    rests = [list(map(int, line.split())) for line in printed.splitlines()]
    assert len(rests) >= 100
    assert rests[-1][0] > 1_000_000
    assert rests[-1][1] == moves[-1][0]
    for _, master, slave, reported in rests:
        assert slave == reported == slave_at(LOBES, master)
