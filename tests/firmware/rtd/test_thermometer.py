from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.controller import IDLE_MS
from intakt.divider_table import pack
from intakt.parameters import INT_MAX, NO_VALUE
from intakt.rtd import faults
from intakt.rtd.rows import COLDEST, HOTTEST
from intakt.rtd.thermometer import ALARM_HIGH, ALARM_LOW, Thermometer
from intakt_sim.component.wasm import assert_replays, recorded

SETUP = f"""
from intakt.divider_table import pack
from intakt.rtd.thermometer import Thermometer
controller = Thermometer(pack([({COLDEST}, {COLDEST}, 1, 1, 0)], {HOTTEST}), 4, -3000000, 20000000)
"""


def thermometer(**settings):
    """Its code is the temperature, in 0.0001 °C."""
    namespace = {}
    exec(SETUP, namespace)
    namespace["controller"].apply(**settings)
    return namespace["controller"]


def read(controller, code, fault=faults.NONE, elapsed_ms=10):
    controller.inputs.code, controller.inputs.converter_fault = code, fault
    controller.inputs.conversions += 1
    controller.step(elapsed_ms)
    return controller.outputs.temperature_100uc


def test_there_is_no_temperature_before_the_first_conversion():
    outputs = (controller := thermometer()).outputs
    controller.step(0)
    assert (outputs.temperature_100uc, outputs.fault) == (NO_VALUE, faults.STARTING)
    assert outputs.measuring


def test_a_coarse_table_is_scaled_to_the_same_unit():
    assert read(Thermometer(pack([(0, 0, 1, 4, 0)], 9999), 1, -1, 10000), 1000) == 250_000


def test_conversions_are_asked_for_on_a_grid_that_does_not_drift():
    controller = thermometer(period_ms=250)
    read(controller, 0, elapsed_ms=70)
    assert (controller.outputs.measuring, controller.step(0)) == (0, 180)
    assert (controller.step(187), controller.outputs.measuring) == (243, 1)


@pytest.mark.parametrize(
    ("code", "reported", "fault"),
    [
        (-3_000_001, faults.NONE, faults.SHORT),
        (COLDEST - 1, faults.NONE, faults.UNDERRANGE),
        (HOTTEST + 1, faults.NONE, faults.OVERRANGE),
        (20_000_001, faults.NONE, faults.OPEN),
        (200_000, faults.MISSING, faults.MISSING),
    ],
)
def test_a_fault_is_named_at_once_and_is_never_a_temperature(code, reported, fault):
    controller = thermometer(filter_readings=50)
    read(controller, 200_000)
    assert read(controller, code, reported) == NO_VALUE
    assert (controller.outputs.fault, controller.outputs.untrimmed_100uc) == (fault, NO_VALUE)


def test_the_conversion_in_which_a_fault_ended_is_discarded_and_the_filter_restarts():
    controller = thermometer(filter_readings=50)
    read(controller, 200_000)
    read(controller, 0, faults.OPEN)
    assert read(controller, 5_000_000) == NO_VALUE
    assert read(controller, 800_000) == 800_000


def test_a_converter_that_stops_answering_leaves_no_stale_temperature():
    controller = thermometer(period_ms=60_000)
    read(controller, 200_000, elapsed_ms=0)
    assert controller.step(controller.step(0)) == 2_000
    assert controller.outputs.temperature_100uc == 200_000
    controller.step(2_000)
    assert (controller.outputs.fault, controller.outputs.temperature_100uc) == (
        faults.FROZEN,
        NO_VALUE,
    )


def test_a_repeated_code_is_frozen_only_when_asked():
    quiet, watchful = thermometer(), thermometer(frozen_repeats=2)
    assert {read(quiet, 7) for _ in range(100)} == {7}
    assert [read(watchful, 7) for _ in range(4)] == [7, 7, NO_VALUE, NO_VALUE]
    assert watchful.outputs.fault == faults.FROZEN
    assert [read(watchful, code) for code in (8, 9)] == [NO_VALUE, 9]


@pytest.mark.parametrize("end", [1_000_003, -1_000_003])
def test_the_filter_follows_its_exponential_and_has_no_dead_band(end):
    controller = thermometer(filter_readings=16)
    read(controller, 0)
    steps = [read(controller, end) for _ in range(400)]
    assert steps == pytest.approx([end * (1 - (15 / 16) ** n) for n in range(1, 401)], abs=1)
    assert steps[-1] == end


