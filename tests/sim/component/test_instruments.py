"""What a component needs to measure with: live steps, signals, constants, plots and findings."""

import shutil
from array import array
from pathlib import Path

import pytest

from intakt.divider import divide
from intakt.parameters import NO_VALUE
from intakt_design.component import divider_table
from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from intakt_sim.testing import failures
from tests.support.components import edit
from tests.support.standalone import board_of, library_of, plants

EXAMPLES = Path(__file__).parents[3] / "examples"


def copied(parent, name, *edits):
    folder = shutil.copytree(EXAMPLES / name, parent / name)
    for file, old, new in edits:
        edit(folder / file, old, new)
    return folder


def brief(folder, seconds):
    path = folder / "scenario.toml"
    path.write_text(f'kind = "board"\nboard = "board.toml"\nduration = {seconds}\n', "utf-8")
    return path


def test_steps_are_fresher_than_the_position_and_are_never_renumbered(tmp_path):
    folder = copied(tmp_path, "vibration", ("board.toml", "period = 0.004", "period = 0.001"))
    with board_of(load_profile(folder / "board.toml"), plants()) as host:
        board, lags = host.board, []
        board.run(0.5)
        assert board.ask("AXIS1:ACC 100000;RUN -4000;:SYST:ERR?").startswith("0")
        for _ in range(40):
            board.run(0.0073)
            steps, position = map(int, board.ask("VIBRATION:STEP?;:AXIS1:POS?").split(";"))
            true = host.stand.truth()["axis1_field_steps"]
            lags.append(((steps - true) % (1 << 24), position - true))
        own, axis = map(max, zip(*lags, strict=True))
        assert own <= 12 < 24 <= axis
        board.send(b"AXIS1:STOP\n")
        board.run(0.5)
        board.send(b"AXIS1:POS:SET 5\n")
        board.run(0.1)
        true = host.stand.truth()["axis1_field_steps"]
        assert board.ask("VIBRATION:STEP?;:AXIS1:POS?") == f"{true % (1 << 24)};5"


def test_steps_are_counted_in_a_library_too(tmp_path):
    profile = load_profile(copied(tmp_path, "vibration") / "board.toml")
    source = """
with Alone() as alone:
    alone.controllers["AXIS1"].inputs.move_by = 30
    alone.run(1000)
    print(alone.controllers["VIBRATION"].inputs.steps)
"""
    with library_of(profile, ["stepper", "vibration"], source, plants()) as host:
        assert host.board.read_until(b"\n").strip() == b"30"


def test_a_gate_is_left_off_when_the_application_stops(tmp_path):
    with board_of(load_profile(EXAMPLES / "watercut" / "board.toml")) as host:
        host.board.run(0.5)
        host.board.run_until(lambda: host.board.level(10), within_s=1)
        host.board.send(b"\x03")
        host.board.read_until(b"maintenance")
        assert host.board.level(10) == 0


def test_a_table_keeps_its_tolerance_and_ends_where_it_is_told():
    table = divider_table(lambda x: x * x / 7, -50, 900, tolerance=3)
    assert isinstance(table, array)
    assert 2 < max(abs(divide(table, x) - x * x / 7) for x in range(-50, 901)) <= 3
    assert divide(table, -51) == divide(table, 901) == NO_VALUE


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "complaint"),
    [
        ("watercut", "component.py", '"OIL_US": OIL_US', '"OIL_US": 1.5', "must be an integer"),
        ("watercut", "component.py", '"OIL_US":', '"step":', "needs capitals"),
        ("watercut", "component.py", "OIL_US, WETTEST_US, t", "9, 8, t", "not 9 to 8"),
        ("watercut", "component.py", "tolerance=1", "tolerance=0.1", "at least 0.5"),
        ("watercut", "component.py", "/ 1e6", "", "longest gate"),
        ("watercut", "component.py", '{"gate": gate}', '{"water": gate}', "no analog or pulse"),
        ("watercut", "component.py", ': ["water"]', ': ["fault"]', "can show no 'fault'"),
        ("watercut", "controller.py", 'unit("µs")', 'unit("ms")', "needs a row in"),
        ("watercut", "board.toml", "start_pin = 10", "start_pin = 11", "11"),
        ("vibration", "board.toml", "x_pin", 'steps_axis = "axis2"\nx_pin', "no station 'axis2'"),
        ("vibration", "board.toml", "x_pin", 'steps_axis = "rtd1"\nx_pin', "steps_axis"),
    ],
)
def test_a_declaration_that_cannot_work_is_refused(tmp_path, name, file, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        load_profile(copied(tmp_path, name, (file, old, new)) / "board.toml")


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("signal", "rng.gauss(X_OFFSET_G", "rng.gauss(1 / 0"),
        ("signal", "rng.gauss(X_OFFSET_G", "rng.gauss(math.nan"),
        ("finding", 'rows["fault"] ==', 'rows["flaw"] =='),
    ],
)
def test_a_function_that_fails_fails_the_run(tmp_path, part, old, new):
    folder = copied(tmp_path, "vibration", ("component.py", old, new))
    (failure,) = failures(brief(folder, 1))
    assert f"the {part} of vibration failed" in failure


def test_the_report_has_the_chosen_plots_and_each_new_finding(tmp_path):
    path = brief(copied(tmp_path, "vibration", ("board.toml", "turn = 800", "turn = 200")), 11)
    with path.open("a", encoding="utf-8") as file:
        file.write(
            """plant.stepper = { physics = false, axis = [{ microsteps = 1 }] }
event = [
    { at = 0.5, send = "AXIS1:RUN 600;:VIBRATION:LEAR ON" },
    { at = 7, change.vibration.lobes = 6 },
]
"""
        )
    outcome = load_scenario(path).scenario.run(Context(path.parent))
    assert [words for _, words in outcome.tables[0].rows] == [
        "There is no baseline yet.",
        "No line is raised.",
        "Order 7 forward is raised, which points to 6 lobes.",
    ]
    assert [panel.y_label for panel in outcome.plots[0].panels][-2:] == [
        "Lines 2 and 3 (g)",
        "Alarm",
    ]
    assert outcome.figures["vibration_line2_forward_read"] == pytest.approx(0.096, abs=0.01)
