from unittest import mock

import numpy as np
import pytest

from intakt.oltc import regulator
from intakt.oltc.reactive import ReactiveControl
from intakt.oltc.regulator import Regulator
from intakt_design.errors import InputError
from intakt_sim.catalogue import load_scenario
from intakt_sim.component.wasm import assert_replays, recorded
from intakt_sim.oltc.loops import OltcScenario
from intakt_sim.scenario import Context
from intakt_sim.verdict import judge
from tests.support.mutations import mutated

STEADY = {"supply": {"mean": 1.02, "daily": 0, "noise": 0}}


def run(context=None, plant=None, **keys):
    keys = {"kind": "oltc", "duration": 600, "plant": {"network": STEADY} | (plant or {})} | keys
    return OltcScenario.model_validate(keys).run(context or Context())


@pytest.fixture(scope="module")
def bundled():
    """Each bundled scenario's outcome, with what its controllers were given."""
    runs = {}
    for name in ("oltc", "oltc-industrial", "oltc-parallel", "oltc-thyristor", "oltc-faults"):
        scenario = load_scenario(name).scenario
        with recorded(Regulator) as regulators, recorded(ReactiveControl) as reactive:
            runs[name] = scenario, scenario.run(Context()), regulators, reactive
    return runs


def test_bundled_scenarios_meet_their_expectations(bundled):
    for scenario, outcome, _, _ in bundled.values():
        verdicts = judge(scenario, outcome)
        assert verdicts
        assert [verdict.text for verdict in verdicts if not verdict.passed] == []


def test_the_demo_makes_a_quarter_of_the_fixed_settings_operations(bundled):
    figures = bundled["oltc"][1].figures
    assert figures["operations"] <= figures["baseline_operations"] / 4
    assert figures["outside_band"] <= figures["baseline_outside_band"] / 20


def test_closed_loop_runs_replay_under_32_bit_micropython(bundled):
    assert_replays(
        "from intakt.oltc.regulator import Regulator; controller = Regulator()",
        *(regulators[0] for _, _, regulators, _ in bundled.values()),
    )
    assert_replays(
        "from intakt.oltc.reactive import ReactiveControl; controller = ReactiveControl()",
        bundled["oltc-industrial"][3][0],
    )


def test_each_fault_is_named_in_turn(bundled):
    (blocks,) = bundled["oltc-faults"][1].tables
    reasons = [text.split()[1] for _, _, text in blocks.rows if text.startswith("Blocked")]
    assert reasons == ["nomove", "direction", "runaway", "position", "overcurrent", "noeffect"]


def test_reactive_control_never_takes_the_voltage_out_of_the_dead_zone(bundled):
    series = bundled["oltc-industrial"][1].series
    outside = (
        abs(series["busbar (%)"] - series["setpoint (%)"]) > series["dead zone (%)"] / 2 + 0.01
    )
    switched = np.diff(series["banks (Mvar)"] + series["motor (Mvar)"]) != 0
    assert switched.sum() > 50
    assert not (switched & outside[1:] & ~outside[:-1]).any()


@pytest.mark.parametrize("mode", ["reactance", "circulating"])
@pytest.mark.parametrize("positions", [[8, 12], [10, 11], [5, 15]])
def test_parallel_regulators_come_together_and_rest(mode, positions):
    network = STEADY | {"feeder": {"transformers": 2, "load": 20}}
    outcome = run(
        plant={"network": network, "independent": True, "position": positions},
        settings={"parallel.mode": mode},
        duration=7200,
    )
    assert outcome.figures["position_spread"] <= 1
    assert outcome.figures["operations"] <= positions[1] - positions[0] + 1


def test_a_seed_repeats_and_another_differs():
    plant = {"network": {}, "noise": 0.1}
    first, again, other = (
        run(plant=plant, seed=seed, duration="6 h").figures for seed in (1, 1, 2)
    )
    assert first == again != other


def test_an_inverted_changer_of_another_step_needs_no_settings():
    network = STEADY | {"feeder": {"step": 2.5, "taps": 4}}
    outcome = run(plant={"network": network, "inverted": True, "supply": 0.95})
    assert (outcome.figures["final_position"], outcome.figures["operations"]) == (3, 2)


def test_the_safety_rules_notice_a_missing_interlock():
    events = [{"at": 1, "fault": "short_circuit"}]
    assert run(event=events).violations == []
    with mock.patch.object(regulator, "changer_block", return_value=0):
        assert "into a short circuit" in run(event=events).violations[0]


