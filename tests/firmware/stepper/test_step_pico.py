"""Both step back ends on the emulated Pico, judged at its pins.

The emulator is slow, so the tests share one board. Each starts from axes at rest.
"""

from itertools import pairwise

import pytest

from intakt.stepper import rows
from intakt_design.build.compiler import compile_sources, shrunk
from intakt_design.stepper.wiring import AxisWiring, StepperWiring
from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico
from tests.support.drives import drive_of, pulsed, steps_of, unipolar

PROGRAM = """
import gc, time
from intakt.stepper.task import StepperTask

tasks = [StepperTask(config) for config in %r]
axes = tasks[0].axes + tasks[1].axes
line = tasks[0].stations[4].controller.inputs

def prepare(index, **settings):
    axis = axes[index]
    poll(index)
    axis.apply(**dict(dict(acceleration_sps2=50_000_000, wake_ms=0, mode=1), **settings))
    axis.inputs.clear, axis.inputs.define = 1, 0
    poll(index)
    return axis.inputs

def poll(index):
    for station in tasks[index // 4].stations:
        station.written = True
    tasks[index // 4].poll(0)

def run(index, busy=False):
    task = tasks[index // 4]
    allocated, last = gc.mem_alloc(), time.ticks_ms()
    poll(index)
    while task.moving():
        now = time.ticks_ms()
        wait_ms = task.poll(time.ticks_diff(now, last))
        last = now
        gc.collect() if busy else time.sleep_ms(wait_ms)
    assert busy or gc.mem_alloc() == allocated, "allocated"
    print((axes[index].outputs.position, axes[index].outputs.fault))
"""
HALF_STEPS = [0b0001, 0b0011, 0b0010, 0b0110, 0b0100, 0b1100, 0b1000, 0b1001]

FAST, NARROW, PHASES, BRIDGES, TIMED = range(5)
AXES = [
    pulsed(0, pulse_ns=600, low_limit_pin=18, high_limit_pin=19),
    pulsed(2, pulse_ns=160),
    unipolar(4, 4, low_limit_pin=20, high_limit_pin=21),
    AxisWiring(stage="half_bridge", pins=[12, 10, 8], low_pins=[13, 11, 9], dead_time_ns=2_000),
    unipolar(4, 14, low_limit_pin=26, high_limit_pin=27),
]
STOP, TIMED_STOP = 22, 28


class Bench:
    def __init__(self, image):
        wirings = (
            StepperWiring(axis=AXES[:TIMED], stop_pin=STOP),
            StepperWiring(axis=AXES[TIMED:], stop_pin=TIMED_STOP, backend="timer"),
        )
        modules = [module for wiring in wirings for module in wiring.modules("rp2")]
        program = PROGRAM % [wiring.for_board("rp2", None) for wiring in wirings]
        files = compile_sources(shrunk(modules) | {"bench.py": program}, ARCHITECTURE)
        self.board = board = EmulatedPico(image, files)
        for pin in range(18):
            board.watch(pin, lambda level, pin=pin: self.edges.append((board.now_s, pin, level)))
        self.forget()
        board.exec("from bench import *")

    def forget(self):
        self.edges = [(0, pin, 1) for pin in range(18) if self.board.level(pin)]

    def run(self, axis, code):
        """The position and the fault that the axis ends with."""
        return eval(self.board.exec(f"{code}\nrun({axis})"))

    def patterns(self, axis):
        """(time, levels) after each instant at which any changed, the axis's first pin in bit 0."""
        outputs, levels, seen = AXES[axis].outputs, 0, {}
        for time_s, pin, level in self.edges:
            if pin in outputs:
                bit = outputs.index(pin)
                seen[time_s] = levels = levels & ~(1 << bit) | level << bit
        return list(seen.items())

    def steps(self, axis):
        """(time, position) at each rising edge of STEP, or at each new pattern."""
        position, steps = 0, []
        patterns = [(0, 0), *self.patterns(axis)]
        for (_, before), (time_s, after) in pairwise(patterns):
            if AXES[axis].phases and before and after:
                position += (HALF_STEPS.index(after) - HALF_STEPS.index(before) + 4) % 8 - 4
                steps.append((time_s, position))
            elif not AXES[axis].phases and after & ~before & 1:
                position += 1 if after & 2 else -1
                steps.append((time_s, position))
        return steps


