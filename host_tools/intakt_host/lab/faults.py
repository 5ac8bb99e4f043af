"""Which of a board's faults hold which readings still, so that waiting for those is hopeless."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from intakt.parameters import NO_VALUE
from intakt_design.parameters import name_of
from intakt_host.lab.catalog import Catalog, Entry

_WELL = ("none", "off")


def _anywhere(shown: str) -> bool:
    return True


class _Rule(NamedTuple):
    lasts: Callable[[str], bool]
    """Whether this value of the fault's row stays until someone sees to it."""
    holds: Mapping[str, Callable[[str], bool]]
    """The readings that it stops, and whether one has come to where it will stay."""


_TAPS = {
    **dict.fromkeys(("tap.position", "tap.target", "tap.last", "operations"), _anywhere),
    "drive.relay": lambda shown: shown == "none",
    "state": lambda shown: shown == "blocked",
}
_MOTION = {
    **dict.fromkeys(("position", "target", "count", "homed", "state"), _anywhere),
    "velocity": lambda shown: not float(shown.split()[0]),
}
_TEMPERATURES = dict.fromkeys(("temperature", "untrimmed", "alarm.state"), _anywhere)
_HEATING = dict.fromkeys(
    ("state", "power", "setpoint", "tune.state", "program.state", "program.step"), _anywhere
)
# By the kind of station, and then by the fault's row.
_BUNDLED = {
    "AXIS": {"fault": _Rule(lambda fault: True, _MOTION)},
    "HEATER": {"latched": _Rule(lambda fault: True, _HEATING)},
    "OLTC": {
        "drive.fault": _Rule(lambda fault: True, _TAPS),
        "block": _Rule(lambda block: block in ("noeffect", "sequence"), _TAPS),
    },
    "RTD": {
        "fault": _Rule(
            lambda fault: fault not in ("starting", "underrange", "overrange"), _TEMPERATURES
        )
    },
}


class Watch:
    """The faults of the station whose reading `awaited` is. Each method takes their values."""

    def __init__(self, table: Catalog, awaited: Entry) -> None:
        self._awaited = awaited.unscaled
        station = awaited.station
        self._rules = _BUNDLED.get(station.rstrip("0123456789"), {})
        rows = [table.find(f"{station}.{name}") for name in self._rules]
        rows = rows or list(filter(_is_a_fault, table.streamed(station)))
        # A wait for a fault to come or go is never hopeless.
        self.faults = [] if awaited in rows else rows

    def present(self, faults: list[int]) -> list[str]:
        return [f"{entry.name} is {shown}" for entry, shown in self._raised(faults)]

    def hopeless(self, faults: list[int], raw: int) -> str | None:
        """The fault that keeps the awaited reading at `raw`, if one does."""
        for entry, shown in self._raised(faults):
            if self._holds(entry, shown, raw):
                return f"{entry.name} is {shown}"
        return None

    def _raised(self, faults: list[int]) -> Iterator[tuple[Entry, str]]:
        for entry, raw in zip(self.faults, faults, strict=True):
            if (shown := entry.show(raw)) not in _WELL:
                yield entry, shown

    def _holds(self, fault: Entry, cause: str, raw: int) -> bool:
        name, shown = name_of(self._awaited.row), self._awaited.show(raw)
        if rule := self._rules.get(name_of(fault.row)):
            return rule.lasts(cause) and name in rule.holds and rule.holds[name](shown)
        # A user's rows do not say what a fault stops, but a reading may show it.
        return raw == NO_VALUE or (name == "state" and shown.startswith(("fault", "block")))


def _is_a_fault(entry: Entry) -> bool:
    return bool(entry.row.unit.choices) and "fault" in name_of(entry.row)
