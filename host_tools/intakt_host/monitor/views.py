"""Which of a station's readings matter most, and which of them say that something is wrong."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from intakt_design.parameters import name_of
from intakt_host.lab.catalog import Entry


class View(NamedTuple):
    figures: tuple[str, ...]
    """The first of them is plotted."""
    band: tuple[str, str] | None = None
    """The readings that give the centre and the width of a band behind the plot."""


_VIEWS = {
    "OLTC": View(
        ("voltage", "tap.position", "active.setpoint", "active.width", "operations"),
        ("active.setpoint", "active.width"),
    ),
    "RTD": View(("temperature", "code")),
    "AXIS": View(("position", "target", "velocity")),
    "VAR": View(("power.reactive", "bank.closed", "motor.reference")),
}
_TROUBLE = ("block", "fault", "refus", "alarm")
_WELL = ("none", "off")


def view_of(station: str) -> View | None:
    """None for a station that is shown only when it is asked for, or in trouble."""
    return _VIEWS.get(station.rstrip("0123456789"))


def figures(station: str, values: Mapping[Entry, int]) -> list[tuple[Entry, int]]:
    by_name = {name_of(entry.row): (entry, raw) for entry, raw in values.items()}
    view = view_of(station)
    names = view.figures if view else [name for name in by_name if name != "state"]
    return [by_name[name] for name in names if name in by_name]


def state(values: Mapping[Entry, int]) -> str:
    return next((e.show(raw) for e, raw in values.items() if name_of(e.row) == "state"), "")


def troubles(values: Mapping[Entry, int]) -> Iterator[str]:
    for entry, raw in values.items():
        name = name_of(entry.row)
        is_flag = entry.row.unit.choices and any(word in name for word in _TROUBLE)
        if is_flag and (shown := entry.show(raw)) not in _WELL:
            yield f"{name.removesuffix('.state')}: {shown}"
