"""The keys of a `board` scenario, and what it reports."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from random import Random
from typing import Any, ClassVar, Literal

from pydantic import Field, PrivateAttr, create_model, field_validator

from intakt_design.component import Component
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.declaration import resolve
from intakt_design.errors import InputError
from intakt_design.files.schema import Seconds
from intakt_design.parameters import flatten
from intakt_design.profiles.profile import Profile, load_profile
from intakt_design.text import excerpt, short_form
from intakt_sim.board.stand import Plants, Stand, StepHook, plants_of, rigs_of, simulated_board
from intakt_sim.campaign.chance import LONGEST_PATH, Chance, Draw
from intakt_sim.campaign.events import BoardEvent
from intakt_sim.campaign.run import Run
from intakt_sim.outcome import Measure, Outcome, Plot, TextTable
from intakt_sim.scenario import Context, Scenario

_EVENTS_LISTED = 500
_MOST_EVENTS = 10_000
_OWN_BOARDS = {path.stem: path for path in Path(__file__).parent.glob("boards/*.toml")}


def _measures(components: Iterable[Component]) -> dict[str, Measure]:
    measures = {"faults": Measure("Faults injected"), "resets": Measure("Resets")}
    for component in components:
        measures |= resolve(component.auditor).measures(component)
    return measures | {"flash_writes": Measure("Files written")}


class BoardScenario(Scenario):
    FIGURES: ClassVar = _measures(BUNDLED.values())
    PROFILE: ClassVar[Path | None] = None
    """A profile with users' components has a subclass, which knows their plants and faults."""
    LONGEST_S: ClassVar = 86_400

    kind: Literal["board"]
    board: str = Field("pico", max_length=LONGEST_PATH)
    wrap_at: Seconds | None = Field(None, le=86_400)
    """Both tick counters wrap this long after each reset."""
    sample: Seconds = Field(0.25, ge=0.001)
    settings: dict[str, Any] = Field(default_factory=dict)
    plant: Plants = Field(default_factory=Plants)
    event: list[BoardEvent] = Field(default_factory=list, max_length=_MOST_EVENTS)
    random: Chance | None = None

    _profiles: dict[tuple[str, Path], Profile] = PrivateAttr(default_factory=dict)
    """Shared with this scenario's copies, so that a sweep does not read the file for each seed."""

    @classmethod
    def suited_to(cls, data: Mapping[str, Any], folder: Path) -> type[Scenario]:
        board = data.get("board")
        if not isinstance(board, str) or len(board) > LONGEST_PATH:
            return cls
        profile = load_profile(*_find(board, folder))
        if not profile.packages:
            return cls
        return _with_components(profile.path.absolute(), *profile.COMPONENTS.values())

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Another process has to import the user's components for itself."""
        if not self.PROFILE:
            return super().__reduce_ex__(protocol)
        return _loaded_again, (self.PROFILE, self.model_dump(by_alias=True, exclude_unset=True))

    @property
    def has_checks(self) -> bool:
        """The rigs' safety rules are what a run of a whole board is for."""
        return True

    @field_validator("settings")
    @classmethod
    def _fit_a_console_line(cls, settings: dict[str, Any]) -> dict[str, Any]:
        for key, value in flatten(settings):
            if not re.fullmatch(r"[a-z0-9]+(\.[a-z0-9]+)+", key):
                raise ValueError(f"{excerpt(key)} is no setting; name it as in axis1.hold.delay")
            if not re.fullmatch(r"[\w.+\-/% ]{1,40}", str(value), re.ASCII):
                raise ValueError(f"{key}: {excerpt(value)} is no value; write a number or a choice")
        return settings

    def run(self, context: Context, on_step: StepHook | None = None) -> Outcome:
        """A drawn board that lacks what the scenario names gives way to the first."""
        on_step = on_step or context.on_step
        boards = self.random.boards if self.random and "board" not in self.model_fields_set else []
        first, *_ = profiles = [
            self._profile(name, context.folder) for name in boards or [self.board]
        ]
        if (drawn := profiles[self.seed % len(profiles)]) is not first:
            with suppress(InputError):
                outcome = self._run_on(drawn, context, on_step)
                if self.expect.keys() <= outcome.figures.keys():
                    return outcome
        return self._run_on(first, context, on_step)

    def _run_on(self, profile: Profile, context: Context, on_step: StepHook | None) -> Outcome:
        rng = Random(self.seed)
        plants, wrap_s, drawn = self.plant, self.wrap_at, []
        if self.random:
            draw = Draw(profile, self.duration, rng)
            plants, drawn = draw.plants(plants), draw.events(self.random)
            wrap_s = draw.wrap_s() if wrap_s is None else wrap_s
        with simulated_board(profile, wrap_s, on_step) as board:
            stand = Stand(board, profile, plants, self.seed, context.folder)
            run = Run(stand, board, rng)
            run.set_up(self._console_settings(profile))
            run.plan(self.event, scripted=True)
            run.plan(drawn, scripted=False)
            run.play(self.duration, self.sample, context.progress)
            resets, writes = board.resets, board.flash.writes
            if self.random:
                run.end()
            violations = run.inspector.violations + stand.violations()
        figures: dict[str, float] = {}
        for auditor in run.auditors:
            figures |= auditor.figures(run.samples, run.readings)
        panels = [each for one in run.auditors for each in one.panels(run.samples, run.readings)]
        headings = {name: rig.heading(name) for rig in stand.rigs.values() for name in rig.truth()}
        figures |= {
            "faults": sum(event.fault is not None for event in self.event + drawn),
            "resets": resets,
            "flash_writes": writes,
        }
        rows = [(f"{at_s:.3f}", what, result) for at_s, what, result in run.log[:_EVENTS_LISTED]]
        tables = [table for auditor in run.auditors for table in auditor.tables()]
        tables += [TextTable("What happened", ("Time (s)", "Event", "Answer"), rows)] * bool(rows)
        wrap = [] if wrap_s is None else [f"The clocks wrap {wrap_s:g} s after each reset."]
        return Outcome(
            figures,
            plots=[Plot("The plants, and what the board read", "Time (s)", panels)] * bool(panels),
            tables=tables,
            series={headings.get(name, "time (s)"): values for name, values in run.samples.items()},
            violations=violations,
            notes=[f"The whole application of the profile {profile.path.name}, simulated.", *wrap],
        )

    def _profile(self, board: str, folder: Path) -> Profile:
        key = _find(str(self.PROFILE or board), folder)
        if key not in self._profiles:
            self._profiles[key] = load_profile(*key)
        if self._profiles[key].packages and not self.PROFILE:
            raise InputError(f"random.boards: {board} has components of its own; name it as board")
        return self._profiles[key]

    def _console_settings(self, profile: Profile) -> dict[str, str]:
        """A campaign fits any board: it leaves out the settings of absent controllers."""
        idle = (each for each in BUNDLED.values() if not getattr(profile, each.name))
        absent = {
            spelling.lower()
            for station in (name for each in idle if self.random for name in each.stations)
            for spelling in (station, short_form(station))
        } - {station.lower().rstrip("0123456789") for station in profile.stations()}
        return {
            key.upper().replace(".", ":"): str(int(value) if isinstance(value, bool) else value)
            for key, value in flatten(self.settings)
            if key.partition(".")[0].rstrip("0123456789") not in absent
        }


def _find(board: str, folder: Path) -> tuple[str, Path]:
    """A path that was typed on the command line starts in the current folder."""
    for start in (folder, Path()):
        if (start / board).is_file():
            return board, start
    return str(_OWN_BOARDS.get(board.lower(), board)), folder


@lru_cache(maxsize=32)
def _with_components(profile: Path, *components: Component) -> type[BoardScenario]:
    event: Any = create_model("BoardEvent", __base__=BoardEvent)
    chance: Any = create_model("Chance", __base__=Chance)
    event.RIGS = chance.RIGS = rigs_of(*components)
    kind = create_model(
        "BoardScenario",
        __base__=BoardScenario,
        plant=(plants_of(*components), Field(default_factory=plants_of(*components))),
        event=(list[event], Field(default_factory=list, max_length=_MOST_EVENTS)),
        random=(chance | None, None),
    )
    kind.FIGURES, kind.PROFILE = _measures(components), profile
    return kind


def _loaded_again(profile: Path, data: dict[str, Any]) -> Scenario:
    return _with_components(profile, *load_profile(profile).COMPONENTS.values()).model_validate(
        data
    )
