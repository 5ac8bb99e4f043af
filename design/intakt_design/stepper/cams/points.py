"""A user's own curve, from a table of master and slave positions."""

import math
import re
from functools import partial
from pathlib import Path

import numpy as np

from intakt.parameters import INT_MAX
from intakt_design.errors import InputError
from intakt_design.files.advice import with_advice
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheets import Column, Sheet, read_sheet
from intakt_design.stepper.cams.curve import Curve, require_positive, steps_across
from intakt_design.stepper.gears.contact import Floats
from intakt_design.text import excerpt

_STEPS = ("steps", "step", "pulses", "counts")
# The user gives the steps in one of the column's own unit, so none is converted.
_UNITS = dict.fromkeys(
    (*_STEPS, "mm", "µm", "um", "m", "in", "deg", "°", "rad", "rev", "turns", "%"), 1.0
)
_MASTER_NAMES = (
    *("master position", "master steps", "leader", "x", "angle", "cam angle", "shaft angle"),
    *("crank angle", "winkel", "nockenwinkel", "kurbelwinkel", "leitachse", "угол"),
)
_SLAVE_NAMES = (
    *("slave position", "slave steps", "follower", "y", "lift", "valve lift", "displacement"),
    *("hub", "ventilhub", "folgeachse", "подъём", "подъем", "перемещение"),
)
_COLUMNS = [Column("master", _MASTER_NAMES, _UNITS), Column("slave", _SLAVE_NAMES, _UNITS)]
_WHOLE = 1e-3


def read_curve(
    path: Path,
    options: SheetOptions,
    *,
    master_scale: float | None = None,
    slave_scale: float | None = None,
    periodic: bool = False,
    smooth: bool = False,
) -> Curve:
    """A scale is the steps in one unit of its column. `smooth` keeps dwells, with no overshoot."""
    scales = {"master": master_scale, "slave": slave_scale}
    sheet, master, slave = with_advice(path, options, partial(_read_steps, path, scales))
    way = 1 if master[-1] > master[0] else -1
    if len(stuck := np.flatnonzero(np.diff(master) * way <= 0)):
        raise sheet.error(
            int(stuck[0]) + 1, "the master repeats or turns back; give each position once, in order"
        )
    master, slave = master[::way], slave[::way]
    first = math.ceil(master[0] - _WHOLE)
    if periodic:
        _require_whole(path, "the master's start", master[0])
        _require_whole(path, "the master's period", master[-1] - master[0])
        _require_whole(path, "the slave's rise in a period", slave[-1] - slave[0])
    at = np.clip(first + steps_across(master[-1] + _WHOLE - first), master[0], master[-1])
    wanted = _smooth(at, master, slave, periodic) if smooth else np.interp(at, master, slave)
    if periodic:
        wanted[-1] = wanted[0] + round(slave[-1] - slave[0])
    title = f"The curve in {path.name[:200]}"
    return Curve(title, wanted, first, periodic, {"file": path.name}, tuple(sheet.notes))


def _read_steps(
    path: Path, scales: dict[str, float | None], options: SheetOptions
) -> tuple[Sheet, Floats, Floats]:
    sheet = read_sheet(path, _COLUMNS, options)
    if len(sheet) < 2:
        raise InputError(f"{path}: a curve needs two rows or more; add its other end")
    units = {column: sheet.unit(column) for column, scale in scales.items() if scale is None}
    if needs := [
        f"the {column} is in {unit}; give --{column}-scale, its steps in one {unit}"
        for column, unit in units.items()
        if unit not in (None, *_STEPS)
    ]:
        raise InputError(f"{path}: {'. Also, '.join(needs)}")
    for column in (column for column, unit in units.items() if unit is None):
        if not re.search(f"{column}|step", header := sheet.parts(column)[0].header, re.IGNORECASE):
            sheet.guesses.append(
                f"{excerpt(header)} is taken for the {column}, in steps; "
                f"for another unit, give --{column}-scale."
            )
    master, slave = (_steps(sheet, column, scale) for column, scale in scales.items())
    return sheet, master, slave


def _steps(sheet: Sheet, column: str, scale: float | None) -> Floats:
    scale = 1.0 if scale is None else scale
    require_positive(**{f"{column}_scale": scale})
    positions = sheet.numbers(column)
    if len(far := np.flatnonzero(np.abs(positions) >= INT_MAX / scale)):
        raise sheet.error(int(far[0]), f"the {column} is past {INT_MAX:,} steps; check its unit")
    return positions * scale


def _require_whole(path: Path, what: str, steps: float) -> None:
    if abs(steps - round(steps)) > _WHOLE:
        raise InputError(
            f"{path}: {what} is {steps:.3f} steps, and a periodic cam needs a whole number not to "
            "drift; change the scale, or give several periods"
        )


def _smooth(at: Floats, master: Floats, slave: Floats, periodic: bool) -> Floats:
    from scipy.interpolate import PchipInterpolator  # Slow to import.

    if periodic:
        # A point from each neighbouring period makes the slopes agree at the seam.
        master, slave = (
            np.r_[column[-2] - (column[-1] - column[0]), column, column[1] + column[-1] - column[0]]
            for column in (master, slave)
        )
    return np.asarray(PchipInterpolator(master, slave)(at))
