"""The same motion under CPython, 32-bit MicroPython and viper, out to the ends of every range."""

import contextlib
import io
import random
from pathlib import Path

import pytest

from intakt.stepper import rows
from intakt.stepper.axis import Axis
from intakt_design.stepper.wiring import AxisWiring, StepperWiring
from intakt_sim.component.wasm import assert_replays, recorded, run_32_bit
from tests.support import step_player
from tests.support.drives import LOW, STOP, drive_of, pulsed, unipolar
from tests.support.unix import run_unix

BRIDGES = AxisWiring(
    stage="half_bridge", pins=[10, 11, 12, 13, 14], low_pins=[15, 16, 17, 18, 19], max_speed=20_000
)
CONFIG = StepperWiring(
    axis=[pulsed(0), pulsed(2, reverse=True), unipolar(4, 4), BRIDGES]
).for_backend("pio")

OBEY = """
import gc
from intakt.stepper.task import StepperTask

engine = Engine(CONFIG)
task = StepperTask(CONFIG, engine)

def run(duration_ms):
    if not hasattr(gc, "mem_alloc"):
        return engine.run(task, duration_ms)
    before = gc.mem_alloc()
    engine.run(task, duration_ms)
    assert gc.mem_alloc() == before, ("allocated", gc.mem_alloc() - before, order)

gc.disable()
for order in ORDERS:
    station, (settings, commands, duration_ms) = task.stations[order[0]], order[1:]
    try:
        station.controller.apply(**settings)
    except ValueError:
        pass
    for name in commands:
        setattr(station.controller.inputs, name, commands[name])
    station.written = True
    run(duration_ms)
    for axis, port in zip(task.axes, engine.ports):
        outputs = axis.outputs
        print(outputs.position, outputs.target, outputs.state, port.made, port.checksum)
gc.enable()
"""


def orders(count, seed=7):
    """(station, settings, commands, ms). Half of the numbers are at an end of their range."""
    rng = random.Random(seed)

    def size(most, least=1):
        between = round(least * (most / least) ** rng.random())
        return rng.choice([least, most, most, between, between, between])

    def signed(most):
        return rng.choice([-1, 1]) * size(most)

    def halt(index):
        return [(index, {}, {"abort": 1}, 0), (index, {}, {"clear": 1}, 0)]

    made = []
    while len(made) < count:
        index = rng.randrange(4)
        top_msps = 1000 * CONFIG["axes"][index]["top_speed"]
        settings = {
            "speed_msps": size(top_msps),
            "acceleration_sps2": size(rows.TOP_ACCELERATION_SPS2),
            "jerk_ms": rng.choice([0, 0, size(250)]),
            "backlash": rng.choice([0, 0, size(100_000)]),
            "mode": rng.randrange(CONFIG["axes"][index]["modes"]),
        }
        settings = dict(rng.sample(sorted(settings.items()), rng.randrange(5)))
        name = rng.choice(["move_to", "move_by", "move_by", "run_msps", "stop", "define", "line"])
        value = 1 if name == "stop" else signed(top_msps if name == "run_msps" else rows.RANGE)
        if name == "line" and rng.random() < 0.4:
            made += [order for each in range(4) for order in halt(each)]
            made.append((4, {}, {axis: signed(rows.RANGE) for axis in "xyza"} | {"go": 1}, 90))
            made += halt(index)
        elif name != "line":
            made += halt(index) if name == "define" else []
            made.append((index, settings, {name: value}, rng.randrange(60)))
    return made


def longest_braking():
    """From top speed, accelerations that need about half of the range to stop; then a U-turn."""
    fastest = {"speed_msps": rows.TOP_SPEED_MSPS, "acceleration_sps2": rows.TOP_ACCELERATION_SPS2}
    for start in ({"move_to": rows.RANGE}, {"run_msps": rows.TOP_SPEED_MSPS}):
        for acceleration in (1, 999, 1002, 1003, 1004, 2001, 10_001):
            yield 0, {}, {"abort": 1}, 0
            yield 0, fastest, {"clear": 1, "define": -rows.RANGE}, 0
            yield 0, {}, start, 30
            yield 0, {"acceleration_sps2": acceleration}, {}, 8
            yield 0, {}, {"move_to": -rows.RANGE}, 8
            yield 0, {"acceleration_sps2": acceleration + 1}, {"stop": 1}, 8
            yield 0, fastest, {}, 8


@pytest.fixture(scope="module")
def script():
    player = Path(step_player.__file__).read_text("utf-8")
    return f"{player}\nCONFIG = {CONFIG}\nORDERS = {[*longest_braking(), *orders(900)]}\n{OBEY}"


@pytest.fixture(scope="module")
def on_cpython(script):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(script, {})
    lines = printed.getvalue().splitlines()
    steps_made = [int(line.split()[3]) for line in lines[-4:]]
    assert min(steps_made[:2]) > 200_000 and min(steps_made) > 3_000, steps_made
    return lines


@pytest.mark.parametrize("run", [run_32_bit, run_unix], ids=["31 bits", "viper"])
def test_random_orders_fill_the_queues_alike_and_allocate_nothing(script, on_cpython, run):
    assert run(script).splitlines() == on_cpython


def test_a_recording_of_homing_halts_and_moves_replays_in_32_bits():
    with recorded(Axis) as recordings:
        drive = drive_of(unipolar(low_limit_pin=LOW), backlash=3, jerk_ms=20, home_backoff=9)
        axis, motor = drive.axes[0], 0
        axis.inputs.home = 1
        for _ in range(900):
            motor = ([motor] + [edge.position for edge in drive.run(1)])[-1]
            drive.switch(LOW, motor < -30)
        assert axis.outputs.homed
        for pin, stall_ms in ((LOW, 0), (STOP, 0), (None, 100)):
            axis.inputs.clear, axis.inputs.move_by = 1, -500
            drive.run(120)
            drive.stall(stall_ms)
            for tripped in (True, False) if pin else ():
                drive.switch(pin, tripped)
            drive.run(3000)
            assert axis.outputs.fault
    setup = "from intakt.stepper.axis import Axis; controller = Axis(5000, 5, 1, False)"
    assert_replays(setup, *recordings)
