"""Says which headers are the wanted columns: by the user's word, by name, or by a tag's end."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from intakt_design.errors import InputError
from intakt_design.files.headers import DATE, Column, bare, parted, tidy
from intakt_design.files.spread_times import CALENDAR, pieces_among
from intakt_design.text import excerpt

_BETWEEN_LINES = (
    "12 23 31", "12 23 13", "ab bc ca", "ab bc ac", "l1l2 l2l3 l3l1", "l1l2 l2l3 l1l3",
    "l12 l23 l31", "ry yb br", "rs st tr", "ав вс са", "аб бс са",
)  # fmt: skip
_TO_NEUTRAL = (
    "1n 2n 3n", "l1n l2n l3n", "an bn cn", "rn yn bn", "1 2 3", "l1 l2 l3", "a b c", "r y b",
    "r s t", "а в с",
)  # fmt: skip
_PHASE_WORD = re.compile("phase|phph|phn|фаз[аы]?")
_FILLERS = "total|average|avg|mean|sum|rms|inst|3ph(?:ase)?"
_FILLER = re.compile(f"^(?:{_FILLERS})+|(?:{_FILLERS}|ll|gesamt|ges|mittel(?:wert)?|сумм|ср)+$")
_HOUR = "hour|stunde|час"
_TAG_PATH = re.compile(r"[.:/\\|]")


@dataclass(frozen=True)
class Choice:
    """One `--column NAME (UNIT)=HEADER`."""

    name: str
    unit: str
    header: str


@dataclass(frozen=True)
class Match:
    places: tuple[int, ...]
    units: tuple[str, ...]
    how: str = "named"
    """Or `chosen`, `guessed`, `phases`, or `twins` if several headers could be it."""


def parse_choices(texts: Iterable[str], columns: Sequence[Column]) -> list[Choice]:
    choices = []
    for text in texts:
        left, equals, header = text.partition("=")
        if not (equals and header.strip()):
            raise InputError(
                f"--column {excerpt(text)} names no header; write it as NAME (UNIT)=HEADER"
            )
        named = [(c, unit) for c in columns if (unit := c.written_unit(left)) is not None]
        if not named:
            known = ", ".join(column.name for column in columns)
            raise InputError(f"--column {excerpt(text)} names no column; use one of {known}")
        column, unit = named[0]
        if unit and column.units and not column.known_unit(unit):
            known = ", ".join(column.units)
            raise InputError(f"--column {excerpt(text)} has an unknown unit; use one of {known}")
        choices.append(Choice(column.name, unit, header.strip()))
    return choices


def place_of(choice: Choice, header: Sequence[str]) -> int | None:
    """The header as it is written, or loosely, or without its unit, or by its number."""
    wanted = tidy(choice.header)
    tests: tuple[Callable[[str], bool], ...] = (
        lambda text: text == wanted,
        lambda text: bare(text) == bare(wanted) != "",
        lambda text: bare(parted(text)[0]) == bare(wanted) != "",
    )
    for test in tests:
        if len(places := [at for at, text in enumerate(header) if test(text)]) == 1:
            return places[0]
    is_number = re.fullmatch("[1-9][0-9]{0,3}", wanted) and int(wanted) <= len(header)
    return int(wanted) - 1 if is_number else None


def match_columns(
    header: Sequence[str], columns: Sequence[Column], choices: Sequence[Choice] = ()
) -> dict[str, Match]:
    """A header serves one column, and the surer ways of matching have the first pick."""
    matches = _chosen(header, columns, choices)
    settled = {choice.name for choice in choices}
    for way in (_by_name, _by_bare_unit, _by_tag_end):
        for column in columns:
            if column.name in matches or column.name in settled:
                continue
            taken = {at for match in matches.values() for at in match.places}
            free = {at: text for at, text in enumerate(header) if text and at not in taken}
            if match := way(column, free, columns):
                matches[column.name] = match
    return matches


def is_to_neutral(column: Column, header: str) -> bool:
    """Whether a header names one phase, as U1 and VAN do, and not a pair of them."""
    return not set(" ".join(_TO_NEUTRAL).split()).isdisjoint(_phase_labels(column, header))


def _chosen(
    header: Sequence[str], columns: Sequence[Column], choices: Sequence[Choice]
) -> dict[str, Match]:
    matches = {}
    for column in columns:
        own = [(place_of(c, header), c.unit) for c in choices if c.name == column.name]
        units = {at: unit or _unit_of(column, header[at]) for at, unit in own if at is not None}
        if own and all(at is not None for at, _ in own):
            several = column.phases or column.pattern or (is_time(column) and len(units) == 2)
            how = "chosen" if several or len(units) == 1 else "twins"
            matches[column.name] = Match(tuple(units), tuple(units.values()), how)
    return matches


def _unit_of(column: Column, header: str) -> str:
    """A chosen header's unit. One that is not the column's is kept, to be refused."""
    bracketed = parted(header)[1] if header.endswith((")", "]")) else ""
    return column.unit_within(header) or column.written_unit(header) or bracketed


def is_time(column: Column) -> bool:
    return column.name == "time"


def _by_name(column: Column, free: Mapping[int, str], _: Sequence[Column]) -> Match | None:
    phases = _phases(column, free) if column.phases else None
    # `Ia` is a phase where `Ib` stands beside it, and else a current in amperes.
    others = {at: text for at, text in free.items() if not (phases and at in phases.places)}
    units = {at: u for at, text in others.items() if (u := column.written_unit(text)) is not None}
    if column.units:
        # `Power (kW)` is no twin of `Power (kVA)`.
        fitting = {at: u for at, u in units.items() if not u or column.known_unit(u)}
        units = fitting or ({} if column.pattern else units)
    if is_time(column):
        return _date_and_time(free, units)
    if column.pattern and units:
        return Match(tuple(units), tuple(units.values()))
    return _one_of(units) or _loosely(column, others) or phases or _one_pair(column, free)


def _date_and_time(free: Mapping[int, str], units: dict[int, str]) -> Match | None:
    """A time may be spread over several columns. A stamp or an hour beside them adds nothing."""
    pieces = pieces_among(free)
    days = [at for at, text in free.items() if DATE.written_unit(text) is not None]
    day = sorted(days, key=lambda at: at == pieces.get("day"))[:1]
    if pieces.keys() >= set(CALENDAR) and day in ([], [pieces["day"]]):
        day = [pieces[piece] for piece in CALENDAR]
    clocks = {at: unit for at, unit in units.items() if at not in day}
    for lesser in (
        f"{_HOUR}|interval|start|from|von|beginn|начало|интервал",
        "timestamp|datetime" if day else "$",
    ):
        better = {at: u for at, u in clocks.items() if not re.match(lesser, bare(free[at]))}
        clocks = better or clocks
    places, finer = [*day, *clocks], "minute" if clocks else "period"
    if finer in pieces and all(re.match(_HOUR, bare(free[at])) for at in clocks):
        places.append(pieces[finer])
    if day and len(clocks) <= 1 and len(places) > 1:
        return Match(tuple(places), ("",) * len(places))
    return _one_of(clocks or units)


def _one_of(units: Mapping[int, str], how: str = "named") -> Match | None:
    if not units:
        return None
    return Match(tuple(units), tuple(units.values()), how if len(units) == 1 else "twins")


def _loosely(column: Column, free: Mapping[int, str]) -> Match | None:
    """`Total active power` and `U avg`."""
    units: dict[int, str] = {}
    for at, text in free.items():
        for name, unit in column.readings(text):
            if _FILLER.sub("", name) in column.names and (not unit or column.known_unit(unit)):
                units.setdefault(at, unit)
    return _one_of(units, "guessed")


def _phase_labels(column: Column, header: str) -> dict[str, str]:
    """What the header has beside one of the column's names, each with the unit that is left."""
    labels: dict[str, str] = {}
    for name, unit in column.readings(header):
        if unit and not column.known_unit(unit):
            continue
        name = _PHASE_WORD.sub("", _FILLER.sub("", name))
        for own in column.names:
            for rest in {name.removeprefix(own), name.removesuffix(own)} - {name}:
                labels.setdefault(_FILLER.sub("", rest), unit)
    return labels


