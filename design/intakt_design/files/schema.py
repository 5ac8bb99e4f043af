"""What every table of a TOML or JSON file has in common."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """Refuses an unknown key, and a value of another type than the one declared."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


def _known_format(version: int) -> int:
    if version != 1:
        raise ValueError(f"this release reads format 1, not {version}; update intakt")
    return version


Format = Annotated[int, AfterValidator(_known_format)]

SECONDS_IN = {"us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}


def parse_duration(value: object) -> object:
    """Turn '15 min' into seconds. A bare number is seconds already."""
    if not isinstance(value, str):
        return value
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(\w+)\s*", value.lower())
    if not match or match[2] not in SECONDS_IN:
        raise ValueError("write seconds, or a number with us, ms, s, min, h or d, as in '15 min'")
    return float(match[1]) * SECONDS_IN[match[2]]


Seconds = Annotated[float, BeforeValidator(parse_duration), Field(ge=0)]
