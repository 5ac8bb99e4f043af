"""The regulator under readings as they really come: late, averaged, repeated or mislabelled."""

import pytest

from intakt.oltc import rows
from intakt.oltc.regulator import Regulator
from intakt_sim.component.wasm import assert_replays, recorded
from tests.support.tapping import Tapping
from tests.support.telemetry import DAY, TICK, Network

MINUTE_MS = 60_000
CLOSE_BP = 25
"""Under a third of what the supply wanders in an hour, and a sixth of a tap."""


def late(minutes, **settings):
    network = Network(**settings)
    network.late = [minutes] * 2
    return network


def lags(network):
    return [network.outputs.high_lag_ms / MINUTE_MS, network.outputs.low_lag_ms / MINUTE_MS]


@pytest.mark.parametrize("minutes", [0, 15, 60, 180])
def test_a_setting_says_how_old_readings_are(minutes):
    network = late(minutes, late_ms=minutes * MINUTE_MS).live(6 * DAY)
    assert network.errors() < CLOSE_BP
    assert (network.state, network.status(0), lags(network)) == ("learning", "good", [0, 0])


def test_each_reading_may_bring_its_own_age_which_outranks_the_setting():
    network = late(0, late_ms=90 * MINUTE_MS)

    def with_an_age(stream, reading):
        # Whatever has just been read is swapped for an older reading.
        ticks = network.random.randrange(min(12, len(network.past)))
        voltage, power = network.past[-1 - ticks]
        excess = max(0, -power) * 6 // 100 if stream == 0 else -(max(0, power) * 4 // 100)
        network.run(0, remote_age_ms=ticks * TICK * MINUTE_MS)
        network.send(stream, voltage + excess)
        network.run(0)

    assert network.live(6 * DAY, with_an_age).errors(spoil=with_an_age) < CLOSE_BP
    assert lags(network) == [0, 0]


def test_an_age_is_for_one_reading_of_each_kind_and_for_ten_seconds():
    def rise_learned(*runs):
        tapping = Tapping(mode=rows.MANUAL).run(1200, 10000).run(1200, 10100)
        for seconds, inputs in runs:
            tapping.run(seconds, **inputs)
        return tapping.outputs.highest_bp - 10100

    age, reading = {"remote_age_ms": 1_500_000}, {"remote_high_bp": 10200}
    assert rise_learned((9, age), (0, reading)) == 200
    assert rise_learned((11, age), (0, reading)) == 100
    assert rise_learned((0, age | {"remote_low_bp": 9990}), (0, reading)) == 200
    assert rise_learned((0, age | {"remote_high_bp": 0}), (0, reading)) == 100


def test_a_mean_is_paired_with_its_own_interval():
    declared, plain = (late(15, late_ms=15 * MINUTE_MS, averaged_ms=ms) for ms in (3_600_000, 0))
    declared.averaged = plain.averaged = 60
    assert declared.live(6 * DAY).errors() < CLOSE_BP < plain.live(6 * DAY).errors()


def test_a_reading_from_before_the_history_or_from_an_outage_is_set_aside():
    tapping = Tapping(late_ms=30 * MINUTE_MS).run(600).run(0, remote_high_bp=10200)
    assert (tapping.outputs.high_state, tapping.outputs.online_state) == (rows.UNPAIRED, rows.FIXED)
    tapping.run(3600).run(60, 0).run(1770, 10000).run(0, remote_high_bp=10201)
    assert tapping.outputs.high_state == rows.UNPAIRED
    assert tapping.run(60).run(0, remote_high_bp=10202).outputs.highest_bp == 10202


def test_a_reading_that_a_later_one_has_overtaken_changes_nothing():
    tapping = Tapping().run(7200).run(60, remote_high_bp=10200)
    assert tapping.run(0, remote_age_ms=3_600_000, remote_high_bp=10260).outputs.highest_bp == 10200
    assert tapping.outputs.last_high_bp == 10260