@pytest.fixture(scope="module")
def shared_bench(pico_image):
    return Bench(pico_image)


@pytest.fixture
def bench(shared_bench):
    shared_bench.forget()
    return shared_bench


def assert_same_times(seen, planned, within_s):
    assert [position for _, position in seen] == [position for _, position in planned]
    errors = [b[0] - a[0] for a, b in zip(seen, planned, strict=True)]
    assert max(errors) - min(errors) <= within_s


def test_pulses_come_at_the_simulators_times_with_the_profiles_width(bench):
    drive = drive_of(AXES[FAST], speed=333_333, acceleration=50_000_000)
    drive.axes[0].inputs.move_to = -4000
    assert bench.run(FAST, "prepare(0, speed_msps=333_333_000).move_to = -4000") == (-4000, 0)
    assert_same_times(bench.steps(FAST), steps_of(drive.finish()), 0.2e-6)
    times = [time for time, pin, _ in bench.edges if pin == 0]
    widths = [fall - rise for rise, fall in zip(times[::2], times[1::2], strict=True)]
    assert (min(widths), max(widths)) == pytest.approx((0.6e-6, 0.6e-6), abs=0.05e-6)


def test_dir_is_set_up_in_time_for_a_reversal_at_full_acceleration(bench):
    start = "prepare(0, speed_msps=50_000_000).move_to = 9000; poll(0); axes[0].inputs.move_to = 0"
    assert bench.run(FAST, start) == (0, 0)
    steps = bench.steps(FAST)
    assert max(position for _, position in steps) > 1000 and steps[-1][1] == 0
    turned_s = max(time for time, pin, _ in bench.edges if pin == 1)
    assert min(abs(time - turned_s) for time, _ in steps) >= 0.4e-6


def test_a_move_gives_the_phase_sequence_of_its_mode(bench):
    assert bench.run(PHASES, "prepare(2, speed_msps=2_000_000).move_to = 10") == (10, 0)
    assert [position for _, position in bench.steps(PHASES)] == list(range(1, 11))
    bench.forget()
    assert bench.run(PHASES, "axes[2].apply(mode=2); axes[2].inputs.move_to = -2") == (-2, 0)
    two_on = [levels for _, levels in bench.patterns(PHASES)[1:6]]
    assert " ".join(f"{levels:04b}" for levels in two_on) in "1100 0110 0011 1001 " * 3
    assert bench.steps(PHASES)[-1][1] == -12


def test_half_bridges_get_their_six_steps_with_dead_time(bench):
    assert bench.run(BRIDGES, "prepare(3).move_to = 6") == (6, 0)
    legs = [
        (time, "".join(".HL!"[levels >> leg & 1 | levels >> leg + 2 & 2] for leg in range(3)))
        for time, levels in bench.patterns(BRIDGES)
    ]
    assert " ".join(text for _, text in legs) == (
        "HLL H.L HHL .HL LHL LH. LHH L.H LLH .LH HLH HL. HLL"
    )
    for (start, text), (end, _) in pairwise(legs):
        assert "." not in text or end - start == pytest.approx(2e-6, abs=0.05e-6)


