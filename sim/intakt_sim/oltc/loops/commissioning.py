"""Gives a controller its settings: the equipment's nameplate first, then a scenario's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from intakt.controller import Controller
from intakt.oltc import rows
from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt_design.errors import InputError
from intakt_design.parameters import raw_changes
from intakt_sim.oltc.plants.changers import Changer, ThyristorChanger
from intakt_sim.oltc.plants.substation import Substation

Tables = Sequence[Mapping[str, Any]]


def apply_tables(controller: Controller, where: str, tables: Tables, **nameplate: int) -> None:
    """Later tables win over earlier ones, and all over `nameplate`, which is held in range."""
    rows = dict(controller.settings.rows())
    changes = {name: max(rows[name].low, min(x, rows[name].high)) for name, x in nameplate.items()}
    for given in tables:
        changes |= raw_changes(type(controller.settings), given)
    try:
        controller.apply(**changes)
    except ValueError as conflict:
        raise InputError(f"{where}: {conflict}") from None


def set_meters(meters: RemoteMeters, where: str, tables: Tables, **nameplate: int) -> None:
    try:
        apply_tables(meters, where, tables, **nameplate)
    except InputError as error:
        raise InputError(f"{where}, with plant.meters = {meters.count}: {error}") from None


def installed(changer: Changer) -> Regulator:
    if (positions := changer.positions) > (most := rows.MOST_POSITIONS):
        raise InputError(f"the changer has {positions} positions; give it at most {most}")
    regulator = Regulator()
    regulator.install(positions, positions - 1 if isinstance(changer, ThyristorChanger) else 1)
    return regulator


def nameplate(substation: Substation) -> dict[str, int]:
    """The settings that whoever commissions a regulator copies from the equipment."""
    plant, defaults = substation.plant, rows.Settings()
    step_bp = round(substation.network.step_percent * 100)
    return {
        "step_bp": step_bp,
        "neutral": substation.neutral,
        "inverted": int(plant.inverted),
        "width_bp": max(defaults.width_bp, step_bp * 4 // 3),
        "runback_bp": max(defaults.runback_bp, defaults.high_bp + 2 * step_bp),
        "drive_timeout_ms": max(defaults.drive_timeout_ms, int(plant.drive_time * 1200)),
    }
