"""The learner on a network whose extremes are known functions of its power."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.controller import IDLE_MS
from intakt.oltc import rows
from intakt.oltc.online import Learner
from intakt.oltc.regulator import Regulator
from intakt.parameters import INT_MAX, NO_VALUE
from intakt_sim.component.wasm import assert_replays, recorded

HOUR_MS = 3_600_000
LEAST_HALF = 83
OWN_ZONE = (9900, 10100)


def rise(p):
    return max(0, -p) * 6 // 100


def drop(p):
    return max(0, p) * 4 // 100


class Site:
    def __init__(self, noise=0, **settings):
        self.settings, self.inputs = rows.Settings(), rows.Inputs()
        self.outputs = rows.Outputs()
        vars(self.settings).update(settings)
        self.learner = Learner(self.settings, self.inputs, self.outputs)
        self.learner.configure(LEAST_HALF)
        self.random = random.Random(1)
        self.noise, self.operations = noise, 0

    def step(self, p=0, elapsed_ms=0, voltage=10000, high=NO_VALUE, low=NO_VALUE):
        self.inputs.remote_high_bp, self.inputs.remote_low_bp = high, low
        self.wait_ms = self.learner.step(elapsed_ms, voltage, p, 0, self.operations, 10000, 100)
        centre, half = self.learner.centre_bp, self.learner.half_band_bp
        return centre - half, centre + half

    def read(self, p, elapsed_ms=HOUR_MS, extra_rise=0):
        voltage = self.random.randrange(9900, 10100)
        high_error, low_error = (round(self.random.gauss(0, self.noise)) for _ in "hl")
        high, low = voltage + rise(p) + extra_rise + high_error, voltage - drop(p) + low_error
        return self.step(p, elapsed_ms, voltage, high, low)

    def teach(self, hours=400):
        for hour in range(hours):
            self.read(round(5000 * math.sin(hour * math.tau / 24.7)))
        return self

    def wait(self, hours, p=0):
        return [self.step(p, HOUR_MS) for _ in range(hours)][-1]


def test_until_the_first_reading_the_regulators_own_zone_stands():
    site = Site()
    assert site.wait(30, p=5000) == OWN_ZONE
    assert not site.learner.active and site.wait_ms == IDLE_MS


def test_switched_off_it_consumes_readings_and_ignores_them():
    site = Site(online_mode=rows.MODE_OFF)
    assert site.read(-5000) == OWN_ZONE
    assert site.inputs.remote_high_bp == site.inputs.remote_low_bp == NO_VALUE


@pytest.mark.parametrize("p", [-4500, -1000, 2000, 4500])
def test_the_dead_zone_becomes_the_window_that_keeps_the_network_in_band(p):
    site = Site().teach()
    bottom, top = site.step(p)
    assert -2 <= bottom - (9500 + drop(p)) < 30
    assert -2 <= (10500 - rise(p)) - top < 30
    assert site.outputs.highest_bp == pytest.approx(10000 + rise(p), abs=12)
    assert site.outputs.lowest_bp == pytest.approx(10000 - drop(p), abs=12)
    assert site.outputs.rejected == 0


def test_noisy_readings_are_filtered():
    site = Site(noise=20).teach(1500)
    errors = []
    for _ in range(200):
        site.read(-3000)
        site.step(-3000)
        errors.append(site.outputs.highest_bp - 10000 - rise(-3000))
    assert math.sqrt(sum(error**2 for error in errors) / len(errors)) < 10


@pytest.mark.parametrize("reading", [0, 20000, 10700, 9700])
def test_a_wild_reading_is_counted_and_changes_nothing(reading):
    site = Site().teach()
    before = site.step(-3000, HOUR_MS)
    assert site.step(-3000, high=reading) == before
    assert site.outputs.rejected == 1


def test_a_dead_sensor_is_never_believed():
    site, silent = Site().teach(), Site().teach()
    for _ in range(10):
        assert site.step(0, HOUR_MS, high=0, low=0) == silent.step(0, HOUR_MS)
    assert (site.outputs.online_state, site.outputs.high_state) == (rows.STALE, rows.IMPLAUSIBLE)


def test_a_jump_that_lasts_is_believed_at_the_third_reading():
    site = Site().teach()
    estimates = []
    for _ in range(3):
        site.read(-3000, HOUR_MS // 4, extra_rise=250)
        site.step(-3000)
        estimates.append(site.outputs.highest_bp - 10000 - rise(-3000))
    assert estimates == pytest.approx([0, 0, 250], abs=30)


def test_a_stuck_sensor_is_set_aside_until_it_moves():
    site = Site().teach()
    for hour in range(8):
        voltage = 10000 + 60 * (hour % 2)
        site.step(-3000, HOUR_MS, voltage, high=10000 + rise(-3000), low=voltage)
    assert site.outputs.rejected == 7 and site.outputs.online_state == rows.STALE
    site.read(-3000)
    assert site.outputs.rejected == 7 and site.outputs.online_state == rows.LEARNING


def test_a_steady_network_is_not_mistaken_for_a_stuck_sensor():
    site = Site().teach()
    for _ in range(48):
        site.step(-3000, HOUR_MS, high=10000 + rise(-3000), low=10000)
    assert site.outputs.rejected == 0


def test_a_reading_during_a_tap_change_is_dropped():
    assert Site().step(voltage=NO_VALUE, high=10200, low=9900) == OWN_ZONE


def test_a_flood_of_readings_does_not_wipe_out_the_slopes():
    site = Site(noise=10).teach()
    for _ in range(5000):
        site.read(1000, 1000)
    site.step(-4500)
    assert site.outputs.highest_bp == pytest.approx(10000 + rise(-4500), abs=25)


def test_with_stale_readings_the_margins_grow_with_age():
    site = Site(noise=15).teach()
    site.wait(2)
    assert site.outputs.online_state == rows.LEARNING
    zones = [site.wait(hours, p=-3000) for hours in (1, 12, 24 * 30)]
    assert site.outputs.online_state == rows.STALE
    (first, _, last), tops = zip(*zones, strict=True)
    assert 9500 < first < last < 9600
    assert 10500 - rise(-3000) > tops[0] > tops[1] > tops[2] > 10400 - rise(-3000)


def test_with_stale_readings_a_load_outside_the_range_seen_gets_a_wider_margin():
    site = Site(network_high_bp=11000, network_low_bp=9000, half_band_max_bp=900).teach()
    site.wait(4)

    def margins(p):
        bottom, top = site.step(p)
        lowest, highest = (x - 10000 for x in (site.outputs.lowest_bp, site.outputs.highest_bp))
        return bottom + lowest - 9000, 11000 - top - highest

    below, above = margins(4900)
    assert margins(7000) == pytest.approx((below + 200, above), abs=6)
    assert margins(-7000) == pytest.approx((below, above + 200), abs=6)


def test_a_link_that_is_lost_after_one_reading_leaves_a_zone_about_as_wide_as_the_own():
    site = Site(network_high_bp=10300, network_low_bp=9700)
    site.read(0)
    assert site.wait(4) == pytest.approx(OWN_ZONE, abs=2)


def test_with_one_sensor_only_its_own_edge_opens():
    site = Site()
    for hour in range(50):
        bottom, top = site.step(0, HOUR_MS, 10000 + hour, high=10050 + hour)
    assert bottom == pytest.approx(OWN_ZONE[0], abs=1) and 10400 < top <= 10450


def test_operator_limits_bind_and_the_zone_stays_inside_the_window():
    bottom, top = Site(setpoint_min_bp=10050, half_band_max_bp=150).teach().step(-4500)
    assert (bottom + top) // 2 == 10050 and top <= 10500 - rise(-4500)
    bottom, top = Site(setpoint_max_bp=9950, half_band_max_bp=150).teach().step(4500)
    assert (bottom, top) == (9800, 10100)


def test_a_band_that_cannot_be_held_is_missed_equally_on_both_sides():
    site = Site(network_low_bp=9900, network_high_bp=10100).teach()
    bottom, top = site.step(-4500)
    assert top - bottom == 2 * LEAST_HALF
    assert (bottom + top) / 2 == pytest.approx(10000 - rise(-4500) / 2, abs=10)


def test_what_was_learned_serves_after_a_reset():
    restarted = Site(network_high_bp=10300)
    restarted.learner.learned[:] = Site().teach().learner.learned
    _, top = restarted.step(-5000)
    assert restarted.outputs.online_state == rows.STALE and top <= 10300 - rise(-5000)
    restarted.read(1000)
    restarted.step(-4500)
    assert restarted.outputs.highest_bp == pytest.approx(10000 + rise(-4500), abs=15)


def test_forgetting_is_a_cold_start():
    site = Site().teach()
    site.inputs.forget = 1
    assert site.step(-5000) == OWN_ZONE
    assert site.learner.learned == Site().learner.learned


def test_without_readings_the_setpoint_follows_the_load():
    site = Site(online_mode=rows.MODE_LOAD)
    assert site.step(5000) == (10100, 10300)
    assert site.step(-2500) == (9800, 10000)
    assert site.step(30000)[1] <= 10500 + LEAST_HALF


@pytest.mark.parametrize("budget", [3, 8])
def test_without_readings_the_dead_zone_keeps_to_the_budget(budget):
    site = Site(online_mode=rows.MODE_LOAD, budget_per_day=budget)
    supply = tap = 0
    for quarter in range(96 * 60):
        if quarter == 96 * 30:
            settled = site.operations
        supply = 0.9 * supply + site.random.gauss(0, 60)
        bottom, top = site.step(0, HOUR_MS // 4)
        while not bottom <= (voltage := 10000 + supply + 150 * tap) <= top:
            tap += 1 if voltage < bottom else -1
            site.operations += 1
            site.step()
    assert (site.operations - settled) / 30 == pytest.approx(budget, rel=0.15)


@pytest.mark.parametrize(
    "conflict", [{"network_low_bp": 10500}, {"setpoint_min_bp": 10100, "setpoint_max_bp": 10000}]
)
def test_conflicting_limits_are_refused(conflict):
    with pytest.raises(ValueError, match="online"):
        Regulator().apply(**conflict)


@given(st.sampled_from([rows.MODE_LEARN, rows.MODE_LOAD]), st.integers(0, 999))
def test_the_zone_changes_only_when_the_wait_says_and_extra_calls_change_nothing(mode, seed):
    chance = random.Random(seed)
    sparse, busy = Site(online_mode=mode), Site(online_mode=mode)
    for _ in range(12):
        p = chance.randrange(-6000, 6000)
        sparse.operations = busy.operations = busy.operations + chance.randrange(2)
        sparse.read(p, 0), busy.read(p, 0)
        for _ in range(chance.randrange(16)):
            zone, wait_ms = sparse.step(p), sparse.wait_ms
            early_ms = chance.randrange(wait_ms)
            assert busy.step(p, early_ms) == zone
            assert busy.step(p, wait_ms - early_ms) == sparse.step(p, wait_ms)
    assert busy.learner.learned == sparse.learner.learned


def _abuse(seed):
    """Settings at their ends, and inputs that sit at theirs, jump between them or creep."""
    chance = random.Random(seed)
    regulator = Regulator()
    online = [(name, row) for name, row in rows.Settings.rows() if row.header.startswith("ONL")]
    ends = {name: chance.choice([row.low, row.high]) for name, row in online}
    ends |= {"network_low_bp": 8000, "network_high_bp": chance.choice([8001, 12000])}
    ends |= {"setpoint_max_bp": 12000, "online_mode": 2 if seed == 0 else 1}
    regulator.apply(**ends)
    inputs = regulator.inputs
    inputs.position = 10
    for step in range(900):
        if step % 150 == 0:
            power, spread = chance.choice([3, 300, 30000]), chance.choice([2, 90, 2500])
            offset = chance.choice([0, 2500])
        inputs.voltage_bp = voltage = chance.randrange(8000, 13000)
        inputs.power_bp, inputs.reactive_bp = (chance.choice([-power, 0, power]) for _ in "pq")
        excess = chance.choice([-spread, spread, offset])
        inputs.remote_high_bp, inputs.remote_low_bp = voltage + excess, voltage - excess
        inputs.position = regulator.outputs.target if step else 10
        regulator.step(chance.choice([1, 600_000, 600_000, IDLE_MS]))
    assert max(map(abs, regulator.learned)) <= INT_MAX
    return regulator.outputs.online_state


def test_extreme_inputs_stay_within_31_bits_and_allocate_nothing():
    with recorded(Regulator) as recordings:
        states = {_abuse(seed) for seed in range(8)}
    assert rows.FIXED not in states and rows.FOLLOWING_LOAD in states
    assert_replays(
        "from intakt.oltc.regulator import Regulator as R; controller = R()", *recordings
    )
