"""Dates and times as logs write them, turned into seconds on the log's own clock."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intakt_design.files.options import SheetOptions
from intakt_design.text import excerpt

Floats = NDArray[np.float64]

EPOCH = datetime(1970, 1, 1)
DAY_S = 86_400

_CLOCK = re.compile(
    r"(?P<hours>\d{1,2}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.? ?m(?:(?P<late_fraction>\.\d+)|\.)?)?\s*(?:uhr)?"
    r"\s*\(?(?P<zone>[^\W\d]{1,4})?\s*(?:(?P<lead>[+-]\d\d?)(?::?(?P<lead_minutes>\d\d))?)?\)?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"(?<!\d)\d{1,2}:\d\d")
_INTERVAL = re.compile(
    r"(?P<start>.*?(?<!\d)(?P<opens>\d{1,2}:\d\d)(?::\d\d)?(?: ?[ap]m)?)"
    r"(?P<dash> ?[-–—] ?| to | bis )"
    r"(?P<day>\d+[-./]\d+[-./]\d+[ T])?(?P<closes>\d{1,2}:\d\d)(?::\d\d)?(?P<zone>.*)",
    re.IGNORECASE,
)
_COMPACT = re.compile(
    r"((?:19[7-9]|20\d)\d[01]\d[0-3]\d)(?:[T _]?([012]\d)([0-5]\d)?([0-5]\d)?)?Z?"
)
_ZONE_HOURS = {
    "": 0, "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1,
    "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "мск": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5,
    "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip
_PLAIN_DATES = (
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d %b %Y", "%d %B %Y",
    "%d-%b-%Y", "%d-%b-%y", "%d/%b/%Y", "%b %d %Y", "%B %d %Y",
)  # fmt: skip
_ORDERED_DATES = {
    "day-first": ("%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y"),
    "month-first": ("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y", "%m.%d.%Y"),
}
_NAMED_MONTH = re.compile(r"(\d\d?)[-. ]+([^\W\d]{3})[^\W\d]*[-. ]+(\d{4})(?: ?г\.?)?")
_MONTHS = {
    name: number
    for names in (
        "jan feb mär apr mai jun jul aug sep okt nov dez",
        "янв фев мар апр мая июн июл авг сен окт ноя дек",
    )
    for number, name in enumerate(names.split(), 1)
} | {"mrz": 3, "май": 5}
_MOST_BAD_DATES = 100


class RowError(ValueError):
    """`remedy` holds the fields of `SheetOptions` that would lift it, if any would."""

    def __init__(self, row: int, cause: str, **remedy: Any) -> None:
        super().__init__(cause)
        self.row = row
        self.remedy = remedy


class Stamps(NamedTuple):
    wall: Floats
    """Seconds from 1970 on the log's own clock. NaN where a stamp cannot be read."""
    leads: Floats
    """That clock's stated lead on UTC, or 0."""
    dated: bool
    notes: list[str]


class _Clock(NamedTuple):
    seconds: float
    lead: float
    zone: str


def is_compact(stamp: str) -> bool:
    """Whether it is a date in digits alone, such as 2024031400."""
    match = _COMPACT.fullmatch(stamp)
    return match is not None and _midnight(match[1], ["%Y%m%d"]) is not None


def looks_dated(text: str) -> bool:
    return bool(re.match(r"\s*\d{1,4}[-./]\w{1,3}[-./]\d{2,4}(?![\d,.])", text))


def parse_stamps(stamps: Sequence[str], options: SheetOptions) -> Stamps:
    notes = []
    if is_compact(stamps[0]):
        form = "YYYYMMDDhhmmss"[: len(re.sub(r"\D", "", stamps[0]))]
        notes.append(f"A time such as {stamps[0]} is read as {form}.")
        stamps = [_spelt_out(stamp) for stamp in stamps]
    elif _are_intervals(stamps):
        notes.append(f"An interval such as {excerpt(stamps[0], 50)} is timed by its start.")
        stamps = [_start_of(stamp) for stamp in stamps]
    dates, clocks = [], []
    for stamp in stamps:
        found = _CLOCK_START.search(stamp)
        cut = found.start() if found else len(stamp)
        dates.append(stamp[:cut].strip().removesuffix("T"))
        clocks.append(_clock(stamp[cut:].strip() or "0:00" * bool(stamp)))
    seconds = np.array([clock.seconds if clock else np.nan for clock in clocks])
    if not (dated := any(dates)):
        return Stamps(_across_midnight(seconds, notes), np.zeros(len(seconds)), dated, notes)
    days = _days(dates, options, notes)
    wall = np.array([days.get(date, np.nan) for date in dates]) + seconds
    return Stamps(_with_closing_midnights(wall, notes), _leads(clocks), dated, notes)


def _spelt_out(stamp: str) -> str:
    if not (match := _COMPACT.fullmatch(stamp)):
        return stamp
    day, hours, minutes, seconds = match.groups("00")
    return f"{day} {hours}:{minutes}:{seconds}"


