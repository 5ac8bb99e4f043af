"""The options of a table, as keys beside its name in a scenario or a profile."""

from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from intakt_design.files.options import SheetOptions
from intakt_design.files.schema import Section


def _as_list(value: object) -> object:
    """One choice may stand alone, and several as a table of names."""
    if isinstance(value, dict):
        return [f"{name}={header}" for name, header in value.items()]
    return [value] if isinstance(value, str) else value


class SheetKeys(Section):
    """They say how to read a file and not what is in it, so no dump of a section holds them."""

    column: Annotated[list[str], BeforeValidator(_as_list)] = Field([], exclude=True)
    decimal: Literal["point", "comma"] | None = Field(None, exclude=True)
    encoding: str | None = Field(None, exclude=True)
    sheet: str | None = Field(None, exclude=True)

    def sheet_options(self, given: SheetOptions | None = None) -> SheetOptions:
        """What is `given` on the command line comes before the keys."""
        names = {field.name for field in fields(SheetOptions)} & type(self).model_fields.keys()
        keys: dict[str, Any] = {name: getattr(self, name) for name in names}
        keys["column"] = tuple(self.column)
        return (given or SheetOptions()).over(SheetOptions(**keys))


class LogKeys(SheetKeys):
    dates: Literal["day-first", "month-first"] | None = None
    timezone: str | None = None
    gaps: Literal["hold"] | None = None
    sort: bool = False
    repeats: Literal["first", "last"] | None = None
    load_sign: Literal["positive", "negative"] | None = None
    power_factor: float | None = Field(None, ge=0.3, le=1)
