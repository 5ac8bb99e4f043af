import json
import math
from pathlib import Path

import pytest

from intakt_design.errors import InputError
from tests.support.commands import run_in
from tests.support.ovens import outcome_of

FORM = Path(__file__).parents[2] / "formats" / "scenario-1" / "heater.toml"
KNOWN = {"target": 150, "model": {"gain": 300, "tau": 600, "delay": 20}}


def test_the_stored_form_passes_and_its_figures_are_those_of_its_csv(tmp_path):
    assert run_in(tmp_path, f"sim '{FORM}'").status == 0
    out = tmp_path / "intakt-out"
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    (run,) = summary["scenarios"]
    rows = [line.split(",") for line in (out / "heater.csv").read_text("utf-8-sig").splitlines()]
    seconds = {float(row[0]): float(row[1]) - 150 for row in rows[1:] if float(row[0]) % 1 == 0}
    late = sum(abs(error) for at, error in seconds.items() if at >= 3000)
    assert run["figures"]["load_error"] == pytest.approx(late, rel=0.01)
    assert run["figures"]["settling"] == pytest.approx(20 + 600 * math.log(300 / 170.5), abs=3)


def test_a_loop_that_drops_out_has_no_load_figures_and_says_why():
    events = [{"at": 600, "load": 5}, {"at": 700, "fault": "short"}]
    outcome = outcome_of(duration=900, settings=KNOWN, event=events)
    assert "load_error" not in outcome.figures and outcome.figures["final_power"] == 0
    assert outcome.figures["faults"] == outcome.figures["fault_delay"] == 1
    assert outcome.cautions == ["At 701 s the loop had the fault short."]


def test_an_oven_that_never_arrives_has_no_settling_time():
    outcome = outcome_of(duration=300, settings=KNOWN)
    assert math.isnan(outcome.figures["settling"]) and outcome.figures["overshoot"] == 0


def test_tuning_leaves_the_files_own_values_and_fails_the_run_if_it_fails():
    settings = {"target": 150, "mode": "pid", "pid": {"band": 500, "integral": 0}}
    outcome = outcome_of(duration=4000, tune=True, settings=settings)
    assert outcome.figures["final"] == pytest.approx(20 + 130 * 0.6 / 1.6, abs=0.1)
    outcome = outcome_of(duration=10, tune=True, settings=settings, plant={"dead_time": 900})
    assert outcome.violations == ["tuning ended in the fault norise"]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"tune": True}, "no temperature to tune for"),
        ({"tune": True, "settings": {"target": 22}}, "5 K or more above the ambient"),
        ({"heater": {"max_celsius": 100}, "settings": KNOWN}, "settings: a target must be"),
        ({"event": [{"at": 1, "command": "program.run"}]}, r"event\[1\]: program.run is refused"),
        ({"duration": "20 d"}, "over 500,000 readings"),
    ],
)
def test_what_cannot_run_is_refused(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        outcome_of(**{"duration": 10} | keys)
