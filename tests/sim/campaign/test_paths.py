"""The campaign draws paths, judges most of them to their end, and raises no false alarm."""

import re
from pathlib import Path
from unittest import mock

import pytest

import intakt_sim.campaign
from intakt_design.stepper.paths.planning import plan
from intakt_design.stepper.paths.program import Dwell, Machine, MachineAxis, Move, Program, Tool
from intakt_design.stepper.paths.texts import Texts
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from intakt_sim.stepper import path_text
from tests.support.linked import linked_board
from tests.support.mutations import mutated

GANTRY = Path(intakt_sim.campaign.__file__).parent / "boards/gantry.toml"
MACHINE = Machine((MachineAxis(1, 40, speed=12.5), MachineAxis(2, 62.5, speed=8)))


def outcomes(seeds):
    scenario = load_scenario("campaign", {"board": "gantry"}).scenario
    return [scenario.model_copy(update={"seed": seed}).run(Context()) for seed in seeds]


def text_of(*actions):
    (leg,) = plan(Program("mine", list(actions)), MACHINE)
    return Texts(leg.entries).take(255)


def scripted(tmp_path, events, more_profile=""):
    """Each event is a time and its keys. The axes' settings are those of MACHINE."""
    (tmp_path / "board.toml").write_text(GANTRY.read_text("utf-8") + more_profile, "utf-8")
    text = 'kind = "board"\nboard = "board.toml"\nduration = 6\nplant.stepper.physics = false\n'
    text += "settings = { axis1.acceleration = 20000, axis2.acceleration = 31250 }\n"
    text += "".join(f"[[event]]\nat = {at_s}\n{keys}\n" for at_s, keys in events)
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    return load_scenario(tmp_path / "mine.toml").scenario.run(Context(tmp_path))


def test_a_slice_breaks_no_rule_and_judges_most_of_its_paths():
    runs = outcomes(range(1, 13))
    assert [violation for run in runs for violation in run.violations] == []
    begun, judged, done = (
        sum(run.figures[name] for run in runs) for name in ("paths", "paths_judged", "paths_done")
    )
    assert begun >= 20 and judged > 2 * begun / 3 and done >= 3


@pytest.mark.filterwarnings("ignore:'NoneType' object is not callable")
def test_it_goes_alike_on_the_linked_build():
    def told():
        return [(run.violations, run.figures, run.tables) for run in outcomes([1, 2])]

    with mock.patch("intakt_sim.campaign.scenario.simulated_board", linked_board):
        linked = told()
    assert linked == told()


def test_the_transcript_reads_what_the_pc_writes():
    text = text_of(Tool(1, 2), Move(2, (1, -2), 3), Dwell(3, 0.25), Move(4, (0.5, -2), 3))
    transcript = path_text.Transcript(2)
    assert transcript.is_next(text) and not transcript.is_next(text.upper())
    tool, *pieces, dwell, last, end = transcript.read(text)
    assert (tool.value, dwell.value, end.kind) == (2, 250, path_text.END)
    assert [sum(piece.run[axis] for piece in pieces) for axis in (0, 1)] == [40, -125]
    assert last.run == (-20, 0)
    assert sum(piece.length / piece.feed for piece in pieces) == pytest.approx(5**0.5 / 3, rel=1e-3)
    assert not transcript.is_next(text)


def test_a_users_own_path_is_judged_and_so_is_the_move_after_it(tmp_path):
    text = text_of(Move(1, (5, 2), 9), Move(2, (0, 4), 9))
    events = [(1, f"send = 'path:begin 3;data? {text}'"), (4, "send = 'AXIS1:MOVE:TO 400'")]
    outcome = scripted(tmp_path, events)
    assert (outcome.violations, outcome.figures["paths_done"]) == ([], 1)
    with mutated("intakt.stepper.axis", "distance_to(target))\n", "distance_to(target) - 1)\n"):
        assert re.search("short of|in time", scripted(tmp_path, events).violations[0])


def test_a_host_timeout_must_cancel_a_path(tmp_path):
    events = [
        (1, f"send = 'PATH:BEG 3;DATA? {text_of(Tool(1, 1), Move(2, (14, 2), 3))}'"),
        (1.3, "fault = 'console.unread'\nlasting = 2"),
    ]
    host = "[host]\ntimeout = 1\n"
    outcome = scripted(tmp_path, events, host)
    assert outcome.violations == []
    assert (outcome.figures["paths_judged"], outcome.figures["paths_done"]) == (1, 0)
    with mutated("intakt.host.task", "self._stop_all()", "pass"):
        assert "a path" in scripted(tmp_path, events, host).violations[0]
