"""The same paths under CPython, 32-bit MicroPython and viper, out to the ends of every range."""

import contextlib
import io
import math
import random
from fractions import Fraction
from pathlib import Path

import pytest

from intakt.stepper import rows
from intakt_design.stepper.paths.planning import plan
from intakt_design.stepper.paths.program import Dwell, Machine, MachineAxis, Move, Program
from intakt_design.stepper.paths.texts import Texts
from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.component.wasm import run_32_bit
from tests.support import step_player
from tests.support.drives import pulsed, unipolar
from tests.support.unix import run_unix

AXES = [
    pulsed(0, steps_per_mm=1),
    pulsed(2, steps_per_mm=1, reverse=True),
    unipolar(4, 4, steps_per_mm=1),
    pulsed(8, steps_per_mm=1),
]
CONFIG = StepperWiring(axis=AXES).for_backend("pio")

OBEY = """
import gc
from intakt.stepper.path.task import PathTask

engine = Engine(CONFIG)
task = PathTask(CONFIG, engine)
path = task.path

def tell(controller, name, value):
    setattr(controller.inputs, name, value)
    for station in task.stations:
        station.written = True
    task.poll(0)
    task.poll(0)

def follow(group, texts, duration_ms):
    if group:
        tell(path, "begin", group)
    for text in texts:
        task.intake.in_place(text, 0, len(text))
    task.poll(0)
    engine.run(task, duration_ms)

def measured(group, texts, duration_ms):
    before = gc.mem_alloc() if hasattr(gc, "mem_alloc") else 0
    follow(group, texts, duration_ms)
    assert not before or gc.mem_alloc() == before, ("allocated", gc.mem_alloc() - before, texts)
    print(path.outputs.state, path.outputs.outcome, path.inputs.passed, end=" ")
    for axis, port in zip(task.axes, engine.ports):
        print(axis.outputs.position, axis.outputs.fault, port.made, port.checksum, end=" ")
    print()

gc.disable()
for settings, acceleration, group, texts, change, order in JOBS:
    for axis, own in zip(task.axes, settings):
        for name in ("abort", "clear"):
            tell(axis, name, 1)
        tell(axis, "define", 0)
        axis.apply(low_limit=-500_000_000, high_limit=500_000_000, **own)
    path.apply(acceleration=acceleration)
    measured(group, texts, 70)
    task.axes[change[0]].apply(**change[1])
    tell(path, order, 1)
    measured(0, (), 130)
gc.enable()
"""


def jobs(count, seed=3):
    """Nearly half of the numbers are at an end of their range. The board is not told the scales."""
    rng = random.Random(seed)

    def size(least, most):
        between, high = (least * (most / least) ** rng.uniform(low, 1) for low in (0, 0.7))
        return rng.choice([least, between, *[high, most] * 4])

    for _ in range(count):
        tops = [1000 * axis["top_speed"] for axis in CONFIG["axes"]]
        settings = [
            {
                "speed_msps": round(size(1, top)),
                "acceleration_sps2": round(size(1, rows.TOP_ACCELERATION_SPS2)),
                "shaper": rng.choice([0, 0, 1, 2]),
                "shaper_mhz": round(size(20_000, 200_000)),
                "shaper_damping_milli": rng.choice([0, 70, 500]),
            }
            for top in tops
        ]
        scales = [size(0.01, 1e6) if rng.random() < 0.3 else 100 for _ in tops]
        axes = tuple(
            MachineAxis(
                number,
                Fraction(scale),
                speed=own["speed_msps"] / 1000 / scale,
                acceleration=own["acceleration_sps2"] / scale,
            )
            for number, (own, scale) in enumerate(zip(settings, scales, strict=True), 1)
        )
        acceleration, movers = round(size(1, 1e9)), rng.sample(range(4), rng.randint(1, 4))
        actions, feed = [], rng.choice([math.inf, math.inf, size(1e-3, 1e5)])
        for _ in range(rng.randint(1, 12)):
            reach = size(0.1, 5000)
            to = (rng.uniform(-reach, reach) * (at in movers) / scales[at] for at in range(4))
            actions += [Move(0, tuple(to), feed), *[Dwell(0, 0.002)] * (rng.random() < 0.1)]
        [leg] = plan(Program("", actions), Machine(axes, acceleration / 1000, size(1e-4, 10)))
        texts, cut = Texts(leg.entries), []
        while text := texts.take(255 - texts.sent):
            cut.append(text.encode())
        index = rng.choice(movers)
        change = {
            "speed_msps": round(size(1, tops[index])),
            "acceleration_sps2": round(size(1, rows.TOP_ACCELERATION_SPS2)),
            rng.choice(["low_limit", "high_limit"]): round(size(1, rows.RANGE))
            * rng.choice([1, -1]),
        }
        change = dict(rng.sample(sorted(change.items()), rng.randrange(3)))
        order = rng.choice(["resume", "resume", "hold", "stop"])
        yield settings, acceleration, leg.group, cut, (index, change), order


def script(count, seed=3):
    player = Path(step_player.__file__).read_text("utf-8")
    return f"{player}\nCONFIG = {CONFIG}\nJOBS = {list(jobs(count, seed))}\n{OBEY}"


def on_cpython(text):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(text, {})
    return printed.getvalue().splitlines()


@pytest.mark.parametrize("run", [run_32_bit, run_unix], ids=["31 bits", "viper"])
def test_random_paths_fill_the_queues_alike_and_allocate_nothing(run):
    lines = on_cpython(text := script(60))
    numbers = [[int(word) for word in line.split()] for line in lines]
    assert min(numbers[-1][5::4]) > 300 and max(numbers[-1][5::4]) > 20_000
    assert not any(any(line[4::4]) for line in numbers)
    assert run(text).splitlines() == lines
