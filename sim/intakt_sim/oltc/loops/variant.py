"""The settings of one run, gathered from a scenario's tables and the files that they name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from intakt.oltc import reactive, rows
from intakt.oltc.rows import MODE_LEARN, MODE_LOAD
from intakt_design import saved_settings
from intakt_design.errors import InputError
from intakt_design.parameters import raw_changes
from intakt_sim.oltc.loops.keys import FILE, METER_SETTINGS


class Variant(NamedTuple):
    """Later tables win over earlier ones."""

    settings: tuple[Mapping[str, Any], ...] = ()
    reactive: tuple[Mapping[str, Any], ...] = ()
    meters: tuple[Mapping[str, Any], ...] = ()

    def changed(
        self,
        settings: Mapping[str, Any],
        reactive: Mapping[str, Any],
        folder: Path,
        meters: Mapping[str, Any] | None = None,
    ) -> "Variant":
        saved = _saved(folder / settings[FILE]) if FILE in settings else Variant()
        own = {key: value for key, value in settings.items() if key != FILE}
        return Variant(
            (*self.settings, *saved.settings, own),
            (*self.reactive, *saved.reactive, reactive),
            (*self.meters, *saved.meters, meters or {}),
        )

    @property
    def learns(self) -> bool:
        return self._raw().get("online_mode", MODE_LEARN) == MODE_LEARN

    def acts_like(self, other: "Variant") -> bool:
        """Whether the two come to the same where no remote reading ever arrives."""
        mine, theirs = (
            each._raw() | {"online_mode": each._raw().get("online_mode") == MODE_LOAD}
            for each in (self, other)
        )
        return mine == theirs and [*filter(None, self.reactive)] == [*filter(None, other.reactive)]

    def _raw(self) -> dict[str, int]:
        changes = [raw_changes(rows.Settings, given) for given in self.settings]
        return {name: value for change in changes for name, value in change.items()}


def _saved(path: Path) -> Variant:
    """A whole board's file has other stations too, which this kind of scenario lacks."""
    values = saved_settings.load(path)
    stations = ("oltc", "var", "network")
    own, control, meters = (saved_settings.of_station(values, name) for name in stations)
    if not own:
        raise InputError(f"{path} has no [oltc] table; make one with 'intakt study --save'")
    try:
        raw_changes(rows.Settings, own)
        raw_changes(reactive.Settings, control)
        raw_changes(METER_SETTINGS, meters)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Variant((own,), (control,), (meters,))
