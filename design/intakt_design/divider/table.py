"""A divider's table, and the proof that the firmware keeps it close to its curve."""

from array import array
from bisect import bisect_right
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator, Field, model_validator

from intakt.divider import HEADER, RISE, ROW, divide
from intakt.divider_table import pack
from intakt.parameters import INT_MAX
from intakt_design.files.schema import Format, Section

MAX_INPUTS = 1 << 24
_BATCH = 1 << 16

Kind = Literal["thermometer", "cam"]


class Segment(NamedTuple):
    """From input `start` on, p pulses pass for every q. `phase` is the remainder carried in."""

    start: int
    base: int
    p: int
    q: int
    phase: int

    def at(self, pulses: int) -> int:
        return self.base + ((pulses - self.start) * self.p + self.phase) // self.q


def _row(value: object) -> Segment:
    if not isinstance(value, list | tuple) or [type(cell) for cell in value] != [int] * ROW:
        raise ValueError("write five whole numbers: start, base, p, q, phase")
    return Segment(*value)


class Table(Section):
    format: Format = 1
    kind: Kind
    description: str = Field("", max_length=500)
    source: dict[str, float | str | list[float]] = Field(default_factory=dict, max_length=50)
    """What the table was designed from."""
    decimals: int = Field(0, ge=0, le=4)
    """An output counts 10**-decimals of a degree Celsius. A cam's are whole steps."""
    worst_error: float = Field(ge=0)
    """In degrees or steps, over every input."""
    short_below: int | None = Field(None, ge=-INT_MAX, le=INT_MAX)
    open_above: int | None = Field(None, ge=-INT_MAX, le=INT_MAX)
    """Past these inputs a thermometer's sensor is broken, and not only out of range."""
    periodic: bool = False
    last: int
    segments: list[Annotated[Segment, BeforeValidator(_row)]]

    @model_validator(mode="after")
    def _runs_on_a_board(self) -> Self:
        if self.kind == "cam" and self.decimals:
            raise ValueError("a cam counts whole steps; remove decimals")
        if self.kind == "thermometer" and "decimals" not in self.model_fields_set:
            raise ValueError("decimals is missing, so the scale is unknown; design the table again")
        if self.kind == "thermometer" and self.periodic:
            raise ValueError("only a cam can be periodic; remove that key")
        try:
            self.packed()
        except ValueError as error:
            raise ValueError(f"{error}; design the table again") from None
        return self

    @property
    def first(self) -> int:
        return self.segments[0].start

    @property
    def size_bytes(self) -> int:
        """The memory that it takes on a board."""
        return 4 * len(self.packed())

    def as_text(self, output: int) -> str:
        """In degrees or steps, with all of its decimals."""
        return f"{output / 10**self.decimals:.{self.decimals}f}"

    def broken_codes(self) -> tuple[int, int]:
        """Below the first a sensor is shorted, and above the second open."""
        return (
            -INT_MAX if self.short_below is None else self.short_below,
            INT_MAX if self.open_above is None else self.open_above,
        )

    def packed(self) -> "array[int]":
        """A thermometer's has an index. A cam's is packed on the board, and has none."""
        words = pack(self.segments, self.last, self.periodic)
        if self.kind == "thermometer":
            stretches, starts = self._stretches(), [segment.start for segment in self.segments]
            words[RISE] = len(words) << 5 | stretches.step.bit_length() - 1
            for low in stretches:
                first = bisect_right(starts, low) - 1
                further = bisect_right(starts, low + stretches.step - 1) - 1 - first
                words.append(further << 16 | HEADER + ROW * first)
        return words

    def _stretches(self) -> range:
        """Where each word of the index begins to count: a power of two apart, and few enough."""
        shift = ((self.last - self.first) // len(self.segments)).bit_length()
        return range(self.first, self.last + 1, 1 << shift)

    def outputs(self) -> NDArray[np.int64]:
        """What the firmware's own `divide` gives for each input from first to last."""
        words = self.model_copy(update={"periodic": False}).packed()
        starts = [*self._stretches(), *(segment.start for segment in self.segments)]
        edges = sorted({*starts, *range(self.first, self.last, _BATCH), self.last + 1})
        batches = (np.arange(low, high).view(_Lanes) for low, high in pairwise(edges))
        outputs: list[Any] = [divide(words, batch) for batch in batches]
        return np.concatenate(outputs).view(np.ndarray)


class _Lanes(np.ndarray[Any, Any]):
    """Carries many inputs through scalar code at once, as long as all take the same branches."""

    def __bool__(self) -> bool:
        taken = np.count_nonzero(self.view(np.ndarray))
        if 0 < taken < self.size:
            raise AssertionError("the divider took two paths within one segment")
        return bool(taken)

    def __index__(self) -> int:
        first = int(self.item(0))
        if np.any(self.view(np.ndarray) != first):
            raise AssertionError("the divider read two words within one stretch")
        return first


def prove(
    segments: list[Segment], wanted: ArrayLike, **fields: Any
) -> tuple[Table, NDArray[np.float64]]:
    """The table with its worst error, and each input's error. `wanted` is in degrees or steps."""
    wanted = np.asarray(wanted, float)
    last = segments[0].start + len(wanted) - 1
    table = Table(segments=segments, last=last, worst_error=0, **fields)
    errors = table.outputs() / 10**table.decimals
    errors -= wanted
    worst = float(max(errors.max(), -errors.min()))
    return table.model_copy(update={"worst_error": worst}), errors
