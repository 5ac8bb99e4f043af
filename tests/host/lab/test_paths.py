"""Paths and G-code through the Python API, on the whole simulated board and its console."""

import math
from contextlib import contextmanager

import pytest

from intakt_design.errors import InputError, IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.gcode import parse_gcode
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.planning import plan
from intakt_design.stepper.paths.points import program_through
from intakt_design.stepper.paths.texts import Texts
from intakt_host import Board
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from intakt_sim.stepper.rig import StepperPlant
from tests.support.application import NO_ERROR
from tests.support.linked import linked_board
from tests.support.paths import STAGE, polygon

TOOL_PIN = 10
MICROSTEPS = """
chip = "rp2040"
[[stepper.axis]]
stage = "microstep"
pins = [0, 1, 2, 3]
steps_per_mm = 40
[[stepper.axis]]
stage = "unipolar"
pins = [4, 5, 6, 7]
steps_per_degree = "400/360"
"""


class Bench:
    """A job in step with its board, which runs only while the job waits."""

    def __init__(self, board, stand):
        self.board, self.stand = board, stand

    def ask(self, line):
        reply = self.board.ask(f"{line};:SYST:ERR?")
        if not reply.endswith(NO_ERROR):
            raise InputError(reply)
        return reply.removesuffix(NO_ERROR).removesuffix(";")

    def job(self, work, feed=50):
        if isinstance(work, str):
            return Job(self.ask, lambda machine: parse_gcode(work, machine), self.board.run)
        return Job(self.ask, lambda machine: program_through(work, feed, machine), self.board.run)

    def under_way(self, work):
        job = self.job(work)
        while job.progress < 0.2:
            job.poll()
        return job

    def pins(self):
        truth = self.stand.truth()
        return [truth["axis1_field_steps"], truth["axis2_field_steps"]]


@pytest.fixture
def bench(tmp_path):
    @contextmanager
    def make(text=STAGE, build=simulated_board):
        (tmp_path / "stage.toml").write_text(text, "utf-8")
        profile = load_profile(tmp_path / "stage.toml")
        plant = StepperPlant(physics=False, axis=[AxisPlant(low_switch=-4000)])
        with build(profile) as board:
            stand = Stand(board, profile, Plants(stepper=plant))
            yield Bench(board, stand)
            assert stand.violations() == [] and board.errors == []

    return make


@pytest.mark.filterwarnings("ignore:'NoneType' object is not callable")
@pytest.mark.parametrize("build", [simulated_board, linked_board], ids=["as written", "as flashed"])
def test_a_job_is_held_resumed_and_followed_to_its_end(bench, build):
    with bench(build=build) as stage:
        stage.ask("AXIS2:SHAP:TYPE ZV")
        job, seen = stage.under_way([*polygon(900, 10), (3, -2)]), []
        job.hold()
        assert job.wait().state == "held"
        held = stage.pins()
        stage.board.run(3)
        assert stage.pins() == held and stage.ask("SYST:MOV?") == "0"
        job.resume()
        job.wait(lambda job: seen.append((job.progress, job.line)))
        assert job.state == "done" and stage.pins() == [240, -160]
        assert seen == sorted(seen) and seen[-1] == (1, 901) and len(set(seen)) > 10


def test_microsteps_and_a_rotary_axis_keep_the_feed_of_the_linear_one(bench):
    with bench(MICROSTEPS) as stage:
        stage.ask("AXIS1:ACC 40000;:AXIS2:ACC 9000;:PATH:ACC 9000")
        job = stage.job("G21 G90 G1 X10 Y90 F600").wait()
        assert stage.ask("AXIS1:POS?;:AXIS2:POS?") == "400;100" and stage.pins() == [400, 100]
        assert job.seconds == pytest.approx(1, abs=0.05)


def test_many_short_jobs_by_a_distance_do_not_drift(bench):
    with bench() as stage:
        for _ in range(25):
            stage.job("G21 G91 G0 X0.004 Y-0.03").wait()
        assert stage.pins() == [8, -60]


def test_g28_homes_between_two_paths_and_the_tool_comes_back_on(bench):
    with bench() as stage:
        stage.ask("AXIS1:HOME:SPE 4000;POS -400")
        switched = []
        stage.board.watch(TOOL_PIN, lambda level: switched.append((level, *stage.pins())))
        stage.job("G21 G90 M3\nG1 X5 Y5 F3000\nG28\nG1 X1 Y2\nM5").wait()
        stage.board.run(0.1)
        assert stage.ask("AXIS1:HOMED?;POS?;:AXIS2:POS?") == "1;80;160"
        assert stage.pins() == [-4000 + 480, 160]
        assert [level for level, _, _ in switched] == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("before", "work", "complaint"),
    [
        ("AXIS2:LIM:HIGH 800", "G1 X1 F600\n\nY10.01", "line 3: Y would go to 10.01 mm, past its"),
        ("AXIS2:LIM:HIGH 700", "G0 X1\nG2 X19 I9 F99", r"line 2: Y would go to 8\.\d+ mm"),
        ("*WAI", "G28\nG0 X1\nX0", "line 3: X would go to 0 mm, and trip the home switch at 0"),
        ("AXIS2:ABOR", [(1, 1)], "axis 2 has the fault estop"),
        ("AXIS2:RUN 10", [(1, 1)], "axis 2 is running"),
        ("AXIS1:BACK 3", [(1, 1)], "axis 1 has backlash"),
        ("PATH:BEG 2", [(1,)], "a path under way"),
        ("*WAI", [(1, 1), (1, 2, 3)], r"point 2: give numbers as \(x, y\)"),
        ("*WAI", [(1, math.nan)], "point 1: Y is nan"),
        ("*WAI", [(1, 1), (1e6, 0)], "point 2: X would range over more than"),
    ],
)
def test_a_job_that_cannot_be_done_is_refused_before_it_moves(bench, before, work, complaint):
    with bench() as stage:
        stage.ask(before)
        with pytest.raises(InputError, match=complaint):
            stage.job(work)
        stage.board.run(0.3)
        assert stage.pins()[0] == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("AXIS2:STOP", "the board was told to stop"),
        ("AXIS2:ABOR", "axis 2 has the fault estop"),
        ("AXIS2:LIM:LOW -100", "a limit that was changed"),
        ("SYST:REB", "the board has started anew"),
    ],
)
def test_a_job_that_something_else_ends_says_why_and_where(bench, line, cause):
    with bench() as stage:
        job = stage.under_way(polygon(900, 20))
        stage.board.send(f"{line}\n".encode())
        stage.board.run(0.5)
        with pytest.raises(IntaktError, match=rf"the path, point \d+: {cause}"):
            job.wait()
        rested = stage.pins()
        stage.board.run(1)
        assert job.state == "failed" and stage.pins() == rested != [0, 0]


