"""What a wanted column is called, and how a header gives its name and unit."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from intakt_design.files.cells import Cell

_OTHER_SPELLINGS = {
    "в": "v", "кв": "kv", "вт": "w", "квт": "kw", "мвт": "mw", "вар": "var", "квар": "kvar",
    "мвар": "mvar", "ва": "va", "ква": "kva", "мва": "mva", "а": "a", "ка": "ka", "ом": "ohm",
    "мм": "mm", "с": "s", "мин": "min", "ч": "h", "квтч": "kwh", "мвтч": "mwh", "град": "deg",
    "ое": "pu", "volt": "v", "volts": "v", "amp": "a", "amps": "a", "watts": "w", "grad": "deg",
    "degree": "deg", "degrees": "deg", "percent": "%",
}  # fmt: skip
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|,([^,]*)|([%°]))")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# Meters call the two directions P+ and P-.
_MINUS_AFTER_NAME = re.compile(r"^([PQ]) ?[-−](?=\s*(?:[(\[,]|$))", re.IGNORECASE)
_LONGEST_HEADER = 200


@dataclass(frozen=True, eq=False)
class Column:
    """`units` maps each spelling to its factor into the unit that the caller works in."""

    name: str
    aliases: Sequence[str] = ()
    units: Mapping[str, float] = field(default_factory=dict)
    required: bool = True
    unit_required: bool = False
    phases: Literal["mean", "sum"] | None = None
    """How the columns of three phases make this one."""
    pattern: str = ""
    """Every header whose bare name fits this belongs to the column, as one of its parts."""
    instead: Sequence[str] = ()
    """Columns that will do for this one, unless a header with its unit is left over."""
    hints: Sequence[str] = ()
    """Words that make a header worth suggesting, though too loose to take it unasked."""

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(bare(name) for name in (self.name, *self.aliases))

    def readings(self, header: Cell) -> Iterator[tuple[str, str]]:
        """Each way to part a header into a bare name and a unit, the likeliest first."""
        text = _MINUS_AFTER_NAME.sub(r"\1 export", tidy(header))
        name, unit = parted(text)
        if known := self.known_unit(unit):
            yield bare(name), unit
        for inner in _BRACKETED.finditer(text):
            if self.known_unit(inner[1]) and inner.end() < len(text):
                yield bare(text.replace(inner[0], "")), inner[1]
        whole = bare(text)
        if not known:
            yield whole, ""
        for spelling, meant in self._spellings.items():
            if whole.endswith(spelling):
                yield whole.removesuffix(spelling), meant
                yield whole.removesuffix("in" + spelling), meant
        if name != text:
            yield bare(name), unit
            yield whole, ""

    def written_unit(self, header: Cell) -> str | None:
        """The unit in this column's header, "" if it has none, or None if it is another's."""
        return next((unit for name, unit in self.readings(header) if self._is_called(name)), None)

    def unit_within(self, header: Cell) -> str:
        """A unit of this column's in a header of any name: in brackets, or as the last word."""
        text = tidy(header)
        pieces = [parted(text)[1], *_BRACKETED.findall(text), re.split(r"[\W_]", text)[-1]]
        return next((piece for piece in pieces if self.known_unit(piece)), "")

    def known_unit(self, written: str) -> str | None:
        """The caller's spelling of a unit."""
        return self._spellings.get(_unit_key(written))

    def _is_called(self, name: str) -> bool:
        return name in self.names or bool(self.pattern and re.fullmatch(self.pattern, name))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        own = {_unit_key(unit): unit for unit in reversed(list(self.units))}
        others = {other: own[key] for other, key in _OTHER_SPELLINGS.items() if key in own}
        return others | own


DATE = Column("date", ("datum", "дата", "day", "reading date", "fecha", "data"))
TIME = Column(
    "time",
    (
        *("timestamp", "date", "datetime", "date and time", "reading date", "reading time"),
        *("time of day", "local time", "hour", "interval", "start", "start time", "from"),
        *("fecha", "hora", "horário"),
        *("zeit", "uhrzeit", "zeitstempel", "zeitpunkt", "datum", "datum uhrzeit", "datum zeit"),
        *("datum und uhrzeit", "datum und zeit", "stunde", "von", "beginn", "начало"),
        *("время", "дата", "дата время", "дата и время", "метка времени", "интервал", "час"),
    ),
)


@lru_cache(maxsize=10_000)
def bare(text: str) -> str:
    """What is left of a name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def tidy(header: Cell) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(header)[:_LONGEST_HEADER]).split())


@lru_cache(maxsize=10_000)
def parted(text: str) -> tuple[str, str]:
    """A header's name, and what follows it in brackets or after a comma."""
    if match := _NAME_AND_UNIT.fullmatch(text):
        return match[1], (match[2] or match[3] or match[4] or "").strip()
    return text, ""


def _unit_key(unit: str) -> str:
    return bare(unit) or unit.strip(" ()[]")
