"""The keys that the stepper, mill, gear and frame scenarios share."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from intakt.parameters import COMMAND
from intakt.stepper.rows import Inputs, Settings
from intakt_design.errors import suggest
from intakt_design.parameters import flatten, given, name_of, raw_changes
from intakt_sim.scenario import Event
from intakt_sim.stepper.plants.motor_axis import AxisLoad

_COMMANDS = [name_of(row) for _, row in Inputs.rows() if row.access == COMMAND]


def _commands(table: dict[str, Any]) -> dict[str, Any]:
    named = {name: 1 if value is True else value for name, value in flatten(table)}
    for name in named:
        if name not in _COMMANDS:
            raise ValueError(f"unknown command '{name}'; {suggest(name, _COMMANDS)}")
    raw_changes(Inputs, named)
    return named


AxisSettings = Annotated[dict[str, Any], given(Settings)]


class DriveEvent(Event):
    settings: AxisSettings = Field(default_factory=dict)
    command: Annotated[dict[str, Any], AfterValidator(_commands)] = Field(default_factory=dict)
    stop_input: bool | None = None
    """Press or let go of the emergency stop."""


class MotionEvent(DriveEvent):
    load: AxisLoad = AxisLoad()