def test_a_job_whose_axis_was_moved_since_its_check_does_not_start(bench):
    with bench() as stage:
        job = stage.job([(5, 5)])
        stage.ask("AXIS1:POS:SET 7")
        with pytest.raises(IntaktError, match="axis 1 was changed meanwhile"):
            job.wait()
        assert stage.pins() == [0, 0] and stage.ask("PATH:STAT?") == "IDLE"


def test_a_hold_from_elsewhere_is_no_pause_and_a_resume_from_elsewhere_counts(bench):
    with bench() as stage:
        job = stage.job("G1 X1 F1200\nM0\nY40\nM0\nX2")
        assert (job.wait().state, job.line) == ("paused", 2)
        job.resume()
        stage.board.run(0.2)
        stage.ask("PATH:HOLD")
        stage.board.run(0.5)
        job.poll()
        assert (job.state, job.line) == ("held", 3)
        job.hold()
        stage.ask("PATH:RES")
        assert (job.wait().state, job.line) == ("paused", 4)


def test_a_host_timeout_ends_a_path_whose_pc_has_died_and_its_tool(bench):
    with bench(STAGE + "[host]\ntimeout = 3\n") as stage:
        stage.under_way(
            "M3\n" + "".join(f"G1 X{x:.4f} Y{y:.4f} F3000\n" for x, y in polygon(900, 20))
        )
        stage.board.run(2)
        assert stage.board.level(TOOL_PIN)
        stage.board.run(2)
        assert not stage.board.level(TOOL_PIN)
        assert stage.ask("PATH:STAT?;OUTC?;:AXIS1:STAT?") == "IDLE;STOPPED;IDLE"


def test_a_reset_of_the_settings_drops_a_held_path(bench):
    with bench() as stage:
        job = stage.under_way(polygon(90, 20))
        job.hold()
        job.wait()
        stage.ask("*RST")
        with pytest.raises(InputError, match="no path to resume"):
            stage.ask("PATH:RES")


def test_a_text_after_an_error_on_its_line_is_left_out(bench):
    with bench() as stage:
        job = stage.job([(1, 1)])
        text = Texts(plan(job.program, job.machine)[0].entries).take(9)
        stage.ask("PATH:BEG 3")
        assert stage.board.ask(f"AXIS1:SPE -1;:PATH:DATA? {text}") == "255"
        stage.board.run(0.5)
        assert stage.pins() == [0, 0] and stage.board.ask(f"PATH:DATA? {text}") == "253"


@pytest.mark.parametrize("stop", ["PATH:STOP", "AXIS2:STOP"])
def test_a_stop_overtakes_a_path_that_waits_in_the_backlog(bench, stop):
    with bench() as stage:
        stage.ask("*WAI")
        stage.board.send(f"{'*WAI;' * 40}\nPATH:BEG 3\n{'*WAI;' * 40}\n{stop}\n".encode())
        assert "a later stop overtook BEGin" in stage.board.ask("SYST:ERR?")


def test_the_api_runs_a_file_a_path_and_a_cancel(tmp_path):
    (tmp_path / "stage.toml").write_text(STAGE, "utf-8")
    (file := tmp_path / "part.nc").write_text("G21 G90\nG0 X2\nM0\nG1 Y3 F3000 S9\nM2\n", "utf-8")
    with Board.virtual(tmp_path / "stage.toml", speed=10) as board:

        def position():
            return board.get("axis1.position.mm"), board.get("axis2.position.mm")

        def answer(job):
            if job.state == "paused":
                paused.append((job.line, *position()))
                job.resume()

        with pytest.raises(InputError, match="line 3: it pauses here"):
            board.run_gcode(file)
        paused = []
        job = board.run_gcode(file, progress=answer)
        assert (paused, position(), job.state) == ([(3, 2, 0)], (2, 3), "done") and job.notes
        board.run_path([(1,), (None, -1)], feed=40)
        assert position() == (1, -1)
        job = board.run_path(
            [(500, -1)], feed=2, progress=lambda job: job.progress and job.cancel()
        )
        assert job.state == "cancelled" and 1 < position()[0] < 500
        assert board.get("axis1.state") == "idle"


def test_a_board_with_no_units_says_what_its_profile_needs():
    with Board.virtual(speed=10) as board, pytest.raises(InputError, match="steps_per_mm"):
        board.run_path([(1, 1)])
