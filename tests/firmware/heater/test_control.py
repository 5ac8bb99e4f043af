"""Tuning and holding, against the physical limit and against PID as Klipper has it."""

import math

import numpy as np
import pytest
from simple_pid import PID

from benchmarks._healthy import healthy_run
from benchmarks._heater_peers import KlipperStyle, amigo
from benchmarks._ovens import (
    RADIATING,
    TCLAB,
    Firmware,
    oven_case,
    peers_gains,
    score,
    tuned_settings,
)
from intakt.heater.heater import Heater
from intakt.heater.rows import KELVIN
from intakt.heater.rows import PID as PID_MODE
from intakt_sim.scenario import Context
from tests.support.ovens import Bare

OVENS = [(300, 600, 20, 150), (300, 200, 40, 150), (200, 300, 60, 100), (450, 1500, 8, 230)]


def at_full_power_s(gain, tau, delay, target):
    return delay + tau * math.log(gain / (gain - (target - 0.5 - 20)))


@pytest.mark.parametrize(
    ("case", "limit_s"),
    [(TCLAB, 110), *((oven_case(*oven), at_full_power_s(*oven)) for oven in OVENS)],
    ids=lambda each: getattr(each, "name", ""),
)
def test_after_its_own_tuning_it_lands_near_the_limit_and_rejects_a_load_as_the_best_pid(
    case, limit_s
):
    settings, tuning = tuned_settings(case, 1)
    ours = score(case, 1, Firmware(settings))
    theirs = [
        score(case, 1, KlipperStyle(g, case.target)) for g in peers_gains(case, 1)[0].values()
    ]
    assert tuning.above_k < -5
    assert ours.overshoot_k <= 0.5 and ours.settling_s <= 1.4 * limit_s
    assert ours.load_error_ks <= 1.1 * min(each.load_error_ks for each in theirs)


@pytest.mark.parametrize("case", [RADIATING, *(oven_case(*oven, True) for oven in OVENS[:2])])
def test_it_settles_on_an_oven_that_is_not_its_model(case):
    ours = score(case, 1, Firmware(tuned_settings(case, 1)[0]))
    assert ours.settling_s < 1200 and ours.load_settling_s < 800


@pytest.mark.parametrize(
    "plant",
    [
        {"gain": 300, "tau": 600, "dead_time": 20},
        {"gain": 80, "tau": 4000, "dead_time": 150},
        {"gain": 900, "tau": 90, "dead_time": 3, "lags": [6]},
        {"gain": 300, "tau": 400, "dead_time": 10, "celsius": 60, "ambient": 20},
        {"gain": 200, "tau": 300, "dead_time": 30, "ambient": -150},
    ],
)
def test_the_first_heat_up_finds_the_oven_and_goes_on_to_the_target(plant):
    target = plant.get("ambient", 20) + plant["gain"] / 3
    loop = Bare(plant, modelled=False, target=round(target))
    loop.until("tuner_state", "done")
    assert loop.log().celsius.max() < target - 5
    found = loop.heater.settings
    assert found.gain_100uk / KELVIN == pytest.approx(plant["gain"], rel=0.05)
    assert found.tau_ms / 1000 == pytest.approx(plant["tau"], rel=0.05)
    slow_s = plant["dead_time"] + sum(plant.get("lags", []))
    assert (found.delay_ms + found.lag_ms) / 1000 == pytest.approx(slow_s, rel=0.05, abs=0.5)
    assert found.ambient_100uc / KELVIN == pytest.approx(plant.get("ambient", 20), abs=2)
    loop.go(plant["tau"] + 10 * slow_s)
    assert loop.log().celsius.max() - round(target) < 0.5
    assert loop.celsius == pytest.approx(round(target), abs=0.2)


@pytest.mark.parametrize("target", [25.5, 30, 55])
def test_tuning_stays_below_a_target_that_full_power_would_pass_before_any_rise_shows(target):
    loop = Bare({"tau": 200, "dead_time": 40}, modelled=False, target=target)
    loop.until("tuner_state", "done")
    assert 300 * (1 - math.exp(-40 / 200)) > target - 20 > loop.log().celsius.max() - 20


def test_a_target_that_is_lowered_in_mid_tuning_is_not_passed():
    loop = Bare(modelled=False, target=250)
    loop.until("tuner_state", "heating")
    loop.go(10).set(target=70)
    loop.until("tuner_state", "done")
    assert loop.log().celsius.max() < 70


def test_tuning_takes_a_cycle_that_is_set_just_before_it_and_keeps_that_to_its_end():
    loop = Bare({"tau": 4, "dead_time": 0.2, "period": 0.1}, modelled=False).go(0.5)
    loop.set(cycle=0.1, target=150)
    loop.until("tuner_state", "pausing")
    loop.set(cycle=0.5)
    loop.until("tuner_state", "done", 20)
    assert loop.heater.settings.tau_ms == pytest.approx(4000, rel=0.05)


def test_tuning_again_waits_for_the_heat_on_its_way_and_finds_a_changed_oven():
    loop = Bare(target=100).go(600)
    loop.change(loop.plant.model_copy(update={"gain": 450.0, "tau": 700.0}))
    loop.set(target=200)
    loop.go(5).give("tune")
    assert (loop.go(20)["tuner_state"], loop["power_bp"]) == ("resting", 0)
    loop.until("tuner_state", "done")
    assert loop.heater.settings.gain_100uk / KELVIN == pytest.approx(450, rel=0.1)
    assert loop.log().celsius.max() < 200


