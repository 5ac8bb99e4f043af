"""What both forms of the frame scenario share: the stepper firmware under a frame's supports."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from intakt_design.stepper.scale import Scale
from intakt_design.stepper.wiring import AxisWiring
from intakt_sim.stepper import motion_run
from intakt_sim.stepper.plants.frame import Frame, FrameData, Staircase

COUNTS = {name: motion_run.FIGURES[name] for name in ("refusals", "faults")}


class FramePlant(FrameData):
    steps_per_mm: Scale = Fraction(80)


class FrameRun(motion_run.MotionRun):
    """A slide is exactly where its pins have stepped it."""

    def __init__(self, plant: FramePlant, slides: int, duration_s: float) -> None:
        scale = plant.steps_per_mm
        self._step_mm = float(1 / scale)
        wirings = [
            AxisWiring(stage="step_dir", pins=[2 * index, 2 * index + 1], steps_per_mm=scale)
            for index in range(slides)
        ]
        super().__init__(wirings, {}, duration_s)

    def supports(self) -> list[Staircase]:
        return [self._staircase(axis) for axis in range(len(self.positions))]

    def _staircase(self, axis: int) -> Staircase:
        edges = [(edge.time_s, edge.position) for edge in self.edges if edge.axis == axis]
        times_s, positions = np.reshape(edges, (-1, 2)).T
        stepped = np.diff(positions, prepend=0) != 0
        return Staircase(times_s[stepped], positions[stepped] * self._step_mm)


def counts(runs: Sequence[FrameRun]) -> dict[str, float]:
    return {name: sum(run.figures()[name] for run in runs) for name in COUNTS}


def frame_notes(frame: Frame, plant: FramePlant) -> list[str]:
    modes = ", ".join(f"{hertz:.4g}" for hertz in frame.frequencies_hz)
    return [
        f"The frame rings at {modes} Hz, with a damping ratio of {frame.damping_ratios[0]:.3g} in "
        "its first mode. Its equations are those of Khachiyan, Ambartsumyan and Petrosyan.",
        f"One step is {float(1000 / plant.steps_per_mm):.4g} µm. A slide is exactly where "
        "its pins have stepped it: no motor is modelled, and the frame does not push back.",
    ]
