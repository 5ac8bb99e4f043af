"""One axis of the stepper firmware, turning a motor that can ring, resonate and slip."""

import math
from typing import ClassVar

from pydantic import Field

from intakt_sim.outcome import Measure, Outcome
from intakt_sim.scenario import Context, Scenario
from intakt_sim.stepper import motion_run
from intakt_sim.stepper.motion_keys import AxisSettings, MotionEvent
from intakt_sim.stepper.plants.motor_axis import AxisPlant, MotorAxis
from intakt_sim.stepper.plots import close_up, whole_run
from intakt_sim.stepper.waveforms import as_vcd


class StepperScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = {
        "lost_steps": motion_run.FIGURES["lost_steps"],
        "final_position": Measure("Position at the end", "steps"),
        "final_error_deg": Measure("Rotor's error at the end", "°", 3),
        "worst_lag_deg": Measure("Worst lag or lead", "°", 2),
        "last_step_s": Measure("Last step at", "s", 3),
    } | motion_run.FIGURES
    LONGEST_S: ClassVar[float] = motion_run.LONGEST_S

    plant: AxisPlant = AxisPlant()
    settings: AxisSettings = Field(default_factory=dict)
    event: list[MotionEvent] = Field(default_factory=list)

    def run(self, context: Context) -> Outcome:
        shaft = MotorAxis.without_a_board(self.plant, context.folder)
        motor = shaft.motor
        run = motion_run.MotionRun([shaft.wiring], {0: shaft}, self.duration)
        run.configure(0, self.settings, "settings")
        currents = [f"winding {number} (A)" for number in range(1, len(motor.currents_a) + 1)]

        def probe() -> dict[str, float]:
            return {
                "position (steps)": run.positions[0],
                "commanded (deg)": math.degrees(motor.commanded_rad),
                "rotor (deg)": math.degrees(motor.angle_rad),
                "speed (rpm)": motor.speed_rad_s * 60 / math.tau,
            } | dict(zip(currents, motor.currents_a, strict=True))

        series = run.run(self.event, probe, context.progress)
        figures = run.figures() | {
            "final_position": run.drive.axes[0].outputs.position,
            "final_error_deg": math.degrees(abs(motor.commanded_rad - motor.angle_rad)),
            "worst_lag_deg": math.degrees(run.worst_lag_rad),
            "last_step_s": run.last_step_s,
        }
        step = f"One step is {math.degrees(shaft.step_rad):.4g}°."
        return Outcome(
            figures,
            [*close_up(run, shaft, series, currents), whole_run(series, shaft)],
            run.tables(),
            dict(series),
            run.violations,
            [f"Motor: {motor.sheet.name}. {step} {motor.sheet.note}".strip()],
            {".vcd": as_vcd(run.edges, shaft.wiring, series["time (s)"], series["rotor (deg)"])},
        )
