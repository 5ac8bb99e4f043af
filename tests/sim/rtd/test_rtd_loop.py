import pytest

from intakt.rtd.thermometer import Thermometer
from intakt_design.errors import InputError
from intakt_design.files.documents import validate
from intakt_sim.catalogue import load_scenario
from intakt_sim.component.wasm import assert_replays, recorded
from intakt_sim.rtd.scenario import RtdScenario
from intakt_sim.scenario import Context
from intakt_sim.verdict import judge
from tests.support.mutations import mutated
from tests.support.tables import pt100_table

# These converters have no register that tells such a fault from a broken sensor.
LOOKS_LIKE = dict.fromkeys(
    [("adc", "missing"), ("adc", "wiring"), ("time-pulse", "wiring")], "short"
)
LOOKS_LIKE["ads1220", "wiring"] = "open"


def run(**keys):
    return validate("test", {"kind": "rtd", "duration": 20} | keys, RtdScenario).run(Context())


def test_the_demo_passes_and_replays_under_32_bit_micropython():
    scenario, table = load_scenario("rtd").scenario, pt100_table()
    with recorded(Thermometer) as recordings:
        outcome = scenario.run(Context())
    assert all(verdict.passed for verdict in judge(scenario, outcome))
    assert outcome.figures["alarms"] > 5
    setup = (
        "from array import array\nfrom intakt.rtd.thermometer import Thermometer\n"
        f"controller = Thermometer(array('i', {list(table.packed())}), 4, *{table.broken_codes()})"
    )
    assert_replays(setup, *recordings)


def test_leads_that_the_table_does_not_know_fail_the_demo():
    scenario = load_scenario("rtd", {"thermometer.wires": 2}).scenario
    verdicts = judge(scenario, scenario.run(Context()))
    assert {"worst_error", "outside_budget"} <= {
        each.figure for each in verdicts if not each.passed
    }


@pytest.mark.parametrize(
    "thermometer",
    [
        {"rref": 430},
        {"converter": "ads1220", "rref": 1620, "gain": 4, "range": [0, 50]},
        {"converter": "adc", "sensor": "pt1000", "rref": 2000},
        {"converter": "time-pulse", "sensor": "100m"},
    ],
)
@pytest.mark.parametrize("fault", ["open", "short", "missing", "frozen", "wiring"])
def test_each_converter_keeps_its_budget_and_names_a_fault(thermometer, fault):
    outcome = run(thermometer=thermometer, event=[{"at": 10.5, "fault": fault}])
    named = LOOKS_LIKE.get((thermometer.get("converter"), fault), fault)
    assert outcome.series["fault"] == ["none"] * 11 + [named] * 9
    assert outcome.figures["outside_budget"] == 0
    assert 0.5 < outcome.figures["fault_delay"] < 0.6
    assert not outcome.violations


@pytest.mark.parametrize(
    "thermometer",
    [
        {"converter": "adc", "sensor": "pt1000", "rref": 2000, "bits": 20, "range": [0, 50]},
        {"converter": "time-pulse", "pulses_per_ohm": 2000, "range": [0, 50]},
    ],
)
def test_a_circuit_that_no_board_can_have_runs_on_an_ideal_converter(thermometer):
    outcome = run(thermometer=thermometer, event=[{"at": 10.5, "fault": "frozen"}])
    assert outcome.series["fault"] == ["none"] * 11 + ["frozen"] * 9
    assert outcome.figures["final"] == pytest.approx(25, abs=0.03)


def test_the_scenario_runs_the_firmwares_own_driver():
    with mutated("intakt.rtd.drivers.max31865", "self._conversion_ms = 66", "pass"):
        assert set(run().series["fault"]) == {"frozen"}


def test_a_fault_at_any_moment_of_a_conversion_breaks_no_rule():
    for at_ms in range(0, 80, 4):
        events = [{"at": 2 + at_ms / 1000, "fault": "open"}]
        outcome = run(duration=4, thermometer={"converter": "time-pulse"}, event=events)
        assert (outcome.violations, outcome.series["fault"][-1]) == ([], "open")


def test_a_seed_repeats_a_run_and_a_filter_quietens_it():
    first, again, other = (list(run(seed=seed).series["code"]) for seed in (1, 1, 2))
    assert first == again != other
    raw, filtered = (run(duration=300, settings={"filter": n}).series for n in (1, 32))
    assert filtered["reading (°C)"][100:].std() < raw["reading (°C)"][100:].std() / 3


def test_a_run_with_no_temperature_meets_no_bound_on_its_error():
    keys = {"plant": {"celsius": 900}, "expect": {"worst_error": {"max": 1}}}
    scenario = validate("test", {"kind": "rtd", "duration": 5} | keys, RtdScenario)
    assert [verdict.passed for verdict in judge(scenario, scenario.run(Context()))] == [False]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"settings": {"perod": 1}}, "did you mean 'period'"),
        ({"settings": {"alarm": {"low": 50, "high": 40}}}, "settings: the low alarm"),
        ({"event": [{"at": 1, "settings": {"trim.high.at": 0}}]}, r"event\[1\].settings"),
        ({"duration": "30 d"}, "500,000 readings"),
        ({"duration": 0.01}, "lengthen duration"),
        ({"thermometer": {"sensor": "pt10O", "rref": 430}}, "thermometer.sensor.*did you mean"),
    ],
)
def test_a_scenario_that_cannot_run_is_refused(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        run(**keys)
