"""The voltage of the network upstream: a mean, a daily swing and a slow random walk."""

from typing import Annotated

import numpy as np
from pydantic import Field

from intakt_design.files.schema import Seconds, Section
from intakt_sim.oltc.grids.shapes import DAY_S, STEP_S, Floats, wander


class Supply(Section):
    """Per unit. It changes every 15 minutes."""

    mean: Annotated[float, Field(ge=0.5, le=1.5)] | None = None
    """The grid's own source voltage, unless given."""
    daily: float = Field(0.015, ge=0, le=0.2)
    noise: float = Field(0.01, ge=0, le=0.1)
    correlation: Seconds = Field(4 * 3600, gt=0)

    @property
    def constant(self) -> bool:
        return not (self.daily or self.noise)

    def series(self, steps: int, seed: int, source_pu: float) -> Floats:
        """A longer series with the same seed begins with the shorter one."""
        shocks = np.random.default_rng(seed).standard_normal(steps)
        swing = np.sin(2 * np.pi * np.arange(steps) * STEP_S / DAY_S)
        noise = wander(shocks, STEP_S, self.correlation)
        return (self.mean or source_pu) + self.daily * swing + self.noise * noise
