"""The rig that judges the firmware at its pins must itself notice each broken rule."""

from collections import defaultdict

import numpy as np
import pytest
import simpy

from intakt_design.stepper.wiring import AxisWiring, StepperWiring
from intakt_sim.stepper.rig import StepperPlant, StepperRig

STOP, HIGH = 22, 21
PULSES = AxisWiring(stage="step_dir", pins=[0, 1], high_limit_pin=HIGH)
PHASES = AxisWiring(stage="unipolar", pins=[0, 1, 2, 3])
BRIDGES = AxisWiring(stage="bipolar", pins=[0, 2, 1, 3])


class Pins:
    """Stands in for a board."""

    def __init__(self, axis, physics=False):
        self.env = simpy.Environment()
        self.levels, self._watchers = defaultdict(int), {}
        wiring = StepperWiring(axis=[axis], stop_pin=STOP)
        self.rig = StepperRig(self, wiring, StepperPlant(physics=physics), np.random.default_rng(1))

    def level(self, pin):
        return self.levels[pin]

    def watch(self, pin, on_change, resting=0):
        self._watchers[pin] = on_change

    def drive(self, pin, level):
        self.levels[pin] = level

    def show(self, *states):
        """Each is the pins as bits, and the microseconds for which they stay so."""
        for bits, micros in states:
            for level in (0, 1):
                for pin, on_change in self._watchers.items():
                    if bits >> pin & 1 == level != self.levels[pin]:
                        self.levels[pin] = level
                        on_change(level)
            self.env.run(self.env.now + micros * 1e-6)


@pytest.mark.parametrize(
    ("axis", "states", "rule"),
    [
        (PULSES, [(0b01, 1), (0b00, 9)], "shorter than pulse_ns"),
        (PULSES, [(0b10, 4), (0b11, 9)], "within dir_setup_ns"),
        (PHASES, [(0b0001, 999), (0b0110, 999)], "jumped by more than a full step"),
        (PHASES, [(0b0101, 999)], "a pattern of no mode"),
        (BRIDGES, [(0b0111, 999)], "both sides of a bridge"),
        (BRIDGES, [(0b0011, 999), (0b0010, 0.5), (0b0110, 999)], "within dead_time_ns"),
    ],
)
def test_a_broken_rule_is_noticed(axis, states, rule):
    pins = Pins(axis)
    pins.show(*states)
    [violation] = pins.rig.violations
    assert rule in violation


@pytest.mark.parametrize(("fault", "pin"), [("stop", STOP), ("high_limit", HIGH)])
def test_a_step_over_a_millisecond_after_a_switch_trips_is_noticed(fault, pin):
    pins = Pins(PULSES)
    pins.rig.inject(fault)
    pins.show((0b10, 900), (0b11, 9), (0b10, 200))
    assert (pins.levels[pin], pins.rig.violations) == (0, [])
    pins.show((0b11, 9))
    assert "more than 1 ms" in pins.rig.violations[0]


@pytest.mark.parametrize("jammed", [False, True])
def test_the_rotor_follows_the_pins_unless_it_is_jammed(jammed):
    pins = Pins(BRIDGES, physics=True)
    pins.rig.inject("jam", jammed)
    pins.show(*((bits, 30_000) for bits in (1, 3, 2, 6, 4, 12, 8, 9, 1)))
    truth = pins.rig.truth()
    assert (truth["axis1_field_steps"], truth["axis1_lost_steps"]) == (8, 8 * jammed)
    assert truth["axis1_rotor_deg"] == pytest.approx(0 if jammed else 7.2, abs=0.1)
    assert pins.rig.violations == []
