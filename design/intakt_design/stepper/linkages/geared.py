"""Gears on a four-bar that turn a steady input into a pulsing output, after R. P. Dzhavakhyan.

The crank OA turns about O = 0, and the rocker CB about C = -frame. A fixed wheel at O drives twin
wheels at A, those drive twins at B, and those the output at C. Lengths are in the output's radii.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from intakt_design.errors import InputError
from intakt_design.stepper.cams.curve import Curve, require_positive, steps_across
from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.linkages.plane import Points, joint

_MOST_TURNS = 25
"""In one period. Many more would not fit a table's segments."""
_NEGLIGIBLE = 1e-9


class Wheels(NamedTuple):
    """Pitch radii in the order of meshing. The output's is 1."""

    fixed: float
    driven_at_a: float
    driving_at_a: float
    driven_at_b: float
    driving_at_b: float


@dataclass(frozen=True)
class GearedLinkage:
    mean: float
    """The output's turns for each of the crank's."""
    frame: float
    crank: float
    coupler: float
    rocker: float

    @classmethod
    def from_extremes(
        cls, mean: float, swing: float, acceleration: float, peak_deg: float, frame: float
    ) -> Self:
        """The ratio peaks at mean + swing. At crank angle 0 it gains `acceleration` a radian."""
        require_positive(mean=mean, swing=swing, acceleration=acceleration, frame=frame)
        if mean < 1:
            raise InputError(f"mean is {mean:g}, and these wheels cannot gear down; give 1 or more")
        p, q = _shape(swing, acceleration, peak_deg)
        rocker = acceleration * math.sqrt(1 - (p - q) ** 2) / q
        if rocker <= 1:
            raise InputError(
                f"the rocker would be {rocker:.4g} long, too short to hold a wheel beside the "
                "output, whose radius is 1; give a larger swing or a later peak"
            )
        lean, room = p * frame * rocker, frame**2 - (q * rocker) ** 2
        square = lean**2 + (frame**2 - rocker**2) * room
        if room <= 0 or square < 0 or lean + math.sqrt(square) <= 0:
            raise InputError(
                f"the links cannot be assembled on a frame of {frame:g}; "
                f"give one longer than the rocker, which is {rocker:.6g}"
            )
        coupler = frame * (lean + math.sqrt(square)) / room
        return cls(mean, frame, q * coupler * rocker / frame, coupler, rocker)

    def __post_init__(self) -> None:
        _require_turning(*self._p_and_q)

    @property
    def wheels(self) -> Wheels:
        driven, driving = self.crank / self.mean, self.coupler / self.rocker
        return Wheels(self.crank - driven, driven, driving, self.coupler - driving, self.rocker - 1)

    def joints(self, crank_rad: Floats) -> tuple[Points, Points]:
        """A and B."""
        a = self.crank * np.exp(1j * crank_rad)
        return a, joint(np.full_like(a, -self.frame), self.rocker, a, self.coupler)

    def transmission_rad(self, crank_rad: Floats) -> Floats:
        """The angle at B between the coupler and the rocker."""
        p, q = self._p_and_q
        return np.asarray(np.arccos(p - q * np.cos(crank_rad)))

    def output_rad(self, crank_rad: Floats) -> Floats:
        opened = self.transmission_rad(crank_rad) - self.transmission_rad(np.zeros(1))
        return self.mean * crank_rad - self.rocker * opened

    def ratio(self, crank_rad: Floats) -> Floats:
        """The output's speed over the crank's."""
        pulse = np.sin(crank_rad) / np.sin(self.transmission_rad(crank_rad))
        return np.asarray(self.mean + self._p_and_q[1] * self.rocker * pulse)

    def acceleration(self, crank_rad: Floats) -> Floats:
        """The ratio's change in a radian of the crank."""
        (p, q), cosine = self._p_and_q, np.cos(crank_rad)
        bend = p * q * (cosine**2 + 1) + (1 - p**2 - q**2) * cosine
        return np.asarray(q * self.rocker * bend / np.sin(self.transmission_rad(crank_rad)) ** 3)

    def curve(self, master_steps: float, slave_steps: float) -> Curve:
        """The master is the crank and the slave the output. Each has so many steps in a turn."""
        require_positive(master_steps=master_steps, slave_steps=slave_steps)
        if master_steps % 1:
            raise InputError(f"master-steps is {master_steps:.12g}; give a whole number")
        rise = self._rise_in_a_turn(slave_steps)
        crank_rad = steps_across(master_steps * rise.denominator) * math.tau / master_steps
        output_steps = self.output_rad(crank_rad) * slave_steps / math.tau
        output_steps[-1] = rise.numerator
        note = (
            f"A turn of the crank is {float(rise):,.10g} slave steps, so a period is "
            f"{rise.denominator} turns, which make a whole number."
        )
        return Curve(
            f"Geared linkage with a mean ratio of {self.mean:g}",
            output_steps,
            periodic=True,
            source=vars(self) | {"steps_per_turn": [master_steps, slave_steps]},
            notes=(note,) if rise.denominator > 1 else (),
        )

    def _rise_in_a_turn(self, slave_steps: float) -> Fraction:
        """A period must rise by whole steps not to drift, so it takes the denominator's turns."""
        steps = self.mean * slave_steps
        rise = Fraction(steps).limit_denominator(_MOST_TURNS)
        if not math.isclose(rise, steps, rel_tol=_NEGLIGIBLE):
            raise InputError(
                f"a turn of the crank is {steps:,.12g} slave steps, and no {_MOST_TURNS} turns or "
                "fewer make a whole number, so the output would drift; "
                f"give a mean such as {math.ceil(steps) / slave_steps:.12g}"
            )
        return rise

    @property
    def _p_and_q(self) -> tuple[float, float]:
        """The transmission angle's cosine is p - q cos(crank)."""
        product = self.coupler * self.rocker
        squares = self.coupler**2 + self.rocker**2 - self.frame**2 - self.crank**2
        return squares / (2 * product), self.frame * self.crank / product


