"""The timer back end and every output stage, at the pins of the simulated board."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from intakt.stepper import rows
from intakt_design.stepper.wiring import AxisWiring, StepperWiring
from intakt_sim.board.simulated import SimulatedBoard
from tests.support.drives import HIGH, STOP, ideal_time, pulsed, unipolar


class Bench:
    def __init__(self, *axes, wrap_in_s=None, port="rp2", **keys):
        self.board = board = SimulatedBoard(wrap_in_s=wrap_in_s, port=port)
        # Its pins are numbered alike on every chip.
        board.chip = replace(board.chip, pins={})
        board.reset()
        self.edges = []
        for pin in range(12):
            board.watch(pin, lambda level, pin=pin: self.edges.append((board.env.now, pin, level)))
        config = StepperWiring(axis=list(axes), stop_pin=STOP, backend="timer", **keys).for_board(
            port, None
        )
        self.task = board.load("intakt.stepper.task").StepperTask(config)
        self.axis = self.task.axes[0]
        self.axis.apply(speed_msps=1_000_000, acceleration_sps2=20_000)

    def run(self, seconds, **commands):
        for name, value in commands.items():
            setattr(self.axis.inputs, name, value)
        for station in self.task.stations:
            station.written = True
        self.board.run_task(self.task, seconds)

    def rises(self, pin):
        return [time for time, which, level in self.edges if (which, level) == (pin, 1)]

    def patterns(self):
        """(time, pins) after each instant at which any changed."""
        pins, seen = 0, {}
        for time_s, pin, level in self.edges:
            seen[time_s] = pins = pins & ~(1 << pin) | level << pin
        return list(seen.items())


@pytest.mark.parametrize("wrap_in_s", [None, 0.15])
@pytest.mark.parametrize("port", ["rp2", "esp32", "stm32"])
def test_pulses_keep_to_the_ramp_even_as_the_clocks_wrap(wrap_in_s, port):
    bench = Bench(pulsed(), wrap_in_s=wrap_in_s, port=port)
    bench.run(0.5, move_to=300)
    ideal = [0.0055 + ideal_time(step, 300, 1000, 20_000) for step in range(1, 301)]
    assert bench.rises(0) == pytest.approx(ideal, abs=0.0006)
    assert bench.rises(0)[30:270] == pytest.approx(ideal[30:270], abs=0.0001)


def test_a_slow_run_and_the_hold_delay_keep_their_time_as_the_clocks_wrap():
    bench = Bench(pulsed(enable_pin=2), wrap_in_s=1.0)
    bench.axis.apply(hold_delay_ms=700)
    bench.run(1.5, run_msps=7_000)
    assert [b - a for a, b in pairwise(bench.rises(0))] == pytest.approx([1 / 7] * 9, abs=1e-4)
    bench = Bench(pulsed(enable_pin=2), wrap_in_s=0.4)
    bench.axis.apply(hold_delay_ms=700)
    bench.run(1, move_to=3)
    assert bench.rises(2)[-1] - bench.rises(0)[-1] == pytest.approx(0.7, abs=0.006)


@pytest.mark.parametrize("port", ["rp2", "esp32", "stm32"])
def test_step_is_as_wide_and_dir_as_early_as_the_profile_asks(port):
    bench = Bench(pulsed(pulse_ns=7_000, dir_setup_ns=30_000, enable_pin=2), port=port)
    assert bench.board.level(2) == 1
    bench.run(0.2, move_to=5)
    bench.run(0.2, move_to=2)
    assert bench.board.level(2) == 0
    changes = [(time, pins & 3) for time, pins in bench.patterns() if time > 0]
    assert [pins for _, pins in changes] == [2] + [3, 2] * 5 + [0] + [1, 0] * 3
    for (start, pins), (end, _) in pairwise(changes):
        assert end - start >= (7e-6 if pins & 1 else 30e-6) - 1e-9
    bench.run(2)
    assert bench.board.level(2) == 1


def test_two_bridges_get_the_textbook_full_step_sequence():
    bench = Bench(AxisWiring(stage="bipolar", pins=[0, 1, 2, 3]))
    bench.axis.apply(mode=2)
    bench.run(0.2, move_to=8)
    signs = [((p & 1) - (p >> 1 & 1), (p >> 2 & 1) - (p >> 3 & 1)) for _, p in bench.patterns()]
    assert [pair for pair in signs if all(pair)] == [(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]
    with pytest.raises(ValueError, match="no such mode"):
        bench.axis.apply(mode=3)


@pytest.mark.parametrize(("phases", "mode"), [(3, 0), (3, 1), (5, 3), (5, 6)])
def test_a_half_bridge_leg_is_open_for_the_dead_time_before_it_changes_over(phases, mode):
    pins = list(range(2 * phases))
    bench = Bench(
        AxisWiring(
            stage="half_bridge", pins=pins[:phases], low_pins=pins[phases:], dead_time_ns=3_000
        )
    )
    bench.axis.apply(mode=mode)
    bench.run(0.2, move_to=4 * phases)
    bench.run(0.2, move_to=0)
    for leg in range(phases):
        own = [(time, level) for time, pin, level in bench.edges if pin % phases == leg]
        assert [level for _, level in own] == [1, 0] * 8 + [1]
        assert min(on[0] - off[0] for off, on in zip(own[1::2], own[2::2], strict=True)) > 2.99e-6


@pytest.mark.parametrize("microsteps", [2, 16, 64])
def test_microstep_duties_are_a_cosine_and_a_sine(microsteps):
    bench = Bench(AxisWiring(stage="microstep", pins=[0, 1, 2, 3], microsteps=microsteps))
    bench.axis.apply(hold_percent=40, hold_delay_ms=200, acceleration_sps2=10**6)

    def windings():
        duties = [bench.board.duty(pin) for pin in range(4)]
        assert min(duties[:2]) == min(duties[2:]) == 0
        return duties[0] - duties[1], duties[2] - duties[3]

    for position in [*range(1, 4 * microsteps + 2), *range(4 * microsteps, -9, -7)]:
        bench.run(0.03, move_to=position)
        angle = position / microsteps * math.pi / 2
        assert windings() == pytest.approx((math.cos(angle), math.sin(angle)), abs=2e-5)
    bench.run(0.3)
    assert math.hypot(*windings()) == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize(("switches", "level"), [("normally_open", 0), ("normally_closed", 1)])
@pytest.mark.parametrize("pin", [HIGH, STOP])
def test_a_switch_halts_the_pins_without_a_poll(switches, level, pin):
    bench = Bench(pulsed(high_limit_pin=HIGH), switches=switches)
    for each in (HIGH, STOP):
        bench.board.drive(each, 1 - level)
    bench.run(0.1, move_to=1000)
    bench.board.drive(pin, level)
    bench.board.run(0.02)
    bench.run(0.1)
    assert 0.099 < bench.rises(0)[-1] < 0.1003
    assert (bench.axis.outputs.position, bench.axis.outputs.state) == (
        len(bench.rises(0)),
        rows.FAULTED,
    )


def test_a_starved_queue_keeps_the_position():
    bench = Bench(pulsed())
    bench.run(0.1, move_to=1000)
    bench.board.run(0.2)
    bench.run(0.1)
    assert bench.axis.outputs.fault == rows.STARVED
    assert bench.axis.outputs.position == len(bench.rises(0))


def test_a_soft_switch_interrupt_that_is_dropped_still_halts_the_pins():
    bench = Bench(pulsed(high_limit_pin=HIGH), port="esp32")
    bench.run(0.1, move_to=1000)
    bench.board.load("machine").Pin(HIGH).irq(None)
    made = len(bench.rises(0))
    bench.board.drive(HIGH, 0)
    bench.run(0.1)
    assert bench.axis.outputs.fault == rows.HIGH_SWITCH
    assert bench.axis.outputs.position == len(bench.rises(0)) == made


def test_a_soft_alarm_that_is_dropped_is_a_fault_and_no_hang():
    bench = Bench(pulsed(), port="esp32")
    bench.run(0.1, move_to=200)
    bench.task._engine._alarm._timer.deinit()
    bench.run(0.02)
    assert bench.axis.outputs.fault == rows.STARVED
    assert bench.axis.outputs.position == len(bench.rises(0))
    bench.run(0.3, clear=1, move_to=200)
    assert len(bench.rises(0)) == 200


def test_make_safe_turns_everything_off_in_mid_move():
    bench = Bench(unipolar(current_pin=4, enable_pin=5, enable_level="high"))
    bench.run(0.1, move_to=1000)
    assert (bench.board.duty(4), bench.board.level(5)) == (1, 1)
    bench.task.make_safe()
    bench.board.run(0.1)
    assert [bench.board.duty(pin) for pin in range(6)] == [0] * 6
    assert bench.board.env.peek() == math.inf


def test_the_timer_limit_is_shared_between_the_axes():
    bench = Bench(pulsed(0), pulsed(2))
    with pytest.raises(ValueError, match="up to 1000 steps/s"):
        bench.axis.apply(speed_msps=1_000_001)
