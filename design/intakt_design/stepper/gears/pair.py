"""A pair of involute gears, spur, helical or crossed, with faults of making and mounting."""

import math
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from intakt_design.files.named import read_named
from intakt_design.files.schema import Format, Section

_BUNDLED = Path(__file__).parent / "pairs"
_MOST_MESHES = 1000


class Wheel(Section):
    teeth: int = Field(ge=8, le=500)
    helix_angle_deg: float = Field(0, ge=-60, le=60)
    addendum: float = Field(1, ge=0.2, le=1.8)
    """From the pitch circle to the tip, in modules."""
    eccentricity_mm: float = Field(0, ge=0)
    eccentricity_angle_deg: float = Field(0, ge=-360, le=360)
    """Where the teeth's centre lies at the start, forward from the line of centres."""
    pressure_angle_error_deg: float = Field(0, ge=-3, le=3)
    profile_crowning_mm: float = Field(0, ge=0)
    """Taken off the flank at the tip, rising as a parabola from the pitch circle."""
    lead_crowning_mm: float = Field(0, ge=0)
    """Taken off the flank at each end of the face."""


class GearPair(Section):
    """The pinion drives. Both count their angles forward, from a tooth on the line of centres."""

    format: Format = 1
    name: str = Field("gear pair", max_length=100)
    module_mm: float = Field(ge=0.1, le=50)
    pressure_angle_deg: float = Field(20, ge=10, le=35)
    face_width_mm: float = Field(10, ge=0.5, le=1000)
    backlash_mm: float = Field(0.1, ge=0)
    """Along the wheel's pitch circle, if the gears had no other fault."""
    centre_distance_error_mm: float = 0
    shaft_angle_error_deg: float = Field(0, ge=-5, le=5)
    """Added to the sum of the helix angles, at which the shafts should cross."""
    pinion: Wheel
    wheel: Wheel

    @property
    def ratio(self) -> float:
        return self.wheel.teeth / self.pinion.teeth

    @property
    def period_teeth(self) -> int:
        """After how many teeth the pair's unevenness repeats."""
        return math.lcm(*(gear.teeth for gear in (self.pinion, self.wheel) if gear.eccentricity_mm))

    def pitch_radius_mm(self, gear: Wheel) -> float:
        return self.module_mm * gear.teeth / (2 * math.cos(math.radians(gear.helix_angle_deg)))

    @model_validator(mode="after")
    def _faults_are_small(self) -> Self:
        sizes = {
            "backlash_mm": (self.backlash_mm, 1.0),
            "centre_distance_error_mm": (self.centre_distance_error_mm, 0.5),
        }
        for name, gear in (("pinion", self.pinion), ("wheel", self.wheel)):
            sizes[f"{name}.eccentricity_mm"] = gear.eccentricity_mm, 0.25
            sizes[f"{name}.profile_crowning_mm"] = gear.profile_crowning_mm, 0.1
            sizes[f"{name}.lead_crowning_mm"] = gear.lead_crowning_mm, 0.25
        for key, (size, modules) in sizes.items():
            if abs(size) > modules * self.module_mm:
                most = modules * self.module_mm
                raise ValueError(f"{key} is too large for this module; keep it within {most:g} mm")
        if self.period_teeth > _MOST_MESHES:
            raise ValueError(
                f"with both gears eccentric the error repeats only after {self.period_teeth:,} "
                f"teeth, and the most is {_MOST_MESHES:,}; leave out the smaller eccentricity_mm"
            )
        return self


def find_pair(name: str, folder: Path = Path()) -> GearPair:
    """A bundled pair by its name, or a file by its path from `folder`."""
    return read_named(name, folder, _BUNDLED, GearPair, "gear pair")
