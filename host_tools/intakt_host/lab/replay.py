"""Runs a recording through the controllers on the PC, and notes where their outputs differ."""

import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from intakt.controller import IDLE_MS, Controller
from intakt.parameters import INT_MAX, NO_VALUE, Parameter, Values
from intakt_design.component import Component
from intakt_design.component.bundled import kind_of
from intakt_design.component.declaration import resolve
from intakt_design.component.loading import place_of
from intakt_design.errors import InputError, IntaktError
from intakt_design.parameters import to_raw
from intakt_design.snapshots import Recorded, fill, read_snapshot
from intakt_design.text import excerpt
from intakt_host.lab.catalog import Entry
from intakt_host.lab.recording import INTERRUPTED, ROWS_MISSING, Record


@dataclass
class Difference:
    """A stretch over which one output was not the recorded one, with the values at its start."""

    name: str
    from_s: float
    to_s: float
    recorded: str
    replayed: str


@dataclass
class Gap:
    time_s: float
    text: str


@dataclass
class Findings:
    steps: dict[str, int] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    settings: set[str] = field(default_factory=set)
    """The names of those that the replayed controllers have."""


def replay(
    records: Iterable[Record], changes: Mapping[str, Any], own: Sequence[Component] = ()
) -> Findings:
    """`changes` are settings, by name, in place of the recorded ones. `own` are the user's."""
    findings = Findings()
    stations: dict[str, _Station] = {}
    for record in records:
        if record.kind == ROWS_MISSING:
            findings.gaps.append(Gap(record.time_s, f"rows are missing between {record.fields}"))
        elif record.kind == INTERRUPTED:
            findings.gaps.append(Gap(record.time_s, "the board reset, or the link was lost"))
            for station in stations.values():
                station.forget()
        else:
            if record.station not in stations:
                stations[record.station] = _Station(record.station, changes, findings, own)
            stations[record.station].take(record)
    return findings


class _Station:
    def __init__(
        self, name: str, changes: Mapping[str, Any], findings: Findings, own: Sequence[Component]
    ) -> None:
        self._name = name
        self._own = own
        self._findings = findings
        self._last_gap = ""
        self._given = changes
        self.forget()

    def forget(self) -> None:
        self._run: _Run | None = None
        self._next_step: int | None = None
        self._parts: list[str] = []

    def take(self, record: Record) -> None:
        try:
            number, _, rest = record.fields.partition(",")
            self._expect(int(number), record.time_s)
            if record.kind == "S":
                self._gather(*rest.split(",", 2))
            elif record.kind == "R":
                for step in rest.split(";"):
                    self._step(record.time_s, *step.split(","))
            elif record.kind == "X":
                self._gap(record.time_s, f"could not be recorded: {rest}")
        except _ConflictError as error:
            self._gap(record.time_s, f"has settings that this controller refuses: {error}")
            self.forget()
        except IntaktError:
            raise
        except (ValueError, TypeError):
            self._gap(record.time_s, f"has a damaged record, {excerpt(record.fields)}")
            self.forget()

    def _expect(self, step: int, time_s: float) -> None:
        if self._next_step not in (None, step):
            self._gap(time_s, f"lacks steps {self._next_step} to {step - 1}")
            self.forget()
        self._next_step = step

    def _gather(self, part: str, more: str, text: str) -> None:
        self._parts = [*self._parts, text] if int(part) else [text]
        if not int(more):
            whole = len(self._parts) == int(part) + 1
            self._run = self._begin(read_snapshot("".join(self._parts))) if whole else None

    @contextmanager
    def _running(self) -> Iterator[None]:
        """What a controller's own code raises is no damage to the file."""
        try:
            yield
        except (IntaktError, _ConflictError):
            raise
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            places = (place_of(error, each.package) for each in self._own if each.package)
            place = next(filter(None, places), f"{Path(frame.filename).name}:{frame.lineno}")
            raise IntaktError(f"the controller {self._name} raised {error!r} at {place}") from error

    def _begin(self, recorded: Recorded) -> "_Run":
        if not (kind := kind_of(self._name, self._own)):
            raise InputError(
                f"the recording has the station {excerpt(self._name)}, which is not intakt's own; "
                "give the profile that has its component, as in --board pump/board.toml"
            )
        with self._running():
            controller: Controller = resolve(kind.controller)()
            with _conflicts():
                fill(controller, recorded)
        changes = {}
        for attribute, row in controller.settings.rows():
            self._findings.settings.add(name := Entry(self._name, row).name)
            try:
                if name in self._given:
                    changes[attribute] = to_raw(row, self._given[name])
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        with self._running():
            return _Run(self._name, controller, recorded, changes)

    def _step(self, time_s: float, elapsed_ms: str, before: str, wait_ms: str, after: str) -> None:
        assert self._next_step is not None
        self._next_step += 1
        if self._run is None:
            self._gap(time_s, "lacks its state, so its steps are skipped until the next one")
            return
        step = int(elapsed_ms), int(wait_ms), _slots(before), _slots(after)
        if not 0 <= step[0] <= IDLE_MS:
            raise ValueError(elapsed_ms)
        for slot in self._run.strangers(step[2]):
            self._gap(time_s, f"had a row in slot {slot}, which this controller lacks")
        with self._running():
            self._run.step(*step)
        self._run.compare(time_s, self._findings.differences)
        self._findings.steps[self._name] = self._findings.steps.get(self._name, 0) + 1

    def _gap(self, time_s: float, text: str) -> None:
        gaps, text = self._findings.gaps, f"{self._name} {text}"
        if self._last_gap != text:
            gaps.append(Gap(time_s, text))
        self._last_gap = text


