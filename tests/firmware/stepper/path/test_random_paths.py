"""Random machines, paths and interruptions. Every limit is kept, and every position is exact."""

import math
import random

import numpy as np
import pytest

from intakt.stepper.path import path_states as states
from intakt.stepper.path import rows
from intakt_design.stepper.paths.program import Dwell, Move, Tool
from tests.support.drives import accelerations, pulsed, steps_of, top_speed
from tests.support.paths import Stage

# A change reaches the pins when the queue has played, and the next refill is made.
LATENCY_S = 0.095
LARGEST_MM = 6


def between(rng, low, high):
    return low * (high / low) ** rng.random()


def random_stage(rng):
    scales = [rng.choice([20, 50, 78.74, 80, 200]) for _ in range(rng.randint(2, 4))]
    stage = Stage(*(pulsed(2 * index, steps_per_mm=scale) for index, scale in enumerate(scales)))
    for axis, scale in zip(stage.axes, scales, strict=True):
        axis.apply(
            speed_msps=round(1000 * scale * between(rng, 15, 120)),
            acceleration_sps2=round(scale * between(rng, 150, 3000)),
        )
    stage.path.apply(acceleration=round(1000 * between(rng, 200, 3000)))
    return stage


def corners(rng, axes):
    points = [(0,) * axes]
    for _ in range(rng.randint(1, 12)):
        reach = rng.choice([0.02, 0.5, LARGEST_MM])
        runs = (rng.choice([0, 1, 1]) * rng.uniform(-reach, reach) for _ in range(axes))
        further = tuple(at + run for at, run in zip(points[-1], runs, strict=True))
        points.append(rng.choice([further] * 5 + points[-2:]))
    return points[1:]


def curve(rng, axes):
    waves = [
        (rng.uniform(1, LARGEST_MM / 2), rng.uniform(1, 6), rng.random() * 7) for _ in range(axes)
    ]
    count = rng.randint(300, 900)
    return [
        tuple(
            size * (math.sin(rate * n / count + lag) - math.sin(lag)) for size, rate, lag in waves
        )
        for n in range(1, count + 1)
    ]


class Meddler:
    """Interrupts a path, and notes what each axis is held to from then on."""

    def __init__(self, rng, stage):
        self.rng, self.stage = rng, stage
        self.speeds = [[(0, axis.settings.speed_msps / 1000)] for axis in stage.axes]
        self.hardest = [axis.settings.acceleration_sps2 for axis in stage.axes]
        self.softest = list(self.hardest)
        self.fences = []
        self.cancelled = False

    def meddle(self):
        rng = self.rng
        kinds = [self.hold, self.stall, self.trickle, self.speed, self.acceleration] * 3
        rng.choice([*kinds, self.fence, self.fence, self.cancel])(rng.randrange(len(self.speeds)))

    def hold(self, index):
        self.stage.path.inputs.hold = 1
        self.stage.run(self.rng.choice([5, 90, 400]))
        self.stage.path.inputs.resume = 1

    def stall(self, index):
        self.stage.run(self.rng.choice([100, 900]), feeds=False)

    def trickle(self, index):
        for _ in range(8):
            self.stage.feed(most=self.rng.randint(1, 4))
            self.stage.run(self.rng.randint(1, 40), feeds=False)

    def speed(self, index):
        speed = round(self.speeds[index][0][1] * self.rng.uniform(0.2, 1.3))
        self.stage.axes[index].apply(speed_msps=1000 * speed)
        self.speeds[index].append((self.stage.drive.now_ms / 1000, speed))

    def acceleration(self, index):
        acceleration = round(self.hardest[index] * self.rng.uniform(0.3, 1.5))
        self.softest[index] = min(self.softest[index], acceleration)
        self.stage.axes[index].apply(acceleration_sps2=acceleration)

    def fence(self, index):
        axis, way = self.stage.axes[index], self.rng.choice([-1, 1])
        limit = axis.outputs.position + way * round(
            self.rng.uniform(-0.5, 6) * self.stage.scales[index]
        )
        if axis.settings.low_limit <= limit <= axis.settings.high_limit:
            axis.apply(**{"high_limit" if way > 0 else "low_limit": limit})
            self.fences.append(
                (index, way, limit, axis.outputs.position, self.stage.drive.now_ms / 1000)
            )

    def cancel(self, index):
        self.cancelled = self.cancelled or self.stage.state != states.IDLE
        self.rng.choice([self.stage.path, self.stage.axes[index]]).inputs.stop = 1

    def braking_s(self):
        """The longest that it may take to brake from the highest speed, on the tightest curve."""
        scales = self.stage.scales
        fastest = math.hypot(
            *(each[0][1] / scale for each, scale in zip(self.speeds, scales, strict=True))
        )
        ease = min(soft / hard for soft, hard in zip(self.softest, self.hardest, strict=True))
        softest = min(hard / scale for hard, scale in zip(self.hardest, scales, strict=True))
        return fastest / (ease * min(softest / 4, self.stage.path.settings.acceleration / 1000))


