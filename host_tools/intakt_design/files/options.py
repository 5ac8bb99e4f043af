"""The user's answers to what a table file leaves open."""

from dataclasses import dataclass, fields
from typing import Literal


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

    def arguments(self) -> list[tuple[str, str | None]]:
        """The options that are set, as flags with their values."""
        given: list[tuple[str, str | None]] = []
        for name in (field.name for field in fields(self)):
            flag, value = "--" + name.replace("_", "-"), getattr(self, name)
            values = value if isinstance(value, tuple) else (value,)
            given += [(flag, None if each is True else str(each)) for each in values if each]
        return given