def test_a_master_that_repeats_each_value_until_the_next_does_no_harm():
    network, last = late(15, late_ms=15 * MINUTE_MS), {}

    def polled(minutes):
        worst = 0
        for _ in range(minutes // TICK):
            worst = max(worst, network.errors(TICK, spoil=lambda n, x: last.update({n: x}) or x))
            for stream, reading in last.items():
                network.send(stream, reading)
            network.run(0)
        return worst

    polled(6 * DAY)
    assert polled(DAY) < CLOSE_BP and (network.outputs.rejected, lags(network)) == (0, [0, 0])


@pytest.mark.parametrize(("true", "stated"), [(15, 0), (50, 0), (120, 0), (10, 70), (150, 60)])
def test_a_wrong_age_is_found_and_the_rows_say_so(true, stated):
    network = late(true, late_ms=stated * MINUTE_MS).live(7 * DAY)
    assert lags(network) == [true - stated] * 2
    assert (network.state, network.status(0), network.status(1)) == ("learning", *["lagging"] * 2)
    assert network.errors() < CLOSE_BP


def test_a_lag_that_begins_and_ends_in_mid_run_is_followed():
    network = late(0).live(6 * DAY)
    for minutes in (60, 0):
        network.late = [minutes] * 2
        assert lags(network.live(4 * DAY)) == [minutes] * 2
    assert network.errors() < CLOSE_BP


def test_the_lag_outlasts_a_reset_and_goes_when_the_setting_is_put_right():
    network, restarted = late(45).live(3 * DAY), Regulator()
    restarted.relearn(list(network.own.learned), network.own.learned_names())
    restarted.step(0)
    assert restarted.outputs.high_lag_ms == 45 * MINUTE_MS
    network.own.apply(late_ms=45 * MINUTE_MS)
    assert lags(network.live(60)) == [0, 0]
    assert network.live(3 * DAY).errors() < CLOSE_BP


def test_readings_that_fit_no_moment_make_it_stand_down_until_they_do():
    network, fixed = late(300).live(2 * DAY), late(300, online_mode=rows.MODE_OFF).live(2 * DAY)
    before = network.outputs.operations - fixed.outputs.operations
    states = {network.live(60).state for _ in range(6 * 24)}
    assert states == {"misfit"} and (network.status(0), lags(network)) == ("misfit", [0, 0])
    assert network.outputs.operations - fixed.live(6 * DAY).outputs.operations <= before + 2
    network.late = [0, 0]
    assert network.live(6 * DAY).state == "learning"


def test_noise_is_not_taken_for_a_wrong_age():
    network = late(0)
    for _ in range(20):
        network.live(DAY, lambda _, reading: reading + round(network.random.gauss(0, 20)))
        assert (network.state, lags(network)) == ("learning", [0, 0])


def test_a_flickering_busbar_on_a_calm_supply_is_not_taken_for_a_wrong_age():
    network = late(0)
    network.wander = 0
    for _ in range(6 * 24):
        network.live(55).run(0, 10000 + round(network.random.gauss(0, 12)))
        network.run(0, remote_high_bp=10000 + network.random.randint(-1, 1)).run(299)
        assert network.status(0) != "misfit"


def test_a_lag_is_kept_while_the_busbar_is_too_calm_to_show_it():
    network, restarted = late(45).live(3 * DAY), Tapping()
    restarted.regulator.relearn(list(network.own.learned), network.own.learned_names())
    for hour in range(30):
        restarted.run(3600, remote_high_bp=10010 + hour % 2)
    assert restarted.outputs.high_lag_ms == 45 * MINUTE_MS


def test_quick_noisy_readings_do_not_make_a_steady_network_restless():
    network = Network().live(2 * DAY).run(1800, power_bp=-3000)
    for minute in range(60):
        high = network.inputs.voltage_bp + 180 + (40 if minute % 2 else -40)
        assert not network.run(60, remote_high_bp=high).outputs.restless


def test_under_broken_cloud_one_tap_serves_for_sun_and_shade():
    network = Network(network_high_bp=10250, network_low_bp=9750).live(8 * DAY)
    network.run(600, 10000, power_bp=0)
    before = network.outputs.operations
    for minute in range(0, 240, 3):
        network.run(180, power_bp=-4500 if minute % 2 else 3000)
    assert network.outputs.restless and network.outputs.operations - before <= 4
    assert not network.run(3600).run(200).outputs.restless


def test_a_search_a_misfit_and_a_swing_stay_within_31_bits_and_allocate_nothing():
    with recorded(Regulator) as recordings:
        found = late(120, averaged_ms=3_600_000).live(2 * DAY)
        lost = late(300).live(DAY)
        for minute in range(70):
            found.run(60, power_bp=-30000 if minute % 2 else 30000)
    assert found.outputs.high_lag_ms and found.outputs.restless and lost.state == "misfit"
    setup = "from intakt.oltc.regulator import Regulator; controller = Regulator()"
    assert_replays(setup, *recordings)
