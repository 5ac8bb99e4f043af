"""A group's rows as a board holds them: side by side, with what they have in common kept once.

The build packs intakt's own groups on the PC. Any other is packed when it is listed.
"""

from collections import namedtuple

from intakt.compat import TYPE_CHECKING
from intakt.parameters import SWITCH, Unit, Values, choices_of, is_stop

if TYPE_CHECKING:
    from typing import Any

Kind = namedtuple("Kind", ("unit", "low", "high", "access", "stops"))
"""What a row takes and does."""

_KINDS: "dict[Kind, Kind]" = {}


def kind(unit: Unit, low: int, high: int, access: int, stops: bool = False) -> Kind:
    if unit.choices:
        low, high = 0, len(choices_of(unit)) - 1
    made = Kind(unit, low, high, access, stops)
    return _KINDS.setdefault(made, made)


def stops(row: Kind, value: int = 1) -> bool:
    """As `is_stop`."""
    return row.stops and (value != 0 or row.unit != SWITCH)


def rows_of(group: Values) -> "tuple[list[str], bytes, str, list[Kind]]":
    """Their names, slots, headers and kinds, in slot order. The headers are a line each."""
    if isinstance(group, Packed):
        return group.hand_over()
    found = group.rows()
    return (
        [name for name, _ in found],
        bytes([row.slot for _, row in found]),
        "\n".join([row.header for _, row in found]),
        [kind(row.unit, row.low, row.high, row.access, is_stop(row)) for _, row in found],
    )


class Packed(Values):
    """Stands for any group that the build has packed."""

    def __init__(self, names: "list[str]", slots: "list[int]", lines: str, kinds: "Any") -> None:
        self._rows: Any = (names, bytes(slots), lines, kinds)

    def row_named(self, name: str) -> "Any":  # type: ignore[override]
        return self._rows[3][self._rows[0].index(name)]

    def add_rows(self, names: "list[str]", slots: "list[int]", lines: str, kinds: "Any") -> None:
        """The rows of a subclass, whose slots are all higher."""
        was = self._rows
        self._rows = (was[0] + names, was[1] + bytes(slots), was[2] + "\n" + lines, was[3] + kinds)

    def hand_over(self) -> "Any":
        """Once, to the listing, which holds them from then on."""
        rows, self._rows = self._rows, None
        return rows
