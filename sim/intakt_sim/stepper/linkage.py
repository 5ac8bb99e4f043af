"""A motor driving Chebyshev's lambda through a stroke: once steadily, and once through a cam."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from intakt_design.errors import InputError
from intakt_design.files.schema import Section
from intakt_design.stepper.cams.curve import USUAL_TOLERANCE, fit_cam
from intakt_design.stepper.gears.contact import Floats
from intakt_sim.outcome import Line, Measure, Outcome, Panel, Plot
from intakt_sim.scenario import Context, Scenario
from intakt_sim.stepper import motion_run
from intakt_sim.stepper.motion_keys import AxisSettings, MotionEvent
from intakt_sim.stepper.plants.linkage import LinkagePlant
from intakt_sim.stepper.plants.motor_axis import AxisPlant, MotorAxis, wiring_for

_HOW_MEASURED = (
    "The slide's speed is the simulated rotor's times the linkage's dx/dφ. It is read every "
    "{:.2g} ms, with no averaging, whenever the commanded axis is not on a ramp. With the cam it "
    "is held against the commanded speed. With the steady crank it is held against its own mean, "
    "over no more of the stroke."
)
_NEVER_AT_SPEED = (
    "The master never reached its speed. See the report for a refusal, or else lengthen the "
    "duration or raise the accelerations."
)


class _Plant(AxisPlant):
    linkage: LinkagePlant = LinkagePlant()


class _Stroke(Section):
    from_mm: float = 53
    to_mm: float = -5
    master_scale: float = Field(100, gt=0)
    """The master's steps in a millimetre."""
    tolerance: float = Field(USUAL_TOLERANCE, ge=0.5, le=1e6)


@dataclass(frozen=True)
class _Pass:
    """The slide's way through the stroke."""

    run: motion_run.MotionRun
    time_s: Floats
    x_mm: Floats
    speed_mm_s: Floats

    @property
    def cruising(self) -> NDArray[np.bool_]:
        run, ramp_s = self.run, _ramp_s(self.run)
        return (run.first_step_s + ramp_s <= self.time_s) & (
            self.time_s <= run.last_step_s - ramp_s
        )


class LinkageScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = {
        "cam_error_percent": Measure("Worst speed error with the cam", "%", 2),
        "steady_error_percent": Measure("With a steady crank", "%", 1),
        "judged_mm": Measure("Stroke between the ramps", "mm", 1),
        "segments": Measure("Segments"),
    } | motion_run.FIGURES
    LONGEST_S: ClassVar[float] = motion_run.LONGEST_S

    plant: _Plant = _Plant(microsteps=32)
    stroke: _Stroke = _Stroke()
    settings: AxisSettings = Field(default_factory=dict)
    """Of the cam's master, which has no motor."""
    slave: AxisSettings = Field(default_factory=dict)

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if "start_deg" in self.plant.linkage.model_fields_set:
            raise ValueError("the stroke says where the crank starts; remove start_deg")
        self._ends_rad()
        return self

    def run(self, context: Context) -> Outcome:
        stroke, linkage = self.stroke, self.plant.linkage
        shaft = self._shaft(context, index=1)
        steps_per_turn = math.tau * linkage.reduction / shaft.step_rad
        ends_mm = stroke.from_mm, stroke.to_mm
        curve = linkage.mechanism().curve(ends_mm, stroke.master_scale, steps_per_turn)
        table, _ = fit_cam(curve, stroke.tolerance)
        master = wiring_for(shaft.motor.sheet, microstepped=True)
        run = motion_run.MotionRun([master, shaft.wiring], {1: shaft}, self.duration)
        run.configure(0, self.settings, "settings")
        run.configure(1, self.slave, "slave")
        run.engage(table)
        with_cam = self._move(run, shaft, table.last, context, done=0)
        crank_steps = round(curve.slave_steps[-1] - curve.slave_steps[0])
        if not crank_steps:
            raise InputError("the stroke is less than one step of the motor; lengthen it")
        steady = self._steadily(with_cam, crank_steps / table.last, crank_steps, context)
        wanted_mm_s = run.drive.axes[0].settings.speed_msps / 1000 / stroke.master_scale
        return _compared(with_cam, steady, wanted_mm_s, len(table.segments))

    def _ends_rad(self) -> Floats:
        ends_mm = np.array([self.stroke.from_mm, self.stroke.to_mm])
        return self.plant.linkage.mechanism().crank_rad(ends_mm)

    def _shaft(self, context: Context, index: int) -> MotorAxis:
        start = {"start_deg": math.degrees(self._ends_rad()[0])}
        plant = self.plant.model_copy(
            update={"linkage": self.plant.linkage.model_copy(update=start)}
        )
        return MotorAxis.without_a_board(plant, context.folder, index)

    def _steadily(self, with_cam: _Pass, ratio: float, steps: int, context: Context) -> _Pass:
        """The same move of the crank in the same time, with ramps as long as the master's."""
        shaft = self._shaft(context, index=0)
        run = motion_run.MotionRun([shaft.wiring], {0: shaft}, self.duration)
        master = with_cam.run.drive.axes[0].settings
        speed, jerk_s = abs(ratio) * master.speed_msps / 1000, master.jerk_ms / 1000
        acceleration = math.ceil(speed / (_ramp_s(with_cam.run) - jerk_s))
        settings = {"speed": round(speed, 3), "acceleration": acceleration, "jerk.time": jerk_s}
        run.configure(0, settings, "the steady crank")
        return self._move(run, shaft, steps, context, done=1)

    def _move(
        self, run: motion_run.MotionRun, shaft: MotorAxis, steps: int, context: Context, done: int
    ) -> _Pass:
        def probe() -> dict[str, float]:
            return {"angle": shaft.motor.angle_rad, "speed": shaft.motor.speed_rad_s}

        go = MotionEvent(at=0, command={"move.to": steps})
        rotor = run.run([go], probe, lambda part: context.progress((done + part) / 2))
        mechanism, reduction = self.plant.linkage.mechanism(), self.plant.linkage.reduction
        crank_rad = self._ends_rad()[0] + rotor["angle"] / reduction
        way = math.copysign(1, self.stroke.to_mm - self.stroke.from_mm)
        time_s, x_mm = rotor["time (s)"], mechanism.point(crank_rad).real
        speed_mm_s = way * mechanism.velocity(crank_rad).real * rotor["speed"] / reduction
        return _Pass(run, time_s, x_mm, speed_mm_s)


