"""Whatever breaks, the heat goes off and the fault has its name."""

import pytest

from intakt.heater.heater import Heater
from intakt.heater.rows import BLIND, CUTOUT, KELVIN, MANUAL
from intakt.parameters import NO_VALUE
from tests.support.ovens import Bare

SLOW = {"tau": 600, "dead_time": 20}
DELAYED = {"tau": 200, "dead_time": 40}
LAGGING = {"gain": 250, "tau": 150, "dead_time": 2, "lags": [15], "resolution": 0.25, "noise": 0.04}
PID = {"band": 60, "integral": 200}


def holding(plant=SLOW, **settings):
    loop = Bare(plant, pid=PID, target=150, **settings)
    loop.set(model={"lag": sum(plant.get("lags", []))})
    assert loop.go(2000)["fault"] == "none"
    return loop


@pytest.mark.parametrize("mode", ["model", "pid", "onoff"])
@pytest.mark.parametrize("plant", [SLOW, DELAYED, LAGGING], ids=["slow", "delayed", "lagging"])
@pytest.mark.parametrize(
    ("fault", "named", "within_s"),
    [
        ("open", "open", 1),
        ("short", "short", 1),
        ("stale", "stale", 5),
        ("frozen", "frozen", 900),
        ("fallen", "norise", 60),
        ("dead", "norise", 300),
        ("welded", "welded", 200),
    ],
)
def test_each_fault_is_named_and_latched(mode, plant, fault, named, within_s):
    loop = holding(plant, mode=mode)
    loop.suffer(fault)
    loop.until("fault", named, within_s)
    assert (loop["power_bp"], loop["drive_bp"], loop["permit"]) == (0, 0, "off")
    loop.go(6).suffer("")
    assert (loop.go(300)["state"], loop["fault"], loop["drive_bp"]) == ("fault", named, 0)
    loop.give("clear")
    assert loop.go(60)["state"] == "regulating" and loop.log().element[-100:].any()


@pytest.mark.parametrize("modelled", [True, False], ids=["tuned", "in its first tuning"])
@pytest.mark.parametrize("fault", ["fallen", "dead", "frozen"])
def test_a_cold_start_with_no_rise_stops_before_the_oven_reaches_its_target(modelled, fault):
    loop = Bare(modelled=modelled, target=150).go(0)
    loop.suffer(fault)
    loop.until("fault", "norise", 70 if modelled else 700)
    assert loop.go(60).log().celsius.max() < 150


def test_the_wait_for_a_rise_comes_from_the_model():
    waits_s = []
    for delay in (5, 100):
        loop = Bare({"dead_time": delay}, target=150)
        loop.suffer("dead")
        waits_s.append(loop.until("fault", "norise"))
    assert waits_s[1] - waits_s[0] == pytest.approx(1.5 * 95, abs=2)


def test_a_reading_that_freezes_exactly_on_the_target_is_found():
    loop = holding(SLOW | {"noise": 0})
    while loop.heater.inputs.temperature_100uc != 150 * KELVIN:
        loop.go(1)
    loop.suffer("frozen")
    loop.until("fault", "frozen", 600)
    assert loop.log().celsius.max() < 151


@pytest.mark.parametrize(("fault", "named"), [("fallen", "norise"), ("welded", "welded")])
def test_a_thermostat_that_was_never_tuned_has_its_guards_too(fault, named):
    loop = Bare(modelled=False, mode="onoff", target=150).go(1000)
    loop.suffer(fault)
    loop.until("fault", named, 400)


def test_an_open_door_and_a_target_out_of_reach_are_no_faults():
    loop = holding()
    loop.oven.ambient = -2000
    loop.go(10).oven.ambient = 20
    assert loop.celsius < 120 and loop.go(300).celsius == pytest.approx(150, abs=0.5)
    loop.set(target=390)
    assert (loop.go(4000)["fault"], loop["power_bp"]) == ("none", 100)


def test_a_brief_fault_of_the_sensor_stops_the_heat_only_while_it_lasts():
    loop = holding()
    loop.suffer("open")
    assert (loop.go(3)["fault"], loop["latched"], loop["drive_bp"]) == ("open", "none", 0)
    loop.suffer("")
    assert loop.go(300).celsius == pytest.approx(150, abs=0.1)


def test_a_sensor_may_be_unplugged_while_the_loop_is_off():
    loop = Bare().go(5)
    loop.suffer("open")
    assert (loop.go(60)["fault"], loop["permit"]) == ("open", "off")
    loop.suffer("")
    assert (loop.go(2)["state"], loop["permit"]) == ("off", "on")


def test_the_maximum_holds_in_manual_and_cannot_be_cleared_until_the_oven_is_below_it():
    loop = Bare(maximum=100.0, mode="manual", manual=100)
    loop.until("fault", "overheat")
    assert 100 < loop.celsius < 100.5 and loop["permit"] == "off"
    with pytest.raises(ValueError, match="still there"):
        loop.give("clear")
    loop.go(200).give("clear")
    assert loop["state"] == "manual"


@pytest.mark.parametrize("contactor", [True, False])
def test_a_weld_is_named_though_the_maximum_comes_first(contactor):
    loop = holding(DELAYED | {"contactor": contactor}, maximum=165.0)
    loop.suffer("welded")
    loop.until("fault", "welded", 200)
    assert (loop.go(600).celsius < 50) == contactor


def test_no_target_may_come_within_a_degree_of_the_maximum():
    loop = Bare(maximum=100.0, target=99)
    for settings in ({"target": 99.1}, {"step8": {"target": 100}}):
        with pytest.raises(ValueError, match="max_celsius"):
            loop.set(**settings)


@pytest.mark.parametrize(
    ("celsius", "count", "fault"), [(121, 2, CUTOUT), (None, 2, BLIND), (50, 1, BLIND), (119, 2, 0)]
)
def test_the_second_sensor_cuts_out_when_it_is_hot_broken_or_stale(celsius, count, fault):
    heater = Heater(250 * KELVIN, 120 * KELVIN, 1)
    heater.apply(mode=MANUAL, manual_bp=2000)
    inputs = heater.inputs
    inputs.sensor_fault, inputs.temperature_100uc, inputs.sensor_count = 0, 50 * KELVIN, 1
    heater.step(0)
    assert heater.outputs.drive_bp == 0
    inputs.cutout_100uc, inputs.cutout_count = 50 * KELVIN, 1
    heater.step(0)
    assert heater.outputs.drive_bp == 2000
    inputs.cutout_100uc = NO_VALUE if celsius is None else celsius * KELVIN
    inputs.cutout_count, inputs.sensor_count = count, 2
    heater.step(5000)
    assert (heater.outputs.fault, heater.outputs.drive_bp) == (fault, 0 if fault else 2000)
