"""The geometry of an arc in the XY plane, whose points are complex numbers in millimetres."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

from intakt_design.stepper.gcode.record import LineError

_SAME_PLACE_MM = 1e-7
# LinuxCNC's allowance, which is what rounding to 0.01 mm or to 0.001 inch can do to two radii.
_ROUNDING_MM = 2 * math.sqrt(2) * 0.01
_ROUNDING_OF_INCHES_MM = 2 * math.sqrt(2) * 0.0254
_SPIRAL_SHARE, _MOST_SPIRAL_MM = 0.001, 0.5
_SHORT_RADIUS_MM, _SHORT_RADIUS_OF_INCHES_MM = 0.005, 0.0127


class Arc(NamedTuple):
    start: complex
    end: complex
    centre: complex
    sweep: float
    """In radians, anticlockwise."""

    def with_turns(self, turns: int) -> "Arc":
        """The arc as it stands counts as the first."""
        return self._replace(sweep=self.sweep + math.copysign(math.tau * (turns - 1), self.sweep))

    def chords(self, sagitta: float) -> int:
        """The fewest equal ones that stay so close to the arc."""
        radius = max(abs(self.start - self.centre), abs(self.end - self.centre))
        widest = 4 * math.asin(math.sqrt(min(sagitta / radius, 0.25) / 2))
        return max(1, math.ceil(abs(self.sweep) / widest))

    def corners(self, chords: int) -> Iterator[complex]:
        """Between the chords. Any difference of the two radii is spread along the arc."""
        spoke = self.start - self.centre
        growth = abs(self.end - self.centre) / abs(spoke) - 1
        for corner in range(1, chords):
            share = corner / chords
            yield self.centre + spoke * cmath.rect(1 + growth * share, self.sweep * share)


def by_centre(start: complex, end: complex, centre: complex, clockwise: bool, inches: bool) -> Arc:
    first, last = abs(start - centre), abs(end - centre)
    if min(first, last) < _SAME_PLACE_MM:
        raise LineError("the arc's centre is at one of its ends; check I and J")
    rounding = _ROUNDING_OF_INCHES_MM if inches else _ROUNDING_MM
    if abs(first - last) > max(rounding, min(_SPIRAL_SHARE * first, _MOST_SPIRAL_MM)):
        raise LineError(
            f"the arc starts {first:.3f} mm from its centre and ends {last:.3f} mm from it; export "
            "more decimals, or if I and J count from the origin, add G90.1"
        )
    direction = -1 if clockwise else 1
    angle = direction * cmath.phase((end - centre) / (start - centre))
    if angle * first < _SAME_PLACE_MM:
        angle += math.tau
    return Arc(start, end, centre, direction * angle)


def by_radius(start: complex, end: complex, radius: float, clockwise: bool, inches: bool) -> Arc:
    """A negative radius asks for the longer way round."""
    half_chord = (end - start) / 2
    reach = abs(half_chord)
    if reach < _SAME_PLACE_MM:
        raise LineError("an arc by radius cannot end where it starts; give a circle I and J")
    allowance = _SHORT_RADIUS_OF_INCHES_MM if inches else _SHORT_RADIUS_MM
    if not radius or reach > abs(radius) + allowance:
        raise LineError(
            f"a radius of {abs(radius):.3f} mm cannot join ends that are {2 * reach:.3f} mm apart; "
            "check R and the end"
        )
    rise = math.sqrt(max(0, radius**2 - reach**2))
    angle = 2 * math.atan2(reach, rise)
    if radius < 0:
        rise, angle = -rise, math.tau - angle
    direction = -1 if clockwise else 1
    centre = start + half_chord + 1j * direction * rise * half_chord / reach
    return Arc(start, end, centre, direction * angle)