def _ramp_s(run: motion_run.MotionRun) -> float:
    """How long the commanded axis takes to reach its speed. A cam may ease that."""
    settings, inputs = run.drive.axes[0].settings, run.drive.axes[0].inputs
    acceleration = min(settings.acceleration_sps2, inputs.acceleration_cap_sps2)
    return float(settings.speed_msps / acceleration + settings.jerk_ms) / 1000


def _compared(with_cam: _Pass, steady: _Pass, wanted_mm_s: float, segments: int) -> Outcome:
    judged_mm = with_cam.x_mm[with_cam.cruising]
    low_mm, high_mm = judged_mm.min(initial=math.inf), judged_mm.max(initial=-math.inf)
    alike = steady.cruising & (low_mm <= steady.x_mm) & (steady.x_mm <= high_mm)
    steady_mm_s = steady.speed_mm_s[alike]
    error_percent = 100 * (with_cam.speed_mm_s[with_cam.cruising] / wanted_mm_s - 1)
    steady_percent = 100 * (steady_mm_s / steady_mm_s.mean() - 1) if alike.any() else steady_mm_s
    counts = steady.run.figures()
    figures = {name: counts[name] + count for name, count in with_cam.run.figures().items()} | {
        "cam_error_percent": _worst(error_percent),
        "steady_error_percent": _worst(steady_percent),
        "judged_mm": max(0.0, float(high_mm - low_mm)),
        "segments": segments,
    }
    passes = {"with the cam": with_cam, "with a steady crank": steady}
    speeds = [Line(name.capitalize(), each.x_mm, each.speed_mm_s) for name, each in passes.items()]
    panels = [
        Panel("Slide's speed (mm/s)", speeds, 1.5),
        Panel("Speed error (%)", [Line("With the cam, ramps aside", judged_mm, error_percent)]),
    ]
    series: dict[str, ArrayLike] = {"time (s)": with_cam.time_s}
    for name, each in passes.items():
        series |= {f"x {name} (mm)": each.x_mm, f"speed {name} (mm/s)": each.speed_mm_s}
    cautions = [] if len(judged_mm) else [_NEVER_AT_SPEED]
    return Outcome(
        figures,
        [Plot("The slide's speed along its stroke", "x (mm)", panels)],
        with_cam.run.tables() + steady.run.tables(),
        series,
        with_cam.run.violations + steady.run.violations,
        [_HOW_MEASURED.format(with_cam.time_s[1] * 1000), *cautions],
        cautions=cautions,
    )


def _worst(errors: Floats) -> float:
    return float(np.abs(errors).max()) if len(errors) else math.nan
