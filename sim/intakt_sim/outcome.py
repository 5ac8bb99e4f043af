"""What a run hands to the report: figures, plots and a time series, as plain data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Measure:
    """How a figure is named and printed."""

    label: str
    unit: str = ""
    decimals: int = 0

    def format(self, value: float) -> str:
        if math.isnan(value):
            return "not measured"
        return f"{value:z,.{self.decimals}f} {self.unit}".strip()


@dataclass(frozen=True)
class Line:
    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "steps", "dashed", "points", "bars"] = "line"


@dataclass(frozen=True)
class Band:
    """A shaded area, such as a dead zone or a tolerance."""

    label: str
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    steps: bool = False


@dataclass(frozen=True)
class Panel:
    y_label: str
    traces: Sequence[Line | Band]
    height: float = 1.0
    y_ticks: dict[float, str] | None = None
    equal_scales: bool = False
    """A drawing, in which a unit is as long on the y axis as on the x axis."""


@dataclass(frozen=True)
class Plot:
    """Panels stacked over one x axis. Labels carry their units. The report thins long traces."""

    title: str
    x_label: str
    panels: Sequence[Panel]
    caption: str = ""


@dataclass(frozen=True)
class TextTable:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass
class Outcome:
    figures: dict[str, float]
    plots: list[Plot] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    series: dict[str, ArrayLike] = field(default_factory=dict)
    """Columns of the scenario's CSV, under headers such as "time (s)"."""
    violations: list[str] = field(default_factory=list)
    """Broken safety rules. Any one fails the run."""
    notes: list[str] = field(default_factory=list)
    """Credits and assumptions that belong beside the figures."""
    files: dict[str, str] = field(default_factory=dict)
    """Further text files to write beside the CSV, by suffix, such as ".vcd"."""
    cautions: list[str] = field(default_factory=list)
    """Those of the notes that the terminal shows too: what was guessed, or is not covered."""
    labels: dict[str, str] = field(default_factory=dict)
    """Labels that replace the usual ones, where a figure means less in this run."""
    headline: Sequence[str] = ()
    """The figures to lead with, if not the usual ones."""
    board: dict[str, object] | None = None
    """With a board in the loop: its times, and where it differed from the PC."""


Table = TextTable  # Its earlier name
