"""A log's times, made into seconds that only go forward."""

from collections import Counter
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from intakt_design.errors import InputError
from intakt_design.files.options import SheetOptions
from intakt_design.files.stamps import DAY_S, EPOCH, Floats, RowError, Stamps, parse_stamps

__all__ = ["Timeline", "arrange", "from_numbers", "held", "parse_stamps"]

# Between them, these change their clocks at the wall times that most of the world does.
_COMMON_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Europe/Moscow", "America/New_York",
    "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip
_GAP_STEPS = 1.75
_SPREADSHEET_1970 = 25569
_LATEST_UNIX_S = 2.4e9
"""In 2046. Past it lie dates in ten digits, such as 2403140930."""


class Timeline(NamedTuple):
    seconds: Floats
    """From 0, and rising."""
    order: NDArray[np.intp]
    """Index the other columns with this to match."""
    start: datetime | None


def from_numbers(values: Floats) -> Stamps | None:
    """A spreadsheet's days or Unix time, if the numbers can be nothing else."""
    if np.isfinite(values).sum() < 2:
        return None
    low, high = np.nanmin(values), np.nanmax(values)
    if (
        low > 30_000
        and high < 80_000
        and np.median(np.abs(np.diff(values[np.isfinite(values)]))) <= 1
    ):
        wall, form = np.round((values - _SPREADSHEET_1970) * DAY_S), "a spreadsheet's day numbers"
    elif low > 5e8 and high < _LATEST_UNIX_S:
        wall, form = values, "Unix time"
    elif low > 5e11 and high < 1000 * _LATEST_UNIX_S:
        wall, form = values / 1000, "Unix time in milliseconds"
    else:
        return None
    start = EPOCH + timedelta(seconds=np.nanmin(wall))
    note = f"The times are read as {form}, from {start:%Y-%m-%d %H:%M} on."
    return Stamps(wall, np.zeros(len(wall)), True, [note])


def arrange(stamps: Stamps, options: SheetOptions, tally: Counter[str]) -> Timeline:
    """The rows that have a time, in order. Counts what that leaves out in `tally`."""
    order = np.flatnonzero(np.isfinite(stamps.wall))
    if options.sort and np.median(np.diff(stamps.wall[order])) < 0:
        order = order[::-1]
    seconds = (stamps.wall - stamps.leads)[order]
    if stamps.dated and not stamps.leads.any():
        wall, seconds = seconds, undo_daylight_saving(seconds, options.timezone)
        tally["clock changes"] = int((abs(np.diff(wall - seconds)) > 1).sum())
    try:
        rising = rising_order(seconds, options)
    except RowError as error:
        raise RowError(int(order[error.row]), str(error), **error.remedy) from None
    tally["repeated"] = len(order) - len(rising)
    order, seconds = order[rising], seconds[rising]
    steps = np.diff(seconds) / np.median(np.diff(seconds))
    tally["missing"] = int(np.round(steps[steps > _GAP_STEPS] - 1).sum())
    start = EPOCH + timedelta(seconds=stamps.wall[order[0]]) if stamps.dated else None
    return Timeline(seconds - seconds[0], order, start)


def held(values: Floats) -> Floats:
    """Each NaN takes the last value before it, or the first if there is none."""
    known = np.isfinite(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))]


def rising_order(seconds: Floats, options: SheetOptions) -> NDArray[np.intp]:
    """The rows in order of time. Refuses disorder and gaps that the user has not allowed."""
    order = np.argsort(seconds, kind="stable") if options.sort else np.arange(len(seconds))
    if options.repeats:
        fresh = np.diff(seconds[order]) != 0
        order = order[np.r_[True, fresh] if options.repeats == "first" else np.r_[fresh, True]]
    if len(order) < 2:
        raise RowError(int(order[0]), "every row has this time; a log needs at least two")
    steps = np.diff(seconds[order])
    usual = np.median(steps)
    gaps = steps > _GAP_STEPS * usual
    zone = "or --timezone if the clocks changed"
    if (steps < 0).any():
        cause = f"time goes back; give --sort to put the rows in order, {zone}"
        raise RowError(int(order[(steps < 0).argmax() + 1]), cause, sort=True)
    if (steps == 0).any():
        cause = f"this time comes twice; give --repeats first or last to keep one row, {zone}"
        raise RowError(int(order[(steps == 0).argmax() + 1]), cause, repeats="last")
    if gaps.any() and options.gaps is None:
        cause = (
            f"rows are missing before this one, as the usual step is {usual:g} s; "
            f"give --gaps hold to keep the last values, {zone}"
        )
        raise RowError(int(order[gaps.argmax() + 1]), cause, gaps="hold")
    return order


def undo_daylight_saving(seconds: Floats, timezone: str | None) -> Floats:
    """Takes out the hour by which the clock was put forward or back."""
    steps = np.diff(seconds)
    usual = np.median(steps)
    zones = [_zone(name) for name in ([timezone] if timezone else _COMMON_ZONES)]
    shifts = np.zeros(len(seconds))
    odd = np.abs(steps - usual) >= 1500 if timezone else np.abs(np.abs(steps - usual) - 3600) < 1
    for row in np.flatnonzero(odd):
        before, after = (EPOCH + timedelta(seconds=second) for second in seconds[row : row + 2])
        for zone in zones:
            later = after.replace(tzinfo=zone, fold=int(steps[row] <= 0))
            shift = steps[row] - (later.timestamp() - before.replace(tzinfo=zone).timestamp())
            if timezone or abs(steps[row] - shift - usual) < 1:
                shifts[row + 1] = shift
    return seconds - np.cumsum(shifts)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"there is no time zone {name!r}; use one such as Europe/Berlin") from None
