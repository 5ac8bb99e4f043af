"""Saves all of a board's settings to a file, and restores them from one."""

from collections import defaultdict
from pathlib import Path

from intakt.parameters import SETTING
from intakt_design.errors import InputError
from intakt_design.files.output import write_atomically
from intakt_design.saved_settings import load, settings_text
from intakt_host.lab.access import Access
from intakt_host.lab.session import RefusedError

__all__ = ["load", "restore", "save"]


def save(access: Access, path: Path) -> int:
    """Returns how many settings were written."""
    # Those of SYSTem, such as remote control, last until the next reset and must not come back.
    stations = [station for station in access.table.stations if station != "SYSTem"]
    entries = [entry for entry in access.table.entries(*stations) if entry.row.access == SETTING]
    rows = defaultdict(list)
    for entry, raw in zip(entries, access.read(entries), strict=True):
        rows[entry.station].append((entry.row, entry.spell(raw)))
    identity = access.session.identity
    heading = f"Settings of a '{identity.profile}' board, intakt {identity.version}"
    write_atomically(path, settings_text([heading], rows))
    return len(entries)


def restore(access: Access, path: Path) -> int:
    """Returns how many settings the file held."""
    values = load(path)
    try:
        access.table.entries(*{name.partition(".")[0] for name in values})
        for name in values:
            # A file of settings must never move equipment.
            if access.table.find(name).row.access != SETTING:
                raise RefusedError(f"{name} is not a setting; remove it")
        access.write(values.items())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return len(values)