def peak_deg_for(rocker: float, swing: float, acceleration: float) -> float:
    """The crank's angle at the peak for which the synthesis gives this rocker."""
    require_positive(rocker=rocker, swing=swing, acceleration=acceleration)
    if rocker <= swing:
        raise InputError(f"a rocker of {rocker:g} cannot make a swing of {swing:g}; lengthen it")
    least = rocker * swing / (2 * math.sqrt(rocker**2 - swing**2))
    if acceleration <= least:
        raise InputError(f"this rocker and swing need an acceleration over {least:.6g}; raise it")
    return math.degrees(math.acos(1 - 2 * least / acceleration))


def _shape(swing: float, acceleration: float, peak_deg: float) -> tuple[float, float]:
    """The paper's p and q, by way of its g and k."""
    if not 0 < peak_deg < 180:
        raise InputError(f"peak-at is {peak_deg:g}; give degrees, between 0 and 180")
    cosine = math.cos(math.radians(peak_deg))
    if abs(cosine) < _NEGLIGIBLE:
        raise InputError("the synthesis is singular for a peak at 90 degrees; move it a little")
    if (reach := acceleration * (1 - cosine)) <= swing:
        raise InputError(
            f"an acceleration of {acceleration:g} makes a swing of less than {reach:.6g} by "
            f"{peak_deg:g} degrees; raise it, lessen the swing, or peak later"
        )
    g, k = -(1 + cosine**2) / cosine, (1 - (reach / swing) ** 2) / cosine
    p = math.copysign(1, k) / math.sqrt(1 + k**2 + k * g)
    _require_turning(p, k * p)
    return p, k * p


def _require_turning(p: float, q: float) -> None:
    if not (q > 0 and abs(p) + q < 1 - _NEGLIGIBLE):
        raise InputError(
            "the crank cannot turn, as the coupler and the rocker would fall in line; "
            "bring the swing, the acceleration and the frame nearer to each other in size"
        )
