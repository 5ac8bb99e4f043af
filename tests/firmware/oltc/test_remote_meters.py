"""The station NETwork: each meter by itself, and all of them for the regulator."""

import copy
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.controller import IDLE_MS
from intakt.oltc import rows
from intakt.oltc.remote_meters import RemoteMeters
from intakt.parameters import COMMAND, NO_VALUE
from intakt_sim.component.wasm import assert_replays, recorded
from tests.support.telemetry import DAY, Network

MINUTE_MS = 60_000
CLOSE_BP = 25


@pytest.fixture(scope="module")
def taught():
    """Three meters, each of another age. The last does not own up to its own."""
    network = Network(meters=3)
    network.late = [15, 60, 40]
    network.meters.apply(late_ms1=15 * MINUTE_MS, late_ms2=60 * MINUTE_MS)
    return network.live(7 * DAY)


@pytest.fixture
def network(taught):
    return copy.deepcopy(taught)


def statuses(network):
    return [network.status(meter) for meter in range(3)]


def test_each_meter_has_its_own_age(network):
    assert network.errors() < CLOSE_BP
    assert statuses(network) == ["good", "good", "lagging"]
    assert (network.meters.outputs.lag_ms3, network.state) == (40 * MINUTE_MS, "learning")


def test_each_meter_goes_stale_by_its_own_setting_and_is_still_estimated(network):
    network.meters.apply(stale_ms1=2 * 3_600_000, stale_ms2=5 * 3_600_000)
    network.live(180, lambda meter, reading: reading if meter == 2 else None)
    assert (statuses(network), network.state) == (["stale", "good", "lagging"], "learning")
    assert network.errors(spoil=lambda *_: None) < 2 * CLOSE_BP
    assert network.state == "stale"


@pytest.mark.parametrize(
    ("dead_reading", "status"), [(None, "stale"), (0, "implausible"), (10123, "stuck")]
)
def test_one_dead_meter_does_not_blind_the_rest(network, dead_reading, status):
    def spoil(meter, reading):
        """The loaded feeder has been switched, and now lies a further 0.8 % down."""
        return (dead_reading, reading - 80, reading)[meter]

    voltage, power = network.live(2 * DAY, spoil).past[-1]
    assert (network.status(0), network.status(1), network.state) == (status, "good", "learning")
    expected = voltage - max(0, power) * 4 // 100 - 80
    assert network.outputs.lowest_bp == pytest.approx(expected, abs=CLOSE_BP)
    assert network.meters.outputs.rejected2 == 0


def test_a_meter_that_was_never_heard_keeps_a_wide_margin_until_it_is_switched_off():
    network = Network(meters=2).live(3 * DAY, lambda meter, reading: None if meter else reading)

    def bottom():
        outputs = network.run(1).outputs
        return outputs.setpoint_bp - outputs.width_bp // 2

    assert (network.state, network.status(1)) == ("learning", "none")
    assert bottom() == pytest.approx(9500 + 200, abs=1)
    network.meters.apply(used2=0)
    assert bottom() < 9500 + 60
    network.meters.apply(used1=0)
    assert (bottom(), network.state) == (9900, "fixed")


def test_each_meter_has_its_own_plausibility(network):
    network.meters.apply(plausible_bp2=150)
    network.live(DAY)
    outputs = network.meters.outputs
    assert (outputs.rejected1, outputs.rejected3) == (0, 0) and outputs.rejected2 > 3


def test_the_unmetered_buses_margins_come_off_the_dead_zone(network):
    def edges():
        outputs = network.run(0).outputs
        return [outputs.setpoint_bp + side * outputs.width_bp // 2 for side in (-1, 1)]

    bottom, top = edges()
    network.meters.apply(unmetered_high_bp=40, unmetered_low_bp=20)
    assert edges() == pytest.approx([bottom + 20, top - 40], abs=1)


def test_the_extremes_and_the_meters_together_give_the_tighter_edge(network):
    voltage, by_meters = network.inputs.voltage_bp, network.outputs.lowest_bp
    network.run(0, remote_high_bp=network.outputs.highest_bp + 50, remote_low_bp=voltage)
    assert network.outputs.highest_bp == network.outputs.last_high_bp
    assert network.outputs.lowest_bp == by_meters


def test_one_meter_can_be_forgotten_and_the_regulators_command_forgets_all(network):
    network.meters.inputs.forget = 3
    assert statuses(network.run(1)) == ["good", "good", "none"]
    assert network.meters.outputs.estimate_bp3 == NO_VALUE
    assert statuses(network.run(1, forget=1)) == ["none"] * 3
    assert (network.state, network.outputs.width_bp) == ("fixed", 200)
    assert network.meters.learned == RemoteMeters(3).learned


def test_what_was_learned_comes_back_by_name_with_more_or_fewer_meters(taught):
    words, names = list(taught.meters.learned), taught.meters.learned_names()
    for count in (2, 8):
        meters = RemoteMeters(count)
        meters.relearn(words, names)
        meters.inputs.voltage_bp, meters.inputs.power_bp = 10000, -4000
        meters.step(meters.step(0))
        assert meters.outputs.state == rows.STALE
        assert meters.outputs.rise_bp == pytest.approx(240, abs=CLOSE_BP)


def wander(seed, steps):
    """Settings at their ends, and inputs that are mostly sane."""
    rng, meters = random.Random(seed), RemoteMeters()
    meters.apply(**{n: rng.choice([r.low, r.default, r.high]) for n, r in meters.settings.rows()})
    wait_ms = 0
    for _ in range(steps):
        for name, row in meters.inputs.rows():
            if rng.random() < (0.002 if name == "forget" else 0.03):
                setattr(meters.inputs, name, rng.choice([row.low, row.high]))
            elif "voltage" in name and rng.random() < 0.5:
                setattr(meters.inputs, name, rng.randint(9800, 10200))
            elif row.access != COMMAND and rng.random() < 0.3:
                setattr(meters.inputs, name, rng.randint(-5000, 5000) * (name != "tapping"))
        wait_ms = meters.step(rng.choice([wait_ms, wait_ms // 3, 700_000, IDLE_MS]))
        assert 0 < wait_ms <= IDLE_MS
        yield meters, wait_ms


@given(st.integers(0, 9999))
def test_calls_before_the_deadline_change_nothing(seed):
    *_, (meters, wait_ms) = wander(seed, 12)
    for _ in range(12):
        often, shown = copy.deepcopy(meters), vars(meters.outputs).copy()
        for part_ms in (0, wait_ms // 2, wait_ms - wait_ms // 2 - 1):
            often.step(part_ms)
            assert vars(often.outputs) == shown
        wait_ms = meters.step(wait_ms)
        assert (often.step(1), vars(often.outputs)) == (wait_ms, vars(meters.outputs))


def test_no_value_passes_31_bits_and_nothing_is_allocated():
    with recorded(RemoteMeters) as recordings:
        states = {meters.outputs.state for seed in range(4) for meters, _ in wander(seed, 200)}
    assert rows.LEARNING in states
    setup = "from intakt.oltc.remote_meters import RemoteMeters; controller = RemoteMeters()"
    assert_replays(setup, *recordings)
