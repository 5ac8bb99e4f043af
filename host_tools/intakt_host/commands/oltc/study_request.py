"""A study's options, checked before anything is solved."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from intakt.oltc.remote_rows import MOST_METERS
from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import validate
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.shapes import STEP_S
from intakt_sim.oltc.grids.sources import is_grid
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.oltc.plants.readings import LATEST_S, LONGEST_MEAN_S
from intakt_sim.oltc.study.link import Link
from intakt_sim.oltc.study.pace import SHORTEST_STEP_S, Pace, spoken
from intakt_sim.oltc.study.year import Band

MOST_DAYS = 3_660
_USUAL_BAND = Band(0.95, 1.05)
_STEP_MINUTES = round(STEP_S / 60)
_SAVABLE = ("fixed_default", "fixed_tuned", "ldc_tuned", "online")


@dataclass(frozen=True)
class Request:
    """The options, under their own names."""

    grid: str
    band: tuple[float, float] | None
    seed: int
    days: float | None
    every: int
    noise: float
    lost_after: float | None
    constant_supply: bool
    constant_impedance: float
    transformer: str | None
    demand: str | None
    settings: dict[str, str]
    pace: float | None = None
    fit_changer: bool = False
    nameplate: dict[str, float] = field(default_factory=dict)
    """Keys of `Feeder`."""
    ct: float | None = None
    save: str | None = None
    strategy: str | None = None
    late: float = 0
    undeclared: bool = False
    averaged: float = 0
    meters: int | None = None

    def __post_init__(self) -> None:
        low, high = self.limits
        if not (low >= 0.85 and high <= 1.2 and high - low >= 0.001):
            raise InputError(
                f"--band {low:g} {high:g} is no band; give the lower and then the upper limit "
                "per unit, within 0.85 to 1.2, as in --band 0.95 1.05"
            )
        if self.every <= 0 or self.every % _STEP_MINUTES:
            raise InputError(f"--every is {self.every}; give a multiple of {_STEP_MINUTES} minutes")
        for option, value, least, most in (
            ("--days", self.days, 0.25, MOST_DAYS),
            ("--noise", self.noise, 0, 5),
            ("--late", self.late, 0, LATEST_S / 60),
            ("--averaged", self.averaged, 0, LONGEST_MEAN_S / 60),
            ("--meters", self.meters, 1, MOST_METERS),
            ("--lost-after", self.lost_after, 0, MOST_DAYS),
            ("--constant-impedance", self.constant_impedance, 0, 1),
            ("--ct", self.ct, 1, 10_000),
            ("--pace", self.pace, SHORTEST_STEP_S, STEP_S),
        ):
            if value is not None and not least <= value <= most:
                raise InputError(f"{option} is {value:g}; use {least:g} to {most:,g}")
        if self.undeclared and not self.late:
            raise InputError("--undeclared hides how late the readings are; give --late MIN too")
        if self.strategy == "hold":
            raise InputError(f"hold is a rival that no board runs; {suggest('', _SAVABLE)}")
        if self.strategy and not self.save:
            raise InputError("--strategy chooses what to save; give --save FILE too")
        if self.strategy == "optimum":
            raise InputError(
                f"optimum knows the future, and has no settings; {suggest('', _SAVABLE)}"
            )
        if self.strategy and self.strategy not in _SAVABLE:
            raise InputError(
                f"there is no strategy {self.strategy!r}; {suggest(self.strategy, _SAVABLE)}"
            )

    @property
    def limits(self) -> Band:
        return Band(*self.band) if self.band else _USUAL_BAND

    def link(self, pace: Pace) -> Link:
        return Link(
            every_steps=max(1, round(60 * self.every / pace.step_s)),
            noise_pu=self.noise / 100,
            lost_after_days=math.inf if self.lost_after is None else self.lost_after,
            late_s=round(60 * self.late),
            averaged_s=round(60 * self.averaged),
            undeclared=self.undeclared,
        )

    def plant(self) -> NetworkPlant:
        is_log = not is_grid(self.grid, Path())
        for option in ("demand", "transformer", "constant_supply", "fit_changer") if is_log else ():
            if getattr(self, option):
                flag = "--" + option.replace("_", "-")
                raise InputError(f"{flag} is for a grid, and {self.grid} is a log; leave it out")
        if self.nameplate and not (is_log or self.fit_changer or self.grid == "feeder"):
            raise InputError(
                f"{self.grid} has its own nameplate; leave yours out, or give --fit-changer"
            )
        return NetworkPlant(
            grid=self.grid,
            log=self.grid if is_log else None,
            transformer=self.transformer,
            fit_changer=self.fit_changer,
            demand=self.demand,
            feeder=self._feeder(),
            supply=Supply(daily=0, noise=0) if self.constant_supply else Supply(),
            constant_impedance=self.constant_impedance,
        )

    def conditions(self, pace: Pace, is_log: bool = False) -> str:
        readings = f"{self.averaged:g}-minute means" if self.averaged else "readings"
        readings += f" from {self.meters} meter{'s' * (self.meters > 1)}" if self.meters else ""
        readings += f" every {self.every} min"
        readings += f" with {self.noise:g} % noise" if self.noise else ""
        readings += "" if self.lost_after is None else f" until day {self.lost_after:g}"
        readings += f", {self.late:g} min late" if self.late else ""
        readings += " and undeclared" * self.undeclared
        changes = "".join(f", {key} = {value}" for key, value in self.settings.items())
        supply = "a constant supply" if self.constant_supply else f"supply seed {self.seed}"
        low, high = self.limits
        return (
            f"{pace.steps:,} steps of {spoken(pace.step_s)}, band {low:g} to {high:g} pu, "
            f"{'its own supply' if is_log else supply}, {readings}{changes}"
        )

    def _feeder(self) -> Feeder:
        try:
            return validate("", {"shape": "residential", "solar": 10, **self.nameplate}, Feeder)
        except InputError as error:
            raise InputError("--" + str(error).replace("step:", "tap-step:", 1)) from None
