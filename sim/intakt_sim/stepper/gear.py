"""A motor driving an imperfect gear pair, once as it is and once through a correcting cam."""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from intakt_design.errors import InputError
from intakt_design.stepper.cams.correction import correction
from intakt_design.stepper.cams.curve import USUAL_TOLERANCE, fit_cam
from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.gears.involute import Side
from intakt_design.stepper.gears.mesh import backlash_rad
from intakt_design.stepper.gears.pair import GearPair, find_pair
from intakt_sim.outcome import Line, Measure, Outcome, Panel, Plot
from intakt_sim.scenario import Context, Scenario
from intakt_sim.stepper import motion_run
from intakt_sim.stepper.motion_keys import AxisSettings, MotionEvent
from intakt_sim.stepper.plants.gear import GearLoad, Output
from intakt_sim.stepper.plants.motor_axis import AxisPlant, MotorAxis, wiring_for

_ARCMIN_A_RAD = 60 * 180 / math.pi


class _GearPlant(AxisPlant):
    pair: str = "printed"
    output: Output = Output()


class GearScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = {
        "improvement": Measure("Error cut by", "times", 1),
        "plain_error_arcmin": Measure("Output's error, peak to peak", "arcmin", 1),
        "corrected_error_arcmin": Measure("With the cam", "arcmin", 1),
        "backlash_arcmin": Measure("Most backlash", "arcmin", 1),
    } | motion_run.FIGURES
    LONGEST_S: ClassVar[float] = motion_run.LONGEST_S

    plant: _GearPlant = _GearPlant(microsteps=32)
    tolerance: float = Field(USUAL_TOLERANCE, ge=0.5, le=1e6)
    settings: AxisSettings = Field(default_factory=dict)
    """Of the axis that takes the commands: the motor's, or with the cam a master with no motor."""
    slave: AxisSettings = Field(default_factory=dict)
    event: list[MotionEvent] = Field(default_factory=list)

    def run(self, context: Context) -> Outcome:
        pair = find_pair(self.plant.pair, context.folder)
        plain_run, plain = self._drive(pair, context, corrected=False)
        run, corrected = self._drive(pair, context, corrected=True)
        before, after = float(np.ptp(plain["error"])), float(np.ptp(corrected["error"]))
        counts = {name: count + plain_run.figures()[name] for name, count in run.figures().items()}
        figures = counts | {
            "improvement": before / after if after and run.last_step_s else math.nan,
            "plain_error_arcmin": before,
            "corrected_error_arcmin": after,
            "backlash_arcmin": float(backlash_rad(pair).max() * _ARCMIN_A_RAD),
        }
        runs = {"As made": plain, "With the cam": corrected}
        errors = [Line(name, each["time (s)"], each["error"]) for name, each in runs.items()]
        panels = [
            Panel("Output's error (arcmin)", errors, 2),
            Panel("Wanted (°)", [Line("Wanted", plain["time (s)"], plain["wanted"])]),
        ]
        return Outcome(
            figures,
            [Plot("The output's position error", "Time (s)", panels)],
            plain_run.tables() + run.tables(),
            {
                "time (s)": plain["time (s)"],
                "wanted (deg)": plain["wanted"],
                "error as made (arcmin)": plain["error"],
                "error with the cam (arcmin)": corrected["error"],
            },
            plain_run.violations + run.violations,
            [f"Gears: {pair.name}. The cam is designed from their true errors."],
        )

    def _drive(
        self, pair: GearPair, context: Context, *, corrected: bool
    ) -> tuple[motion_run.MotionRun, dict[str, Floats]]:
        index = int(corrected)
        shaft = MotorAxis.without_a_board(self.plant, context.folder, index)
        sheet = shaft.motor.sheet
        gears = GearLoad(pair, self.plant.output, sheet.inertia_kg_m2)
        shaft.attach(gears)
        master = [wiring_for(sheet, bool(self.plant.microsteps))] if corrected else []
        run = motion_run.MotionRun([*master, shaft.wiring], {index: shaft}, self.duration)
        run.configure(0, self.settings, "settings")
        if corrected:
            steps_per_turn = math.tau / shaft.step_rad
            if not math.isclose(steps_per_turn, round(steps_per_turn)):
                raise InputError("a turn of this motor is no whole number of steps; use another")
            side: Side = "coast" if self.plant.output.torque_nm < 0 else "drive"
            curve = correction(pair, round(steps_per_turn), side)
            run.configure(1, self.slave, "slave")
            run.engage(fit_cam(curve, self.tolerance)[0])
        start_rad = gears.wheel_rad

        def probe() -> dict[str, float]:
            wanted_rad = run.positions[0] * shaft.step_rad / pair.ratio
            error_rad = gears.wheel_rad - start_rad - wanted_rad
            return {"wanted": math.degrees(wanted_rad), "error": error_rad * _ARCMIN_A_RAD}

        return run, run.run(self.event, probe, lambda done: context.progress((index + done) / 2))
