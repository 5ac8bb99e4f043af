"""The picture of a divider table's error, for design pages and reports alike."""

import numpy as np
from numpy.typing import ArrayLike

from intakt_sim.outcome import Band, Line, Panel
from intakt_sim.report.thinning import kept_points

_MOST_POINTS = 4000


def error_panel(x: ArrayLike, errors: ArrayLike, tolerance: ArrayLike, label: str) -> Panel:
    """The error inside its tolerance. Thinned here, since a table may have millions of inputs."""
    x, errors = np.asarray(x), np.asarray(errors, float)
    kept = kept_points([errors], steps=False, most=_MOST_POINTS)
    limit = np.broadcast_to(tolerance, x.shape)[kept]
    return Panel(
        label, [Band("Tolerance", x[kept], -limit, limit), Line("Error", x[kept], errors[kept])]
    )
