"""The ways in which a historian says that a value is none: flags, codes, and a cut last cell."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from intakt_design.files.cells import Cell, text_of
from intakt_design.files.headers import Column, bare, parted
from intakt_design.files.matching import Match
from intakt_design.files.numerals import tidy_number
from intakt_design.files.stamps import Floats

Mask = NDArray[np.bool_]

QUALITY = Column("quality", required=False)
_VERDICT = "quality|qualität|qual|validity|valid|gültig|качество|достоверность"
_FLAG_HEADER = re.compile(f"(?:data)?(.*?)({_VERDICT}|status|flags?|статус)(?:code|flag)?(.*)")
_GOOD = re.compile(r"good|ok|valid|normal|measured|gut|gültig|норм|хорош|достоверн|$")
_BAD = re.compile(
    "bad|invalid|notvalid|uncertain|questionable|suspect|fail|err|stale|offline|timeout|iotimeout"
    "|comm|nodata|missing|schlecht|ungültig|gestört|fehler|недостоверн|плох|ошибк|нетсвязи|нетданных"
)
_OPC_GOOD = 192
_MOST_VERDICTS = 12
_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 999_999, 9_999_999, 99_999_999)
_ENDS_OF_INTEGERS = (2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1)
_OVERRANGE = 1e30
_FEWEST_TO_SHOW_A_FORMAT = 8


def flag_columns(
    header: Sequence[str], columns: Sequence[Column], matches: Mapping[str, Match]
) -> dict[int, list[int]]:
    """The place of each column of flags, with the places that it speaks for."""
    values = [
        at
        for name, match in matches.items()
        if name not in ("time", "quality")
        for at in match.places
    ]
    if "quality" in matches:
        return dict.fromkeys(matches["quality"].places, values)
    owners = {bare(text): [at] for at in values for text in (header[at], parted(header[at])[0])}
    for column in columns:
        if column.name in matches and column.name != "time":
            owners = {name: [*matches[column.name].places] for name in column.names} | owners
    flags = {}
    for at, text in enumerate(header):
        if at not in values and (match := _FLAG_HEADER.fullmatch(bare(text))):
            subject = match[1] + match[3]
            flags[at] = owners.get(subject, []) if subject and not subject.isdigit() else values
    general = [at for at, owned in flags.items() if owned is values]
    # Several columns of one name each speak for the value on their left.
    if len(general) > 1 and all(at - 1 not in general for at in general):
        flags |= {at: [at - 1] if at - 1 in values else [] for at in general}
    return {at: owned for at, owned in flags.items() if owned}


def bad_flags(header: str, cells: Sequence[Cell], chosen: bool = False) -> Mask:
    """A status may be anything, so only a known word counts. A verdict's odd ones out are bad."""
    texts = [bare(text_of(cell)) for cell in cells]
    counts = Counter(texts)
    bad = {text for text in counts if _BAD.match(text)}
    # `Power quality` may as well head a measurement.
    if chosen or (re.search(_VERDICT, bare(header)) and len(counts) <= _MOST_VERDICTS):
        unknown = [
            text for text, _ in counts.most_common() if text not in bad and not _GOOD.match(text)
        ]
        if str(_OPC_GOOD) in counts:
            bad |= {text for text in unknown if not (text.isdecimal() and int(text) >= _OPC_GOOD)}
        else:
            has_good = any(text and _GOOD.match(text) for text in counts)
            none_is_usual = counts[""] > counts[unknown[0]] if unknown else False
            bad |= set(unknown if has_good or none_is_usual else unknown[1:])
    return np.array([text in bad for text in texts], dtype=bool)


def sentinels(values: Floats) -> Mask:
    """Codes such as -9999. One is a true value if it always lies near its neighbours."""
    found = abs(values) > _OVERRANGE
    suspect = np.isin(abs(values), (*_NINES, *_ENDS_OF_INTEGERS))
    sound = np.flatnonzero(np.isfinite(values) & ~suspect & ~found)
    if not suspect.any():
        return found
    if len(sound) == 0:
        return found | (suspect & (values < 0))
    steps = abs(np.diff(values[sound]))
    widest_step = np.percentile(steps, 99.9, method="higher") if len(steps) else 0
    for code in np.unique(values[suspect]):
        rows = np.flatnonzero(values == code)
        distance = abs(code - np.interp(rows, sound, values[sound])).max()
        found[rows] = distance > max(widest_step, abs(code) / 2)
    return found


def cut_cells(cells: Sequence[Cell], mark: str) -> Mask:
    """In a line's last column, the rare cells with fewer decimals than a program gave the rest."""
    cut = np.zeros(len(cells), dtype=bool)
    texts = [tidy_number(cell) if isinstance(cell, str) else "" for cell in cells]
    decimals = np.array([len(text.partition(mark)[2]) for text in texts])
    figures = np.array([text[-1:].isdigit() or text[-1:] == mark for text in texts])
    if figures.sum() > _FEWEST_TO_SHOW_A_FORMAT:
        usual = decimals[figures].max()
        short = figures & (decimals < usual)
        # Without a trailing zero somewhere, short cells are only numbers that came out round.
        padded = any(t.endswith("0") for t, n in zip(texts, decimals, strict=True) if n == usual)
        if padded and short.sum() <= max(1, figures.sum() / 200):
            cut = short
    return cut
