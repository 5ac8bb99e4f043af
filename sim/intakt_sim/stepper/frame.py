"""A frame on a slide that makes the same moves with no input shaper, with ZV and with ZVD."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from intakt.stepper import scaled_rows
from intakt_design.errors import InputError
from intakt_design.files.schema import Section
from intakt_design.parameters import flatten, given, raw_changes
from intakt_design.stepper.gears.contact import Floats
from intakt_sim.outcome import Line, Measure, Outcome, Panel, Plot, TextTable
from intakt_sim.scenario import Context, Scenario
from intakt_sim.stepper import motion_run
from intakt_sim.stepper.frame_run import COUNTS, FramePlant, FrameRun, counts, frame_notes
from intakt_sim.stepper.frame_wave import WaveScenario
from intakt_sim.stepper.motion_keys import DriveEvent
from intakt_sim.stepper.plants.frame import Frame

_USUAL_TRIALS = {"No shaper": "none", "ZV": "zv", "ZVD": "zvd"}
_MOST_SAMPLES = 20_000
_FINEST_SAMPLE_S = 5e-4

_ShapedSettings = Annotated[dict[str, Any], given(scaled_rows.Settings)]


class _FrameEvent(DriveEvent):
    settings: _ShapedSettings = Field(default_factory=dict)


class _Comparison(Section):
    name: str = Field(min_length=1, max_length=40)
    settings: _ShapedSettings
    """Replace those of the scenario."""


@dataclass(frozen=True)
class _Trial:
    run: FrameRun
    slide_mm: Floats
    sway_mm: Floats
    stop_s: float = math.nan
    """The time of the slide's last step, unless it made none or has not stopped."""
    ringing_mm: float = math.nan

    def cut_from(self, plain: Self) -> float:
        return (
            plain.ringing_mm / self.ringing_mm if self.ringing_mm and plain.ringing_mm else math.nan
        )


class FrameScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = {
        "zv_cut": Measure("ZV cuts the ringing", "times", 1),
        "zvd_cut": Measure("ZVD cuts the ringing", "times", 1),
        "plain_ringing_mm": Measure("Ringing with no shaper", "mm", 4),
        "zv_ringing_mm": Measure("Ringing with ZV", "mm", 4),
        "zvd_ringing_mm": Measure("Ringing with ZVD", "mm", 4),
        "zv_later_s": Measure("ZV stops later by", "s", 3),
        "zvd_later_s": Measure("ZVD stops later by", "s", 3),
        "frequency_hz": Measure("The frame's first mode", "Hz", 3),
    } | COUNTS
    LONGEST_S: ClassVar[float] = motion_run.LONGEST_S

    plant: FramePlant
    settings: _ShapedSettings = Field(default_factory=dict)
    """The shaper is tuned to the frame's first mode, unless these say otherwise."""
    event: list[_FrameEvent] = Field(min_length=1)
    compare: list[_Comparison] = Field(default_factory=list, max_length=4)

    @classmethod
    def suited_to(cls, data: Mapping[str, Any], folder: Path) -> type[Scenario]:
        if "ground" not in data:
            return cls
        for key in ("event", "compare"):
            if key in data:
                raise InputError(f"{key}: [ground] makes all the moves; remove one of the two")
        return WaveScenario

    @model_validator(mode="after")
    def _each_trial_is_what_its_name_says(self) -> Self:
        for settings in (self.settings, *(event.settings for event in self.event)):
            if "shaper.type" in dict(flatten(settings)):
                raise ValueError(
                    "shaper.type: each type is run in turn; remove it, or give it under [[compare]]"
                )
        names = [*_USUAL_TRIALS, *(comparison.name for comparison in self.compare)]
        for number, name in enumerate(names):
            if name in names[:number]:
                raise ValueError(f"compare: two runs are called '{name}'; rename one")
        return self

    def run(self, context: Context) -> Outcome:
        frame = Frame(self.plant)
        tuned = self._tuned_to(frame)
        changes = {name: {"shaper.type": shaper} for name, shaper in _USUAL_TRIALS.items()}
        changes |= {comparison.name: comparison.settings for comparison in self.compare}
        intervals = min(_MOST_SAMPLES, math.ceil(self.duration / _FINEST_SAMPLE_S))
        times_s = np.linspace(0, self.duration, intervals + 1)
        trials: dict[str, _Trial] = {}
        for name, change in changes.items():
            trials[name] = self._try(frame, tuned, change, times_s)
            context.progress(len(trials) / len(changes))

        plain, zv, zvd = (trials[name] for name in _USUAL_TRIALS)
        figures = counts([trial.run for trial in trials.values()]) | {
            "zv_cut": zv.cut_from(plain),
            "zvd_cut": zvd.cut_from(plain),
            "plain_ringing_mm": plain.ringing_mm,
            "zv_ringing_mm": zv.ringing_mm,
            "zvd_ringing_mm": zvd.ringing_mm,
            "zv_later_s": zv.stop_s - plain.stop_s,
            "zvd_later_s": zvd.stop_s - plain.stop_s,
            "frequency_hz": float(frame.frequencies_hz[0]),
        }
        outcome = Outcome(figures, _plots(times_s, trials), [_table(trials, plain)])
        outcome.series["time (s)"] = times_s
        for name, trial in trials.items():
            outcome.series[f"{name}: slide (mm)"] = trial.slide_mm
            outcome.series[f"{name}: sway (mm)"] = trial.sway_mm
            outcome.tables += [replace(t, title=f"{name}: {t.title}") for t in trial.run.tables()]
            outcome.violations += trial.run.violations
        outcome.cautions = _cautions(trials)
        tuning = zv.run.drive.axes[0].settings
        outcome.notes = [
            *outcome.cautions,
            "Ringing is the amplitude with which the top floor swings on after the slide's last "
            f"step. ZV and ZVD are set for {tuning.shaper_mhz / 1000:g} Hz and a damping ratio of "
            f"{tuning.shaper_damping_milli / 1000:g}.",
            *frame_notes(frame, self.plant),
        ]
        return outcome

    def _tuned_to(self, frame: Frame) -> dict[str, Any]:
        settings = {
            "shaper.frequency": round(float(frame.frequencies_hz[0]), 3),
            "shaper.damping": round(float(frame.damping_ratios[0]), 3),
        } | dict(flatten(self.settings))
        try:
            raw_changes(scaled_rows.Settings, settings)
        except InputError as error:
            raise InputError(f"plant: no shaper can be tuned to its first mode: {error}") from None
        return settings

    def _try(
        self, frame: Frame, settings: Mapping[str, Any], change: Mapping[str, Any], times_s: Floats
    ) -> _Trial:
        run = FrameRun(self.plant, 1, self.duration)
        run.configure(0, settings, "settings")
        run.configure(0, change, "compare")
        run.play([self.event])
        supports = run.supports()
        slide_mm = supports[0].at(times_s)
        top_mm = frame.floors_mm(supports, self.duration, len(times_s) - 1)[:, -1]
        if run.drive.task.moving() or not run.last_step_s:
            return _Trial(run, slide_mm, top_mm - slide_mm)
        stop_s = float(supports[0].times_s[-1])
        return _Trial(run, slide_mm, top_mm - slide_mm, stop_s, frame.ringing_mm(supports, stop_s))