class _Run:
    """A controller from one snapshot on, beside the outputs that the board's own gave."""

    def __init__(
        self, station: str, controller: Controller, recorded: Recorded, changes: dict[str, int]
    ) -> None:
        self._station = station
        self._controller = controller
        groups = (controller.settings, controller.inputs, controller.outputs)
        self._rows: dict[int, tuple[Values, str, Parameter]] = {
            row.slot: (group, name, row) for group in groups for name, row in group.rows()
        }
        outputs = controller.outputs
        self._recorded = {
            row.slot: getattr(outputs, name)
            for name, row in outputs.rows()
            if recorded.has("outputs", name, row.slot)
        }
        self._strangers: set[int] = set()
        self._open: dict[int, Difference] = {}
        self._wait_ms = self._recorded_wait_ms = IDLE_MS
        self._changes = changes
        self._apply({})

    def strangers(self, changed: dict[int, int]) -> list[int]:
        """The slots, not met before, of rows that only the board's controller had."""
        new = changed.keys() - self._rows.keys() - self._strangers
        self._strangers |= new
        return sorted(new)

    def step(
        self, elapsed_ms: int, wait_ms: int, before: dict[int, int], after: dict[int, int]
    ) -> None:
        controller = self._controller
        # Under other settings the controller may be due sooner than the board's was.
        if self._wait_ms < self._recorded_wait_ms:
            while (due_ms := max(1, self._wait_ms)) < elapsed_ms:
                self._wait_ms = controller.step(due_ms)
                elapsed_ms -= due_ms
        settings = {}
        for slot in before.keys() & self._rows.keys():
            (group, name, _), raw = self._rows[slot], before[slot]
            if group is controller.settings:
                settings[name] = raw
            else:
                setattr(group, name, raw)
        self._apply(settings)
        self._wait_ms, self._recorded_wait_ms = controller.step(elapsed_ms), wait_ms
        self._recorded |= {s: raw for s, raw in (before | after).items() if s in self._recorded}

    def compare(self, time_s: float, differences: list[Difference]) -> None:
        for slot, recorded in self._recorded.items():
            group, name, row = self._rows[slot]
            if slot in self._open:
                self._open[slot].to_s = time_s
            if (replayed := getattr(group, name)) == recorded:
                self._open.pop(slot, None)
            elif slot not in self._open:
                entry = Entry(self._station, row)
                shown = _shown(entry, recorded), _shown(entry, replayed)
                self._open[slot] = Difference(entry.name, time_s, time_s, *shown)
                differences.append(self._open[slot])

    def _apply(self, recorded: dict[str, int]) -> None:
        settings, wanted = self._controller.settings, recorded | self._changes
        if not recorded and all(getattr(settings, name) == raw for name, raw in wanted.items()):
            return
        try:
            self._controller.apply(**wanted)
        except ValueError as error:
            if self._changes:
                raise InputError(f"{self._station} refuses these settings: {error}") from None
            raise _ConflictError(error) from error


class _ConflictError(Exception):
    """The controller refuses settings that the board's took."""


@contextmanager
def _conflicts() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise _ConflictError(error) from error


def _shown(entry: Entry, raw: Any) -> str:
    """Either controller may have had a choice that the other lacks."""
    try:
        return entry.show(entry.checked(raw))
    except (ValueError, TypeError):
        return excerpt(raw)


def _slots(text: str) -> dict[int, int]:
    pairs = (pair.split("=") for pair in text.split())
    values = {int(slot): int(raw) if raw else NO_VALUE for slot, raw in pairs}
    if not all(NO_VALUE <= raw <= INT_MAX for raw in values.values()):
        raise ValueError(text)
    return values
