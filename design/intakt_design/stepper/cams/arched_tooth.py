"""The turning and sliding that cut an internal arched tooth, after Kuznetsov and Mogilnikov.

The blank turns about z while the cutter slides along x and spins about an axis along y. The law
keeps the cutter's tip, which stays on the line y = r - h, on the tooth's prolate involute. If the
tip is as deep as the point that traces that curve, the law is plain rolling; if not, it is curved.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from intakt_design.errors import InputError
from intakt_design.stepper.cams.curve import Curve, require_positive, steps_across
from intakt_design.stepper.gears.contact import Floats

Flank = Literal["concave", "convex"]

_LAW_POINTS = 1 << 16
"""So many that the straight lines between them are off by far less than a micrometre."""


@dataclass(frozen=True)
class ArchedTooth:
    """All sizes are in mm. Depths are below the rolling circle, whose radius is module·teeth/2."""

    teeth: int
    module: float
    depth: float
    """Of the point that traces the prolate involute."""
    cutter_depth: float
    inner_radius: float
    outer_radius: float
    width: float
    cutter_radius: float
    blade_width: float
    flank: Flank = "concave"

    def __post_init__(self) -> None:
        if (deepest := max(self.depth, self.cutter_depth)) >= self.radius > 0:
            raise InputError(f"a depth of {deepest:g} mm passes the axis; lessen it, or add teeth")
        require_positive(**{name: size for name, size in vars(self).items() if name != "flank"})
        if self.inner_radius < (least := self.radius - min(self.depth, self.cutter_depth)):
            raise InputError(
                f"the cutter does not reach so far in; raise inner-radius to {least:g}"
            )
        if not self.inner_radius < self.outer_radius < 2 * self.radius:
            raise InputError(
                "give an outer-radius above inner-radius and under twice module·teeth/2"
            )
        if self.width / 2 > self._edge_radius:
            least = self.cutter_radius + self.width / 2 - self._edge_radius
            raise InputError(f"the cutter cannot span the face; raise cutter-radius to {least:g}")
        if (np.diff(self._tip_path[0]) <= 0).any():
            raise InputError(
                "the blank would have to turn back; bring cutter-depth nearer to depth, "
                "or raise inner-radius"
            )

    @property
    def radius(self) -> float:
        return self.module * self.teeth / 2

    @property
    def turn_range_rad(self) -> tuple[float, float]:
        start, end = self._tip_path[0][[0, -1]]
        return float(start), float(end)

    def slide(self, turn_rad: Floats) -> Floats:
        """The law: where the middle of the blade must be along x, at these turns of the blank."""
        return np.asarray(np.interp(turn_rad, *self._tip_path) + self._side * self.blade_width / 2)

    def cut(self, turn_rad: Floats, slide: Floats, sections: int = 1) -> Floats:
        """What the tip cuts at these settings, in the blank: x, y, z by section by setting."""
        widest = math.asin(self.width / 2 / self._edge_radius)
        spin = np.linspace(-widest, widest, sections)[:, None] if sections > 1 else np.zeros((1, 1))
        x = slide - self._side * self.blade_width / 2 + self._edge_radius * (1 - np.cos(spin))
        y = self.radius - self.cutter_depth
        cos, sin = np.cos(turn_rad), np.sin(turn_rad)
        z = self._edge_radius * np.sin(spin) + np.zeros_like(turn_rad)
        return np.array([x * cos + y * sin, y * cos - x * sin, z])

    def departure(self, x: Floats, y: Floats) -> Floats:
        """How far points near the middle section lie from the prolate involute."""
        roll = self._side * self._roll_at(np.hypot(x, y))
        for _ in range(3):
            on_x, on_y = self._profile(roll)
            along_x = self.radius * roll * np.sin(roll) - self.depth * np.cos(roll)
            along_y = self.radius * roll * np.cos(roll) + self.depth * np.sin(roll)
            roll = roll + ((x - on_x) * along_x + (y - on_y) * along_y) / (along_x**2 + along_y**2)
        return np.asarray(np.hypot(x - on_x, y - on_y))

    def curve(self, steps_per_turn: float, steps_per_mm: float) -> Curve:
        """The master turns the blank and the slave slides. Both are 0 where the cut starts."""
        require_positive(steps_per_turn=steps_per_turn, steps_per_mm=steps_per_mm)
        start, end = self.turn_range_rad
        steps = steps_across((end - start) / math.tau * steps_per_turn)
        slide = self.slide(start + steps * math.tau / steps_per_turn)
        return Curve(
            f"Arched tooth, {self.flank} flank: {self.teeth} teeth, module {self.module:g}",
            (slide - slide[0]) * steps_per_mm,
            source=vars(self) | {"steps_per_turn": steps_per_turn, "steps_per_mm": steps_per_mm},
        )

    @property
    def _side(self) -> int:
        return 1 if self.flank == "concave" else -1

    @property
    def _edge_radius(self) -> float:
        return self.cutter_radius - self._side * self.blade_width / 2

    def _roll_at(self, distance: Floats) -> Floats:
        return np.sqrt(np.maximum(0, distance**2 - (self.radius - self.depth) ** 2)) / self.radius

    def _profile(self, roll: Floats) -> tuple[Floats, Floats]:
        near, rolled = self.radius - self.depth, self.radius * roll
        cos, sin = np.cos(roll), np.sin(roll)
        return near * sin - rolled * cos, near * cos + rolled * sin

    @property
    def _tip_path(self) -> tuple[Floats, Floats]:
        """The turn that brings each point of the flank to the tip's line, and its x there."""
        ends = self._side * self._roll_at(np.array([self.inner_radius, self.outer_radius]))
        roll = np.linspace(ends.min(), ends.max(), _LAW_POINTS)
        x, y = self._profile(roll)
        line = self.radius - self.cutter_depth
        deeper = line**2 - (self.radius - self.depth) ** 2
        tip_x = -self._side * np.sqrt(np.maximum(0, (self.radius * roll) ** 2 - deeper))
        return np.arctan2(x, y) - np.arctan2(tip_x, line), tip_x
