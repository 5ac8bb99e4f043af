"""The `[[output]]` tables of a board profile: each a pin, and the row that it follows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from intakt.output import rule
from intakt.parameters import COMMAND, INT_MAX, KEPT, NO_VALUE, READING, Parameter
from intakt_design.component.wiring import Claim, Link, ListWiring, Pin, Port, Rows
from intakt_design.errors import InputError
from intakt_design.files.schema import Section
from intakt_design.parameters import name_of, to_raw
from intakt_design.profiles.stations import find_row

MOST_OUTPUTS = 8

_MOST_CHOICES = 30
_FARTHEST = INT_MAX // 2
"""A threshold and its hysteresis must fit in 31 bits together."""
_WAYS = {"off": rule.OFF, "on": rule.ON, "follow": rule.FOLLOW}
_HOST = "HOST"


class Output(Section):
    pin: Pin
    follows: str = Field(max_length=100)
    when: list[str] | None = Field(None, min_length=1)
    """The choices that turn it on."""
    above: float | None = None
    below: float | None = None
    hysteresis: float = Field(0, ge=0)
    invert: bool = False
    on_fault: Literal["off", "on", "follow"] | None = None
    on_level: Literal["high", "low"] = "high"

    @field_validator("when", mode="before")
    @classmethod
    def _one_choice_or_several(cls, when: Any) -> Any:
        choices = when if isinstance(when, list) else [when]
        return [str(int(each)) if isinstance(each, int) else each for each in choices]

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        if self.when and self.has_threshold:
            raise ValueError("when is for a choice, and a threshold for a number; keep one")
        if self.hysteresis and not self.has_threshold:
            raise ValueError("hysteresis goes with above or below; add one, or remove it")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError(
                "nothing is both above and below those; swap them, and for the outside of a "
                "band add invert = true"
            )
        return self

    @property
    def has_threshold(self) -> bool:
        return self.above is not None or self.below is not None

    @property
    def off_level(self) -> int:
        return int(self.on_level == "low")

    def for_board(self, rows: Rows) -> dict[str, Any]:
        """ValueError, which begins with the key, if it does not suit its row."""
        station, row = find_row(self.follows, rows)
        if row.access == COMMAND:
            raise ValueError(f"follows: {self.follows} is a command; name a reading or a setting")
        test = self._test(row)
        plain = not (self.when or self.has_threshold or self.invert)
        way = _WAYS[self.on_fault or ("follow" if plain else "off")]
        # What is there to show a fault must not be silenced by it.
        shows_it = _is_a_fault(row) or any(c.lower().startswith("fault") for c in self.when or ())
        faults = [] if shows_it or station == _HOST else filter(_is_a_fault, rows[station])
        timed = _HOST in rows and station != _HOST and bool(self.on_fault or not shows_it)
        return {
            "pin": [self.pin, self.off_level],
            "rule": [*test, int(self.invert), way],
            "row": f"{station}:{row.header}",
            "faults": [f"{station}:{each.header}" for each in faults],
            "timeouts": [f"{_HOST}:FAULt"] * timed,
        }

    def _test(self, row: Parameter) -> tuple[int, int, int, int]:
        choices = row.unit.choices
        if self.when and not choices:
            raise ValueError(f"when: {self.follows} is a number; give above or below instead")
        if self.has_threshold and choices:
            key = "below" if self.above is None else "above"
            raise ValueError(f"{key}: {self.follows} is a choice; give when instead")
        if self.when:
            chosen = {_raw("when", row, each) for each in self.when}
            if max(chosen) >= _MOST_CHOICES:
                raise ValueError(f"when: only a row's first {_MOST_CHOICES} choices can be named")
            return rule.AMONG, sum(1 << each for each in chosen), 0, 0
        if not self.has_threshold:
            return rule.NOT_ZERO, 0, 0, 0
        row = row._replace(low=-_FARTHEST, high=_FARTHEST)
        low = NO_VALUE if self.above is None else _raw("above", row, self.above)
        high = INT_MAX if self.below is None else _raw("below", row, self.below)
        return rule.BETWEEN, low, high, _raw("hysteresis", row, self.hysteresis)


def _raw(key: str, row: Parameter, value: object) -> int:
    try:
        return to_raw(row, value)
    except InputError as error:
        raise ValueError(f"{key}: {error}") from None


def _is_a_fault(row: Parameter) -> bool:
    named = name_of(row).rpartition(".")[2] == "fault"
    return named and bool(row.unit.choices) and row.access in (READING, KEPT)


class OutputWiring(ListWiring[Output]):
    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if len(self.root) > MOST_OUTPUTS:
            raise ValueError(f"a board has up to {MOST_OUTPUTS} outputs; remove some")
        return self

    def stations(self) -> list[str]:
        return [f"OUTPut{number}" for number, _ in enumerate(self.root, 1)]

    def claims(self) -> Iterator[Claim]:
        for number, each in enumerate(self.root, 1):
            yield Claim(f"[{number}].pin", each.pin, "output", off=each.off_level)

    def links(self) -> Iterator[Link]:
        for number, each in enumerate(self.root, 1):
            yield Link(f"[{number}].follows", each.follows, None, writes=False)

    def cautions(self, port: Port, folder: Path) -> Iterator[str]:
        for number, each in enumerate(self.root, 1):
            if each.off_level:
                yield (
                    f"Output {number} is on while pin {each.pin} is low, as it may be during a "
                    "reset. Fit 4.7 kΩ to 3.3 V."
                )

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        return {}

    def among(self, rows: Rows) -> dict[str, Any]:
        outputs = []
        for number, each in enumerate(self.root, 1):
            try:
                if find_row(each.follows, rows)[0] in self.stations()[number - 1 :]:
                    raise ValueError("follows: an output can follow only an earlier one; move it")
                outputs.append(each.for_board(rows))
            except ValueError as error:
                raise ValueError(f"[{number}].{error}") from None
        return {"outputs": outputs}
