from pathlib import Path

import pytest

from intakt_design.errors import InputError
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from intakt_sim.verdict import Result
from tests.support.stages import STEP_MM, stage

SAMPLE = Path(__file__).parents[3] / "formats" / "scenario-1" / "path.toml"
CORNER = 'file = "corner.nc"\nboard = "stage.toml"\n'


def result_of(name):
    loaded = load_scenario(name)
    return Result(loaded.name, loaded.scenario, loaded.scenario.run(Context(loaded.folder)))


@pytest.fixture
def outcome_of(tmp_path):
    (tmp_path / "stage.toml").write_text(stage())
    (tmp_path / "corner.nc").write_text("G21 G90 G1 X10 F1200\nY10")

    def run(keys):
        (tmp_path / "own.toml").write_text(f'kind = "path"\nduration = 2\n{keys}')
        return result_of(tmp_path / "own.toml").outcome

    return run


@pytest.mark.parametrize("name", ["path", SAMPLE], ids=["bundled", "sample"])
def test_it_meets_its_expectations(name):
    assert result_of(name).status == "pass"


def test_a_shaper_shows_as_a_rounded_corner(outcome_of):
    shaped = outcome_of(CORNER + 'settings.axis1.shaper = { type = "zvd", frequency = 10 }')
    assert outcome_of(CORNER).figures["worst_deviation_mm"] < STEP_MM
    assert shaped.figures["worst_deviation_mm"] > 5 * STEP_MM


@pytest.mark.parametrize("command", ["hold", "stop"])
def test_a_job_that_does_not_go_on_is_not_done(outcome_of, command):
    outcome = outcome_of(CORNER + f'event = [{{ at = 0.2, command = "{command}" }}]')
    assert 300 < outcome.figures["end_x_steps"] < 500
    assert outcome.figures["done_percent"] < 50
    assert ("duration is 2 s" in " ".join(outcome.cautions)) == (command == "hold")


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('board = "stage.toml"', "either gcode or file"),
        (CORNER + "steps_per_mm = [80, 80]", "either board or steps_per_mm"),
        (CORNER + "settings.axis1.sped = 5", "did you mean 'axis1.speed'"),
        (CORNER + "event = [{ at = 1 }]", "give command or settings"),
        (CORNER + "event = [{ at = 1, settings.axis3.speed = 5 }]", r"event\[1\].settings.axis3"),
        (CORNER + "event = [{ at = 0.1, settings.axis1.speed = 900000 }]", "refused"),
        (CORNER + "settings.axis2.limit.high = 100", "corner.nc, line 2: Y would go"),
    ],
)
def test_a_slip_is_named(outcome_of, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        outcome_of(keys)
