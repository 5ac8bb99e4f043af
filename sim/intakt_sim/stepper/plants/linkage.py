"""A mass on Chebyshev's lambda: a load whose inertia J changes with the shaft's angle.

By Lagrange's equation it takes the torque J dspeed/dt + (dJ/dangle) speed^2 / 2.
"""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from intakt_design.files.schema import Section
from intakt_design.stepper.linkages.chebyshev import Lambda
from intakt_sim.stepper.plants.motor import KG_M2_IN_G_CM2, Load

_SAMPLES_A_TURN = 7200


class LinkagePlant(Section):
    crank_mm: float = Field(13.2, ge=0.01, le=10_000)
    frame_mm: float = Field(24, ge=0.01, le=10_000)
    link_mm: float = Field(29.4, ge=0.01, le=10_000)
    mass_g: float = Field(100, ge=0, le=1e6)
    """At the straight-line point. It moves in a level plane, and the links weigh nothing."""
    reduction: float = Field(1, ge=1, le=1000)
    """The motor's turns for one of the crank's, through rigid gears."""
    start_deg: float = Field(180, ge=-360, le=360)
    """The crank's angle at the start."""

    def mechanism(self) -> Lambda:
        return Lambda(self.crank_mm, self.frame_mm, self.link_mm)

    @model_validator(mode="after")
    def _can_turn(self) -> Self:
        self.mechanism()
        return self


class LinkageLoad(Load):
    """J is joined by straight lines, and its slope is theirs, so that the two keep the energy."""

    INERTIA_VARIES = True

    def __init__(self, plant: LinkagePlant) -> None:
        super().__init__()
        turn_rad = math.radians(plant.start_deg) + np.linspace(0, math.tau, _SAMPLES_A_TURN + 1)
        at_crank = plant.mechanism().inertia_g_cm2(turn_rad, plant.mass_g) * KG_M2_IN_G_CM2
        at_shaft = at_crank / plant.reduction**2
        self._sample_rad = math.tau * plant.reduction / _SAMPLES_A_TURN
        self._inertias: list[float] = at_shaft.tolist()
        self._slopes: list[float] = (np.diff(at_shaft) / self._sample_rad).tolist()

    def varying_inertia_kg_m2(self, angle_rad: float) -> float:
        index, past_rad = divmod(angle_rad, self._sample_rad)
        at = int(index) % _SAMPLES_A_TURN
        return self._inertias[at] + self._slopes[at] * past_rad

    def torque(self, angle_rad: float, speed_rad_s: float, dt_s: float) -> float:
        slope = self._slopes[int(angle_rad // self._sample_rad) % _SAMPLES_A_TURN]
        return -slope * speed_rad_s**2 / 2 - self.torque_nm
