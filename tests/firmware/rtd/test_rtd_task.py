"""The task and its drivers on the simulated board, against the models of their converters."""

from pathlib import Path

import numpy as np
import pytest

from intakt.parameters import NO_VALUE
from intakt.rtd.faults import FAULTS
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.rtd.rig import RtdPlant, RtdRig
from tests.support.thermometers import ACCURACY_CELSIUS, CHANNELS, NAMED, wiring_of


class Bench:
    def __init__(self, *channels, wrap_in_s=None, **plant):
        self.board, wiring = SimulatedBoard(wrap_in_s=wrap_in_s), wiring_of(*channels)
        self.rig = RtdRig(self.board, wiring, RtdPlant(**plant), np.random.default_rng(1))
        self._config = wiring.for_board("simulated", Path())
        self.restart()

    def restart(self):
        self.task = self.board.load("intakt.rtd.task").RtdTask(self._config)
        self.thermometer = self.task.stations[0].controller

    def run(self, seconds):
        """What each channel then shows: degrees, or a fault's name."""
        self.board.run_task(self.task, seconds)
        assert not self.rig.violations
        return [
            FAULTS.choices[each.fault].lower()
            if each.temperature_100uc == NO_VALUE
            else each.temperature_100uc / 1e4
            for each in (station.controller.outputs for station in self.task.stations)
        ]


def near(celsius, name):
    return pytest.approx(celsius, abs=ACCURACY_CELSIUS[name])


@pytest.mark.parametrize("celsius", [-45.0, 0.0, 121.5])
def test_four_converters_read_together_and_leave_their_sensors_unpowered(celsius):
    bench = Bench(*CHANNELS, celsius=celsius)
    assert bench.run(0.009) == ["starting"] * 4
    assert bench.rig.powered() == [True] * 4
    assert bench.run(0.1) == [near(celsius, name) for name in CHANNELS]
    assert bench.rig.powered() == [False] * 4


@pytest.mark.parametrize(("name", "fault"), [(name, f) for name in NAMED for f in NAMED[name]])
@pytest.mark.parametrize("begins_s", [1.5, 2.003, 2.012, 2.03])
def test_a_fault_is_named_within_two_conversions_and_clears(name, fault, begins_s):
    bench = Bench(name)
    bench.run(begins_s)
    bench.rig.inject(fault)
    (meanwhile,) = bench.run(2.5 - begins_s)
    assert isinstance(meanwhile, str) or meanwhile == near(25, name)
    assert bench.run(1) == bench.run(1) == [NAMED[name][fault]]
    bench.rig.inject(fault, present=False)
    assert bench.run(2) == [near(25, name)]


@pytest.mark.parametrize("name", CHANNELS)
def test_a_sensor_past_its_range_is_not_a_temperature(name):
    bench = Bench(CHANNELS[name] | {"range": [0.0, 50.0]}, celsius=60.0)
    assert bench.run(0.5) == ["overrange"]
    bench.rig.change(celsius=-10.0)
    assert bench.run(1) == ["underrange"]
    bench.rig.change(celsius=40.0)
    assert bench.run(1) == [near(40, name)]


@pytest.mark.parametrize("name", ["max31865", "ads1220"])
@pytest.mark.parametrize("idle_byte", [0x00, 0xFF])
def test_a_bus_with_no_chip_is_not_a_temperature_whichever_way_it_floats(name, idle_byte):
    bench = Bench(name)
    bench.board.exchange = lambda bus, byte: idle_byte
    assert bench.run(0.5) == bench.run(2) == ["missing"]


@pytest.mark.parametrize("name", CHANNELS)
def test_no_poll_waits_for_a_conversion(name):
    bench = Bench(name)
    for _ in range(100):
        before_s = bench.board.env.now
        bench.task.poll(1)
        assert bench.board.env.now - before_s < 0.0002
        bench.board.run(0.001)
    assert bench.run(0) == [near(25, name)]


@pytest.mark.parametrize("name", CHANNELS)
@pytest.mark.parametrize("at_ms", [0.1, 0.6, 1.5, 2.5, 4])
@pytest.mark.parametrize("lost_first", [True, False])
def test_a_converter_that_gets_its_power_back_is_given_its_time_to_settle(name, at_ms, lost_first):
    bench = Bench(name)
    bench.rig.inject("missing", lost_first)
    bench.run(at_ms / 1000)
    bench.rig.inject("missing")
    bench.rig.inject("missing", False)
    assert bench.run(3) == [near(25, name)]


