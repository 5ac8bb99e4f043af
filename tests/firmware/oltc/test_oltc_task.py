"""The task and its drivers on a simulated board, judged at the terminals."""

from pathlib import Path

import numpy as np
import pytest

from intakt.oltc import rows
from intakt.parameters import NO_VALUE
from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.oltc.rig import OltcPlant, OltcRig

SENSORS = {"voltage_pin": 26, "current_pin": 27}
MOTOR = SENSORS | {"raise_pin": 4, "lower_pin": 5, "running_pin": 6, "trip_pin": 3}
MOTOR |= {"position_pins": [7, 8, 9, 10, 11]}
THYRISTOR = SENSORS | {"changer": "thyristor", "gate_pins": list(range(9)), "blocking_pin": 9}


class Cubicle:
    def __init__(self, wiring=MOTOR, wrap_in_s=None, settings=None, **plant):
        self.wiring = OltcWiring(**wiring)
        self.board = SimulatedBoard(wrap_in_s=wrap_in_s)
        plant = OltcPlant(**{"drive_time": 2} | plant)
        self.rig = OltcRig(self.board, self.wiring, plant, np.random.default_rng(1))
        self.changer = self.rig.changer
        config = self.wiring.for_board("simulated", Path())
        self.task = self.board.load("intakt.oltc.task").OltcTask(config)
        self.regulator, self.meter = (station.controller for station in self.task.stations[:2])
        self.regulator.apply(**{"first_delay_ms": 2000, "next_delay_ms": 0} | (settings or {}))

    @property
    def block(self):
        return rows.BLOCKS.choices[self.regulator.outputs.block].lower()

    def run(self, seconds, *faults, **changes):
        for fault in faults:
            self.rig.inject(fault)
        self.rig.change(**changes)
        self.board.run_task(self.task, seconds)
        assert (self.rig.violations, self.board.errors) == ([], [])
        return self


@pytest.mark.parametrize(
    "wiring",
    [
        {},
        {"position_code": "bcd"},
        {"position_code": "gray"},
        {"running_pin": None, "run_on": 0.7, "current_pin": None},
        {"sensor": "dc", "live_zero": 20},
    ],
    ids=str,
)
def test_regulates_with_no_tap_too_many(wiring):
    cubicle = Cubicle(MOTOR | wiring, supply=0.955).run(15)
    assert (cubicle.changer.position, cubicle.regulator.outputs.operations) == (13, 3)
    cubicle.run(15, supply=1.03)
    assert (cubicle.changer.position, cubicle.regulator.outputs.operations) == (8, 8)


@pytest.mark.parametrize(
    "wiring", [MOTOR | {"positions": 9}, THYRISTOR], ids=["motor", "thyristor"]
)
def test_a_short_changer_starts_in_its_middle_and_stops_at_its_end(wiring):
    cubicle = Cubicle(wiring).run(1)
    assert cubicle.changer.position == 5
    assert (cubicle.run(16, supply=0.9).block, cubicle.changer.position) == ("toplimit", 9)
    with pytest.raises(ValueError, match="at most 9"):
        cubicle.regulator.apply(highest=10)


def test_with_no_running_contact_a_command_is_refused_until_the_motor_has_run_on():
    cubicle = Cubicle(MOTOR | {"running_pin": None}, settings={"mode": rows.MANUAL}).run(4)
    for _ in range(30):
        cubicle.regulator.inputs.move = rows.RAISE
        cubicle.run(0.25)
    assert (cubicle.run(20).block, cubicle.changer.position) == ("none", 12)


@pytest.mark.parametrize("hertz", [47, 60, 63])
def test_the_meter_reads_the_plant(hertz):
    cubicle = Cubicle(frequency=hertz, harmonics=5, offset=-120).run(1)
    truth, read = cubicle.rig.truth(), cubicle.meter.outputs
    assert read.voltage_v == pytest.approx(20_000 * truth["voltage_pu"], rel=0.002)
    powers = (1000 * truth["power_mw"], 1000 * truth["reactive_mvar"])
    assert (read.power_kw, read.reactive_kvar) == pytest.approx(powers, abs=35)
    assert cubicle.meter.inputs.frequency_mhz == pytest.approx(1000 * hertz, rel=0.002)


@pytest.mark.parametrize("wiring", [MOTOR, THYRISTOR], ids=["motor", "thyristor"])
def test_timing_holds_wherever_the_clocks_wrap(wiring):
    def edges(wrap_in_s):
        cubicle, seen = Cubicle(wiring, wrap_in_s, supply=0.98), []
        cubicle.board.watch(4, lambda level: seen.append(round(cubicle.board.env.now, 3)))
        assert cubicle.run(5).regulator.outputs.operations == 1
        return seen

    usual = edges(None)
    assert usual[-1] > 2
    # In a burst of samples, in the delay, and just before and after each edge.
    near_edges = [at_s + gap_s for at_s in usual if at_s > 2 for gap_s in (-0.03, 0.001)]
    for wrap_in_s in (0.03, 1.0, *near_edges):
        assert edges(wrap_in_s) == usual


@pytest.mark.parametrize(
    ("fault", "block", "position"),
    [
        ("drive_dead", "nomove", 10),
        ("drive_reversed", "direction", 9),
        ("drive_runaway", "runaway", 12),
        ("position_lost", "position", 10),
        ("position_stuck", "nomove", 11),
        ("voltage_lost", "undervoltage", 10),
        ("voltage_input_open", "measurement", 10),
        ("current_input_open", "measurement", 10),
        ("voltage_frozen", "noeffect", 13),
        ("short_circuit", "overcurrent", 10),
        ("inhibit", "inhibit", 10),
    ],
)
def test_each_fault_stops_the_changer_with_its_reason(fault, block, position):
    cubicle = Cubicle(MOTOR | {"inhibit_pin": 12}, supply=0.97).run(1).run(20, fault)
    assert (cubicle.block, cubicle.changer.position) == (block, position)