def _are_intervals(stamps: Sequence[str]) -> bool:
    """In `00:00-00:30` the end moves with the start. An offset from UTC stands still."""
    sample = stamps[:200]
    matches = [match for stamp in sample if (match := _INTERVAL.fullmatch(stamp))]
    if 2 * len(matches) <= len(sample):
        return False
    if any(m["day"] or m["dash"] != "-" or _seconds(m["closes"]) > DAY_S / 2 for m in matches):
        return True
    lengths = Counter((_seconds(m["closes"]) - _seconds(m["opens"])) % DAY_S for m in matches)
    ends = {match["closes"] for match in matches}
    return len(ends) > 3 or (len(ends) > 1 and 2 * max(lengths.values()) > len(matches))


def _seconds(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 3600 * int(hours) + 60 * int(minutes)


def _start_of(stamp: str) -> str:
    if not (match := _INTERVAL.fullmatch(stamp)):
        return ""
    return match["start"] + re.sub(r"^ ?[ap]m", "", match["zone"], flags=re.IGNORECASE)


@lru_cache(maxsize=100_000)
def _clock(text: str) -> _Clock | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    part = match.groupdict("")
    hours, half, zone = int(part["hours"]), part["half"].lower(), part["zone"].lower()
    if hours > (12 if half else 24):
        return None
    # Any capitals will do for a zone's name, but a stray letter will not.
    if zone not in _ZONE_HOURS and not (len(zone) > 2 and part["zone"].isupper()):
        return None
    hours = hours % 12 + 12 * (half == "p") if half else hours
    seconds = float(part["seconds"].replace(",", ".") or 0) + float(part["late_fraction"] or 0)
    seconds += 3600 * hours + 60 * int(part["minutes"])
    if not part["lead"]:
        return _Clock(seconds, 3600 * _ZONE_HOURS.get(zone, 0), zone)
    minutes = int(part["lead"][0] + (part["lead_minutes"] or "0"))
    return _Clock(seconds, 3600 * int(part["lead"]) + 60 * minutes, "")


def _leads(clocks: Sequence[_Clock | None]) -> Floats:
    zones = {clock.zone for clock in clocks if clock}
    # Many logs say CET all year, while their clock goes over to summer time.
    if len(zones) == 1 and zones != {""}:
        return np.zeros(len(clocks))
    return np.array([clock.lead if clock else 0.0 for clock in clocks])


def _across_midnight(seconds: Floats, notes: list[str]) -> Floats:
    """Times of day with no date: a leap of over half a day is the turn of one."""
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known])
    backwards = len(steps) > 0 and np.median((steps + DAY_S / 2) % DAY_S) < DAY_S / 2
    turns = -1 * (steps > DAY_S / 2) if backwards else steps < -DAY_S / 2
    if turns.any():
        notes.append("The times have no dates, so each midnight is taken to begin the next day.")
        seconds[known[1:]] += DAY_S * np.cumsum(turns)
    return seconds


def _with_closing_midnights(wall: Floats, notes: list[str]) -> Floats:
    """Some meters stamp the row after 23:45 as 00:00 of the day that it ends."""
    steps = np.diff(wall)
    closing = (wall[2:] % DAY_S == 0) & (steps[:-1] > 0) & (steps[1:] == steps[:-1] - DAY_S)
    closing &= steps[:-1] < DAY_S / 2
    if closing.any():
        notes.append("A time of 00:00 that follows its day's last row is taken for 24:00.")
        wall[2:] += DAY_S * closing
    return wall


def _days(dates: list[str], options: SheetOptions, notes: list[str]) -> dict[str, float]:
    """Each date's midnight, in whichever order of day and month fits most of them."""
    distinct = list(dict.fromkeys(dates))
    orders = [options.dates] if options.dates else list(_ORDERED_DATES)
    readings = {order: _midnights(distinct, order, bool(options.dates)) for order in orders}
    best, *others = sorted(readings, key=lambda order: -len(readings[order]))
    days = readings[best]
    rival = readings[others[0]] if others and len(readings[others[0]]) == len(days) else days
    if unclear := next((date for date in days if days[date] != rival.get(date)), None):
        raise RowError(
            dates.index(unclear),
            f"{excerpt(unclear)} could have the day or the month first; "
            "give --dates day-first or month-first",
            dates=min(readings, key=lambda order: np.ptp(list(readings[order].values()))),
        )
    first = next(iter(days), "")
    if others and re.match(r"\d\d?[-./]\d\d?[-./]", first):
        notes.append(f"A date such as {first} is read {best.replace('-', ' ')}.")
    return days


def _midnights(dates: Sequence[str], order: str, stated: bool) -> dict[str, float]:
    forms = (*_PLAIN_DATES, *_ORDERED_DATES[order])
    # With dots the day comes first, unless the user says otherwise.
    forms = forms[::-1] if stated else tuple(form for form in forms if form != "%m.%d.%Y")
    days = {}
    for tried, date in enumerate(dates):
        if (midnight := _midnight(date, forms)) is not None:
            days[date] = midnight
        elif tried - len(days) > _MOST_BAD_DATES:
            break
    return days


def _midnight(date: str, forms: Sequence[str]) -> float | None:
    date = date.replace(",", "").strip()
    if (named := _NAMED_MONTH.fullmatch(date.lower())) and named[2] in _MONTHS:
        date = f"{named[3]}-{_MONTHS[named[2]]}-{named[1]}"
    for form in forms:
        try:
            day = datetime.strptime(date, form)
        except ValueError:
            continue
        if 1900 <= day.year < 2200:
            return (day - EPOCH).total_seconds()
    return None
