"""One message for all the columns that were not found, with the options that would name them."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from pathlib import Path

from intakt_design.errors import InputError
from intakt_design.files.advice import OptionNeededError, spelt
from intakt_design.files.headers import Column, bare
from intakt_design.files.matching import Choice, Match, is_time, place_of
from intakt_design.files.options import SheetOptions
from intakt_design.text import excerpt

_MOST_HEADERS_SHOWN = 30
# A shell would act on the other characters, so a header that has any is given by its number.
_SAFE_IN_QUOTES = re.compile(r"[\w .,:;/()\[\]°|+-]{1,70}%?[)\]]?")
_LESS_LIKELY = re.compile(
    r"forecast|prognose|прогноз|set ?point|soll|уставка|primary|\b(hv|вн)\b", re.IGNORECASE
)


class Headers:
    """A table's names, and which of them have been taken for the wanted columns."""

    def __init__(
        self,
        names: Sequence[str],
        columns: Sequence[Column],
        matches: Mapping[str, Match],
        choices: Sequence[Choice] = (),
        steady: Container[int] = (),
    ) -> None:
        """`steady` holds the places whose first rows are all the same, as a rating's are."""
        self._steady = steady
        self.names = names
        self.columns = columns
        self.matches = matches
        self._choices = choices
        self._chosen = {choice.name for choice in choices}
        taken = {at for match in matches.values() for at in match.places}
        self._free = [at for at in range(len(names)) if at not in taken]

    def lacking(self) -> list[Column]:
        return [c for c in self.columns if c.name not in self.matches and self._is_needed(c)]

    def twinned(self) -> list[Column]:
        twins = {name for name, match in self.matches.items() if match.how == "twins"}
        return [c for c in self.columns if c.name in twins and c.required]

    def likeliest(self, column: Column, besides: Sequence[int] = ()) -> int | None:
        """A header that is left over, and has the column's unit or one of its names."""
        scores = {at: _likeness(column, self.names[at]) for at in self._free if at not in besides}

        def rank(at: int) -> tuple[bool, int, bool]:
            varies = at not in self._steady or not column.required
            return varies, scores[at], not _LESS_LIKELY.search(self.names[at])

        return max(filter(scores.get, scores), key=rank, default=None)

    def option(self, column: Column, at: int, unit: str = "") -> str:
        """The value of the `--column` that takes a header for a column."""
        name = self.names[at]
        unit = unit or column.known_unit(column.unit_within(name)) or ""
        by_name = _SAFE_IN_QUOTES.fullmatch(name) and self.names.count(name) == 1
        return column.name + f" ({unit})" * bool(unit) + f"={name if by_name else at + 1}"

    def guessed(self, names: Iterable[str]) -> str:
        """A sentence on those of these columns whose headers were not plain, if there are any."""
        clauses = [
            " and ".join(excerpt(self.names[at] or at + 1, 72) for at in match.places)
            + f" for {name}"
            for name in names
            if (match := self.matches.get(name)) and match.how == "guessed"
        ]
        return f"These headers were taken: {', '.join(clauses)}." if clauses else ""

    def refusal(self, path: Path, options: SheetOptions, twinned: Sequence[Column]) -> InputError:
        lacking = self.lacking()
        absent = [c for c in self._choices if place_of(c, self.names) is None]
        causes = [f"no one header is {excerpt(c.header)}, which --column names" for c in absent]
        if unnamed := [f"'{c.name}'" for c in lacking if c.name not in self._chosen]:
            causes.append("there is no column " + " or ".join(unnamed))
        guesses = self._guesses(lacking)
        for column in twinned:
            places = self.matches[column.name].places
            twins = " and ".join(excerpt(self.names[at]) for at in places[:2])
            causes.append(f"{twins} could both be '{column.name}'")
            guesses[column.name] = self.option(column, places[0])
        unknown = [_example(c) for c in lacking if c.name not in guesses]
        advice = " ".join(spelt("--column", text) for text in [*guesses.values(), *unknown])
        message = f"{path}: {', and '.join(causes)}. {self._listed()} Say which is which, as in "
        if unknown or self._chosen & guesses.keys():
            return InputError(message + advice)
        return OptionNeededError(message + advice, column=(*options.column, *guesses.values()))

    def _is_needed(self, column: Column) -> bool:
        if column.name in self._chosen:
            return True
        stand_ins = [name for name in column.instead if name in self.matches]
        if not (column.required and stand_ins):
            return column.required
        overlooked = any(column.unit_within(self.names[at]) for at in self._free)
        return overlooked and not any(self._was_preferred(name) for name in stand_ins)

    def _was_preferred(self, name: str) -> bool:
        column = next(column for column in self.columns if column.name == name)
        return name in self._chosen and not column.required

    def _is_likely_there(self, column: Column) -> bool:
        """Whether a header that is left over has its name, and its unit if it has any."""
        at = None if column.name in self.matches else self.likeliest(column)
        return at is not None and _likeness(column, self.names[at]) == 1 + 2 * bool(column.units)

    def _guesses(self, lacking: Sequence[Column]) -> dict[str, str]:
        places: dict[Column, int] = {}
        optional = [c for c in self.columns if not c.required and self._is_likely_there(c)]
        for column in [*lacking, *optional]:
            if (at := self.likeliest(column, list(places.values()))) is not None:
                places[column] = at
        left = [at for at in self._free if at not in places.values()]
        unplaced = [column for column in lacking if column not in places]
        if len(left) == len(unplaced):
            places |= dict(zip(unplaced, left, strict=True))
        return {c.name: self.option(c, places[c]) for c in self.columns if c in places}

    def _listed(self) -> str:
        if not any(self.names):
            return f"It has no header, and {len(self.names)} columns, which count from 1."
        shown = [excerpt(name, 72) for name in self.names[:_MOST_HEADERS_SHOWN]]
        more = len(self.names) - len(shown)
        return f"The headers are {', '.join(shown)}" + (f" and {more} more." if more else ".")


def _likeness(column: Column, header: str) -> int:
    words = {bare(word) for word in re.split(r"[\W_]+", header)}
    names = (*column.names, *column.hints)
    named = any(n in words or (len(n) > 3 and n in bare(header)) for n in names)
    return 2 * bool(column.unit_within(header)) + named


def _example(column: Column) -> str:
    unit = "" if is_time(column) else next(iter(column.units), "")
    return column.name + f" ({unit})" * bool(unit) + "=HEADER"
