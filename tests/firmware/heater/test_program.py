"""Ramp and soak."""

import numpy as np
import pytest

from intakt.heater import program_states
from tests.support.ovens import Bare

STEPS = {
    "step1": {"target": 80, "rate": 6, "soak": 300},
    "step2": {"target": 150, "soak": 800},
    "step3": {"target": 110, "rate": 2.5},
}


def running(**program):
    loop = Bare(program={"length": 3} | program, **STEPS).go(1)
    loop.give("run")
    return loop


def soaked_s(log, celsius):
    """By the oven itself: its time within the band of 1 K, while the program counts it."""
    counted = (log.program == program_states.SOAKING) & (np.abs(log.celsius - celsius) < 1.05)
    return np.sum(counted[:-1] * np.diff(log.time_s))


def test_it_ramps_at_its_rates_soaks_for_its_times_and_turns_the_heat_off():
    loop = running()
    loop.until("program_state", "done")
    log = loop.log()
    rising = (log.time_s > 100) & (log.time_s < 590)
    assert np.abs(log.celsius[rising] - (20 + (log.time_s[rising] - 1) / 10)).max() < 0.2
    assert (soaked_s(log, 80), soaked_s(log, 150)) == pytest.approx((300, 800), abs=2)
    falling = (log.time_s > loop.now_s - 800) & (log.time_s < loop.now_s - 30)
    assert np.polyfit(log.time_s[falling], log.celsius[falling], 1)[0] == pytest.approx(
        -2.5 / 60, rel=0.01
    )
    assert log.celsius.max() < 150.2
    assert (loop.go(10)["state"], loop["power_bp"], loop["step"]) == ("off", 0, 0)


def test_a_slow_ramp_loses_nothing_to_rounding():
    loop = Bare(program={"length": 1}, step1={"target": 80, "rate": 0.007}).go(1)
    loop.give("run")
    start = loop.go(1)["setpoint_100uc"]
    assert loop.go(6000)["setpoint_100uc"] - start == pytest.approx(0.7, abs=0.0002)


def test_a_soak_waits_while_a_load_has_the_oven_outside_its_band():
    loop = running()
    loop.until("step", 2)
    loop.until("program_state", "soaking")
    loop.go(100).change(loop.plant.model_copy(update={"load": 30.0}))
    loop.until("program_state", "waiting", 60)
    left_s = loop["left_ms"]
    assert loop.go(20)["left_ms"] == left_s
    loop.until("step", 3)
    assert soaked_s(loop.log(), 150) == pytest.approx(800, abs=3)


def test_a_hold_keeps_the_setpoint_and_the_clock_and_resume_goes_on():
    plain, loop = running(), running()
    loop.go(300).give("hold")
    assert loop.go(500).celsius == pytest.approx(50, abs=0.2)
    loop.give("resume")
    loop.until("program_state", "soaking")
    loop.go(100).give("hold")
    loop.go(250).give("resume")
    loop.until("program_state", "done")
    assert loop.now_s - 750 == pytest.approx(plain.until("program_state", "done") + 1, abs=3)


def test_rounds_repeat_it_and_it_can_stay_at_its_last_temperature():
    loop = running(rounds=2, end="stay")
    loop.until("program_state", "done")
    assert soaked_s(loop.log(), 150) == pytest.approx(1600, abs=4) and loop["rounds_done"] == 2
    loop.cut_power(10)
    assert loop.go(600).celsius == pytest.approx(110, abs=0.1)


@pytest.mark.parametrize(
    ("outage", "stage", "step"),
    [("end", "cut", 0), ("resume", "waiting", 2), ("start", "ramping", 1)],
)
def test_after_a_power_cut_it_does_as_it_was_told(outage, stage, step):
    loop = running()
    loop.set(program={"outage": outage})
    loop.until("step", 2)
    loop.until("program_state", "soaking")
    loop.go(450).cut_power(120)
    assert (loop.go(125)["program_state"], loop["step"]) == (stage, step)
    if outage == "resume":
        loop.until("step", 3)
        assert 800 <= soaked_s(loop.log(), 150) <= 800 + 800 / 8
    assert outage != "end" or not loop.go(100).log().element[-200:].any()


def test_a_hold_outlasts_a_power_cut():
    loop = running(outage="resume")
    loop.go(300).give("hold")
    loop.go(200).cut_power(1)
    assert loop.go(1000).celsius == pytest.approx(50, abs=0.5) and loop["held"] == "on"


def test_under_a_fault_it_waits_and_then_ramps_from_where_the_oven_is():
    loop = running()
    loop.go(500).suffer("open")
    loop.go(400).suffer("")
    loop.go(2).give("clear")
    cooled = loop.celsius
    assert loop.go(100)["setpoint_100uc"] == pytest.approx(cooled + 10, abs=0.3) and cooled < 50


def test_it_follows_steps_that_are_changed_under_way():
    loop = running()
    loop.until("program_state", "soaking")
    loop.set(step1={"target": 90})
    assert (loop.go(50)["program_state"], loop["setpoint_100uc"]) == ("ramping", 85)
    loop.set(program={"length": 0})
    assert (loop.go(0)["program_state"], loop["power_bp"]) == ("done", 0)


def test_stop_ends_it_and_only_then_is_a_target_taken():
    loop = running().go(100)
    with pytest.raises(ValueError, match="STOP it"):
        loop.set(target=50)
    with pytest.raises(ValueError, match="STOP it"):
        loop.give("tune")
    loop.give("stop")
    assert (loop["program_state"], loop["drive_bp"]) == ("idle", 0)
    loop.set(target=50)
    assert loop.go(1)["state"] == "regulating"


@pytest.mark.parametrize(
    ("settings", "command", "reason"),
    [
        ({"program": {"length": 0}}, "run", "no steps"),
        ({"program": {"length": 4}}, "run", "no target"),
        ({"model": {"gain": 0}}, "run", "needs tuning"),
        ({"mode": "manual"}, "run", "mode must be"),
        ({}, "hold", "no program"),
    ],
)
def test_what_cannot_run_is_refused(settings, command, reason):
    loop = Bare(program={"length": 3}, **STEPS).go(1)
    loop.set(**settings)
    with pytest.raises(ValueError, match=reason):
        loop.give(command)
