"""What all kinds of scenario share. Each kind adds its plant and its events."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from intakt_design.errors import suggest
from intakt_design.files.options import SheetOptions
from intakt_design.files.schema import Format, Seconds, Section
from intakt_sim.outcome import Measure, Outcome


class Bounds(Section):
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _can_hold_and_fail(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max; swap them")
        return self

    def hold(self, value: float) -> bool:
        return (self.min is None or value >= self.min) and (self.max is None or value <= self.max)


class Event(Section):
    at: Seconds


@dataclass(frozen=True)
class Context:
    """What a run is given besides its scenario."""

    folder: Path = field(default_factory=Path)
    """Where the scenario's relative paths start."""
    progress: Callable[[float], None] = lambda fraction: None
    profile: Path | None = None
    """A user's load log, which replaces a tap-changer scenario's grid."""
    sheet: SheetOptions = field(default_factory=SheetOptions)
    on_step: Callable[[Any, int], int] | None = None
    """In a whole application, stands in for each step of each station."""


class Scenario(Section):
    FIGURES: ClassVar[dict[str, Measure]]
    """What a run measures, most telling first. Expectations name these."""
    LONGEST_S: ClassVar[float]
    TAKES_A_LOG: ClassVar[bool] = False
    """Whether `Context.profile` drives it."""

    format: Format = 1
    kind: str
    title: str = Field("", max_length=200)
    description: str = Field("", max_length=2000)
    duration: Seconds = Field(gt=0)
    seed: int = Field(1, ge=0)
    expect: dict[str, Bounds] = Field(default_factory=dict)

    @classmethod
    def suited_to(cls, data: Mapping[str, Any], folder: Path) -> "type[Scenario]":
        """The class that checks a file's tables, for a kind whose keys depend on some of them."""
        return cls

    @property
    def has_checks(self) -> bool:
        """Without any, a run can fail by a safety rule, but cannot pass."""
        return bool(self.expect)

    @abstractmethod
    def run(self, context: Context) -> Outcome:
        """The same scenario gives the same outcome. Raises InputError for what cannot be run."""

    @field_validator("duration")
    @classmethod
    def _within_limit(cls, duration: float) -> float:
        if duration > cls.LONGEST_S:
            raise ValueError(f"this kind runs for at most {cls.LONGEST_S:,.0f} s; shorten it")
        return duration

    @field_validator("expect")
    @classmethod
    def _known_figures(cls, expect: dict[str, Bounds]) -> dict[str, Bounds]:
        for name in expect:
            if name not in cls.FIGURES:
                raise ValueError(f"there is no figure '{name}'; {suggest(name, cls.FIGURES)}")
        return expect

    @model_validator(mode="after")
    def _events_in_time(self) -> Self:
        for number, event in enumerate(getattr(self, "event", ()), 1):
            if event.at > self.duration:
                raise ValueError(
                    f"event[{number}].at is {event.at:g} s, after the end at {self.duration:g} s; "
                    "move it, or lengthen duration"
                )
        return self