def _plots(times_s: Floats, trials: Mapping[str, _Trial]) -> list[Plot]:
    def panels(names: Collection[str]) -> list[Panel]:
        sways = [Line(name, times_s, trials[name].sway_mm) for name in names]
        slides = [Line(name, times_s, trials[name].slide_mm) for name in names]
        return [Panel("Sway (mm)", sways, 1.4), Panel("Slide (mm)", slides, 0.6)]

    caption = (
        "Sway is the top floor's position less the slide's. The frame leans while the slide "
        "changes speed, shaped or not. A shaper cancels the ringing that would follow."
    )
    plots = [Plot("With and without shaping", "Time (s)", panels(_USUAL_TRIALS), caption)]
    if others := [name for name in trials if name not in _USUAL_TRIALS]:
        plots.append(Plot("The other runs, on a scale of their own", "Time (s)", panels(others)))
    return plots


def _table(trials: Mapping[str, _Trial], plain: _Trial) -> TextTable:
    columns = [
        Measure("Ringing", "mm", 4),
        Measure("Cut", "times", 1),
        Measure("Share left", "%", 2),
        Measure("Last step at", "s", 3),
        Measure("Ends at", "steps"),
    ]
    rows = []
    for name, trial in trials.items():
        cut = trial.cut_from(plain)
        values = (trial.ringing_mm, cut, 100 / cut, trial.stop_s, trial.run.positions[0])
        rows.append([name, *map(Measure.format, columns, values)])
    return TextTable("Side by side", ["Run", *(column.label for column in columns)], rows)


def _cautions(trials: Mapping[str, _Trial]) -> list[str]:
    if moving := [name for name, trial in trials.items() if trial.run.drive.task.moving()]:
        return [
            f"The slide still moves at the end of these runs: {'; '.join(moving)}. "
            "Lengthen duration to measure their ringing."
        ]
    if not any(trial.run.last_step_s for trial in trials.values()):
        return ["The slide made no step, so there is no ringing to measure."]
    return []
