"""A console line as its sender understands it: which commands it gave, and what became of each.

The firmware's parser is not used, so that a fault in it cannot hide itself.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import Enum, auto
from itertools import takewhile
from typing import NamedTuple

from intakt_design.text import short_form
from intakt_sim.campaign.operator import Answer


class Fate(Enum):
    TAKEN = auto()
    REFUSED = auto()
    """It was alone on a line that failed."""
    DROPPED = auto()
    """It came last on such a line: it was refused, or skipped after another's error."""
    UNSURE = auto()


class Command(NamedTuple):
    station: str
    """In short form and with its number, as in AXIS1. Empty if the board has none such."""
    words: tuple[str, ...]
    value: str
    fate: Fate

    def is_any(self, *headers: str) -> bool:
        """Each header is in short form, without its station."""
        return any(
            len(wanted := header.split(":")) == len(self.words)
            and all(map(str.startswith, self.words, wanted))
            for header in headers
        )

    @property
    def number(self) -> float:
        """NaN unless the value is a plain one."""
        return float(self.value) if re.fullmatch(r"[-+]?\d+(\.\d*)?", self.value) else math.nan

    @property
    def left_out(self) -> bool:
        return self.fate in (Fate.REFUSED, Fate.DROPPED)


class Order(NamedTuple):
    commands: list[Command]
    queries: list[str]
    """The headers of those that follow its last command."""
    reply: str
    sent_s: float
    answered: bool
    """If not, the board may still carry it out."""
    line: str = ""
    """As it was sent, for a value whose case matters."""
    error: str = ""
    """The board's reason, if the line failed."""

    @property
    def sets_remote(self) -> bool:
        """Whether Modbus may now give orders, which the console does not show."""
        return any(command.is_any("REM") for command in self.of("SYST"))

    def ends_in(self, query: str) -> bool:
        """Whether `reply` answers this query alone, asked after the last command."""
        return self.queries == [query] and self.reply != "" and ";" not in self.reply

    def of(self, *stations: str) -> list[Command]:
        """Its commands to stations whose names begin so, and those that act on every station."""
        return [
            each
            for each in self.commands
            if each.station.startswith(stations) or each.is_any("*RST")
        ]


def order_of(line: str, answer: Answer | None, sent_s: float, stations: Collection[str]) -> Order:
    parts = list(_parts(line.upper(), stations))
    commands = [each for each in parts if not each.words[-1].endswith("?")]
    if answer and not answer.error:
        commands = [each._replace(fate=Fate.TAKEN) for each in commands]
    elif answer and commands and commands[-1] is parts[-1]:
        commands[-1] = commands[-1]._replace(fate=Fate.DROPPED if parts[1:] else Fate.REFUSED)
    trailing = takewhile(lambda each: each.words[-1].endswith("?"), reversed(parts))
    queries = [":".join((each.station, *each.words))[:-1] for each in trailing]
    reply, error = answer.reply if answer else "", str(answer) if answer and answer.error else ""
    return Order(commands, queries, reply, sent_s, answer is not None, line, error)


def _parts(line: str, stations: Iterable[str]) -> Iterator[Command]:
    names = {
        spelling: short_form(name)
        for name in stations
        for form in (name.upper(), short_form(name))
        for spelling in (form, form.removesuffix("1"))
    }
    path: list[str] = []
    for text in filter(None, map(str.strip, line.split(";"))):
        header, _, value = text.partition(" ")
        words = header.removeprefix(":").split(":")
        if not header.startswith("*"):
            rooted = header.startswith(":") or (words[1:] and words[0] in names)
            if not rooted:
                words = [*(path[:1] if re.match("STOP$|ABOR", header) else path), *words]
            path = words[:-1]
        station = names.get(words[0], "") if words[1:] else ""
        yield Command(station, tuple(words[bool(station) :]), value.strip(), Fate.UNSURE)


class Ledger:
    """Some of a board's settings, as its operator knows them: once asked, and then followed."""

    def __init__(self, headers: Iterable[str] = ()) -> None:
        """Each is in short form, with its station."""
        self._wanted = [header.partition(":")[::2] for header in headers]
        self._values: dict[tuple[str, str], str] = {}

    @property
    def missing(self) -> list[str]:
        return [":".join(key) for key in self._wanted if key not in self._values]

    def follows(self, station: str, header: str) -> bool:
        return (station, header) in self._wanted

    def number(self, station: str, header: str) -> float:
        return float(self._values[station, header])

    def choice(self, station: str, header: str) -> str:
        """Its first three letters."""
        return self._values[station, header][:3]

    def forget(self) -> None:
        self._values.clear()

    def hear(self, said: Mapping[str, str]) -> None:
        self._values |= {key: said[":".join(key)] for key in self._wanted if ":".join(key) in said}

    def follow(self, command: Command) -> str:
        """Returns the header if the command is for one of the settings, whatever became of it."""
        if command.is_any("*RST") and not command.left_out:
            self.forget()
        for key in self._wanted:
            if command.station == key[0] and command.is_any(key[1]):
                if not command.left_out:
                    self._note(key, command)
                return key[1]
        return ""

    def _note(self, key: tuple[str, str], command: Command) -> None:
        before = self._values.pop(key, None)
        if before is not None and command.fate is Fate.TAKEN:
            named = command.value.isalpha() and command.value[:3] not in ("MIN", "MAX", "DEF")
            decimals = len(before.partition(".")[2])
            if named if before.isalpha() else round(command.number, decimals) == command.number:
                self._values[key] = command.value
