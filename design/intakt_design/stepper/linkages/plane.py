"""Points of a plane mechanism, as complex numbers x + iy."""

import numpy as np
from numpy.typing import NDArray

from intakt_design.errors import InputError

Points = NDArray[np.complex128]

_MOST_DEG = 360


def joint(start: Points, from_start: float, end: Points, from_end: float) -> Points:
    """Where two links meet that hang from `start` and `end`, left of the way from one to the other.

    It is NaN where they cannot meet.
    """
    span = np.abs(end - start)
    with np.errstate(invalid="ignore", divide="ignore"):
        along = (from_start**2 - from_end**2 + span**2) / (2 * span)
        aside = np.sqrt(from_start**2 - along**2)
        return np.asarray(start + (along + 1j * aside) * (end - start) / span)


def require_angles(**angles_deg: float) -> None:
    for name, angle in angles_deg.items():
        if not abs(angle) <= _MOST_DEG:
            raise InputError(
                f"{name.replace('_', '-')} is {angle:g}; give degrees, from -360 to 360"
            )