def test_a_bank_that_closes_while_charged_breaks_a_rule():
    events = [{"at": 100, "reactive": {"state": False}}, {"at": 101, "reactive": {"state": True}}]
    outcome = run(plant={"banks": 1}, reactive={"bank.discharge": 10}, event=events)
    assert "still charged" in outcome.violations[0]


def test_a_larger_current_transformer_weakens_the_compensation_in_proportion():
    def shift(**plant):
        settings = {"ldc.mode": "z", "ldc.z": 8, "mode": "manual"}
        return run(plant=plant, settings=settings).series["setpoint (%)"][-1] - 100

    rated_a = 25_000 / 20 / 3**0.5
    assert shift(ct=2 * rated_a) == pytest.approx(shift() / 2, abs=0.02) != 0


def test_a_users_log_sets_the_length_and_the_load(tmp_path):
    log = tmp_path / "log.csv"
    rows = [f"2024-03-01 {hour:02}:00,{20 if hour < 12 else 19.4},8,2" for hour in range(24)]
    log.write_text("\n".join(["time,voltage (kV),P (MW),Q (Mvar)", *rows]), encoding="utf-8")
    outcome = run(Context(profile=log))
    assert outcome.series["time (s)"][-1] == 86400
    assert (outcome.figures["operations"], outcome.figures["final_position"]) == (2, 12)


def test_a_logs_own_operations_are_reported(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time (h),voltage,P,Q,tap\n0,20,8,2,9\n1,20.6,8,2,11\n2,20.3,8,2,10", "utf-8")
    figures = run(Context(profile=log)).figures
    assert (figures["logged_operations"], figures["operations"]) == (3, 1)


@pytest.mark.parametrize(("step_s", "plant"), [(900, {}), (60, {"inverted": True}), (2, {})])
def test_a_plain_log_runs_as_it_does_among_events(tmp_path, step_s, plant):
    chance = np.random.default_rng(step_s)
    kv = 20 + chance.normal(0, 0.005 * step_s**0.5, 600).cumsum()
    kv[300:305] = 0
    cells = np.column_stack([np.arange(600) * step_s, kv, *chance.uniform(2, 4, (2, 600))])
    header = "time (s),voltage (kV),P (MW),Q (Mvar)"
    np.savetxt(tmp_path / "log.csv", cells, "%.6g", ",", header=header, comments="")
    keys = {"plant": plant, "settings": {"ldc.mode": "z", "ldc.z": 2, "setpoint": 103}}
    context = Context(profile=tmp_path / "log.csv")
    plain, eventful = run(context, **keys), run(context, **keys, event=[{"at": 0}])
    assert plain.figures["operations"] > 2
    assert plain.figures == pytest.approx(eventful.figures, rel=1e-4)
    assert plain.tables == eventful.tables


def test_a_log_of_over_eleven_years_is_refused(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time (h),voltage,P,Q\n0,20,8,2\n100000,20,8,2", "utf-8")
    with pytest.raises(InputError, match=r"spans 22\.8 years"):
        run(Context(profile=log))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"settings": {"band.width": 1}}, "settings: band.width under 1.1"),
        ({"settings": {"tap.highest": 25}}, "tap.highest and tap.neutral must be at most 19"),
        ({"plant": {"position": 20}}, "plant.position is 20; give a position from 1 to 19"),
        ({"event": [{"at": 9, "settings": {"tap.step": 4}}]}, r"event\[1\].settings: band.width"),
        ({"plant": {"motor_mvar": 26}}, "above the transformer's 25 MVA"),
        ({"event": [{"at": 9, "unit": 2}]}, r"event\[1\].unit is 2"),
        ({"event": [{"at": 9, "fault": "drive_ded"}]}, "did you mean 'drive_dead'"),
        ({"event": [{"at": 9, "command": {"voltage": 90}}]}, "a reading cannot be written"),
        (
            {"plant": {"changer": "thyristor"}, "event": [{"at": 9, "fault": "drive_dead"}]},
            "no motor drive",
        ),
    ],
)
def test_a_slip_is_named(keys, complaint):
    with pytest.raises((InputError, ValueError), match=complaint):
        run(**keys)


@pytest.mark.parametrize(
    ("changer", "module", "old", "new", "rule"),
    [
        ("motor", "tap_drive", "self._raise.value(0)", "pass", "relay had been on"),
        ("thyristor", "tap_gates", "time.sleep_us(self._recovery_us)", "pass", "had recovered"),
    ],
)
def test_the_scenario_runs_the_firmwares_own_driver(changer, module, old, new, rule):
    plant = {"changer": changer, "supply": 0.96}
    assert run(plant=plant).violations == []
    with mutated(f"intakt.oltc.drivers.{module}", old, new):
        assert rule in run(plant=plant).violations[0]
