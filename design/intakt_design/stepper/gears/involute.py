"""The flanks of a `GearPair` as surfaces: u is the roll angle, and v runs along the axis."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from intakt_design.stepper.gears.contact import (
    USUAL_ITERATIONS,
    Contact,
    Floats,
    Gear,
    solve_contact,
)
from intakt_design.stepper.gears.pair import GearPair, Wheel

Side = Literal["drive", "coast"]
"""The drive flanks touch while the pinion pushes forward, the coast flanks as it holds back."""

_TIP_ITERATIONS = 12
"""Many of the tips that are tried touch nothing, and would use up any number."""


class Flank:
    """One side of a gear's teeth: that which faces forward if `facing` is 1, backward if -1."""

    def __init__(self, pair: GearPair, gear: Wheel, facing: int) -> None:
        self._gear, self._facing = gear, facing
        self._half_face_mm = pair.face_width_mm / 2
        helix = math.radians(gear.helix_angle_deg)
        pressure = math.radians(pair.pressure_angle_deg + gear.pressure_angle_error_deg)
        self.radius_mm = pair.pitch_radius_mm(gear)
        self.pitch_roll = math.tan(pressure) / math.cos(helix)
        self._base_mm = self.radius_mm / math.hypot(1, self.pitch_roll)
        tip_mm = self.radius_mm + gear.addendum * pair.module_mm
        self.tip_roll = math.sqrt((tip_mm / self._base_mm) ** 2 - 1)
        self._twist = math.tan(helix) / self.radius_mm
        # Where crossed teeth touch, part of each turn moves the contact along the face instead.
        crossed = pair.pinion.helix_angle_deg != -pair.wheel.helix_angle_deg
        self.roll_rate = facing / (1 + (self._twist * self._base_mm) ** 2 * crossed)

    def tooth(self, at_rad: Floats) -> Gear:
        """The flank of the teeth that cross the pitch circle at these angles of the gear."""
        gear, facing, base_mm = self._gear, self._facing, self._base_mm
        start = at_rad + facing * (self.pitch_roll - math.atan(self.pitch_roll))
        off_centre = math.radians(gear.eccentricity_angle_deg)
        centre_x = gear.eccentricity_mm * math.cos(off_centre)
        centre_y = gear.eccentricity_mm * math.sin(off_centre)

        def surface(roll: NDArray[Any], z: NDArray[Any]) -> NDArray[Any]:
            height = (roll - self.pitch_roll) / (self.tip_roll - self.pitch_roll)
            relief = gear.profile_crowning_mm * height**2
            relief += gear.lead_crowning_mm * (z / self._half_face_mm) ** 2
            string = facing * (base_mm * roll - relief)
            angle = start - facing * roll + self._twist * z
            cos, sin = np.cos(angle), np.sin(angle)
            x, y = base_mm * cos - string * sin, base_mm * sin + string * cos
            return np.array([x + centre_x, y + centre_y, z])

        return Gear(surface)


class Flanks:
    """The two flanks that meet on one side of the teeth, mounted on their shafts."""

    def __init__(self, pair: GearPair, side: Side) -> None:
        self._pair = pair
        self.facing = 1 if side == "drive" else -1
        self.pinion = Flank(pair, pair.pinion, self.facing)
        self.wheel = Flank(pair, pair.wheel, -self.facing)
        self._slack_rad = 0 if side == "drive" else pair.backlash_mm / self.wheel.radius_mm
        crossing = math.radians(
            pair.pinion.helix_angle_deg + pair.wheel.helix_angle_deg + pair.shaft_angle_error_deg
        )
        # The wheel's frame faces the pinion upside down, so that both turn forward together.
        cos, sin = math.cos(crossing), math.sin(crossing)
        self._axes = np.array([[-1, 0, 0], [0, cos, -sin], [0, -sin, -cos]])
        distance = self.pinion.radius_mm + self.wheel.radius_mm + pair.centre_distance_error_mm
        self._origin = np.array([distance, 0, 0])

    def past_centre_rad(self, pinion_rad: Floats, tooth: Floats) -> Floats:
        """How far a tooth's flank has gone past the line of centres. Tooth 1 follows tooth 0."""
        return pinion_rad - math.tau * (tooth + (self.facing < 0) / 2) / self._pair.pinion.teeth

    def nominal_rolls(self, past_rad: Floats) -> tuple[Floats, Floats]:
        """Where perfect flanks would touch."""
        return (
            self.pinion.pitch_roll + self.pinion.roll_rate * past_rad,
            self.wheel.pitch_roll + self.wheel.roll_rate * past_rad / self._pair.ratio,
        )

    def contact(
        self, pinion_rad: Floats, tooth: Floats, tip: Literal["pinion", "wheel"] | None = None
    ) -> Contact:
        """Where these teeth touch: flank on flank, or one gear's tip on the other's flank."""
        ratio, past_rad = self._pair.ratio, self.past_centre_rad(pinion_rad, tooth)
        at_rad = past_rad - pinion_rad
        pinion = self.pinion.tooth(at_rad)
        wheel = self.wheel.tooth(at_rad / ratio - self._slack_rad)
        wheel = replace(wheel, origin=self._origin, axes=self._axes)
        if tip == "pinion":
            pinion = replace(pinion, edge=self.pinion.tip_roll)
        elif tip == "wheel":
            wheel = replace(wheel, edge=self.wheel.tip_roll)
        first, second = self.nominal_rolls(past_rad)
        first = np.clip(first, self.pinion.pitch_roll / 4, self.pinion.tip_roll if tip else None)
        second = np.clip(second, self.wheel.pitch_roll / 4, self.wheel.tip_roll if tip else None)
        middle = np.zeros_like(first)
        guess = [first, middle, second, middle, pinion_rad / ratio + self._slack_rad]
        iterations = _TIP_ITERATIONS if tip else USUAL_ITERATIONS
        return solve_contact(pinion, wheel, pinion_rad, guess, iterations)
