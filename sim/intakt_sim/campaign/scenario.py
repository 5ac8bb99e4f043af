"""The keys of a `board` scenario, and what it reports."""

import math
import re
from pathlib import Path
from random import Random
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PrivateAttr, field_validator

from intakt_design.files.schema import Seconds
from intakt_design.parameters import flatten
from intakt_design.profiles.profile import Profile, load_profile
from intakt_design.text import excerpt
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.campaign.chance import Chance, Draw
from intakt_sim.campaign.events import BoardEvent
from intakt_sim.campaign.run import Run
from intakt_sim.outcome import Line, Measure, Outcome, Panel, Plot, TextTable
from intakt_sim.scenario import Context, Scenario

_EVENTS_LISTED = 500
_SECTIONS = {"oltc": "oltc", "met": "oltc", "rtd": "rtd", "axis": "stepper"}


class BoardScenario(Scenario):
    FIGURES: ClassVar = {
        "faults": Measure("Faults injected"),
        "resets": Measure("Resets"),
        "tap_operations": Measure("Tap operations"),
        "steps": Measure("Steps travelled by axis 1"),
        "final_voltage": Measure("Final voltage", "%", 2),
        "final_temperature_error": Measure("Final temperature error", "°C", 3),
        "flash_writes": Measure("Files written"),
    }
    LONGEST_S: ClassVar = 86_400

    kind: Literal["board"]
    board: str = Field("pico", max_length=250)
    wrap_at: Seconds | None = Field(None, le=86_400)
    """Both tick counters wrap this long after each reset."""
    sample: Seconds = Field(0.25, ge=0.001)
    settings: dict[str, Any] = Field(default_factory=dict)
    plant: Plants = Field(default_factory=Plants)
    event: list[BoardEvent] = Field(default_factory=list, max_length=10_000)
    random: Chance | None = None

    _profiles: dict[tuple[str, Path], Profile] = PrivateAttr(default_factory=dict)
    """Shared with this scenario's copies, so that a sweep does not read the file for each seed."""

    @property
    def has_checks(self) -> bool:
        """The rigs' safety rules are what a run of a whole board is for."""
        return True

    @field_validator("settings")
    @classmethod
    def _fit_a_console_line(cls, settings: dict[str, Any]) -> dict[str, Any]:
        for key, value in flatten(settings):
            if not re.fullmatch(r"[a-z0-9]+(\.[a-z0-9]+)+", key):
                raise ValueError(f"{excerpt(key)} is no setting; name it as in oltc.delay.first")
            if not re.fullmatch(r"[\w.+\-/% ]{1,40}", str(value), re.ASCII):
                raise ValueError(f"{key}: {excerpt(value)} is no value; write a number or a choice")
        return settings

    def run(self, context: Context) -> Outcome:
        profile, rng = self._profile(context.folder), Random(self.seed)
        plants, wrap_s, drawn = self.plant, self.wrap_at, []
        if self.random:
            draw = Draw(profile, self.duration, rng)
            plants, drawn = draw.plants(plants), draw.events(self.random)
            wrap_s = draw.wrap_s() if wrap_s is None else wrap_s
        with simulated_board(profile, wrap_s) as board:
            stand = Stand(board, profile, plants, self.seed, context.folder)
            run = Run(stand, board, rng)
            run.set_up(self._console_settings(profile))
            run.plan(self.event, scripted=True)
            run.plan(drawn, scripted=False)
            run.play(self.duration, self.sample, context.progress)
            violations = run.inspector.violations + stand.violations()
        figures = _plant_figures(run) | {
            "faults": sum(event.fault is not None for event in self.event + drawn),
            "resets": board.resets,
            "flash_writes": board.flash.writes,
        }
        rows = [(f"{at_s:.3f}", what, result) for at_s, what, result in run.log[:_EVENTS_LISTED]]
        wrap = [] if wrap_s is None else [f"The clocks wrap {wrap_s:g} s after each reset."]
        return Outcome(
            figures,
            plots=_plots(run),
            tables=[TextTable("What happened", ("Time (s)", "Event", "Answer"), rows)]
            if rows
            else [],
            series={_header(name): values for name, values in run.samples.items()},
            violations=violations,
            notes=[f"The whole application of board {profile.name}, simulated.", *wrap],
        )

    def _profile(self, folder: Path) -> Profile:
        # A path that was typed on the command line starts in the current folder.
        if Path(self.board).is_file() and not (folder / self.board).is_file():
            folder = Path()
        if (key := (self.board, folder)) not in self._profiles:
            self._profiles[key] = load_profile(*key)
        return self._profiles[key]

    def _console_settings(self, profile: Profile) -> dict[str, str]:
        """A campaign fits any board: it leaves out the settings of absent controllers."""
        absent = tuple(
            station
            for station, section in _SECTIONS.items()
            if self.random and getattr(profile, section) is None
        )
        return {
            key.upper().replace(".", ":"): str(int(value) if isinstance(value, bool) else value)
            for key, value in flatten(self.settings)
            if not key.startswith(absent)
        }


def _header(name: str) -> str:
    quantity, _, unit = name.rpartition("_")
    return f"{quantity} ({unit})".replace("_", " ")


def _plant_figures(run: Run) -> dict[str, float]:
    samples, figures = run.samples, {}
    if "voltage_pu" in samples:
        figures["tap_operations"] = samples["operations_count"][-1]
        figures["final_voltage"] = 100 * samples["voltage_pu"][-1]
    if "rtd1_celsius" in samples:
        read = run.readings["RTD1:TEMP"] or [math.nan]
        figures["final_temperature_error"] = abs(read[-1] - samples["rtd1_celsius"][-1])
    if "axis1_field_steps" in samples:
        figures["steps"] = float(np.abs(np.diff(samples["axis1_field_steps"])).sum())
    return figures


def _plots(run: Run) -> list[Plot]:
    samples, readings, panels = run.samples, run.readings, []

    def true(name: str, scale: float = 1) -> Line:
        return Line("Plant", samples["time_s"], np.multiply(samples[name], scale), "steps")

    def read(header: str) -> Line:
        return Line("Console", readings["time_s"], readings[header], "points")

    if "voltage_pu" in samples:
        panels.append(Panel("Voltage (%)", [true("voltage_pu", 100), read("OLTC:VOLT")]))
        panels.append(Panel("Tap position", [true("tap_position")], height=0.6))
    if "rtd1_celsius" in samples:
        panels.append(Panel("Temperature (°C)", [true("rtd1_celsius"), read("RTD1:TEMP")]))
    if "axis1_field_steps" in samples:
        panels.append(Panel("Axis 1 (steps)", [true("axis1_field_steps")]))
    return [Plot("The plants, and what the board read", "Time (s)", panels)] if panels else []
