"""Scenarios with real telemetry, and with an operator who overrules the learner."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from intakt_sim.oltc.loops import OltcScenario
from intakt_sim.scenario import Context
from tests.support.commands import assert_refused

DATA = Path(__file__).parents[2] / "data"
RURAL = {
    "kind": "oltc",
    "duration": "5 d",
    "settings": {"online": {"low": 96.5, "high": 105.5}, "setpoint": 101},
    "baseline": {"settings": {"online": {"mode": "off"}}},
}


def from_file(name, **changes):
    keys = tomllib.loads((DATA / name).read_text("utf-8")) | changes
    return OltcScenario.model_validate(keys).run(Context())


def rural(event=(), **plant):
    plant = {"readings": "1 h", "network": {"grid": "rural-week"}} | plant
    return OltcScenario.model_validate(RURAL | {"plant": plant, "event": list(event)}).run(
        Context()
    )


def happenings(outcome):
    return [text for table in outcome.tables for _, _, text in table.rows]


def test_a_voltage_reduction_goes_as_far_as_with_the_learner_off():
    outcome = from_file("voltage-reduction.toml")
    assert outcome.figures["operations"] == outcome.figures["baseline_operations"] == 4
    assert 94 <= outcome.figures["final_voltage"] <= 96 and not happenings(outcome)


def test_or_as_far_as_the_networks_limit_allows():
    outcome = from_file("voltage-reduction.toml", settings={"online": {"low": 97, "high": 110}})
    assert 97 <= outcome.series["lowest (%)"][-1] < 97 + 2
    assert happenings(outcome) == ["online.low holds the order back"]


def test_two_transformers_are_within_a_tap_in_five_minutes_and_stay_so():
    outcome = from_file("learner-in-parallel.toml")
    series = outcome.series
    apart = abs(series["position 1"] - series["position 2"])
    assert apart[0] == 4 and apart[series["time (s)"].searchsorted(300) - 1 :].max() <= 1
    assert outcome.figures["operations"] < outcome.figures["baseline_operations"] / 4


@pytest.mark.parametrize(
    ("plant", "lag_min"),
    [
        ({"late": "1 h"}, 0),
        ({"late": "15 min", "averaged": "15 min", "meters": 4}, 0),
        ({"late": "45 min", "undeclared": True}, 45),
    ],
    ids=str,
)
def test_late_readings_keep_the_lead(plant, lag_min):
    figures = rural(**plant).figures
    assert figures["operations"] < 0.6 * figures["baseline_operations"]
    assert figures["outside_band"] < figures["baseline_outside_band"] / 4
    assert figures["lag_found"] == pytest.approx(lag_min, abs=10)


def test_the_series_has_each_reading_as_it_came():
    series = rural(late="30 min").series
    times, highest, reading = (series[x] for x in ("time (s)", "highest (%)", "reading: high (%)"))
    assert np.isnan(reading[times < 1801]).all()
    taken = 1 + 3600 * np.arange(100)
    then, now = (times.searchsorted(at, "right") - 1 for at in (taken, taken + 1800))
    assert reading[now] == pytest.approx(highest[then], abs=0.005)


def test_a_lost_meter_falls_silent_and_the_others_go_on():
    events = [{"at": "3 d", "fault": "meter_lost", "meter": 2}, {"at": "4 d", "fault": "blackout"}]
    outcome = rural(events, meters=3, averaged="10 min")
    late = outcome.series["time (s)"] > 3 * 86400
    changes = [len(np.unique(outcome.series[f"reading: meter {n} (%)"][late])) for n in (1, 2, 3)]
    assert changes[1] == 1 < 10 < min(changes[::2])
    assert "2 at MV1.101 Bus" in outcome.notes[0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('plant.late = "15 min"', 'add readings = "1 h"'),
        ('plant = { readings = "1 h", undeclared = true }', 'add late = "15 min"'),
        ('plant = { readings = "1 h", late = "4 h" }', "plant.late"),
        ('plant = { readings = "1 h", meters = 9 }', "plant.meters"),
        ("meters.unmetered.high = 1", "add plant.meters"),
        ('plant = { readings = "1 h", meters = 1 }\nmeters.meter2.late = 60', "plant.meters = 1"),
        ('event = [{ at = 1, fault = "meter_lost" }]', "a meter that the plant lacks"),
    ],
)
def test_keys_that_cannot_work_are_refused(tmp_path, text, complaint):
    (tmp_path / "mine.toml").write_text(f'kind = "oltc"\nduration = "1 h"\n{text}\n')
    assert_refused(tmp_path, "sim mine.toml", complaint)
