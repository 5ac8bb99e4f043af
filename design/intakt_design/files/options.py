"""The user's answers to what a table file leaves open."""

from dataclasses import dataclass, fields, replace
from typing import Literal

from intakt_design.errors import InputError


@dataclass(frozen=True)
class SheetOptions:
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    timezone: str | None = None
    gaps: Literal["hold"] | None = None
    sort: bool = False
    sheet: str | None = None
    column: tuple[str, ...] = ()
    """Each is `NAME (UNIT)=HEADER`. The unit is optional, and a number can stand for the header."""
    repeats: Literal["first", "last"] | None = None
    load_sign: Literal["positive", "negative"] | None = None
    power_factor: float | None = None

    def __post_init__(self) -> None:
        if self.power_factor is not None and not 0.3 <= self.power_factor <= 1:
            raise InputError(f"--power-factor is {self.power_factor:g}; use 0.3 to 1")

    def over(self, others: "SheetOptions") -> "SheetOptions":
        """These options, with the others wherever these are not set."""
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        renamed = {_name_in(choice) for choice in self.column}
        kept = [choice for choice in others.column if _name_in(choice) not in renamed]
        own["column"] = (*kept, *self.column)
        return replace(others, **{name: value for name, value in own.items() if value})

    def arguments(self) -> list[tuple[str, str | None]]:
        """The options that are set, as flags with their values."""
        given: list[tuple[str, str | None]] = []
        for name in (field.name for field in fields(self)):
            flag, value = "--" + name.replace("_", "-"), getattr(self, name)
            values = value if isinstance(value, tuple) else (value,)
            given += [(flag, None if each is True else str(each)) for each in values if each]
        return given


def _name_in(choice: str) -> str:
    return choice.partition("=")[0].partition("(")[0].strip().lower()
