"""Keeps a board's stream going through resets and unplugs, and turns it into samples and events."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from intakt.parameters import COMMAND
from intakt_design.errors import InputError, IntaktError
from intakt_design.text import printable
from intakt_host.lab.access import Access
from intakt_host.lab.catalog import Catalog, Entry, parse_readings
from intakt_host.lab.endings import find_ending
from intakt_host.lab.recording import Recorder
from intakt_host.lab.session import Session
from intakt_host.lab.stream import TELEMETRY, Line
from intakt_host.link import LinkError, LinkLostError

_TICK_S = 0.1
_QUIET_S = 2.0


class Sample(NamedTuple):
    time_s: float
    station: str
    values: dict[Entry, int]


class Event(NamedTuple):
    time_s: float
    text: str


class Feed:
    """Time starts at 0, follows the board's clock, and goes on through a reset."""

    def __init__(
        self, session: Session, stations: Sequence[str], period_s: float, csv: Path | None = None
    ) -> None:
        self.session = session
        self.period_s = period_s
        self.connected = True
        self.time_s = 0.0
        self.typed: SimpleQueue[str] = SimpleQueue()
        """Command lines, from any thread. Their answers come back as events."""
        self._access = Access(session)
        table = self._access.table
        self.chosen = list(dict.fromkeys(map(table.station, stations)))
        self.stations = self.chosen or table.stations
        self.readings = {station: table.streamed(station) for station in self.stations}
        self.scales = {station: table.scale(station) for station in self.stations}
        rows = table.entries(*self.stations)
        self.names = [entry.name for entry in (*rows, *table.scaled(rows))]
        columns = [entry for entries in self.readings.values() for entry in entries]
        self.plottable = {entry.name: entry for entry in (*columns, *table.scaled(columns))}
        self.recorder = Recorder(csv, columns) if csv else None
        self._last: dict[Entry, int] = {}
        self._offset_s: float | None = None
        self._heard_at: float | None = None
        self._asked_at = 0.0
        self._port_lost = False

    @property
    def lost_lines(self) -> int:
        return self.session.decoder.lost

    def start(self) -> list[Sample | Event]:
        kept = self.recorder and self.recorder.open()
        self._start_stream()
        return (
            [Event(self.time_s, printable(f"the earlier recording is now {kept}"))] if kept else []
        )

    def poll(self) -> list[Sample | Event]:
        """What has happened. Waits a moment for something, and longer while reconnecting."""
        try:
            if not self.connected:
                return self._reconnect()
            if self.recorder and self.recorder.full:
                self.stop()
                return self.start()
            if not self.typed.empty():
                return [Event(self.time_s, self._obey(self.typed.get()))]
            if line := self.session.next_line(_TICK_S):
                return list(self._take(line))
            return self._check_quiet()
        except LinkError as error:
            was_connected, self.connected = self.connected, False
            self._port_lost = isinstance(error, LinkLostError)
            return [Event(self.time_s, "link lost; reconnecting")] if was_connected else []

    def stop(self) -> None:
        """Turns the stream off, and takes its last lines into the recording."""
        with suppress(IntaktError):
            if self.connected:
                self.session.ask("SYST:TEL OFF;:SYST:REC OFF")
                while self.recorder and (line := self.session.next_line(_TICK_S)):
                    list(self._take(line))
        if self.recorder:
            self.recorder.close()

    def _start_stream(self) -> None:
        self._access.start_stream(self.stations, self.period_s, record=bool(self.recorder))
        self._offset_s = None
        self._asked_at = time.monotonic()

    def _take(self, line: Line) -> Iterator[Sample | Event]:
        now = self._asked_at = time.monotonic()
        if self._offset_s is None:
            away_s = 0 if self._heard_at is None else now - self._heard_at
            self._offset_s = self.time_s + away_s - line.time_s
        self._heard_at = now
        self.time_s = max(self.time_s, line.time_s + self._offset_s)
        entries = self.readings.get(line.station, [])
        if line.kind != TELEMETRY:
            if self.recorder:
                self.recorder.trace(self.time_s, line, self.lost_lines)
        elif raws := parse_readings(entries, line.fields):
            values = dict(zip(entries, raws, strict=True))
            if self.recorder:
                self.recorder.sample(self.time_s, values, self.lost_lines)
            yield Sample(self.time_s, line.station, values)
            for entry, raw in values.items():
                if _is_eventful(entry) and self._last.get(entry, raw) != raw:
                    change = f"{entry.show(self._last[entry])} -> {entry.show(raw)}"
                    yield Event(self.time_s, f"{entry.name}: {change}")
            self._last |= values

    def _check_quiet(self) -> list[Sample | Event]:
        """Behind a bridge or a socket the port outlives a reset, and only the stream stops."""
        if time.monotonic() - self._asked_at < self.period_s + _QUIET_S:
            return []
        stopped = self.session.ask("SYST:TEL?") != "1"
        self._asked_at = time.monotonic()
        return self._resume() if stopped else []

    def _reconnect(self) -> list[Sample | Event]:
        if self._port_lost:
            try:
                self.session.link.reconnect(_TICK_S)
            except LinkError:
                return []
        time.sleep(_TICK_S)
        return self._resume()

    def _resume(self) -> list[Sample | Event]:
        identity = self.session.greet()
        if not self._access.table.scales_hold():
            raise IntaktError("the board came back with other units; start the monitor again")
        if identity != self.session.identity:
            self._access.table = table = Catalog(self.session)
            known = {station: table.streamed(station) for station in table.stations}
            if any(known.get(station) != rows for station, rows in self.readings.items()):
                raise IntaktError(
                    "the board came back with other firmware; start the monitor again"
                )
            self.session.identity = identity
        cause, uptime = self.session.ask("SYST:RES:CAUS?;:SYST:UPT?").partition(";")[::2]
        if self.recorder:
            self.recorder.interrupt(self.time_s, self.lost_lines)
        self._start_stream()
        self.connected = True
        text = f"connected again; last reset ({cause.lower()}) {uptime} s ago"
        return [Event(self.time_s, printable(text))]

    def _obey(self, text: str) -> str:
        """`name` reads a parameter and `name value` sets it. Anything else is a console line."""
        name, _, value = text.strip().replace("=", " ", 1).partition(" ")
        try:
            if "." not in name:
                return printable(f"{text}: {self._ask(text)}")
            entry = self._access.table.find(name)
            if value or entry.row.access == COMMAND:
                self._access.write([(name, value.strip(" =") or None)])
            if entry.row.access == COMMAND:
                return printable(f"{text}: done")
            [raw] = self._access.read([entry])
            beside = None if entry.scale else self.scales.get(entry.station)
            return f"{entry.name} = {entry.show_beside(raw, beside)}"
        except InputError as error:
            return printable(str(error))

    def _ask(self, line: str) -> str:
        answers = self.session.ask(line)
        if not (ending := find_ending(line)):
            return answers or "done"
        self.connected = self._port_lost = False
        return "; ".join(filter(None, (answers, f"the board {ending.outcome}")))


def _is_eventful(entry: Entry) -> bool:
    """States and reasons are, but not a flag that flickers in normal work."""
    choices = entry.row.unit.choices
    return len(choices) > 2 or entry.name.endswith((".state", ".tap.position"))
