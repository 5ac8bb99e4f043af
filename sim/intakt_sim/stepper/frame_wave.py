"""A frame on two slides. The second repeats the first one's motion late, as under a ground wave."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from intakt_design.files.schema import Seconds, Section
from intakt_design.stepper.gears.contact import Floats
from intakt_sim.outcome import Line, Measure, Outcome, Panel, Plot, TextTable
from intakt_sim.scenario import Context, Scenario
from intakt_sim.stepper import motion_run
from intakt_sim.stepper.frame_run import COUNTS, FramePlant, FrameRun, counts, frame_notes
from intakt_sim.stepper.motion_keys import AxisSettings, DriveEvent
from intakt_sim.stepper.plants.frame import Frame

_MOST_PERIODS = 500
_SAMPLES_A_PERIOD = 200
_SETTLED = 0.01
"""The share of the start's own ringing that may be left when the gain is measured."""


def _in_whole(milliseconds: int) -> AfterValidator:
    def check(seconds: float) -> float:
        count = seconds * 1000 / milliseconds
        if not math.isclose(count, round(count)):
            raise ValueError(
                f"moves start on whole milliseconds; give a multiple of {milliseconds} ms"
            )
        return round(count) * milliseconds / 1000

    return AfterValidator(check)


_Time = Annotated[Seconds, Field(le=motion_run.LONGEST_S)]


class _Ground(Section):
    """Each slide moves out by the stroke and back again, once in each period."""

    period: Annotated[_Time, Field(gt=0), _in_whole(2)]
    stroke_mm: float = Field(gt=0, le=1000)
    delays: list[Annotated[_Time, _in_whole(1)]] = Field(default_factory=list, max_length=24)
    """Of the second slide, besides none and half a period."""

    def all_delays(self) -> list[float]:
        return sorted({0.0, self.period / 2, *self.delays})


@dataclass(frozen=True)
class _Shaking:
    run: FrameRun
    first_mm: Floats
    second_mm: Floats
    top_mm: Floats

    @property
    def gain(self) -> float:
        """In the last period, and at the ground's own frequency, since its moves are no sine."""
        ground, top = (
            abs(np.fft.rfft(trace[-_SAMPLES_A_PERIOD:])[1])
            for trace in (self.first_mm, self.top_mm)
        )
        return float(top / ground) if self.stroke_mm else math.nan

    @property
    def stroke_mm(self) -> float:
        return float(np.ptp(self.first_mm[-_SAMPLES_A_PERIOD:]))


class WaveScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = {
        "gain_together": Measure("Gain with no delay", "", 3),
        "gain_half_period": Measure("Gain with half a period's delay", "", 3),
        "formula_error": Measure("Gain's worst difference from the formula", "", 3),
        "frequency_hz": Measure("The frame's first mode", "Hz", 3),
    } | COUNTS
    LONGEST_S: ClassVar[float] = motion_run.LONGEST_S

    plant: FramePlant
    ground: _Ground
    settings: AxisSettings = Field(default_factory=dict)
    """Of both slides."""

    @model_validator(mode="after")
    def _can_be_measured(self) -> Self:
        period_s = self.ground.period
        if (least_s := self.ground.all_delays()[-1] + 2 * period_s) > self.duration:
            raise ValueError(
                f"duration: the longest delay and two periods take {least_s:g} s; lengthen it"
            )
        if self.duration > _MOST_PERIODS * period_s:
            raise ValueError(
                f"duration: a run has at most {_MOST_PERIODS} of the ground's periods; "
                f"shorten it to {_MOST_PERIODS * period_s:g} s"
            )
        if not self.plant.alpha:
            raise ValueError("plant.alpha: with no damping the gain never settles; raise it")
        if not self._stroke_steps:
            raise ValueError("ground.stroke_mm: it rounds to no step; raise it, or steps_per_mm")
        return self

    @property
    def _stroke_steps(self) -> int:
        return round(self.ground.stroke_mm * self.plant.steps_per_mm)

    def run(self, context: Context) -> Outcome:
        frame, period_s, delays_s = Frame(self.plant), self.ground.period, self.ground.all_delays()
        periods = math.floor(self.duration / period_s + 1e-9)
        times_s = np.linspace(0, periods * period_s, periods * _SAMPLES_A_PERIOD + 1)
        shakings: dict[float, _Shaking] = {}
        for delay_s in delays_s:
            shakings[delay_s] = self._shake(frame, delay_s, times_s)
            context.progress(len(shakings) / len(delays_s))

        together, opposed = shakings[0], shakings[period_s / 2]
        gains = np.array([shaking.gain for shaking in shakings.values()])
        formula = np.array([frame.steady_gain(period_s, delay_s) for delay_s in delays_s])
        runs = [shaking.run for shaking in shakings.values()]
        figures = counts(runs) | {
            "gain_together": together.gain,
            "gain_half_period": opposed.gain,
            "formula_error": float(np.abs(gains - formula).max()),
            "frequency_hz": float(frame.frequencies_hz[0]),
        }
        rows = [
            [f"{delay_s:.3f}", f"{delay_s / period_s:.3g}", f"{gain:.3f}", f"{wanted:.3f}"]
            for delay_s, gain, wanted in zip(delays_s, gains, formula, strict=True)
        ]
        header = ["Delay (s)", "In periods", "Gain from the steps", "By the formula"]
        cautions = self._cautions(frame, together, float(times_s[-1]))
        return Outcome(
            figures,
            [self._gain_plot(frame, gains), _motion_plot(times_s, together, opposed)],
            [TextTable("Each delay", header, rows), *together.run.tables()],
            {
                "time (s)": times_s,
                "first slide (mm)": together.first_mm,
                "second slide, half a period late (mm)": opposed.second_mm,
                "top floor, no delay (mm)": together.top_mm,
                "top floor, half a period late (mm)": opposed.top_mm,
            },
            [violation for run in runs for violation in run.violations],
            [*cautions, *frame_notes(frame, self.plant)],
            cautions=cautions,
        )

    def _shake(self, frame: Frame, delay_s: float, times_s: Floats) -> _Shaking:
        end_s = float(times_s[-1])
        run = FrameRun(self.plant, 2, end_s)
        for index in range(2):
            run.configure(index, self.settings, "settings")
        run.play([self._moves(0, end_s), self._moves(delay_s, end_s)])
        first, second = run.supports()
        top_mm = frame.floors_mm([first, second], end_s, len(times_s) - 1)[:, -1]
        return _Shaking(run, first.at(times_s), second.at(times_s), top_mm)

    def _moves(self, start_s: float, end_s: float) -> list[DriveEvent]:
        starts_s = np.arange(start_s, end_s, self.ground.period / 2).tolist()
        return [
            DriveEvent(at=at_s, command={"move.to": 0 if number % 2 else self._stroke_steps})
            for number, at_s in enumerate(starts_s)
        ]

    def _gain_plot(self, frame: Frame, gains: Floats) -> Plot:
        period_s, delays_s = self.ground.period, self.ground.all_delays()
        dense_s = np.union1d(np.linspace(0, max(delays_s[-1], period_s), 601), delays_s)
        formula = [frame.steady_gain(period_s, delay_s) for delay_s in dense_s]
        lines = [
            Line("By the formula, from the paper's equations", dense_s, formula),
            Line("From the firmware's steps", delays_s, gains, "points"),
        ]
        return Plot(
            "The gain against the second slide's delay",
            "Delay (s)",
            [Panel("Gain", lines, 1.4)],
            "The gain is the top floor's amplitude over the first slide's, at the ground's own "
            f"frequency. With a delay of half its period, {period_s / 2:g} s, the two slides' "
            "pushes cancel. What is left comes through the damper, which only the first one holds. "
            "A slightly shorter delay can cancel that too.",
        )

    def _cautions(self, frame: Frame, together: _Shaking, end_s: float) -> list[str]:
        cautions = []
        if together.stroke_mm < (self._stroke_steps - 0.5) / self.plant.steps_per_mm:
            cautions.append(
                f"The slides cover {together.stroke_mm:g} mm of the {self.ground.stroke_mm:g} mm "
                "stroke in half a period. Check speed, acceleration and the limits."
            )
        shaken_s = end_s - self.ground.all_delays()[-1] - self.ground.period
        left = math.exp(-math.tau * frame.frequencies_hz[0] * frame.damping_ratios[0] * shaken_s)
        if left > _SETTLED:
            cautions.append(
                f"The gain is not steady yet: {left:.0%} of the ringing from the start is left. "
                "Lengthen duration, or raise alpha."
            )
        return cautions


def _motion_plot(times_s: Floats, together: _Shaking, opposed: _Shaking) -> Plot:
    tops = [
        Line("No delay", times_s, together.top_mm),
        Line("Half a period's delay", times_s, opposed.top_mm),
    ]
    slides = [
        Line("First slide", times_s, opposed.first_mm),
        Line("Second slide, half a period late", times_s, opposed.second_mm),
    ]
    panels = [Panel("Top floor (mm)", tops, 1.4), Panel("Slides (mm)", slides, 0.6)]
    return Plot("The frame, with no delay and with half a period's", "Time (s)", panels)