def test_alarms_have_hysteresis_and_hold_through_a_fault():
    controller = thermometer(alarm_low_100uc=100, alarm_high_100uc=500, hysteresis_100uc=50)
    path = [(500, 0), (501, ALARM_HIGH), (451, ALARM_HIGH), (INT_MAX, ALARM_HIGH), (0, ALARM_HIGH)]
    path += [(450, 0), (500, 0), (100, 0), (99, ALARM_LOW), (149, ALARM_LOW), (150, 0), (120, 0)]
    for code, alarm in [*path, (600, ALARM_HIGH), (0, ALARM_LOW)]:
        read(controller, code)
        assert controller.outputs.alarm == alarm, code


temperatures, offsets = st.integers(COLDEST, HOTTEST), st.integers(-100_000, 100_000)


@given(st.integers(COLDEST, 0), st.integers(800_000, HOTTEST), offsets, offsets, temperatures)
def test_the_trim_is_the_line_through_its_two_points(low_at, high_at, low, high, code):
    controller = thermometer(
        trim_low_at_100uc=low_at,
        trim_high_at_100uc=high_at,
        trim_low_100uc=low,
        trim_high_100uc=high,
    )
    assert read(controller, low_at) == low_at + low
    assert read(controller, high_at) == high_at + high
    exact = code + low + Fraction((code - low_at) * (high - low), high_at - low_at)
    assert abs(read(controller, code) - exact) < 1


@pytest.mark.parametrize(
    "settings",
    [
        {"alarm_low_100uc": 5, "alarm_high_100uc": 5},
        {"trim_high_at_100uc": 9_999},
        {"trim_high_at_100uc": 100_000, "trim_high_100uc": 25_001},
    ],
)
def test_conflicting_settings_are_refused_and_change_nothing(settings):
    controller = thermometer()
    with pytest.raises(ValueError, match="must"):
        controller.apply(**settings)
    assert read(controller, 123_456) == 123_456


@given(st.lists(st.tuples(st.integers(0, 5000), temperatures, st.integers(1, 999)), max_size=20))
def test_extra_calls_change_nothing(history):
    lazy, eager = (thermometer(filter_readings=3, alarm_high_100uc=0) for _ in range(2))
    for gap_ms, code, stride_ms in history:
        for controller, longest_ms in ((lazy, IDLE_MS), (eager, stride_ms)):
            left_ms, wait_ms = gap_ms, controller.step(0)
            while left_ms:
                elapsed_ms = min(left_ms, wait_ms, longest_ms)
                left_ms, wait_ms = left_ms - elapsed_ms, controller.step(elapsed_ms)
        assert vars(lazy.outputs) == vars(eager.outputs)
        assert read(lazy, code, elapsed_ms=0) == read(eager, code, elapsed_ms=0)


@given(st.lists(st.tuples(st.booleans(), st.booleans(), st.integers(0, 1500)), max_size=30))
def test_a_demand_gets_a_conversion_that_began_after_it_within_three(history):
    """Each conversion's code is the number of the step in which it began."""
    controller = thermometer(filter_readings=7)
    outputs, began, asked, waited = controller.outputs, 0, None, 0
    for now, (triggers, is_open, elapsed_ms) in enumerate(history, 1):
        was_measuring = outputs.measuring
        if triggers and asked is None:
            controller.inputs.trigger, asked, waited = 1, now, 0
            controller.step(0)
        elif was_measuring:
            read(controller, began, faults.OPEN * is_open, elapsed_ms)
            was_measuring, waited = 0, waited + 1
        else:
            controller.step(elapsed_ms)
        if asked is not None and not outputs.pending:
            assert outputs.fresh_100uc == (NO_VALUE if is_open else began)
            assert began >= asked and waited <= 3
            asked = None
        assert outputs.measuring or not outputs.pending
        began = began if was_measuring else now


def test_extreme_settings_replay_in_31_bits_without_allocating():
    codes = [COLDEST, HOTTEST, COLDEST, INT_MAX, -INT_MAX, HOTTEST, HOTTEST, COLDEST]
    with recorded(Thermometer) as recordings:
        for low_at, high_at in ((COLDEST, COLDEST + 800_000), (HOTTEST - 800_000, HOTTEST)):
            for sign, readings in ((1, 1), (-1, 1), (1, 1000)):
                controller = thermometer(
                    period_ms=IDLE_MS,
                    filter_readings=readings,
                    frozen_repeats=1_000_000,
                    hysteresis_100uc=1_000_000,
                    trim_low_at_100uc=low_at,
                    trim_high_at_100uc=high_at,
                    trim_low_100uc=sign * 100_000,
                    trim_high_100uc=sign * -100_000,
                )
                for code in codes:
                    controller.inputs.trigger = 1
                    controller.step(0)
                    read(controller, code, elapsed_ms=IDLE_MS - 1)
                for _ in range(400):
                    controller.step(IDLE_MS)
    assert_replays(SETUP, *recordings)
