"""Limits, speeds and stops that come in mid-move, given at the console and judged at the pins."""

import random
from itertools import pairwise

import pytest

from intakt.divider import divide
from intakt.stepper.cam_table import CamTable
from intakt_design.errors import InputError
from tests.support.components import running, written

TWO_AXES = """chip = "rp2040"
modbus = { uart = 0, tx = 0, rx = 1 }
[[stepper.axis]]
stage = "step_dir"
pins = [2, 3]
enable_pin = 6
low_limit_pin = 20
[[stepper.axis]]
stage = "step_dir"
pins = [4, 5]
enable_pin = 6
"""
ENABLE, HOME_GO = 6, 3050
ONE_TO_ONE = "CAM:LOAD:BEG 1,20000,0;DATA 0,0,1,1,0;END 3292469893;:CAM:ENG"
QUERIES = b"AXIS1:SPE?\n" * 100
# From 500 steps a second at 2,000 steps/s², and what is planned ahead.
BRAKING = 500**2 / (2 * 2000) + 500 * 0.08


class Stage:
    def __init__(self, host):
        self.host, self.do, self.ask, self.run = host, host.do, host.ask, host.run
        self.rig = host.stand.rigs["stepper"]

    def pins(self):
        return [axis.position for axis in self.rig.axes]

    def rest(self):
        """Where the pins end. On the way, no axis may turn round."""
        seen = [self.pins()]
        while self.ask("SYST:MOV?") == "1":
            self.run(0.02)
            seen.append(self.pins())
        for places in zip(*seen, strict=True):
            assert len({b > a for a, b in pairwise(places) if a != b}) < 2
        assert self.rig.violations == []
        return self.pins()


@pytest.fixture
def stage(tmp_path):
    with running(written(tmp_path / "stage", {"board.toml": TWO_AXES})) as host:
        yield Stage(host)


@pytest.mark.parametrize(
    ("start", "changes", "ends"),
    [
        ("AXIS1:MOVE:TO 1500", "AXIS1:LIM:HIGH 900", [900, 0]),
        ("AXIS1:MOVE:TO 1500", "AXIS1:LIM:HIGH 900|AXIS1:LIM:HIGH 9000", [900, 0]),
        ("AXIS1:RUN 500", "AXIS1:LIM:HIGH 900|AXIS1:LIM:HIGH MAX", [900, 0]),
        ("AXIS1:LIM:LOW -900;:AXIS1:RUN -500", "AXIS1:LIM:LOW -2000", [-900, 0]),
        ("LINE:X 1500;Y 750;GO", "AXIS1:LIM:HIGH 1000", [1000, 500]),
        ("LINE:X 1500;Y -750;GO", "AXIS2:LIM:LOW -500", [1000, -500]),
        (f"{ONE_TO_ONE};:AXIS1:MOVE:TO 1500", "AXIS2:LIM:HIGH 900", [900, 900]),
        (f"{ONE_TO_ONE};:AXIS1:MOVE:TO 900", "AXIS2:LIM:HIGH 15000|AXIS1:SPE 400", [900, 900]),
    ],
)
def test_a_limit_that_moves_in_ends_the_motion_on_it_and_none_gives_more(
    stage, start, changes, ends
):
    stage.do(start)
    for change in changes.split("|"):
        stage.run(0.5)
        stage.do(change)
    assert stage.rest() == ends


@pytest.mark.parametrize("start", ["AXIS1:MOVE:TO 2000", "AXIS1:RUN 500", "LINE:X 2000;Y 900;GO"])
@pytest.mark.parametrize("limit", ["LOW 8000", "HIGH 100"])
def test_a_limit_that_leaves_the_axis_outside_brakes_it(stage, start, limit):
    stage.do(start)
    stage.run(1)
    stage.do(f"AXIS1:LIM:{limit}")
    before = stage.pins()[0]
    assert 0 < stage.rest()[0] - before <= BRAKING
    assert stage.ask("AXIS1:FAUL?") == "NONE"


@pytest.mark.parametrize("start", [f"{ONE_TO_ONE};:AXIS1:MOVE:TO 900", "LINE:X 900;Y 900;GO"])
def test_a_followers_new_speed_slows_its_leader(stage, start):
    stage.do(start)
    stage.run(0.5)
    stage.do("AXIS2:SPE 100")
    stage.run(0.5)
    before = stage.pins()[1]
    stage.run(1)
    assert stage.pins()[1] - before == pytest.approx(100, abs=1)
    assert stage.rest() == [900, 900]