def _phases(column: Column, free: Mapping[int, str]) -> Match | None:
    found: dict[str, list[tuple[int, str]]] = {}
    for at, text in free.items():
        for label, unit in _phase_labels(column, text).items():
            found.setdefault(label, []).append((at, unit))
    for labels in (*_BETWEEN_LINES, *_TO_NEUTRAL):
        three = [found.get(label, []) for label in labels.split()]
        if all(len(headers) == 1 for headers in three):
            places, units = zip(*(headers[0] for headers in three), strict=True)
            return Match(places, units, "phases")
    return None


def _one_pair(column: Column, free: Mapping[int, str]) -> Match | None:
    """A regulator measures one voltage between lines, so a log may hold no other."""
    if column.phases != "mean":
        return None
    pairs = set(" ".join(_BETWEEN_LINES).split())
    units = {
        at: unit
        for at, text in free.items()
        for label, unit in _phase_labels(column, text).items()
        if label in pairs
    }
    return _one_of(units, "guessed")


def _by_bare_unit(
    column: Column, free: Mapping[int, str], columns: Sequence[Column]
) -> Match | None:
    """`MW` can only be the active power."""
    rivals = [other for other in columns if other is not column and other.required]
    units = {
        at: unit
        for at, text in free.items()
        if len(unit := _FILLER.sub("", bare(text))) > 1 and column.known_unit(unit)
        if not column.pattern and not any(other.known_unit(unit) for other in rivals)
    }
    return _one_of(units)


def _by_tag_end(column: Column, free: Mapping[int, str], columns: Sequence[Column]) -> Match | None:
    """`SUB1.T1.P (MW)` is read as `P (MW)`."""
    ends = {}
    for at, text in free.items():
        name = parted(text)[0]
        if len(path := _TAG_PATH.split(name)) > 1:
            ends[at] = path[-1] + text.removeprefix(name)
    match = _by_name(column, ends, columns)
    return replace(match, how="guessed") if match and match.how == "named" else match
