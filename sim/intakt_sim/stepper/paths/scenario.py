"""A scenario of kind `path`: G-code on the simulated board, with holds and changes under way."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from intakt_design.errors import InputError
from intakt_design.files.documents import validate
from intakt_design.parameters import to_engineering
from intakt_design.profiles.defaults import read_defaults
from intakt_design.profiles.profile import Profile, load_profile
from intakt_design.stepper.gcode import parse_gcode, read_gcode
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.program import LETTERS, Machine, Program
from intakt_design.stepper.scale import Scale
from intakt_sim.outcome import Measure, Outcome, TextTable
from intakt_sim.scenario import Context, Event, Scenario
from intakt_sim.stepper.paths import plots
from intakt_sim.stepper.paths.run import LONGEST_S, simulating

_Name = Annotated[str, Field(min_length=1, max_length=1000)]


class _Event(Event):
    command: Literal["hold", "resume", "stop"] | None = None
    settings: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if bool(self.command) == bool(self.settings):
            raise ValueError("an event does one thing; give command or settings")
        return self


class PathScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = plots.FIGURES | {
        f"end_{letter.lower()}_steps": Measure(f"{letter} at the end", "steps")
        for letter in LETTERS
    }
    LONGEST_S: ClassVar[float] = LONGEST_S

    gcode: str | None = None
    file: _Name | None = None
    board: _Name | None = None
    steps_per_mm: list[Scale] | None = Field(None, min_length=2, max_length=len(LETTERS))
    """In place of a profile: one for each of so many STEP/DIR axes."""
    settings: dict[str, Any] = Field(default_factory=dict)
    event: list[_Event] = Field(default_factory=list, max_length=1000)

    @model_validator(mode="after")
    def _has_a_program_and_a_machine(self) -> Self:
        for one, other in (("gcode", "file"), ("board", "steps_per_mm")):
            if (getattr(self, one) is None) == (getattr(self, other) is None):
                raise ValueError(f"give either {one} or {other}")
        return self

    def run(self, context: Context) -> Outcome:
        def program_for(machine: Machine) -> Program:
            if self.file:
                return read_gcode(context.folder / self.file, machine)
            return parse_gcode(self.gcode or "", machine, "gcode")

        profile = self._profile(context.folder)
        waiting = sorted(self._deeds(profile), key=lambda deed: deed[0])
        log: list[tuple[str, str, str]] = []
        with simulating(profile, program_for, self.settings) as run:

            def watch(job: Job) -> None:
                context.progress(job.progress)
                while waiting and waiting[0][0] <= run.now_s and job.progress < 1:
                    deed = waiting.pop(0)[1]
                    log.append((f"{run.now_s:.2f}", deed, str(job.line)))
                    commands = {"hold": job.hold, "resume": job.resume, "stop": job.cancel}
                    commands.get(deed, partial(run.send, deed))()
                if run.now_s >= self.duration and job.progress < 1:
                    job.cancel()
                run.due_s = waiting[0][0] if waiting else self.duration

            result = run.play(watch)
        was_stopped = any(deed == "stop" for _, deed, _ in log)
        ran_out = result.job.state == "cancelled" and not was_stopped
        cautions = [*run.notes, *[result.error] * bool(result.error)]
        cautions += [f"The job was stopped, since duration is {self.duration:g} s."] * ran_out
        ends = zip(LETTERS.lower(), result.end_steps, strict=False)
        return Outcome(
            plots.figures_of(result) | {f"end_{letter}_steps": at for letter, at in ends},
            plots.plots_of(result),
            [TextTable("What happened", ("Time (s)", "Event", "At line"), log)] * bool(log),
            dict(plots.series_of(result)),
            result.violations,
            [*cautions, "All is taken at the pins. No motor is modelled."],
            cautions=cautions,
        )

    def _profile(self, folder: Path) -> Profile:
        if self.board:
            return load_profile(self.board, folder)
        axes = [
            {"stage": "step_dir", "pins": [2 * index, 2 * index + 1], "steps_per_mm": scale}
            for index, scale in enumerate(self.steps_per_mm or ())
        ]
        return validate("steps_per_mm", {"chip": "rp2040", "stepper": {"axis": axes}}, Profile)

    def _deeds(self, profile: Profile) -> Iterator[tuple[float, str]]:
        """Each event's time, with its command or its console line."""
        for number, event in enumerate(self.event, 1):
            try:
                stations = read_defaults(event.settings, profile.rows())
            except ValueError as error:
                raise InputError(f"event[{number}].{error}") from None
            changes = (
                f"{station}:{row.header} {to_engineering(row, raw)}"
                for station, given in stations.items()
                for row, raw in given.items()
            )
            yield event.at, event.command or ";:".join(changes)
