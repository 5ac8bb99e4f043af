"""A component is one declaration, from which the framework takes all that it knows of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

Reference = type | str
"""A class, or "module:Class" for one that is to be imported only when it is needed."""


def resolve(reference: Reference) -> Any:
    return resolve_name(reference) if isinstance(reference, str) else reference


class View(NamedTuple):
    """What the monitor shows of a station."""

    figures: tuple[str, ...]
    """The first of them is plotted."""
    band: tuple[str, str] | None = None
    """The readings that give the centre and the width of a band behind the plot."""
    doubt: tuple[str, str] | None = None
    """A switch that vouches for the figures, and what to say while it is off."""


class StationKind(NamedTuple):
    controller: Reference
    """Made with no argument, to list its rows and to take on a recording's state."""
    view: View | None = None
    """Without one, a bundled station is shown only when it is asked for, or in trouble."""
    extra: Sequence[Reference] = ()
    """The groups of rows that belong to its drivers."""


class Package(NamedTuple):
    """Where a user's component lies. A board imports it under the same name as the PC."""

    name: str
    folder: Path
    sources: Mapping[str, str]
    """As they were when it was loaded, by paths such as `pump/controller.py`."""

    def file(self, path: str) -> Path:
        return self.folder / path.partition("/")[2]


@dataclass(frozen=True, eq=False)
class Component:
    name: str
    """Its section of a board profile, its plant in a scenario, and the start of its faults."""
    wiring: Reference
    """A `Wiring`: that section's keys, and all that it claims."""
    task: str
    """The firmware's `Task`, as "module:Class"."""
    stations: Mapping[str, StationKind] = field(default_factory=dict)
    """By their console names, less any number."""
    rig: Reference | None = None
    """A `Rig`: its plant, faults, figures, and the rules at its terminals."""
    auditor: Reference = "intakt_sim.campaign.auditors:Auditor"
    """The rules that hold what it says and was told against its plant."""
    dice: Reference = "intakt_sim.campaign.dice:Dice"
    """What a campaign may do to it."""
    scenarios: Mapping[str, Reference] = field(default_factory=dict)
    """Kinds of scenario of its own, beside `board`."""
    package: Package | None = None
    """Filled in when a user's component is loaded."""
    checks: Reference = "intakt_design.component.checks:Checks"
    """A bundled component's part of `intakt selftest`."""
    late: Sequence[str] = ()
    """Modules of intakt that a board loads only when something in them is first used."""
    appended: Mapping[str, str] = field(default_factory=dict)
    """Source that the PC has made for the end of a user's modules, by their names."""
    needs: Mapping[str, str] = field(default_factory=dict)
    """What a profile must have for a station such as `path`, or for rows such as `axis.shaper`."""

    def kind_of(self, station: str) -> StationKind | None:
        return self.stations.get(station) or self.stations.get(station.rstrip("0123456789"))
