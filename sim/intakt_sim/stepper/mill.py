"""A two-axis mill crowning a tooth: the feed leads, and the depth follows it through a cam."""

import math
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from intakt_design.files.schema import Section
from intakt_design.stepper.cams.crowning import Crowning
from intakt_design.stepper.cams.curve import USUAL_TOLERANCE, fit_cam
from intakt_sim.outcome import Line, Measure, Outcome, Panel, Plot
from intakt_sim.scenario import Context, Scenario
from intakt_sim.stepper import motion_run
from intakt_sim.stepper.motion_keys import AxisSettings, MotionEvent
from intakt_sim.stepper.plants.motor_axis import AxisPlant, MotorAxis


class _Slide(AxisPlant):
    lead_mm: float = Field(8, ge=0.1, le=1000)
    """How far it travels in one turn of its motor."""


class _Mill(Section):
    feed: _Slide = _Slide(microsteps=16)
    depth: _Slide = _Slide(microsteps=16)


class _Crown(Section):
    a_mm: float = 10
    b_mm: float = 50
    theta_rad: float = 0.01
    width_mm: float = 50
    tolerance: float = Field(USUAL_TOLERANCE, ge=0.5, le=1e6)

    def path(self) -> Crowning:
        return Crowning(self.a_mm, self.b_mm, self.theta_rad, self.width_mm)

    @model_validator(mode="after")
    def _can_be_cut(self) -> Self:
        self.path()
        return self


class MillScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = {
        "worst_error_um": Measure("Worst error of the cut", "µm", 1),
        "rms_error_um": Measure("RMS error", "µm", 1),
        "cut_mm": Measure("Length cut", "mm", 2),
        "table_error_steps": Measure("The table's own error", "steps", 2),
        "segments": Measure("Segments"),
    } | motion_run.FIGURES
    LONGEST_S: ClassVar[float] = motion_run.LONGEST_S

    plant: _Mill = _Mill()
    crown: _Crown = _Crown()
    settings: AxisSettings = Field(default_factory=dict)
    """Of the feed."""
    slave: AxisSettings = Field(default_factory=dict)
    event: list[MotionEvent] = Field(default_factory=list)
    """The feed sets off along the face at time 0, after any event at that time."""

    def run(self, context: Context) -> Outcome:
        feed = MotorAxis.without_a_board(self.plant.feed, context.folder)
        depth = MotorAxis.without_a_board(self.plant.depth, context.folder, index=1)
        feed_mm_per_rad = self.plant.feed.lead_mm / math.tau
        depth_mm_per_rad = self.plant.depth.lead_mm / math.tau
        depth_step_mm = depth_mm_per_rad * depth.step_rad
        path = self.crown.path()
        curve = path.curve(1 / (feed_mm_per_rad * feed.step_rad), 1 / depth_step_mm)
        table, _ = fit_cam(curve, self.crown.tolerance)

        run = motion_run.MotionRun([feed.wiring, depth.wiring], {0: feed, 1: depth}, self.duration)
        run.configure(0, self.settings, "settings")
        run.configure(1, self.slave, "slave")
        run.engage(table)
        start_mm = table.segments[0].base * depth_step_mm

        def probe() -> dict[str, float]:
            return {
                "along the face (mm)": feed.motor.angle_rad * feed_mm_per_rad - path.width_mm / 2,
                "cut depth (mm)": start_mm + depth.motor.angle_rad * depth_mm_per_rad,
            }

        go = MotionEvent(at=0, command={"move.to": table.last})
        series = run.run([*self.event, go], probe, context.progress)
        along, cut = series["along the face (mm)"], series["cut depth (mm)"]
        wanted = series["wanted depth (mm)"] = path.depth_mm(along)
        error_um = (cut - wanted) * 1000
        cutting = series["time (s)"] <= run.last_step_s
        figures = run.figures() | {
            "worst_error_um": float(np.abs(error_um).max()),
            "rms_error_um": float(np.sqrt(np.mean(error_um[cutting] ** 2))),
            "cut_mm": float(along.max() + path.width_mm / 2),
            "table_error_steps": table.worst_error,
            "segments": len(table.segments),
        }
        profiles = [Line("Cut", along, -cut), Line("Wanted", along, -wanted, "dashed")]
        panels = [
            Panel("Height (mm)", profiles, 1.5),
            Panel("Too deep by (µm)", [Line("Error", along, error_um)]),
        ]
        return Outcome(
            figures,
            [Plot("The cut profile against the wanted one", "Along the face (mm)", panels)],
            run.tables(),
            dict(series),
            run.violations,
            [f"One step of the depth is {depth_step_mm * 1000:.3g} µm. The screws are rigid."],
        )
