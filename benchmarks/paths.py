"""Paths: their time at the pins, and how many segments a second the emulated Pico takes.

Both axes have 80 steps to the millimetre, 60 mm/s and 500 mm/s², and the junction deviation is
0.01 mm. A time runs from the first step to the last. The ideal is that of grbl's and Klipper's
corner rule with unlimited look-ahead, worked out here; neither program was run. The shapes run on
ports that keep perfect time, beside the same segments as `LINE`s with no pause between them.

The emulated Pico runs the whole application, and is fed over its console as `intakt run` feeds it.
The feed is 50 mm/s, and the length of the segments sets the rate that is asked for. A circle has
equal segments, which take the fewest bytes. Those of the wave vary at random from half to one and a
half times their mean. A rate is counted at the pins, over the middle half of the segments. The
probe is that of the application's benchmark, and costs a little time itself.
"""

import math
import random
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import Row
from benchmarks._probed import ProbedPico
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.points import program_through
from intakt_sim.board.stand import Plants
from intakt_sim.stepper.rig import StepperPlant, StepperRig
from tests.support.paths import STAGE, Stage, ideal_s, polygon, raster

Points = list[tuple[float, float]]

_FEED = 50
_STEPS_A_MM = 80
_NO_ERROR = '0,"No error"'


def _as_lines(points: Points, feed: float) -> float:
    stage, at = Stage(), np.zeros(2)
    line = stage.task.coupling.line.station.controller.inputs
    for point in np.array(points):
        way = np.abs(point - at) / np.linalg.norm(point - at)
        for axis, share in zip(stage.axes, np.maximum(way, 1e-3), strict=True):
            speed, acceleration = _STEPS_A_MM * share * np.array([1000 * feed, 500])
            axis.apply(speed_msps=round(speed), acceleration_sps2=round(acceleration))
        (line.x, line.y), line.go, at = [round(_STEPS_A_MM * each) for each in point], 1, point
        stage.edges += stage.drive.finish()
    return float(stage.seconds())


def _wave(count: int, rate: float) -> Points:
    rng = random.Random(1)
    lengths = np.array([rng.uniform(0.5, 1.5) * _FEED / rate for _ in range(count)])
    headings = 0.7 + 0.4 * np.sin(np.cumsum(lengths) / 8)
    return [(each.real, each.imag) for each in np.cumsum(lengths * np.exp(1j * headings))]


class _Bench(ProbedPico):
    def __init__(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "stage.toml").write_text(STAGE, "utf-8")
            profile = load_profile(Path(folder, "stage.toml"))
        super().__init__(profile, Plants(stepper=StepperPlant(physics=False)))
        rig = self.stand.rigs["stepper"]
        assert isinstance(rig, StepperRig)
        self._axes, self._steps_s = rig.axes, list[float]()
        for axis in self._axes:
            axis.on_step = lambda at_s, _: self._steps_s.append(at_s)
        self.lost = self.allocated = self.worst_us = 0
        self.ask("*OPC?")

    def _ask(self, line: str) -> str:
        return self.ask(f"{line};:SYST:ERR?").removesuffix(_NO_ERROR).removesuffix(";")

    def rate(self, points: Points) -> float:
        self._ask("AXIS1:POS:SET 0;:AXIS2:POS:SET 0")
        origins = [axis.position for axis in self._axes]
        job = Job(self._ask, partial(program_through, points, _FEED), self.pico.run)
        self._steps_s.clear()
        before = int(self.ask("WORST?;HEAP?").split(";")[1])
        job.wait()
        worst_us, after = map(int, self.ask("WORST?;HEAP?").split(";"))
        self.allocated, self.worst_us = (
            self.allocated + after - before,
            max(self.worst_us, worst_us),
        )
        steps = np.floor(_STEPS_A_MM * np.array([(0, 0), *points]) + 0.5)
        for axis, origin, end in zip(self._axes, origins, steps[-1], strict=True):
            self.lost += abs(axis.position - origin - int(end))
        assert not self.stand.violations()
        made = np.cumsum(np.abs(np.diff(steps, axis=0)).sum(axis=1)).astype(int)
        first, last, times_s = len(points) // 4, 3 * len(points) // 4, sorted(self._steps_s)
        return float((last - first) / (times_s[made[last]] - times_s[made[first]]))


def run() -> Iterator[Row]:
    for what, points, feed in (
        ("72 sides, radius 5 mm, 10 mm/s", polygon(72, 5), 10),
        ("360 sides, radius 20 mm, 50 mm/s", polygon(360, 20), 50),
        ("A raster of ten rows of 40 mm, 50 mm/s", raster(10, 40, 2), 50),
        ("180 sides, radius 5 mm, 50 mm/s: too tight for the axes", polygon(180, 5), 50),
    ):
        seconds, ideal = Stage().follow(points, feed).seconds(), ideal_s(points, feed)
        peer = f"ideal {ideal:.3f} s; as lines {_as_lines(points, feed):.1f} s"
        yield Row(what, f"{seconds:.3f} s ({seconds / ideal:.3f} ×)", peer, "1.05 × the ideal")

    bench = _Bench()
    for what, points, goal in (
        ("a wave, asked for 250", _wave(600, 250), "200"),
        ("a wave, asked for 1,200", _wave(1000, 1200), "toward 1,000"),
        (
            "a circle, asked for 1,200",
            polygon(2400, 2400 * _FEED / 1200 / math.tau),
            "toward 1,000",
        ),
    ):
        yield Row(f"Segments a second, emulated: {what}", f"{bench.rate(points):,.0f}", "–", goal)
    yield Row("Steps lost in these", str(bench.lost), "–", "0")
    yield Row("Allocated, the console's work included", f"{bench.allocated} B", "–", "none")
    yield Row("Worst pass", f"{bench.worst_us / 1000:.1f} ms", "–", "–")
