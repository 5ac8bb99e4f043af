"""The one list of the components that come with intakt. Each is declared as a user's is."""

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