def test_a_max31865_left_in_continuous_mode_is_stopped_before_its_notch_changes():
    bench = Bench(CHANNELS["max31865"] | {"mains": 60})
    machine = bench.board.load("machine")
    select = machine.Pin(CHANNELS["max31865"]["cs"], machine.Pin.OUT, value=0)
    machine.SPI(0, baudrate=1_000_000, polarity=0, phase=1).write(b"\x80\xc1")
    select.value(1)
    bench.board.run(0.2)
    assert bench.rig.powered() == [True]
    bench.restart()
    assert bench.rig.powered() == [False]
    bench.rig.change(celsius=90.0)
    assert bench.run(0.2) == [near(90, "max31865")]


def test_a_fault_on_one_channel_leaves_its_neighbour_on_the_bus_alone():
    bench = Bench("max31865", "ads1220")
    bench.rig.inject("missing:2")
    assert bench.run(0.5) == [near(25, "max31865"), "missing"]


@pytest.mark.parametrize("name", CHANNELS)
def test_readings_keep_their_period_across_a_wrap_of_both_clocks(name):
    bench = Bench(name, wrap_in_s=2.005)
    assert [bench.run(seconds) for seconds in (0.5, 1, 1, 1)] == [[near(25, name)]] * 4
    assert bench.thermometer.inputs.conversions == 4


@pytest.mark.parametrize("name", CHANNELS)
@pytest.mark.parametrize("how", ["made safe", "restarted"])
def test_a_conversion_cut_short_leaves_no_current_and_no_wrong_reading(name, how):
    bench = Bench(name)
    bench.run(0.009)
    assert bench.rig.powered() == [True]
    bench.task.make_safe() if how == "made safe" else bench.restart()
    assert bench.rig.powered() == [False]
    bench.board.run(0.01)
    assert bench.run(0.2) == [near(25, name)]


@pytest.mark.parametrize("name", ["max31865", "ads1220"])
@pytest.mark.parametrize(
    ("keys", "error"),
    [({"wires": 2}, 2 * 1.5 / 0.388), ({"wires": 2, "lead_ohms": 3.0}, 0), ({"wires": 3}, 0)],
)
def test_leads_show_on_two_wires_unless_the_table_knows_them(name, keys, error):
    bench = Bench(CHANNELS[name] | keys | {"range": [0.0, 50.0]}, lead_ohms=1.5)
    assert bench.run(0.5) == [pytest.approx(25 + error, abs=0.1)]


@pytest.mark.parametrize(("notch", "least", "most"), [(50, 0, 0.07), (60, 0.5, 3)])
def test_hum_gets_through_only_the_wrong_notch(notch, least, most):
    bench = Bench(CHANNELS["max31865"] | {"mains": notch}, pickup_volts=0.02, mains_hz=50)
    bench.thermometer.apply(period_ms=103)
    assert least <= max(abs(bench.run(0.103)[0] - 25) for _ in range(20)) < most


def test_a_slow_input_filter_gets_the_manual_fault_cycle():
    bench = Bench(CHANNELS["max31865"] | {"sensor": "pt1000", "rref": 4300.0, "drdy": 5})
    assert bench.run(0.5) == [near(25, "max31865")]
    bench.rig.inject("wiring")
    assert bench.run(1) == ["wiring"]


def test_resting_between_readings_cuts_self_heating():
    warmth = {}
    for period_ms in (20, 1000):
        bench = Bench("max31865", self_heating=0.5, sensor_lag=2.0)
        bench.thermometer.apply(period_ms=period_ms)
        bench.run(10.5)
        warmth[period_ms] = bench.rig.truth()["rtd1_celsius"] - 25
    always_on = (2 / 540) ** 2 * 110 * 1000 * 0.5
    assert 0.8 * always_on < warmth[20] < always_on
    assert warmth[1000] < 0.1 * always_on


def test_the_papers_own_converter_has_no_gate_at_zero_degrees():
    keys = {"sensor": "gr22", "suppressed_ohms": 100.0, "range": [0.0, 650.0], "method": "paper"}
    keys |= {"tolerance": 0.325, "tolerance_slope": 0.0005}
    bench = Bench(CHANNELS["time-pulse"] | keys, celsius=400.0)
    assert bench.run(0.5) == [pytest.approx(400, abs=0.56)]
