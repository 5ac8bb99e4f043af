"""Chebyshev's lambda, and the six-bar that Egishyan, Makaryan and Sarkisyan build on it.

The crank AB turns about A = 0. Two equal links join B and the pivot D = frame at C, and the one
from B runs on as far again to E. While the crank points away from D, E runs nearly straight.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intakt_design.errors import InputError
from intakt_design.stepper.cams.curve import Curve, require_positive, steps_across
from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.linkages.plane import Points, joint, require_angles

_SAMPLES = 1 << 17
_CLEARANCE = 1e-6
"""As a share of a length. Links any nearer to falling in line count as locked."""


@dataclass(frozen=True)
class Lambda:
    crank_mm: float
    frame_mm: float
    link_mm: float

    def __post_init__(self) -> None:
        require_positive(crank=self.crank_mm, frame=self.frame_mm, link=self.link_mm)
        if self.crank_mm >= self.frame_mm * (1 - _CLEARANCE):
            raise InputError(
                "the crank must be shorter than the frame, or its pin runs into or around the "
                "other pivot and there is no straight stroke; shorten it"
            )
        least_mm = (self.frame_mm + self.crank_mm) / 2
        if self.link_mm <= least_mm * (1 + _CLEARANCE):
            meets = self.link_mm > least_mm - self.crank_mm
            trouble = "the crank cannot turn" if meets else "the links cannot be assembled"
            raise InputError(
                f"{trouble}, as two links of {self.link_mm:g} mm must span {2 * least_mm:g} mm; "
                f"give a link over {least_mm:g} mm, such as {self.straight_link_mm:g}"
            )

    @property
    def straight_link_mm(self) -> float:
        """The link that Chebyshev's rule gives for this crank and frame."""
        return (3 * self.frame_mm - self.crank_mm) / 2

    def pin(self, crank_rad: Floats) -> Points:
        """B."""
        return np.asarray(self.crank_mm * np.exp(1j * crank_rad))

    def point(self, crank_rad: Floats) -> Points:
        """E. As C is equally far from B, D and E, the angle at D is square."""
        to_pivot = self.frame_mm - self.pin(crank_rad)
        return self.frame_mm + 1j * to_pivot * self._slenderness(to_pivot)

    def velocity(self, crank_rad: Floats) -> Points:
        """Of E, in mm for a radian of the crank."""
        pin = self.pin(crank_rad)
        to_pivot = self.frame_mm - pin
        slenderness = self._slenderness(to_pivot)
        change = -4 * self.link_mm**2 * self.frame_mm * pin.imag / np.abs(to_pivot) ** 4
        return np.asarray(pin * slenderness + 1j * to_pivot * change / slenderness)

    def inertia_g_cm2(self, crank_rad: Floats, mass_g: float) -> Floats:
        """What the crank feels of a mass at E."""
        return np.asarray(mass_g * np.abs(self.velocity(crank_rad) / 10) ** 2)

    @property
    def reach_mm(self) -> tuple[float, float]:
        """E's x at the two dead points, where it turns back."""
        x_mm, _ = self._straight_side
        return float(x_mm[0]), float(x_mm[-1])

    def crank_rad(self, x_mm: Floats) -> Floats:
        """The angle that puts E at this x, on the straight side of its path."""
        low, high = self.reach_mm
        if len(outside := x_mm[~((low < x_mm) & (x_mm < high))]):
            raise InputError(
                f"the stroke cannot reach x = {outside[0]:g} mm, as the point turns back at the "
                f"dead points x = {low:.6g} and {high:.6g} mm; keep between those"
            )
        return np.asarray(np.interp(x_mm, *self._straight_side))

    def curve(
        self, stroke_mm: tuple[float, float], steps_per_mm: float, slave_steps: float
    ) -> Curve:
        """The master counts E's travel from the stroke's first end. The slave is the crank."""
        require_positive(master_scale=steps_per_mm, slave_steps=slave_steps)
        start, end = stroke_mm
        self.crank_rad(np.array(stroke_mm))
        if start == end:
            raise InputError("the stroke has no length; give two different ends")
        travel_mm = steps_across(abs(end - start) * steps_per_mm) / steps_per_mm
        x_mm = (start + np.copysign(travel_mm, end - start)).clip(min(stroke_mm), max(stroke_mm))
        lengths = {"crank_mm": self.crank_mm, "frame_mm": self.frame_mm, "link_mm": self.link_mm}
        return Curve(
            f"Chebyshev's lambda at constant speed from x = {start:g} to {end:g} mm",
            self.crank_rad(x_mm) * slave_steps / math.tau,
            source={**lengths, "stroke_mm": [start, end], "steps": [steps_per_mm, slave_steps]},
        )

    def _slenderness(self, to_pivot: Points) -> Floats:
        """DE over BD."""
        return np.asarray(np.sqrt((2 * self.link_mm / np.abs(to_pivot)) ** 2 - 1))

    @cached_property
    def _straight_side(self) -> tuple[Floats, Floats]:
        """Rising x from one dead point to the other, and the crank's angles for it."""
        half_turn = np.linspace(0, math.pi, _SAMPLES)
        dead_rad = half_turn[self.point(half_turn).real.argmax()]
        crank_rad = np.linspace(math.tau - dead_rad, dead_rad, _SAMPLES)
        return self.point(crank_rad).real, crank_rad


@dataclass(frozen=True)
class SixBar:
    """A second crank AM is fixed to the lambda's, and a rod MF holds the far end of a bar FE."""

    base: Lambda
    second_crank_mm: float
    ahead_deg: float
    """Of the second crank, from the first."""
    rod_mm: float
    bar_mm: float

    def __post_init__(self) -> None:
        require_positive(second_crank=self.second_crank_mm, rod=self.rod_mm, bar=self.bar_mm)
        require_angles(ahead=self.ahead_deg)

    def require_turning(self) -> None:
        turn = np.linspace(0, math.tau, _SAMPLES)
        span_mm = np.abs(self.base.point(turn) - self.pin(turn))
        folded, stretched = abs(self.rod_mm - self.bar_mm), self.rod_mm + self.bar_mm
        if not (meets := (folded < span_mm) & (span_mm < stretched)).all():
            raise InputError(
                f"the six-bar cannot {'turn' if meets.any() else 'be assembled'}, as its rod and "
                f"bar span {folded:g} to {stretched:g} mm and must span {span_mm.min():.6g} to "
                f"{span_mm.max():.6g} mm; change their lengths"
            )

    def pin(self, crank_rad: Floats) -> Points:
        """M."""
        angle_rad = crank_rad + math.radians(self.ahead_deg)
        return np.asarray(self.second_crank_mm * np.exp(1j * angle_rad))

    def point(self, crank_rad: Floats) -> Points:
        """F."""
        return joint(self.pin(crank_rad), self.rod_mm, self.base.point(crank_rad), self.bar_mm)

    def tilt_deg(self, crank_rad: Floats) -> Floats:
        """The bar's anticlockwise turn from where it lies in mid-stroke, at 180 degrees."""
        bar, middle = (
            self.base.point(angle) - self.point(angle) for angle in (crank_rad, np.array([math.pi]))
        )
        return np.asarray(np.angle(bar / middle, deg=True))
