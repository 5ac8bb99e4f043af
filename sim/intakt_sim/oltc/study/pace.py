"""The length of a study's step, and how rows of data become steps."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from intakt_design.errors import InputError
from intakt_sim.oltc.grids.shapes import DAY_S, STEP_S, Floats, Shapes, Timetable

SHORTEST_STEP_S = 1.0
_MOST_STEPS_UNASKED = 125_000
"""A week of 5 s, or a year of 5 min."""
_MOST_STEPS = 1_000_000


@dataclass(frozen=True)
class Pace:
    times: Timetable
    step_s: float
    steps: int

    @property
    def starts_s(self) -> Floats:
        return np.arange(self.steps, dtype=float) * self.step_s

    @cached_property
    def averages(self) -> bool:
        """Whether some row would fall between the starts of two steps."""
        rows = self.times.rows_at(self.starts_s)
        last_s = min(self.steps * self.step_s, self.times.span_s) - self.step_s
        return len(np.unique(rows)) <= self.times.row_at(max(last_s, 0)) or (
            _usual_step_s(self.times) < self.step_s
        )

    def resampled(self, values: Floats) -> Floats:
        """The row that holds in each step, or else the mean over the step."""
        if not self.averages:
            return values[self.times.rows_at(self.starts_s)]
        edges_s = np.append(self.times.seconds, self.times.span_s)
        totals = np.append(0, np.cumsum(values * np.diff(edges_s)))
        repeats, within_s = np.divmod(np.arange(self.steps + 1) * self.step_s, self.times.span_s)
        so_far: Floats = repeats * totals[-1] + np.interp(within_s, edges_s, totals)
        return np.diff(so_far) / self.step_s

    def averaged(self, shapes: Shapes) -> Shapes:
        factors = {name: self.resampled(values) for name, values in shapes.factors.items()}
        return replace(shapes, times=Timetable(self.starts_s, shapes.times.start), factors=factors)

    @property
    def note(self) -> str:
        """What was averaged, and how to run it in full. Empty if nothing was."""
        if not self.averages:
            return ""
        usual_s = _usual_step_s(self.times)
        # Where the usual row has a step to itself, it is the closest rows that share one.
        full_s = usual_s if usual_s < self.step_s else float(np.diff(self.times.seconds).min())
        advice = f"give --pace {max(full_s, SHORTEST_STEP_S):g}"
        most_days = _MOST_STEPS * max(full_s, SHORTEST_STEP_S) / DAY_S
        if self.steps * self.step_s > most_days * DAY_S:
            advice += f" --days {math.floor(most_days)}"
        return (
            f"Rows as little as {spoken(full_s)} apart are averaged over {spoken(self.step_s)}, "
            f"which hides quicker swings and the operations that they cause. To run them at their "
            f"own step, {advice}, or use 'intakt sim'."
        )


def choose_pace(times: Timetable, days: float, wanted_s: float | None = None) -> Pace:
    """The data's own step, or the least multiple of it that is quick to study. 15 min at most."""
    step_s = wanted_s
    if step_s is None:
        usual_s = max(_usual_step_s(times), SHORTEST_STEP_S)
        multiple = math.ceil(days * DAY_S / usual_s / _MOST_STEPS_UNASKED)
        step_s = min(multiple * usual_s, STEP_S)
    steps = math.ceil(round(days * DAY_S / step_s, 6))
    if steps > _MOST_STEPS:
        raise InputError(
            f"{days:,.0f} days are {steps:,} steps of {spoken(step_s)}, and a study takes "
            f"{_MOST_STEPS:,}; give --days {math.floor(_MOST_STEPS * step_s / DAY_S)}, "
            "or a longer --pace"
        )
    return Pace(times, step_s, steps)


def spoken(seconds: float) -> str:
    return f"{seconds / 60:g} min" if seconds % 60 == 0 else f"{seconds:g} s"


def _usual_step_s(times: Timetable) -> float:
    steps = np.diff(times.seconds)
    return round(float(np.median(steps)), 3) if len(steps) else math.inf
