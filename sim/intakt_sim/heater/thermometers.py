"""All that the heater's simulation knows of the thermometer's: its channels, names and probes."""

import re
from typing import TYPE_CHECKING, Any

from intakt_design.heater.wiring import HeaterLoop

if TYPE_CHECKING:
    from intakt_sim.board.stand import Stand

SECTION = "rtd"
STATION = "RTD"


def channel_of(station: str | None) -> int:
    """A thermometer's number, or 0 for any other station."""
    match = re.fullmatch(rf"{SECTION}(\d?)", (station or "").strip().lower())
    return int(match[1] or 1) if match else 0


def channels_of(loop: HeaterLoop) -> list[int]:
    return [number for number in map(channel_of, (loop.sensor, loop.cutout_sensor)) if number]


def probes_of(stand: "Stand") -> dict[int, Any]:
    """By their channels."""
    return dict(enumerate(getattr(stand.rigs.get(SECTION), "probes", []), 1))
