"""A stage on ideal ports that is fed paths, and measures taken from its edges alone."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from intakt.stepper.path import path_states
from intakt_design.stepper.paths.planning import plan
from intakt_design.stepper.paths.program import Machine, MachineAxis, Move, Program
from intakt_design.stepper.paths.texts import Texts
from tests.support.drives import drive_of, pulsed

STAGE = """
format = 1
chip = "rp2040"

[stepper]
stop_pin = 22

[[stepper.axis]]
stage = "step_dir"
pins = [2, 3]
enable_pin = 4
low_limit_pin = 20
steps_per_mm = 80

[[stepper.axis]]
stage = "step_dir"
pins = [5, 6]
enable_pin = 4
steps_per_mm = 80

[[output]]
pin = 10
follows = "path.tool"

[settings]
axis1 = { speed = 4800, acceleration = 40000 }
axis2 = { speed = 4800, acceleration = 40000 }
"""
_SAMPLES_A_STEP = 4
_MOST_SKIPPED = 40


def polygon(sides, radius):
    """From the origin, and back to it."""
    angles = (math.tau * side / sides for side in range(1, sides + 1))
    return [(radius * math.cos(angle) - radius, radius * math.sin(angle)) for angle in angles]


def raster(rows, width, pitch):
    ends = ((width * (1 - row % 2), pitch * (row + up)) for row in range(rows) for up in (0, 1))
    return list(ends)[:-1]


class Stage:
    def __init__(self, *axes, speed=4800, acceleration=40_000, **settings):
        self.wiring = axes or [pulsed(2 * index, steps_per_mm=80) for index in range(2)]
        self.drive = drive_of(*self.wiring, speed=speed, acceleration=acceleration, **settings)
        self.task, self.axes, self.path = self.drive.task, self.drive.axes, self.drive.task.path
        self.edges = []
        self.texts = Texts([])

    @property
    def state(self):
        return self.path.outputs.state

    @property
    def scales(self):
        return [float(axis.steps_per_unit) for axis in self.wiring]

    def machine(self):
        axes = tuple(
            MachineAxis(
                number,
                Fraction(scale),
                position=axis.outputs.position / scale,
                low=axis.settings.low_limit / scale,
                high=axis.settings.high_limit / scale,
                speed=axis.settings.speed_msps / 1000 / scale,
                acceleration=axis.settings.acceleration_sps2 / scale,
            )
            for number, (axis, scale) in enumerate(zip(self.axes, self.scales, strict=True), 1)
        )
        settings = self.path.settings
        return Machine(axes, settings.acceleration / 1000, settings.junction / 10_000)

    def begin(self, actions, feed=50):
        """Plain points are moves at this feed."""
        actions = [Move(0, each, feed) if type(each) is tuple else each for each in actions]
        [self.leg] = plan(Program("test", actions), self.machine())
        self.texts = Texts(self.leg.entries)
        self.give(begin=self.leg.group)

    def give(self, **commands):
        for name, value in commands.items():
            self.path.check(name, value)
            setattr(self.path.inputs, name, value)
        self.run(0, feeds=False)

    def send(self, text):
        return self.task.intake.in_place(bytearray(text.encode()), 0, len(text))

    def feed(self, most=1000):
        while self.state not in (path_states.IDLE, path_states.STOPPING) and most > 0:
            before = self.texts.sent
            if not (text := self.texts.take(min(most, self.send("")))):
                return
            self.send(text)
            most -= self.texts.sent - before

    def run(self, duration_ms, feeds=True):
        for left_ms in range(duration_ms, -1, -40):
            if feeds:
                self.feed()
            self.edges += self.drive.run(min(left_ms, 40))

    def finish(self):
        """Until the path is over, or held."""
        for _ in range(5000):
            self.run(40)
            if self.state in (path_states.IDLE, path_states.HELD, path_states.PAUSED):
                return
        raise AssertionError("the path never came to an end")

    def follow(self, actions, feed=50):
        self.begin(actions, feed)
        self.finish()
        return self

    def trace(self):
        """The time of each step, and where all the pins then stand."""
        at, rows = [0] * len(self.axes), [[0.0] * (1 + len(self.axes))]
        for edge in self.edges:
            position = -edge.position if self.wiring[edge.axis].reverse else edge.position
            if position != at[edge.axis]:
                at[edge.axis] = position
                rows.append([edge.time_s, *at])
        return np.array(rows)

    def pins(self):
        """Where they stand, which must be where the axes say."""
        at = self.trace()[-1, 1:].astype(int).tolist()
        assert at == [axis.outputs.position for axis in self.axes]
        return at

    def seconds(self):
        times = self.trace()[1:, 0]
        return times[-1] - times[0]

    def share_followed(self, points, within=1.6):
        """How much of the path the pins have gone along, in order, and never further from it."""
        corners = np.array([[0] * len(self.axes), *points]) * self.scales
        return share_followed(self.trace()[:, 1:], corners, within)


def share_followed(trace, corners, within):
    """Both are in steps, and so is each axis's error. It raises if the trace strays, or skips."""
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
    places = np.append(np.arange(0, along[-1], 1 / _SAMPLES_A_STEP), along[-1])
    samples, at = np.stack([np.interp(places, along, each) for each in corners.T], axis=1), 0
    for point in trace:
        ahead = samples[at : at + _SAMPLES_A_STEP * _MOST_SKIPPED]
        near = np.abs(ahead - point).max(axis=1) <= within
        assert near.any(), f"{point} is off the path, after {samples[at]}"
        at += near.argmax()
    return 1 if np.abs(samples[at:] - trace[-1]).max() <= 3 * within else at / len(samples)


def ideal_s(points, feed, acceleration=500, junction=0.01):
    """By the corner rule of grbl and Klipper, with one acceleration along the path."""
    runs = [np.subtract(end, start) for start, end in pairwise([[0] * len(points[0]), *points])]
    lengths = [float(np.linalg.norm(run)) for run in runs]
    speeds = [0.0]
    for (one, its), (other, theirs) in pairwise(zip(runs, lengths, strict=True)):
        half = math.cos(math.acos(np.clip(one @ other / its / theirs, -1, 1)) / 2)
        corner = math.sqrt(acceleration * junction * half / (1 - half)) if half < 1 else feed
        speeds.append(min(feed, corner, math.sqrt(speeds[-1] ** 2 + 2 * acceleration * its)))
    speeds.append(0.0)
    total_s = 0.0
    for at in reversed(range(len(runs))):
        last, length = speeds[at + 1], lengths[at]
        first = speeds[at] = min(speeds[at], math.sqrt(last**2 + 2 * acceleration * length))
        peak = min(feed, math.sqrt(acceleration * length + (first**2 + last**2) / 2))
        cruise = length - (2 * peak**2 - first**2 - last**2) / (2 * acceleration)
        total_s += (2 * peak - first - last) / acceleration + cruise / peak
    return total_s