def test_a_relative_move_counts_from_where_a_stop_will_end(stage):
    stage.do("AXIS1:MOVE:TO 5000")
    stage.run(1)
    end = int(stage.ask("AXIS1:STOP;TARG?"))
    stage.do("AXIS1:MOVE:BY 5")
    assert stage.rest() == [end + 5, 0]


@pytest.mark.parametrize("start", [f"{ONE_TO_ONE};:AXIS1:MOVE:TO 9000", "LINE:X 9000;Y 900;GO"])
@pytest.mark.parametrize("stop", ["STOP", "RUN 0"])
def test_a_followers_stop_brakes_its_leader(stage, start, stop):
    stage.do(start)
    stage.run(1)
    stage.do(f"AXIS2:{stop}")
    before = stage.pins()[0]
    assert stage.rest()[0] - before <= BRAKING


@pytest.mark.parametrize(
    ("first", "start"), [("*CLS", b"LINE:X 90;Y 90;GO\n"), (ONE_TO_ONE, b"AXIS1:MOVE:TO 90\n")]
)
def test_a_stop_bars_what_it_overtook_at_another_station(stage, first, start):
    stage.do(first)
    stage.host.send(QUERIES + start + QUERIES + b"AXIS2:STOP\n")
    stage.run(2)
    stage.host.board.receive()
    assert (stage.host.errors(), stage.pins()) == ([-200], [0, 0])


def test_a_fault_drops_the_targets_of_a_line_and_go_says_so(stage):
    stage.do("LINE:X 300")
    stage.do("AXIS1:ABOR;CLE")
    assert "give them again" in stage.ask("LINE:GO;:SYST:ERR?")
    stage.do("LINE:Y 10;GO")
    assert stage.rest() == [0, 10]


def test_homing_keeps_its_side_when_the_setting_changes(stage):
    stage.rig.change(low_switch=-200)
    stage.do("AXIS1:HOME:GO")
    stage.run(0.3)
    stage.do("AXIS1:HOME:DIR HIGH")
    stage.run(4)
    assert (stage.pins(), stage.ask("AXIS1:HOMED?;POS?")) == ([-150, 0], "1;50")


def test_one_modbus_write_renumbers_before_it_homes(stage):
    stage.do("SYST:REM ON")
    assert stage.host.write_rows(HOME_GO, 1, 1, 70) == 0
    assert stage.ask("AXIS1:STAT?") == "HOMING"


def test_min_and_max_of_a_command_are_what_the_axis_would_take(stage):
    stage.do("AXIS1:LIM:LOW -20;HIGH 30;:AXIS2:LIM:HIGH 7;:AXIS1:MOVE:TO MAX")
    assert stage.rest() == [30, 0]
    asked = "AXIS1:MOVE:BY? MIN;BY? MAX;:AXIS1:RUN? MAX;:LINE:Y? MAX;:CAM:SLAV? MAX"
    assert stage.ask(asked) == "-50;0;500.000;7;2"


def test_a_shared_enable_pin_stays_on_while_either_axis_has_current(stage):
    stage.do("AXIS1:HOLD:DEL 0.1;:AXIS2:HOLD:DEL 0.1;:AXIS1:MOVE:TO 10;:AXIS2:MOVE:TO 700")
    assert stage.rest() == [10, 700]
    assert stage.host.board.level(ENABLE) == 0
    stage.run(0.2)
    assert stage.host.board.level(ENABLE) == 1


def test_a_shared_enable_pin_has_one_level(tmp_path):
    files = {"board.toml": TWO_AXES + 'enable_level = "high"\n'}
    with (
        pytest.raises(InputError, match="enable_level"),
        running(written(tmp_path / "stage", files)),
    ):
        pass


@pytest.mark.parametrize("seed", range(30))
def test_a_cams_reach_is_what_a_walk_step_by_step_finds(seed):
    rng = random.Random(seed)
    segments, start, base = [], 0, 0
    for _ in range(rng.choice((1, 3, 70))):
        length, slope = rng.randint(1, 9), rng.randint(-3, 3)
        segments.append((start, base, slope, 1, 0))
        start, base = start + length, base + length * slope
    table = CamTable(len(segments), start, periodic=False)
    for segment in segments:
        table.add(segment)
    table.finish()
    for _ in range(30):
        at = first = last = rng.randint(0, start)
        low = divide(table.words, at) - rng.randint(0, 30)
        high = divide(table.words, at) + rng.randint(0, 30)
        while first > 0 and low <= divide(table.words, first - 1) <= high:
            first -= 1
        while last < start and low <= divide(table.words, last + 1) <= high:
            last += 1
        assert table.reach(at, low, high) == (first, last)