def test_a_line_starts_both_machines_together(bench):
    start = "for index in 0, 1: prepare(index, speed_msps=60_000_000)"
    assert bench.run(NARROW, f"{start}\nline.x = 1500; line.y = -500; line.go = 1") == (-500, 0)
    every_third = [(time, -position // 3) for time, position in bench.steps(FAST)[2::3]]
    # A millisecond's longer intervals come first, so its n steps lag by up to n / 4 ticks of 40 ns.
    assert_same_times(bench.steps(NARROW), every_third, (60 + 20) / 4 * 40e-9)
    assert bench.steps(NARROW)[-1][0] == pytest.approx(every_third[-1][0], abs=1e-6)


@pytest.mark.parametrize(("axis", "speed"), [(FAST, 700_001), (PHASES, 4_999), (TIMED, 2_000)])
@pytest.mark.parametrize("fault", [rows.LOW_SWITCH, rows.HIGH_SWITCH, rows.EMERGENCY])
def test_a_switch_halts_within_a_millisecond_of_a_busy_collector(bench, axis, speed, fault):
    board, wiring = bench.board, AXES[axis]
    stop = TIMED_STOP if axis == TIMED else STOP
    pin = (wiring.low_limit_pin, wiring.high_limit_pin, stop)[fault - 1]
    way = -1 if fault == rows.LOW_SWITCH else 1
    board.start(f"prepare({axis}, speed_msps={speed}000).move_by = {way}000000; run({axis}, True)")
    board.run_until(lambda: len(bench.steps(axis)) > 4, 1, 0.0005)
    board.run(0.00217 * fault)
    board.drive(pin, 0)
    tripped_s = board.now_s
    reported = eval(board.finish())
    board.drive(pin, 1)
    last_s, counted = bench.steps(axis)[-1]
    assert reported == (counted, fault)
    assert abs(last_s - tripped_s) < 0.001


def test_a_freeze_at_every_instruction_of_a_pulse_counts_right(bench):
    board, pio = bench.board, bench.board.mcu.pio[0]
    machine = pio.machines[NARROW]
    origin = machine.pc
    for instruction in range(11):
        bench.forget()
        board.start("prepare(1, speed_msps=20_000_000).move_by = 1000; run(1)")
        board.run_until(lambda at=instruction: len(bench.edges) > 12 + at % 5 * 2, 1, 1e-4)
        while machine.pc != origin + instruction:
            board.run(1e-6 if 30 < machine.x < 25_000 else 8e-9)
        pio.write_uint32(0, 0)
        board.drive(STOP, 0)
        reported = eval(board.finish())
        board.drive(STOP, 1)
        assert reported == (bench.steps(NARROW)[-1][1], rows.EMERGENCY)
        assert board.level(2) == 0


# The shorter pause ends after DMA has read the queue's end, but before the machine has.
@pytest.mark.parametrize("pause_us", [50_000, 33_500])
@pytest.mark.parametrize("axis", [FAST, PHASES])
def test_a_starved_queue_is_reported_with_the_position_true(bench, axis, pause_us):
    start = f"prepare({axis}, speed_msps=1_000_000).move_by = 150; poll({axis})"
    reported = bench.run(axis, f"{start}; time.sleep_us({pause_us})")
    assert reported == (bench.steps(axis)[-1][1], rows.STARVED)


def test_a_slow_move_rides_out_a_pause_of_60_ms_just_as_a_refill_is_due(bench):
    start = "prepare(2, speed_msps=500_000).move_to = 70"
    refills = "for _ in range(7): poll(2); time.sleep_ms(8)"
    assert bench.run(PHASES, f"{start}\n{refills}\ntime.sleep_ms(60)") == (70, 0)
    intervals = [b[0] - a[0] for a, b in pairwise(bench.steps(PHASES))]
    assert intervals == pytest.approx([0.002] * 69, abs=1e-6)


def test_a_long_run_outlasts_the_dma_count(bench):
    bench.board.start("prepare(0, speed_msps=5_000_000).move_to = 400; run(0)")
    bench.board.run_until(lambda: bench.steps(FAST), 1)
    bench.board.mcu.dma.channels[0]._trans_count = 60
    assert eval(bench.board.finish()) == (400, 0)
    assert len(bench.steps(FAST)) == 400


def test_the_timer_back_end_keeps_up_at_its_limit_with_the_collector_busy(bench):
    printed = bench.board.exec("prepare(4, speed_msps=2_000_000).move_to = 200; run(4, True)")
    steps = bench.steps(TIMED)
    assert eval(printed) == (steps[-1][1], 0) == (200, 0)
    assert steps[180][0] - steps[20][0] == pytest.approx(160 / 2000, rel=0.01)


def test_make_safe_stops_the_machines_and_turns_the_pins_off(bench):
    bench.board.exec(
        "for index in 0, 2, 4: prepare(index, speed_msps=999_000).move_to = 99; poll(index)\n"
        "time.sleep_ms(5)\n"
        "for task in tasks: task.make_safe()"
    )
    edges = len(bench.edges)
    bench.board.run(0.05)
    assert len(bench.edges) == edges > 20
    assert [bench.board.level(pin) for pin in range(18)] == [0] * 18
