"""The figures and plots of a path that was run, for `intakt run` and for a scenario."""

import math

import numpy as np

from intakt_design.stepper.paths.speeds import Floats
from intakt_sim.outcome import Line, Measure, Panel, Plot
from intakt_sim.report.thinning import kept_points
from intakt_sim.stepper.paths.run import PathResult

FIGURES = {
    "seconds": Measure("First step to last", "s", 3),
    "worst_deviation_mm": Measure("Worst deviation", "mm", 4),
    "planned_seconds": Measure("Planned", "s", 3),
    "done_percent": Measure("Done", "%"),
}

_MOST_POINTS = 8000
_MOST_SAMPLES = 4000
# Over less, the speed would show little but the rounding to steps.
_SHORTEST_SAMPLE_S = 0.02
_CLOSE_UP_STEPS = 30


def figures_of(result: PathResult) -> dict[str, float]:
    return {
        "seconds": result.seconds,
        "worst_deviation_mm": result.deviation.worst,
        "planned_seconds": result.job.planned_s,
        "done_percent": math.floor(100 * result.job.progress),
    }


def series_of(result: PathResult) -> dict[str, Floats]:
    """At even times, each with the mean speed and the worst deviation since the one before."""
    trace, machine = result.trace, result.job.machine
    interval_s = max(_SHORTEST_SAMPLE_S, trace.time_s[-1] / _MOST_SAMPLES)
    time_s = np.arange(math.ceil(trace.time_s[-1] / interval_s) + 2) * interval_s
    rows = np.searchsorted(trace.time_s, time_s, "right") - 1
    places = trace.places(machine)[rows]
    speed = np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1) / interval_s
    speed[np.searchsorted(time_s, trace.time_s[list(trace.jumps)])] = np.nan
    deviation = result.deviation.of_steps[rows]
    np.maximum.at(deviation, np.searchsorted(time_s, trace.time_s), result.deviation.of_steps)
    names = (f"{axis.letter} ({axis.unit})" for axis in machine.axes)
    return {
        "time (s)": time_s,
        **dict(zip(names, places.T, strict=True)),
        "speed (mm/s)": speed,
        "deviation (mm)": deviation,
    }


def plots_of(result: PathResult) -> list[Plot]:
    places = result.trace.places(result.job.machine)
    wanted = result.deviation.wanted
    moving = np.flatnonzero(np.ptp(wanted, axis=0)).tolist()
    first, *others = moving if len(moving) > 1 else sorted({*moving, 0, 1}, key=moving.count)[-2:]
    views = [sorted((first, other)) for other in others]
    plots = [_whole_path(result, places, view) for view in views]
    return [*plots, _over_time(result), _close_up(result, places, views)]


def _whole_path(result: PathResult, places: Floats, view: list[int]) -> Plot:
    lines = _lines(view, places, result.deviation.wanted, places[result.deviation.worst_place[0]])
    letters = " and ".join(result.job.machine.axes[index].letter for index in view)
    caption = "Homing is drawn as a straight line." * bool(result.trace.jumps)
    return _drawing(result, f"The path in {letters}", view, lines, 2, caption)


def _close_up(result: PathResult, places: Floats, views: list[list[int]]) -> Plot:
    """Every step is drawn here, and the path only as far as they go."""
    deviation, (row, corner) = result.deviation, result.deviation.worst_place
    finest = max(float(axis.steps_per_unit) for axis in result.job.machine.axes)
    reach = min(_CLOSE_UP_STEPS + int(4 * deviation.worst * finest), _MOST_POINTS // 2)
    start, end = max(0, row - reach), row + reach
    made = places[start:end]
    first, last = np.searchsorted(np.maximum.accumulate(deviation.corner_rows), [start, end])
    wanted = deviation.wanted[max(0, first - 1) : last + 1].copy()
    if len(wanted) > 1:
        head = _foot(made[0], wanted[0], wanted[1])
        wanted[0], wanted[-1] = head, _foot(made[-1], wanted[-2], wanted[-1])
    view = max(views, key=lambda each: float(np.ptp(made[:, each], axis=0).prod()))
    lines = _lines(view, made, wanted, places[row])
    caption = f"At {result.trace.time_s[row]:.2f} s, near line {deviation.lines[corner]}."
    return _drawing(result, "Close up, at the worst deviation", view, lines, 1.5, caption)


def _foot(point: Floats, start: Floats, end: Floats) -> Floats:
    run = end - start
    return np.asarray(start + run * np.clip((point - start) @ run / (run @ run), 0, 1))


def _lines(view: list[int], made: Floats, wanted: Floats, worst: Floats) -> list[Line]:
    made, wanted = _thinned(made[:, view]), _thinned(wanted[:, view])
    return [
        Line("At the pins", made[:, 0], made[:, 1]),
        Line("Wanted", wanted[:, 0], wanted[:, 1], "dashed"),
        Line("Worst deviation", worst[view[:1]], worst[view[1:]], "points"),
    ]


def _drawing(
    result: PathResult, title: str, view: list[int], lines: list[Line], height: float, caption: str
) -> Plot:
    axes = (result.job.machine.axes[index] for index in view)
    across, up = (f"{axis.letter} ({axis.unit})" for axis in axes)
    return Plot(title, across, [Panel(up, lines, height, equal_scales=True)], caption)


def _over_time(result: PathResult) -> Plot:
    series, deviation, axes = series_of(result), result.deviation, result.job.machine.axes
    time_s, corners_s = series["time (s)"], result.trace.time_s[deviation.corner_rows]
    step = 1 / min(float(axis.steps_per_unit) for axis in axes)
    strays = [
        Line("Steps, from the path", time_s, series["deviation (mm)"]),
        Line("Corners, from the steps", corners_s, deviation.of_corners, "points"),
        Line("One step", time_s[[0, -1]], [step, step], "dashed"),
    ]
    panels = [
        Panel("Speed (mm/s)", [Line("Along the path", time_s, series["speed (mm/s)"])]),
        Panel("Deviation (mm)", strays),
    ]
    caption = f"The mean speed and the worst step of each {time_s[1]:.2g} s."
    caption += " A degree counts as a millimetre." * any(axis.rotary for axis in axes)
    return Plot("Speed and deviation", "Time (s)", panels, caption)


def _thinned(points: Floats) -> Floats:
    return points[kept_points(list(points.T), False, _MOST_POINTS)]
