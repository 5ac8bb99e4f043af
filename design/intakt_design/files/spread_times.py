"""A time that is spread over several columns, from a date and a clock to five counts."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from intakt_design.files.headers import bare
from intakt_design.files.stamps import DAY_S, looks_dated

_PIECES = {
    name: piece
    for piece, others in {
        "year": "jahr год",
        "month": "monat месяц",
        "day": "tag день число",
        "minute": "минута",
        "period": "settlementperiod tradingperiod periode период",
    }.items()
    for name in (piece, *others.split())
}
CALENDAR = ("year", "month", "day")
_HOURS = re.compile(r"(\d{1,2})(?: ?([-–]) ?(\d{1,2}))?")
_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)


def pieces_among(headers: Mapping[int, str]) -> dict[str, int]:
    """The place of each piece. `Tag` is a day only among German names, and else a signal's name."""
    is_german = "monat" in map(bare, headers.values())
    return {_piece_of(text): at for at, text in headers.items() if is_german or bare(text) != "tag"}


def _piece_of(header: str) -> str:
    """The piece of a time that a header names, or "" for a whole date or a time of day."""
    return _PIECES.get(bare(header), "")


def joined(columns: Sequence[tuple[str, Sequence[str]]], notes: list[str]) -> list[str]:
    """Stamps from columns with their headers, which begin with the date."""
    columns = [(header, [*map(_whole, cells)]) for header, cells in columns]
    pieces = {_piece_of(header): cells for header, cells in columns}
    if pieces.keys() >= set(CALENDAR):
        dates: Sequence[str] = [
            *map("-".join, zip(*map(pieces.__getitem__, CALENDAR), strict=True))
        ]
        rest = [column for column in columns if _piece_of(column[0]) not in CALENDAR]
    else:
        (_, dates), *rest = columns
    header, clocks = rest[0] if rest else ("", [])
    is_period = _piece_of(header) == "period"
    # The date may hold the whole stamp, and a period may be a tariff's name.
    if not rest or _hold_clocks(dates) or (is_period and not clocks[0].isdecimal()):
        return list(dates)
    if is_period:
        clocks = _starts_of_periods(dates, clocks, notes)
    elif len(rest) > 1:
        clocks = [f"{h}:{m:0>2}" if m else "?" for h, m in zip(clocks, rest[1][1], strict=True)]
    return _dates_with_clocks(dates, clocks)


def _whole(text: str) -> str:
    """pandas writes 3 as 3.0 in a column that has a gap."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdecimal() else text


def _hold_clocks(dates: Sequence[str]) -> bool:
    return len({found[0] for date in dates[:200] if (found := re.search(r"\d+:[\d:]+", date))}) > 1


def _starts_of_periods(dates: Sequence[str], periods: Sequence[str], notes: list[str]) -> list[str]:
    """A day's count of periods gives their length. Without a whole day they are no times."""
    numbers = [int(text) if re.fullmatch("[0-9]{1,4}", text) else None for text in periods]
    first = 0 if 0 in numbers else 1
    counts: dict[str, int] = {}
    for date, number in zip(dates, numbers, strict=True):
        counts[date] = max(counts.get(date, 0), (number or 0) - first + 1)
    whole_days = Counter(count for count in counts.values() if count in _PERIODS_A_DAY)
    if not whole_days:
        return [f"period {text}" for text in periods]
    minutes = DAY_S // 60 // max(whole_days, key=lambda count: (whole_days[count], count))
    notes.append(f"Periods are taken to last {minutes} min, with period {first} from midnight.")
    return [
        "?" if number is None else "{}:{:02}".format(*divmod((number - first) * minutes, 60))
        for number in numbers
    ]


def _dates_with_clocks(dates: Sequence[str], clocks: Sequence[str]) -> list[str]:
    """The clocks are times of day, or hours."""
    hours = [match for clock in clocks[:50] if (match := _HOURS.fullmatch(clock))]
    # `01-02` is an hour's span where the next begins at 02, and else two minutes past one.
    spans = any(a[3] and a[1] != a[3] and int(a[3]) == int(b[1]) > 0 for a, b in pairwise(hours))
    stamps = []
    for date, clock in zip(dates, clocks, strict=True):
        if hours and (hour := _HOURS.fullmatch(clock)):
            clock = f"{hour[1]}:{'00' if spans else hour[3] or '00'}"
        # Workbooks and pandas give a date a time of day, and a time of day a date.
        clock = re.sub(r"^(0 days|1899-12-3\d|1900-01-01) ", "", clock) if " " in clock else clock
        whole = looks_dated(clock) or not (date and clock)
        stamps.append(clock * bool(date) if whole else f"{date.split(' 00:')[0]} {clock}")
    return stamps
