"""The one list of the components that come with intakt. Each is declared as a user's is."""

import re
from collections.abc import Iterable
from importlib import import_module

from intakt_design.component.declaration import Component, StationKind

BUNDLED: dict[str, Component] = {
    name: import_module(f"intakt_design.{name}.component").COMPONENT
    for name in ("modbus", "oltc", "rtd", "stepper", "heater", "output", "host")
}


def kind_of(station: str, own: Iterable[Component] = ()) -> StationKind | None:
    """What kind of station has this name, among a user's components or else the bundled ones."""
    kinds = (component.kind_of(station) for component in (*own, *BUNDLED.values()))
    return next(filter(None, kinds), None)


def why_absent(name: str, present: Iterable[str]) -> str | None:
    """For `path` or `axis1.shaper.type`: what a board lacks that has no such station or row."""
    if (key := _family(name)) in map(_family, present):
        return None
    need = next(filter(None, (each.needs.get(key) for each in BUNDLED.values())), None)
    return need and f"for that, the profile needs {need}"


def _family(name: str) -> str:
    return ".".join(re.sub(r"\d", "", name.lower()).replace(":", ".").split(".")[:2])
