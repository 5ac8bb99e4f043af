"""The Python API for lab scripts, the same for a real and a virtual board."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from intakt_design.errors import InputError, IntaktError
from intakt_host.lab import settings_file
from intakt_host.lab.access import Access
from intakt_host.lab.catalog import Entry, Value, parse_readings
from intakt_host.lab.faults import Watch
from intakt_host.lab.session import Session
from intakt_host.lab.stream import TELEMETRY
from intakt_host.lab.units import rounded
from intakt_host.link import Link

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from intakt_design.stepper.paths.job import Job
    from intakt_design.stepper.paths.program import Machine, Program

_ASK_EVERY_S = 0.02


@dataclass(frozen=True)
class Telemetry:
    """Readings over time. `telemetry["axis1.position"]` is an array as long as `time_s`."""

    time_s: "NDArray[Any]"
    """The board's time since it started."""
    values: "dict[str, NDArray[Any]]"
    """Floats in engineering units, with NaN for no value, or the names of a choice."""
    lost_lines: int

    def __getitem__(self, name: str) -> "NDArray[Any]":
        return self.values[name]


class Board:
    """A running board. `port` is a device or a pySerial URL; with none, the one board attached.

    A name in steps takes the suffix `.mm` or `.deg`, if the profile gives its axis that unit.
    What the board or the link fails at raises IntaktError, and a bad name or value InputError.
    """

    def __init__(self, port: str | None = None, *, timeout_s: float = 5.0) -> None:
        link = Link(port, timeout_s)
        try:
            self._session = Session(link)
        except BaseException:
            link.close()
            raise
        self._access = Access(self._session)

    @classmethod
    @contextmanager
    def virtual(
        cls, profile: str | PathLike[str] = "pico", *, speed: float = 1.0, timeout_s: float = 5.0
    ) -> Iterator[Self]:
        """A simulated board wired to the plants, running at `speed` times real time."""
        from intakt_sim.board.server import serve

        with (
            serve(str(profile), tcp=0, speed=speed) as served,
            cls(served.url, timeout_s=timeout_s) as board,
        ):
            yield board

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the port. The board carries on with whatever it is doing."""
        self._session.link.close()

    @property
    def profile(self) -> str:
        return self._session.identity.profile

    @property
    def version(self) -> str:
        return self._session.identity.version

    def names(self, *stations: str) -> list[str]:
        """The parameters of these stations, or of all."""
        return [entry.name for entry in self._access.table.entries(*stations)]

    def get(self, name: str, *, fresh: bool = False) -> Value:
        """A number in its engineering unit, NaN if there is none, or the name of a choice.

        With `fresh`, a temperature is that of a conversion which begins after this call.
        """
        entry = self._access.table.find(name)
        read = self._access.read_fresh if fresh else self._access.read
        return entry.value(*read([entry]))

    def set(self, name: str, value: Value | bool | None = None) -> None:
        """Changes a setting or gives a command. A command such as `axis1.stop` needs no value."""
        self._access.write([(name, value)])

    def update(self, values: Mapping[str, Value | bool]) -> None:
        """Changes several settings as one, and then gives any commands in order.

        A refusal puts the settings back, unless a command has been carried out by then. The
        error says what was done and what was not.
        """
        self._access.write(list(values.items()))

    def ask(self, line: str) -> str:
        """Sends a console line, waits until it is carried out, and returns its answers."""
        return self._session.ask(line)

    def wait_until(
        self, name: str, wanted: Value | Callable[[Any], bool], *, timeout_s: float = 30.0
    ) -> Value:
        """Reads `name` until it equals `wanted`, or until that function accepts it.

        A number of millimetres or degrees stands for the step that is nearest to it.
        Raises IntaktError after the timeout, and at once if a fault keeps the reading as it is.
        """
        entry = self._access.table.find(name)
        choices = [choice.lower() for choice in entry.row.unit.choices]
        if isinstance(wanted, str) and (wanted := wanted.lower()) not in choices:
            raise InputError(f"{name} is never {wanted!r}; use {', '.join(choices) or 'a number'}")
        if entry.scale and not callable(wanted):
            try:
                wanted = entry.value(rounded(entry.row, entry.scale.exact(entry.row, wanted)))
            except InputError as error:
                raise InputError(f"{entry.name}: {error}") from None
        deadline = time.monotonic() + timeout_s
        watch = None
        while True:
            # The faults first, so that the reading is one that they have already acted on.
            *faults, raw = self._access.read([*(watch.faults if watch else ()), entry])
            value = entry.value(raw)
            if wanted(value) if callable(wanted) else value == wanted:
                return value
            if watch is None:
                watch = Watch(self._access.table, entry)
                continue
            if fault := watch.hopeless(faults, raw):
                raise IntaktError(f"{name} will stay {value} while {fault}; see to that first")
            if time.monotonic() >= deadline:
                late = f"{name} is still {value} after {timeout_s:g} s"
                raise IntaktError(", and ".join([late, *watch.present(faults)]))
            time.sleep(_ASK_EVERY_S)

    def record(self, *names: str, seconds: float, period_s: float = 0.1) -> Telemetry:
        """Streams these readings for so many seconds of the board's time."""
        import numpy as np

        table = self._access.table
        entries = [table.find(name) for name in names]
        if not entries or not 0 < seconds < math.inf:
            raise InputError("nothing to record; give at least one name, and seconds above 0")
        for entry in entries:
            if entry.unscaled not in table.streamed(entry.station):
                raise InputError(f"{entry.name} is not a reading; use get() for it")
        lost_before = self._session.decoder.lost
        times, rows = zip(*self._samples(entries, seconds, period_s), strict=True)
        values = {
            name: np.array(
                [entry.value(row[entry]) for row in rows],
                dtype=str if entry.row.unit.choices else float,
            )
            for name, entry in zip(names, entries, strict=True)
        }
        return Telemetry(np.array(times), values, self._session.decoder.lost - lost_before)

    def save_settings(self, path: str | PathLike[str]) -> None:
        """Writes every setting to a TOML file."""
        settings_file.save(self._access, Path(path))

    def restore_settings(self, path: str | PathLike[str]) -> None:
        """Sets all that the file holds, or nothing if any of it is refused."""
        settings_file.restore(self._access, Path(path))

    def load_cam(self, path: str | PathLike[str]) -> None:
        """Sends a table from `intakt design cam`."""
        from intakt_design.stepper.cams.console import load_lines

        for line in load_lines(Path(path)):
            self.ask(line)

    def engage_cam(self, *, here: bool = False) -> None:
        """Makes the slave follow the master. With `here`, the table starts where both now stand."""
        self.ask("CAM:ENG HERE" if here else "CAM:ENG")

    def release_cam(self) -> None:
        self.ask("CAM:REL")

    def run_gcode(
        self,
        path: str | PathLike[str],
        *,
        progress: "Callable[[Job], object] | None" = None,
        wait: bool = True,
    ) -> "Job":
        """Runs a G-code file, once all of it has been checked against the board.

        `progress` is called all along with the job, and may hold, resume or cancel it. With
        `wait=False` nothing moves until the job's own `wait` or `poll` is called.
        """
        from intakt_design.stepper.gcode import read_gcode

        return self._run(partial(read_gcode, Path(path)), progress, wait)

    def run_path(
        self,
        points: Iterable[Sequence[float | None]],
        *,
        feed: float | None = None,
        progress: "Callable[[Job], object] | None" = None,
        wait: bool = True,
    ) -> "Job":
        """Goes through these points, in mm or degrees, at `feed` mm/s or else as fast as it can."""
        from intakt_design.stepper.paths.points import program_through

        return self._run(partial(program_through, points, feed), progress, wait)

    def _run(
        self,
        program_for: "Callable[[Machine], Program]",
        progress: "Callable[[Job], object] | None",
        wait: bool,
    ) -> "Job":
        from intakt_host.lab.stepper.jobs import job_on, require_live_outputs

        job = job_on(self._session, program_for)
        require_live_outputs(job, self._session)
        if wait and job.pauses and not progress:
            raise InputError(
                f"{job.program.name}, line {job.pauses[0]}: it pauses here; give a progress "
                "function that resumes it, or wait=False"
            )
        return job.wait(progress) if wait else job

    def _samples(
        self, entries: list[Entry], seconds: float, period_s: float
    ) -> Iterator[tuple[float, dict[Entry, int]]]:
        """A row for each period in which every station's line arrived."""
        table, session = self._access.table, self._session
        streamed = {entry.station: table.streamed(entry.station) for entry in entries}
        fresh: dict[str, dict[Entry, int]] = {}
        end_s = None
        with self._access.streaming(list(streamed), period_s):
            while line := session.next_line(period_s + session.patience_s):
                rows = streamed.get(line.station, []) if line.kind == TELEMETRY else []
                if not (raws := parse_readings(rows, line.fields)):
                    continue
                fresh[line.station] = dict(zip(rows, raws, strict=True))
                if len(fresh) == len(streamed):
                    end_s = line.time_s + seconds if end_s is None else end_s
                    yield line.time_s, {e: fresh[e.station][e.unscaled] for e in entries}
                    fresh.clear()
                    if line.time_s >= end_s:
                        return
            raise session.silence()