def check(seed):
    rng = random.Random(seed)
    stage = random_stage(rng)
    kind = rng.choice(["corners", "stops", "curve"])
    stage.path.apply(junction=0 if kind == "stops" else rng.choice([20, 100]))
    points = (curve if kind == "curve" else corners)(rng, len(stage.axes))
    feeds = [rng.choice([math.inf, between(rng, 8, 100)]) for _ in range(3)]
    actions = []
    for number, point in enumerate(points):
        actions.append(Move(0, point, feeds[3 * number // len(points)]))
        actions += [rng.choice([Dwell(0, 0.05), Tool(0, 1)])] * (rng.random() < 1 / len(points))
    stage.begin(actions)
    meddler = Meddler(rng, stage)
    for _ in range(rng.randint(0, 6)):
        stage.run(rng.randint(1, 250))
        meddler.meddle()
    stage.run(0)
    stage.finish()

    outcome, pins, followed = stage.path.outputs.outcome, stage.pins(), stage.share_followed(points)
    assert stage.state == states.IDLE and not any(axis.outputs.fault for axis in stage.axes)
    assert outcome in [rows.DONE] + [rows.STOPPED] * meddler.cancelled + [rows.LIMITED] * len(
        meddler.fences
    )
    if outcome == rows.DONE:
        ends = zip(points[-1], stage.scales, strict=True)
        assert followed == 1 and pins == [math.floor(at * scale + 0.5) for at, scale in ends]
    for index, speeds in enumerate(meddler.speeds):
        steps = steps_of(stage.edges, index)
        assert top_speed(steps) <= speeds[0][1]
        for (since_s, speed), (until_s, _) in zip(
            speeds, [*speeds[1:], (math.inf, 0)], strict=True
        ):
            settled_s = since_s + LATENCY_S + meddler.braking_s()
            assert top_speed([step for step in steps if settled_s < step[0] < until_s]) <= speed
        if kind != "corners":
            hardest = max((abs(each) for _, each in accelerations(steps, 0.03)), default=0)
            assert hardest <= 1.1 * meddler.hardest[index]
    for index, way, limit, position, since_s in meddler.fences:
        farthest = way * max(
            way * np.append(stage.trace()[stage.trace()[:, 0] > since_s, 1 + index], position)
        )
        if way * (farthest - limit) > 0 and outcome != rows.DONE:
            assert stage.trace()[-1, 0] < since_s + LATENCY_S + meddler.braking_s()
        elif way * (farthest - limit) > 0:
            assert stage.trace()[-1, 0] < since_s + LATENCY_S
    return outcome


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_every_limit_is_kept_and_every_position_exact(first):
    outcomes = [check(seed) for seed in range(first, first + 30)]
    assert outcomes.count(rows.DONE) > 15 and set(outcomes) > {rows.DONE}
