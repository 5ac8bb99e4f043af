"""Stays on the PC: Avakyan's rule for the lines that a form error makes under a ring of poles."""

import cmath
import math
from collections.abc import Iterable

POLE_WIDTH = 0.05  # One pole's force is a Gaussian of unit area, with this σ in radians.
DENT_WIDTH = 0.1
_HIGHEST_COUNT = 80  # The poles are too wide to feel more lobes than this.

Shape = dict[int, float]
"""The integral of a form error against each signed count of lobes."""
Lines = Iterable[tuple[float, float]]
"""Signed frequencies, and amplitudes."""


def lobes(count: int) -> Shape:
    """The form error cos(count × φ)."""
    return {count: math.pi, -count: math.pi}


def dent() -> Shape:
    """A Gaussian of unit area, which has every count in it."""
    return {n: _gaussian(n, DENT_WIDTH) for n in range(-_HIGHEST_COUNT, _HIGHEST_COUNT + 1)}


def lines(shape: Shape, poles: int, ring_speed: float = 1, defect_speed: float = 0) -> Lines:
    """Only a count that is one short of a multiple of the poles makes a line."""
    for count, size in shape.items():
        if (order := count + 1) % poles == 0:
            amplitude = poles / math.tau * size * _gaussian(order, POLE_WIDTH)
            yield order * (ring_speed - defect_speed) + defect_speed, amplitude


def force(spectrum: Lines, angle: float) -> complex:
    """As x + jy, when a ring of unit speed has turned so far."""
    return sum((cmath.rect(amplitude, order * angle) for order, amplitude in spectrum), 0j)


def _gaussian(count: int, width: float) -> float:
    return math.exp(-((count * width) ** 2) / 2)
