"""A stepper run in pictures: a few steps close up, and the whole."""

import math
from bisect import bisect_left

import numpy as np

from intakt_design.stepper.gears.contact import Floats
from intakt_sim.outcome import Band, Line, Panel, Plot
from intakt_sim.stepper.motion_run import MotionRun
from intakt_sim.stepper.plants.motor_axis import MotorAxis

_FULL_STEPS_SHOWN = 12
_LANE = 1.4


def close_up(
    run: MotionRun, shaft: MotorAxis, series: dict[str, Floats], currents: list[str]
) -> list[Plot]:
    """Around the first slip if there is one, or else the first steps."""
    times = [edge.time_s for edge in run.edges]
    count = _FULL_STEPS_SHOWN * shaft.steps_a_full_step
    slipped = run.first_slip_s < math.inf
    first = max(0, bisect_left(times, run.first_slip_s) - count * 2 // 3) if slipped else 0
    edges = run.edges[first : first + count]
    if len(edges) < 2:
        return []
    shown = slice(*np.searchsorted(series["time (s)"], [edges[0].time_s, edges[-1].time_s]))
    ms, edge_ms = series["time (s)"][shown] * 1000, [edge.time_s * 1000 for edge in edges]
    angles = [
        Line("Commanded", ms, series["commanded (deg)"][shown], "steps"),
        Line("Rotor", ms, series["rotor (deg)"][shown]),
    ]
    windings = [Line(name[:-4].title(), ms, series[name][shown]) for name in currents]
    panels = [Panel("Angle (°)", angles, 1.5), Panel("Current (A)", windings)]
    if phases := shaft.wiring.phases:
        lanes = {-_LANE * phase: f"{phase + 1}" for phase in range(phases)}
        waves = [
            Line(f"Phase {name}", edge_ms, [low + (e.pattern >> bit & 1) for e in edges], "steps")
            for bit, (low, name) in enumerate(lanes.items())
        ]
        ticks = {low + 0.5: name for low, name in lanes.items()}
        panels.insert(0, Panel("Phase", waves, 0.25 * phases, ticks))
    return [Plot("The first slip" if slipped else "The first steps", "Time (ms)", panels)]


def whole_run(series: dict[str, Floats], shaft: MotorAxis) -> Plot:
    time, commanded, rotor = (series[key] for key in ("time (s)", "commanded (deg)", "rotor (deg)"))
    reach = np.full(2, 180 / shaft.motor.sheet.cycles_per_turn)
    held = Band("Pulled back into step", time[[0, -1]], -reach, reach)
    panels = [
        Panel(
            "Angle (°)",
            [Line("Commanded", time, commanded), Line("Rotor", time, rotor, "dashed")],
            1.5,
        ),
        Panel("Lag (°)", [held, Line("Lag", time, commanded - rotor)]),
        Panel("Speed (rpm)", [Line("Speed", time, series["speed (rpm)"])]),
    ]
    return Plot("Commanded against actual rotor angle", "Time (s)", panels)
