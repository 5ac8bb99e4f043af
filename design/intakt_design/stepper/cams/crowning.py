"""The cutter path that crowns a tooth, after A. A. Pazyak and V. N. Syzrantsev.

The cutter sinks along an arc of an ellipse that touches the face at the design point, mid-face.
"""

import math
from dataclasses import dataclass

import numpy as np

from intakt_design.errors import InputError
from intakt_design.stepper.cams.curve import Curve, require_positive, steps_across
from intakt_design.stepper.gears.contact import Floats


@dataclass(frozen=True)
class Crowning:
    a_mm: float
    b_mm: float
    theta_rad: float
    """The ellipse's parameter at the design point. At 0 the crown is symmetric."""
    width_mm: float

    def __post_init__(self) -> None:
        require_positive(a=self.a_mm, b=self.b_mm, width=self.width_mm)
        if self.a_mm > self.b_mm:
            raise InputError("a is the ellipse's short half-axis and b its long one; swap them")
        if not abs(self.theta_rad) < math.pi / 2:
            raise InputError(f"theta is {self.theta_rad:g}; give radians, between -1.57 and 1.57")
        reach_mm = self._half_span_mm - abs(self._centre_mm)
        if self.width_mm / 2 > reach_mm:
            raise InputError(
                f"the ellipse ends {reach_mm:.2f} mm from the design point, short of the "
                f"{self.width_mm / 2:g} mm half-face; the widest face that fits is "
                f"{math.floor(200 * reach_mm) / 100:.2f} mm, or lengthen b or lessen theta"
            )

    def depth_mm(self, along_mm: Floats) -> Floats:
        """How far the cutter has sunk at these distances from the design point."""
        a, b, gamma = self.a_mm, self.b_mm, self._tilt_rad
        sine = np.clip((along_mm - self._centre_mm) / self._half_span_mm, -1, 1)
        theta = np.arcsin(sine) + math.atan2(a * math.sin(gamma), b * math.cos(gamma))
        across = a * (math.cos(self.theta_rad) - np.cos(theta))
        along = b * (math.sin(self.theta_rad) - np.sin(theta))
        return np.asarray(across * math.cos(gamma) + along * math.sin(gamma))

    def curve(self, master_steps_per_mm: float, slave_steps_per_mm: float) -> Curve:
        """Master step 0 is the end of the face before the design point. The slave counts depth."""
        require_positive(steps_per_mm=master_steps_per_mm, slave_steps_per_mm=slave_steps_per_mm)
        along_mm = steps_across(self.width_mm * master_steps_per_mm) / master_steps_per_mm
        return Curve(
            f"Crowning of a {self.width_mm:g} mm face: a = {self.a_mm:g} mm, b = {self.b_mm:g} mm, "
            f"theta = {self.theta_rad:g}",
            self.depth_mm(along_mm - self.width_mm / 2) * slave_steps_per_mm,
            source=vars(self) | {"steps_per_mm": [master_steps_per_mm, slave_steps_per_mm]},
        )

    @property
    def _tilt_rad(self) -> float:
        return math.atan(self.a_mm * math.tan(self.theta_rad) / self.b_mm)

    @property
    def _half_span_mm(self) -> float:
        return math.hypot(
            self.b_mm * math.cos(self._tilt_rad), self.a_mm * math.sin(self._tilt_rad)
        )

    @property
    def _centre_mm(self) -> float:
        across = self.a_mm * math.cos(self.theta_rad) * math.sin(self._tilt_rad)
        return across - self.b_mm * math.sin(self.theta_rad) * math.cos(self._tilt_rad)
