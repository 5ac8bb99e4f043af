"""A slice of the fault campaign, and proof that its rules can fail."""

import re
from pathlib import Path
from unittest import mock

import pytest

from intakt_design.profiles.profile import bundled_profiles, load_profile
from intakt_sim.campaign.faults import FAULTS, faults_of
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from tests.support.mutations import mutated
from tests.support.ovens import CAMPAIGN_BOARD as OVEN

BAYS = [str(path) for path in sorted((Path(__file__).parents[2] / "data").glob("*-bay.toml"))]
BOARDS = [*bundled_profiles(), "stage", "thyristor", *BAYS, "oven"]
SLICE = 66


def outcomes(seeds, **changes):
    scenario = load_scenario("campaign", changes).scenario
    return (scenario.model_copy(update={"seed": seed}).run(Context()) for seed in seeds)


def fails_by(rule, fault):
    runs = outcomes(range(1, SLICE), **{"random.only": [fault]})
    return any(re.search(rule, violation) for run in runs for violation in run.violations)


def test_a_slice_of_the_campaign_breaks_no_rule_and_is_no_idle_one():
    runs = [
        outcome
        for first, board in enumerate(BOARDS, 1)
        for outcome in outcomes(range(first, SLICE + 1, len(BOARDS)), board=board)
    ]
    assert [violation for run in runs for violation in run.violations] == []
    events = {row[1] for run in runs for row in run.tables[0].rows}
    assert len([fault for fault in FAULTS if f"{fault} begins" in events]) > 0.8 * len(FAULTS)
    for figure in ("tap_operations", "steps", "resets"):
        assert sum(run.figures.get(figure, 0) > 0 for run in runs) > SLICE / 3


def test_only_faults_that_the_wiring_can_suffer_are_drawn():
    pico, crowded, thyristor = (set(faults_of(load_profile(name))) for name in ("pico", *BAYS))
    assert {"oltc.inhibit", "oltc.detector_low", "rtd.open:2"}.isdisjoint(pico)
    assert {"oltc.inhibit", "rtd.open:2", "stepper.low_limit:2"} <= crowded
    assert {"stepper.stop", "stepper.low_limit"}.isdisjoint(crowded)
    assert {"oltc.drive_dead", "modbus.noise"}.isdisjoint(thyristor)
    assert set(FAULTS) <= pico | crowded | thyristor | set(faults_of(load_profile(OVEN)))


def test_a_seed_repeats_its_run_exactly():
    first, again, other = outcomes([5, 5, 6])
    assert (first.series, first.tables) == (again.series, again.tables)
    assert first.tables != other.tables


@pytest.mark.parametrize(
    ("interlock", "fault", "rule"),
    [
        ("changer_block", "oltc.short_circuit", "into a short circuit"),
        ("measurement_block", "oltc.sag", "beyond its blocking limits"),
        ("direction_block", "oltc.wrong_ratio", "ordered past position"),
    ],
)
def test_without_one_of_the_regulators_interlocks_the_campaign_fails(interlock, fault, rule):
    with mock.patch(f"intakt.oltc.regulator.{interlock}", return_value=0):
        assert fails_by(rule, fault)


MUTATIONS = [
    ("oltc.drivers.tap_drive", "self._lower.value(0)", "pass", "oltc.sag", "relay|together"),
    ("oltc.drivers.tap_drive", "== rows.RAISE", "!= rows.RAISE", "rtd.open", "was not (low|high)"),
    ("chips.chip", "machine.WDT(timeout=WATCHDOG_MS)", "None; return", "board.hang", "hung"),
    ("chips.chip", "self._watchdog.feed()", "pass", "rtd.open", "reset itself"),
    ("chips.rs485", "self._driver.value(0)", "pass", "modbus.foreign_write", "RS-485"),
    ("link.modbus", "if writing and not", "if 0 and", "modbus.foreign_write", "had changed"),
    ("link.modbus", "if writing and not", "if 0 and", "modbus.foreign_write", "no command"),
    ("app", "self.store.load()", "pass", "board.reset", "had changed"),
    ("app", "task.make_safe()", "pass", "board.ctrl_c", "output was on"),
    ("rtd.task", "self.converter.fault", "0; inputs.code = 8000", "rtd.missing", "was broken"),
    ("rtd.task", "self.converter.fault", "0", "rtd.frozen", "wrong temperature"),
    (
        "stepper.drivers.step_engine",
        "engine.freeze(self._group)",
        "pass",
        "stepper.stop",
        "stop input",
    ),
    ("stepper.channel", "port.collect()", "port.collect() % 2", "rtd.open", "lost count"),
]


@pytest.mark.parametrize(("module", "old", "new", "fault", "rule"), MUTATIONS)
def test_each_rule_fails_without_the_code_that_keeps_it(module, old, new, fault, rule):
    with mutated(f"intakt.{module}", old, new):
        assert fails_by(rule, fault)
