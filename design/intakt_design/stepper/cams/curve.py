"""What a slave should do, in steps, and the divider table that does it."""

import math
from dataclasses import dataclass, field

import numpy as np

from intakt.stepper.cam_table import CamTable
from intakt_design.divider.synthesis import synthesise
from intakt_design.divider.table import MAX_INPUTS, Table, prove
from intakt_design.errors import InputError
from intakt_design.stepper.gears.contact import Floats

USUAL_TOLERANCE = 0.75
"""Under one step, so that a whole number of steps is met exactly."""
_FUNNEL_SLOPE = 0.1
"""As a share of the curve's steepest."""


@dataclass(frozen=True)
class Curve:
    description: str
    slave_steps: Floats
    """One for each master step from `first` on. If periodic, the last starts the next period."""
    first: int = 0
    periodic: bool = False
    source: dict[str, float | str | list[float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What was skipped or taken for granted in reading it."""

    @property
    def master_steps(self) -> Floats:
        return self.first + np.arange(len(self.slave_steps), dtype=float)


def fit_cam(curve: Curve, tolerance: float = USUAL_TOLERANCE) -> tuple[Table, Floats]:
    """The table, and its error in slave steps at each master step."""
    if not 0.5 <= tolerance <= 1e6:
        raise InputError(f"the tolerance is {tolerance:g} steps; give 0.5 to 1,000,000")
    allowed = _funnel(curve, tolerance) if curve.periodic else tolerance
    segments = synthesise(
        curve.slave_steps, allowed, first=curve.first, joined=True, pin_ends=curve.periodic
    )
    table, errors = prove(
        segments,
        curve.slave_steps,
        kind="cam",
        description=curve.description,
        periodic=curve.periodic,
        source=curve.source,
    )
    as_on_a_board(table)
    return table, errors


def _funnel(curve: Curve, tolerance: float) -> Floats:
    """A tolerance that narrows toward a period's exact end, or the slave would jump there."""
    steps_left = np.arange(len(curve.slave_steps), dtype=float)[::-1]
    narrowing = _FUNNEL_SLOPE * float(np.abs(np.diff(curve.slave_steps)).max())
    return np.minimum(tolerance, 0.5 + narrowing * steps_left)


def as_on_a_board(table: Table) -> CamTable:
    """The table as the firmware takes it in. Raises where a board would refuse it."""
    try:
        loaded = CamTable(len(table.segments), table.last, table.periodic)
        for segment in table.segments:
            loaded.add(segment)
        loaded.finish()
    except ValueError as error:
        raise InputError(f"{error}; give the master more steps, or the slave fewer") from None
    return loaded


def steps_across(span: float) -> Floats:
    """Master steps from 0 to the last whole one within the span."""
    if not 1 <= span + 1e-6 < MAX_INPUTS:
        raise InputError(
            f"the master would make {span:,.6g} steps, and a table spans 1 to {MAX_INPUTS - 1:,}; "
            "check the units and the master's steps"
        )
    return np.arange(math.floor(span + 1e-6) + 1, dtype=float)


def require_positive(**sizes: float) -> None:
    for name, size in sizes.items():
        if not 1e-9 <= size <= 1e9:
            raise InputError(
                f"{name.replace('_', '-')} is {size:g}; give a number from 1e-9 to 1e9"
            )
