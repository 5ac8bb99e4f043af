"""Curves drawn by two pencils of lines, after Shakhbazyan, Dzhagatspanyan and Khudoyan.

One ray leaves S = 0 at the angle alpha, and another leaves S1 = base at alpha + beta. A lies where
the second crosses a guide. A rod joins it to B on the first, and B draws the curve.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from intakt_design.errors import InputError
from intakt_design.stepper.cams.curve import Curve, require_positive, steps_across
from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.linkages.plane import Points, require_angles

_SAMPLES = 1 << 16
_PARALLEL = 1e-9


@dataclass(frozen=True)
class LineGuide:
    distance_mm: float
    """From S1, along the line's normal."""

    def __post_init__(self) -> None:
        require_positive(distance=self.distance_mm)

    def crossing_mm(self, aside_rad: Floats) -> Floats:
        """How far along a ray that points so far from the normal; NaN once it has lain parallel."""
        facing = np.cos(aside_rad)
        return self.distance_mm / np.where(facing * facing[0] > _PARALLEL, facing, np.nan)


@dataclass(frozen=True)
class CircleGuide:
    distance_mm: float
    """From S1 to the centre."""
    radius_mm: float

    def __post_init__(self) -> None:
        require_positive(radius=self.radius_mm)
        if self.distance_mm:
            require_positive(distance=self.distance_mm)

    def crossing_mm(self, aside_rad: Floats) -> Floats:
        """How far along a ray that points so far from the centre; NaN if it misses."""
        to_chord = self.distance_mm * np.cos(aside_rad)
        if self.distance_mm == self.radius_mm:
            # S1 is itself one crossing, so A is the other even when that lies behind.
            return 2 * to_chord
        return to_chord + _leg(self.radius_mm, self.distance_mm * np.sin(aside_rad))


@dataclass(frozen=True)
class Pencils:
    rod_mm: float
    base_mm: float
    beta_deg: float
    gamma_deg: float
    """The way from S1 to the guide: along a line's normal, or to a circle's centre."""
    guide: LineGuide | CircleGuide

    def __post_init__(self) -> None:
        require_positive(rod=self.rod_mm, base=self.base_mm)
        require_angles(beta=self.beta_deg, gamma=self.gamma_deg)

    @classmethod
    def around_an_ellipse(cls, rod_mm: float, base_mm: float, beta_deg: float) -> Self:
        """A blade through B, square to SB, then touches an ellipse whose half-axis is the rod."""
        require_positive(rod=rod_mm, base=base_mm)
        if not abs(beta_deg) < 90:
            raise InputError(f"beta is {beta_deg:g}; for an ellipse give between -90 and 90")
        focus_mm = base_mm / math.cos(math.radians(beta_deg))
        if focus_mm >= rod_mm:
            raise InputError(
                f"the linkage cannot turn, as a rod of {rod_mm:g} mm does not reach past the "
                f"ellipse's focus at {focus_mm:.6g} mm; lengthen it, or lessen the base or beta"
            )
        guide = CircleGuide(focus_mm / 2, focus_mm / 2)
        return cls(rod_mm, base_mm, beta_deg, 180 + beta_deg, guide)

    def guided(self, alpha_rad: Floats) -> Points:
        """A."""
        ray_rad = alpha_rad + math.radians(self.beta_deg)
        along_mm = self.guide.crossing_mm(math.radians(self.gamma_deg) - ray_rad)
        return np.asarray(self.base_mm + along_mm * np.exp(1j * ray_rad))

    def radius_mm(self, alpha_rad: Floats) -> Floats:
        """SB, or NaN where the linkage cannot be assembled."""
        from_ray = self.guided(alpha_rad) * np.exp(-1j * alpha_rad)
        return np.asarray(from_ray.real + _leg(self.rod_mm, from_ray.imag))

    def curve(
        self, sweep_deg: tuple[float, float] | None, master_steps: float, steps_per_mm: float
    ) -> Curve:
        """The master turns the first ray, and the slave is SB. With no sweep it is periodic."""
        require_positive(master_steps=master_steps, slave_scale=steps_per_mm)
        start, end = sweep_deg or (0.0, 360.0)
        require_angles(sweep=start)
        require_angles(sweep=end)
        if not sweep_deg and master_steps % 1:
            raise InputError(f"master-steps is {master_steps:.12g}; give a whole number")
        if start == end:
            raise InputError("the sweep has no length; give two different ends")
        # Coarse steps could stride over a gap.
        self._assembled_mm(np.linspace(start, end, _SAMPLES))
        turned_deg = steps_across(abs(end - start) / 360 * master_steps) * 360 / master_steps
        slave = self._assembled_mm(start + np.copysign(turned_deg, end - start)) * steps_per_mm
        if not sweep_deg:
            slave[-1] = slave[0]
        sizes = vars(self) | vars(self.guide)
        del sizes["guide"]
        return Curve(
            f"Two pencils {self.beta_deg:g} degrees apart, with a rod of {self.rod_mm:g} mm",
            slave,
            periodic=not sweep_deg,
            source=sizes | {"sweep_deg": [start, end], "steps": [master_steps, steps_per_mm]},
        )

    def _assembled_mm(self, alpha_deg: Floats) -> Floats:
        radius_mm = self.radius_mm(np.radians(alpha_deg))
        if not (apart := np.isnan(radius_mm)).any():
            return radius_mm
        first = int(apart.argmax())
        missed = np.isnan(self.guided(np.radians(alpha_deg))[first])
        cause = (
            "the second ray misses its guide" if missed else "the rod cannot reach the first ray"
        )
        trouble = "turn past" if first else "be assembled at"
        raise InputError(
            f"the linkage cannot {trouble} {alpha_deg[max(first - 1, 0)]:.2f} degrees, where "
            f"{cause}; give a --sweep that keeps clear of that, or other lengths"
        )


def _leg(hypotenuse: float, other: Floats) -> Floats:
    """Of a right triangle, or NaN if there is none."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sqrt(hypotenuse**2 - other**2))
