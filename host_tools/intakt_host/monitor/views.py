"""Which of a station's readings matter most, and which of them say that something is wrong."""

from collections.abc import Iterator, Mapping

from intakt_design.component.bundled import kind_of
from intakt_design.component.declaration import View
from intakt_design.parameters import name_of
from intakt_host.lab.catalog import Entry

_TROUBLE = ("block", "fault", "refus", "alarm", "held")
_WELL = ("none", "off")


def view_of(station: str) -> View | None:
    """None for a station that is shown only when it is asked for, or in trouble.

    A user's station shows all its readings, and plots the first.
    """
    kind = kind_of(station)
    return kind.view if kind else None if station == "SYSTem" else View(())


def figures(station: str, values: Mapping[Entry, int]) -> list[tuple[Entry, int]]:
    by_name = {name_of(entry.row): (entry, raw) for entry, raw in values.items()}
    view = view_of(station)
    chosen = [by_name[name] for name in (view.figures if view else ()) if name in by_name]
    return chosen or [figure for name, figure in by_name.items() if name != "state"]


def state(values: Mapping[Entry, int]) -> str:
    """With any doubt about the figures, which is no trouble: an axis may never be homed."""
    words = [entry.show(raw) for entry, raw in values.items() if name_of(entry.row) == "state"]
    for entry, raw in values.items():
        view = view_of(entry.station)
        if view and view.doubt and name_of(entry.row) == view.doubt[0] and not raw:
            words.append(view.doubt[1])
    return ", ".join(words)


def troubles(values: Mapping[Entry, int]) -> Iterator[str]:
    for entry, raw in values.items():
        name = name_of(entry.row)
        is_flag = entry.row.unit.choices and any(word in name for word in _TROUBLE)
        if is_flag and (shown := entry.show(raw)) not in _WELL:
            yield f"{name.removesuffix('.state')}: {shown}"
