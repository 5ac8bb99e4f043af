"""The tables of a tap-changer scenario."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from intakt.oltc import reactive, rows
from intakt.oltc.remote_meters import RemoteMeters
from intakt.oltc.remote_rows import MOST_METERS
from intakt.parameters import COMMAND
from intakt_design.errors import suggest
from intakt_design.files.schema import Seconds, Section
from intakt_design.parameters import given, raw_changes
from intakt_sim.oltc.plants.changers import MotorDrive
from intakt_sim.oltc.plants.readings import LATEST_S, LONGEST_MEAN_S
from intakt_sim.oltc.plants.substation import (
    SENSOR_FAULTS,
    SUPPLY_FAULTS,
    Equipment,
    SubstationPlant,
)
from intakt_sim.scenario import Event

LINK_LOST = "link_lost"
METER_LOST = "meter_lost"
FILE = "file"
"""Among settings, the key that names a file of saved ones."""
_FAULTS = (*SENSOR_FAULTS, *SUPPLY_FAULTS, *MotorDrive.FAULTS, LINK_LOST, METER_LOST)


def _known_fault(name: str) -> str:
    if name.lower() not in _FAULTS:
        raise ValueError(f"there is no fault '{name}'; {suggest(name, _FAULTS)}")
    return name.lower()


def _only_commands(commands: dict[str, Any]) -> dict[str, Any]:
    for attribute in raw_changes(rows.Inputs, commands):
        if getattr(rows.Inputs, attribute).access != COMMAND:
            raise ValueError("a reading cannot be written; use tap.move, tap.goto or reset")
    return commands


def _file_as_table(settings: object) -> object:
    return {FILE: settings} if isinstance(settings, str) else settings


def _known_beside_a_file(settings: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(settings.get(FILE, ""), str):
        raise ValueError(f"{FILE} is not text; give the name of a file of saved settings")
    raw_changes(rows.Settings, {key: x for key, x in settings.items() if key != FILE})
    return settings


SettingsTable = Annotated[dict[str, Any], given(rows.Settings)]
FiledSettings = Annotated[
    dict[str, Any], BeforeValidator(_file_as_table), AfterValidator(_known_beside_a_file)
]
ReactiveTable = Annotated[dict[str, Any], given(reactive.Settings)]
METER_SETTINGS = type(RemoteMeters().settings)
MetersTable = Annotated[dict[str, Any], given(METER_SETTINGS)]
_Fault = Annotated[str, AfterValidator(_known_fault)]


class LoopPlant(SubstationPlant, Equipment):
    noise: float = Field(0, ge=0, le=5)
    """Of the busbar's measured voltage, in percent."""
    readings: Annotated[Seconds, Field(ge=10)] | None = None
    """The time between remote readings of the network's highest and lowest voltage."""
    reading_noise: float = Field(0, ge=0, le=5)
    late: Seconds = Field(0, ge=0, le=LATEST_S)
    undeclared: bool = False
    """The regulator is not told how late the readings are."""
    averaged: Seconds = Field(0, ge=0, le=LONGEST_MEAN_S)
    meters: int = Field(0, ge=0, le=MOST_METERS)
    """The readings are those of so many buses, and not the true extremes."""

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        for key in ("late", "averaged", "meters"):
            if getattr(self, key) and not self.readings:
                raise ValueError(f'{key} is about remote readings; add readings = "1 h"')
        if self.undeclared and not self.late:
            raise ValueError('undeclared hides how late the readings are; add late = "15 min"')
        return self


class Baseline(Section):
    """A second run to compare with, under these changes."""

    label: str = Field("baseline", max_length=60)
    settings: FiledSettings = Field(default_factory=dict)
    reactive: ReactiveTable = Field(default_factory=dict)
    meters: MetersTable = Field(default_factory=dict)


class OltcEvent(Event):
    supply: float | None = Field(None, ge=0, le=1.5)
    load: float | None = Field(None, ge=0, le=10)
    generation: float | None = Field(None, ge=0, le=10)
    fault: _Fault | None = None
    clear: _Fault | None = None
    settings: SettingsTable = Field(default_factory=dict)
    reactive: ReactiveTable = Field(default_factory=dict)
    meters: MetersTable = Field(default_factory=dict)
    command: Annotated[dict[str, Any], AfterValidator(_only_commands)] = Field(default_factory=dict)
    unit: int | None = Field(None, ge=1)
    """The transformer whose drive or regulator is meant. All, if left out."""
    meter: int | None = Field(None, ge=1, le=MOST_METERS)
    """The one that `meter_lost` means. The first, if left out."""