def test_a_power_cut_in_mid_tuning_begins_it_again():
    loop = Bare({"tau": 200, "dead_time": 40}, modelled=False, target=150)
    loop.until("tuner_state", "heating")
    loop.go(30).cut_power(1)
    loop.until("tuner_state", "done")
    assert loop.heater.settings.delay_ms == pytest.approx(40_000, rel=0.1)
    assert loop.log().celsius.max() < 150


def test_readings_that_no_model_explains_are_a_fault_and_set_nothing():
    loop = Bare({"noise": 1.5}, modelled=False, target=60, guard={"margin": 50})
    loop.until("fault", "tuning")
    assert (loop.heater.settings.gain_100uk, loop["power_bp"]) == (0, 0)


def test_with_no_room_to_tune_it_says_so_and_gives_no_heat():
    loop = Bare(modelled=False, target=24).go(100)
    assert (loop["state"], loop.log().element.max()) == ("untuned", 0)
    with pytest.raises(ValueError, match="5 K or more"):
        loop.give("tune")


def test_tuning_sets_the_pid_values_by_the_amigo_rule():
    loop = Bare(modelled=False, target=150, mode="pid")
    loop.until("tuner_state", "done")
    found, (kp, ki, kd) = loop.heater.settings, amigo(300, 600, 20 + 1)
    values = (found.band_100uk / KELVIN, found.integral_ms / 1000, found.derivative_ms / 1000)
    assert values == pytest.approx((1 / kp, kp / ki, kd / kp), rel=0.02)
    assert loop.go(1500).celsius == pytest.approx(150, abs=0.1)


def test_within_its_limits_the_pi_gives_simple_pids_power():
    heater, peer = Heater(is_pwm=1), PID(1 / 20, 1 / 20 / 100, 0, setpoint=50, sample_time=None)
    heater.apply(mode=PID_MODE, band_100uk=20 * KELVIN, integral_ms=100_000, target_100uc=500_000)
    firmware = Firmware({})
    firmware.heater = heater
    for second in range(200):
        reading = 47 + math.sin(second / 9)
        # Ours adds this second's error to the integral afterwards.
        expected = peer(reading, dt=1) - (50 - reading) / 20 / 100
        assert firmware(reading) == pytest.approx(expected, abs=0.0005)


def test_the_integral_does_not_wind_up_while_the_power_is_at_its_limit():
    loop = Bare(mode="pid", pid={"band": 20, "integral": 160}, target=150).go(1500)
    assert loop.log().celsius.max() < 150.1 and loop.celsius > 149.9


@pytest.mark.parametrize(
    ("before", "change"),
    [
        ({"mode": "pid"}, {"pid": {"band": 10, "derivative": 12}}),
        ({"mode": "manual", "manual": 40}, {"mode": "pid"}),
        ({"mode": "model"}, {"mode": "pid"}),
        ({"mode": "model", "target": 145}, {"model": {"gain": 360, "tau": 720}}),
    ],
)
def test_a_change_of_mode_or_values_does_not_bump_the_power(before, change):
    loop = Bare(pid={"band": 40, "integral": 160}, target=145)
    loop.set(**before)
    power = loop.go(400 if before["mode"] == "pid" else 3000)["power_bp"]
    loop.set(**change)
    assert 20 < power < 80 and loop.go(1)["power_bp"] == pytest.approx(power, abs=2)


def test_on_off_switches_at_the_target_and_its_hysteresis():
    loop = Bare({"dead_time": 0}, modelled=False, mode="onoff", hysteresis=4, target=100)
    log = loop.go(900).log()
    held = log.celsius[log.time_s > 300]
    assert (held.min(), held.max()) == pytest.approx((96, 100), abs=0.45)
    assert set(log.element) == {0, 1}


@pytest.mark.parametrize(
    ("output", "percent", "least_s"), [("ssr", 37.77, 0.01), ("relay", 2, 0.5)]
)
def test_pulses_add_up_to_the_power_and_none_is_too_short(output, percent, least_s):
    log = Bare(output=output, mode="manual", manual=percent).go(1000).log()
    assert np.sum(log.element[:-1] * np.diff(log.time_s)) == pytest.approx(10 * percent, abs=0.6)
    edges_s = log.time_s[1:][np.diff(log.element) != 0]
    assert np.diff(edges_s).min() >= least_s - 1e-9


@pytest.mark.parametrize(("output", "within_k"), [("ssr", 0.2), ("relay", 1.0)])
def test_a_relay_tunes_and_holds_within_its_own_ripple(output, within_k):
    loop = Bare(modelled=False, output=output, target=150)
    log = loop.go(2500).log()
    assert np.abs(log.celsius[log.time_s > 1500] - 150).max() < within_k


@pytest.mark.parametrize("seed", range(12))
def test_a_sound_oven_trips_nothing(seed):
    outcome = healthy_run(seed).run(Context())
    assert outcome.figures["faults"] == 0 and outcome.figures["tuning_margin"] > 0
