import random

import pytest

from intakt.controller import IDLE_MS
from intakt.oltc.reactive import ReactiveControl, Settings
from intakt.parameters import NO_VALUE
from intakt_sim.component.wasm import assert_replays, recorded
from tests.support.tapping import Tapping


class Works:
    """A load whose reactive power the banks and the motor offset exactly."""

    def __init__(self, banks=3, **settings):
        self.control = ReactiveControl()
        self.control.apply(**settings)
        self.inputs, self.outputs = self.control.inputs, self.control.outputs
        self.inputs.banks = banks
        self.inputs.room_up_bp = self.inputs.room_down_bp = 100
        self.now_ms = 0
        self.switchings = []

    @property
    def block(self):
        return type(self.outputs).block.unit.choices[self.outputs.block].lower()

    def run(self, seconds, demand, **inputs):
        settings, outputs = self.control.settings, self.outputs
        vars(self.inputs).update(inputs)
        end_ms, elapsed_ms = self.now_ms + seconds * 1000, 0
        while True:
            before = outputs.closed
            supplied = before.bit_count() * settings.bank_bp
            supplied += outputs.reference_bp * settings.motor_bp // 10000
            self.inputs.reactive_bp = demand - supplied
            wait_ms = self.control.step(elapsed_ms)
            if outputs.closed != before:
                self.switchings.append((self.now_ms // 1000, outputs.closed))
            if self.now_ms == end_ms:
                return self
            elapsed_ms = min(wait_ms, end_ms - self.now_ms)
            self.now_ms += elapsed_ms


def test_banks_wait_out_the_discharge_time_after_a_reset():
    works = Works().run(299, 1000)
    assert works.block == "discharge"
    assert works.run(999, 1000).switchings == [(330, 0b001), (365, 0b011)]


def test_banks_take_turns_and_rest():
    works = Works(banks=2).run(400, 500).run(40, 0).run(40, 500).run(999, 1000)
    assert works.switchings == [(330, 0b01), (430, 0b00), (470, 0b10), (760, 0b11)]


def test_half_a_bank_of_demand_does_not_hunt():
    assert Works().run(9999, 300).switchings == []
    assert Works().run(9999, 301).run(9999, 200).switchings == [(330, 1)]


def test_a_target_power_factor():
    works = Works(tangent_bp=2000).run(9999, 1500, power_bp=5000)
    assert works.outputs.closed.bit_count() == 1


def test_the_motor_takes_the_rest_and_the_banks_keep_it_in_range():
    works = Works(motor_bp=600).run(9999, 1380)
    assert works.outputs.closed.bit_count() == 2
    assert abs(works.inputs.reactive_bp) <= 20
    assert works.control.step(0) == IDLE_MS


def test_nothing_takes_the_voltage_out_of_the_dead_zone():
    # A bank of 5 % behind 12 % raises the voltage by 0.6 %.
    works = Works().run(9999, 1000, room_up_bp=60)
    assert (works.block, works.switchings) == ("voltage", [])
    assert Works(motor_bp=600).run(9999, 1000, room_up_bp=0).outputs.reference_bp == 0


def test_taps_wait_for_a_bank_that_helps_and_for_its_effect():
    works = Works().run(300, 0).run(34, 500, room_up_bp=250, room_down_bp=-50)
    assert (works.outputs.hold, works.switchings) == (1, [(330, 1)])
    assert works.run(1, 500).outputs.hold == 0


def test_banks_wait_for_a_tap():
    works = Works().run(9999, 1000, tapping=1)
    assert (works.block, works.switchings, works.outputs.hold) == ("tap", [], 0)


def test_all_goes_off_with_no_believable_voltage():
    works = Works(motor_bp=600).run(999, 1380).run(0, 1380, room_up_bp=NO_VALUE)
    assert (works.outputs.closed, works.outputs.reference_bp, works.block) == (0, 0, "protection")


@pytest.mark.parametrize(("voltage", "closed"), [(7999, 0), (8000, 1), (11300, 1), (11301, 0)])
def test_banks_open_at_once_in_an_undervoltage_or_an_overvoltage(voltage, closed):
    control = Works().run(999, 500).control
    control.follow(Tapping(voltage).run(0).regulator)
    control.step(0)
    assert control.outputs.closed == closed


def test_extreme_settings_under_32_bit_micropython():
    rng = random.Random(1)
    with recorded(ReactiveControl) as recordings:
        for _ in range(15):
            ends = {name: rng.choice([r.low, r.high, r.default]) for name, r in Settings.rows()}
            control = Works(banks=8, **ends | {"enabled": 1}).control
            inputs, wait_ms = control.inputs, 0
            for _ in range(100):
                inputs.power_bp, inputs.reactive_bp = rng.choices([-40000, 0, 900, 40000], k=2)
                inputs.room_up_bp, inputs.room_down_bp = rng.choices([-20000, 90, 20000], k=2)
                wait_ms = control.step(wait_ms)
    setup = "from intakt.oltc.reactive import ReactiveControl; controller = ReactiveControl()"
    assert_replays(setup, *recordings)