def test_a_short_circuit_just_before_a_tap_is_seen_however_slow_the_meter():
    cubicle = Cubicle(supply=0.97)
    cubicle.meter.apply(interval_ms=10_000)
    assert cubicle.run(1.9).run(5, "short_circuit").changer.position == 10


def test_the_driver_never_closes_both_relays_whatever_it_is_told():
    cubicle = Cubicle().run(1)
    driver = cubicle.board.load("intakt.oltc.drivers.tap_drive").Changer(
        cubicle.wiring.for_board("simulated", Path())
    )
    outputs, closed = rows.Outputs(), []
    for outputs.relay in np.random.default_rng(1).choice(3, 60).repeat(10).tolist():
        driver.sense(10)
        driver.act(None, outputs)
        closed.append(cubicle.board.level(4) + 2 * cubicle.board.level(5))
    history = "".join(map(str, closed))
    assert set(history) == {"0", "1", "2"}
    assert not any(f"{a}{'0' * gap}{b}" in history for a, b in ("12", "21") for gap in range(4))


def test_make_safe_drops_every_output():
    wiring = MOTOR | {"bank_pins": [13], "motor_pin": 14}
    cubicle = Cubicle(wiring, motor_mvar=2, discharge=1)
    cubicle.task.stations[2].controller.apply(discharge_ms=1000, delay_ms=1000, motor_bp=580)
    cubicle.run(20).run(2.7, supply=0.95)
    assert all(map(cubicle.board.duty, (4, 13, 14)))
    assert cubicle.task.moving()
    cubicle.task.make_safe()
    assert not any(map(cubicle.board.duty, (4, 5, 13, 14)))


def test_banks_and_motor_bring_the_reactive_power_to_zero():
    wiring = MOTOR | {"bank_pins": [13, 15], "motor_pin": 14}
    cubicle = Cubicle(wiring, settings={"width_bp": 600}, motor_mvar=2, discharge=5)
    cubicle.task.stations[2].controller.apply(
        discharge_ms=5000, delay_ms=2000, motor_bp=577, bank_bp=433, source_x_bp=1660
    )
    truth = cubicle.run(50).rig.truth()
    assert (truth["banks_count"], truth["operations_count"]) == (1, 0)
    assert abs(truth["reactive_mvar"]) < 0.1


def test_a_sampler_that_stalls_blocks_and_then_asks_for_a_reset(monkeypatch):
    cubicle = Cubicle().run(1)
    monkeypatch.setattr(cubicle.board.load("machine").Timer, "init", lambda *_, **__: None)
    assert cubicle.run(1.1).regulator.inputs.voltage_bp == NO_VALUE
    assert cubicle.task.healthy()
    assert not cubicle.run(5).task.healthy()


def thyristor(**plant):
    return Cubicle(THYRISTOR, settings={"first_delay_ms": 200}, **plant)


@pytest.mark.parametrize("hertz", [47, 50, 63])
def test_thyristors_skip_taps_and_hand_over_at_a_current_zero(hertz):
    cubicle = thyristor(frequency=hertz, supply=0.955).run(1)
    assert (cubicle.changer.position, cubicle.changer.operations) == (8, 1)
    for supply in np.random.default_rng(hertz).uniform(0.95, 1.05, 10).tolist():
        assert cubicle.run(1.013, supply=supply).rig.truth()["voltage_pu"] == pytest.approx(
            1, abs=0.0105
        )
    assert 100e-6 < cubicle.changer.longest_gap_s < 400e-6


@pytest.mark.parametrize("fault", ["detector_low", "detector_high"])
def test_a_failed_detector_leaves_the_old_tap_conducting(fault):
    cubicle = thyristor().run(1).run(17, fault, supply=0.95)
    assert cubicle.block == "nomove"
    assert [pin for pin in range(9) if cubicle.board.level(pin)] == [4]


def test_no_relay_closes_on_a_position_that_is_just_being_corrected():
    cubicle = Cubicle(settings={"mode": rows.MANUAL}, position=18, supply=0.88)
    cubicle.run(1, "position_stuck")
    cubicle.changer.position = 19
    cubicle.rig.inject("position_stuck", present=False)
    cubicle.regulator.inputs.move = rows.RAISE
    cubicle.task.stations[0].written = True
    cubicle.run(3)
    assert (cubicle.regulator.inputs.position, cubicle.block) == (19, "none")


def test_an_order_does_not_outlive_a_fault_that_is_reset_while_the_changer_runs():
    cubicle = Cubicle(MOTOR | {"trip_pin": None}, settings={"mode": rows.MANUAL}).run(1)
    cubicle.regulator.inputs.move = rows.RAISE
    assert cubicle.run(5.7, "drive_runaway").block == "runaway"
    cubicle.rig.inject("drive_runaway", present=False)
    cubicle.regulator.inputs.reset = 1
    cubicle.run(20)
    assert (cubicle.changer.position, cubicle.block) == (13, "none")


@pytest.mark.parametrize("block", ["inhibit", "short_circuit"])
def test_a_tap_that_the_detector_held_up_does_not_begin_under_a_block(block):
    cubicle = Cubicle(THYRISTOR | {"inhibit_pin": 10}).run(1).run(4, "detector_high", supply=0.95)
    assert cubicle.regulator.outputs.state == rows.MOVING
    cubicle.run(2, block).rig.inject("detector_high", present=False)
    assert cubicle.run(2).changer.operations == 0
