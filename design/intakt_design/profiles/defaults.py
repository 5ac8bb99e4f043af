"""A profile's `[settings]`, tried on the controllers just as the board will give them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from intakt.defaults import give_defaults
from intakt.link.listing import Listings
from intakt.parameters import COMMAND, SETTING, Parameter
from intakt.tasks import Station
from intakt_design.component.wiring import Rows
from intakt_design.parameters import engineering_text, flatten, name_of, to_raw
from intakt_design.profiles.stations import find_row

Defaults = dict[str, dict[Parameter, int]]
"""By station."""


def read_defaults(settings: Mapping[str, Any], board: Rows) -> Defaults:
    """ValueError unless each key is a setting, and its value in range."""
    defaults: Defaults = defaultdict(dict)
    for key, value in flatten(settings):
        try:
            station, row = find_row(key, board)
            if row.access != SETTING:
                kind = "command" if row.access == COMMAND else "reading"
                raise ValueError(f"it is a {kind}, and only a setting has a default; remove it")
            if row in defaults[station]:
                raise ValueError(f"{key_of(station, row)} is given twice; keep one")
            defaults[station][row] = to_raw(row, value)
        except ValueError as error:
            raise ValueError(f"settings.{key}: {error}") from None
    return dict(defaults)


def key_of(station: str, row: Parameter) -> str:
    return f"{station.lower()}.{name_of(row)}"


def for_board(defaults: Defaults) -> dict[str, list[list[int]]]:
    """In lists, which go when start-up is over."""
    return {
        station: sorted([row.slot, value] for row, value in given.items())
        for station, given in defaults.items()
    }


def try_on(station: Station, given: Mapping[Parameter, int]) -> None:
    """Leaves the station with these settings. ValueError if it refuses them."""
    try:
        station.controller.configure()
        _give(station, given)
    except ValueError:
        raise
    except Exception as error:
        name = station.name.lower()
        raise ValueError(f"settings.{name}: its controller raised {error!r}; mend it") from error


def _give(station: Station, given: Mapping[Parameter, int]) -> None:
    table = Listings([station])
    [listing] = table.listings
    for row, value in given.items():
        low, high = listing.limits(listing.slots.index(row.slot), now=False)
        if not low <= value <= high:
            span = f"{engineering_text(row, low)} to {engineering_text(row, high)}"
            if row.unit.choices:
                span = ", ".join(row.unit.choices[low : high + 1]).lower()
            raise ValueError(
                f"settings.{key_of(station.name, row)}: this board's wiring does not allow that; "
                + f"use {span} {row.unit.symbol}".strip()
            )
    try:
        give_defaults(table, for_board({station.name: dict(given)}))
    except ValueError as error:
        keys = [key_of(station.name, row) for row in given]
        place = station.name.lower() if keys[1:] else keys[0]
        raise ValueError(f"settings.{place}: {error}") from None
