"""How remote readings reach the strategies that take them. All of those get the same."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from intakt_sim.oltc.grids.shapes import DAY_S, Floats
from intakt_sim.oltc.plants.readings import timing_settings
from intakt_sim.oltc.study.year import Year


@dataclass(frozen=True)
class Link:
    """A reading is taken at the very end of its step: too late to save that step."""

    every_steps: int = 4
    noise_pu: float = 0.0
    lost_after_days: float = math.inf
    late_s: float = 0.0
    averaged_s: float = 0.0
    undeclared: bool = False
    """Nobody is told of the lateness."""

    @property
    def settings(self) -> dict[str, int]:
        return timing_settings(self.late_s, self.averaged_s, self.undeclared)

    def taken(self, year: Year) -> NDArray[np.bool_]:
        """Whether each step ends with a reading."""
        steps = np.arange(len(year.busbar_pu))
        taken: NDArray[np.bool_] = steps % self.every_steps == 0
        taken &= steps < self.lost_after_days * DAY_S / year.step_s
        if year.reading_ages_s is not None:
            taken &= year.reading_ages_s < self.every_steps * year.step_s
        return taken

    def errors_pu(self, year: Year, seed: int) -> Floats:
        """By step, and by what is read."""
        shape = len(year.busbar_pu), len(year.read_pu)
        return np.random.default_rng([seed, 1]).normal(0, self.noise_pu, shape)


NO_LINK = Link(lost_after_days=0)
