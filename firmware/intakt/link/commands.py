"""The console's commands that are no row of the table. Their docstrings are the reference page.

Each returns None, an integer, text, or an iterator of texts that make one long reply.
"""

import gc
import json
import sys

from intakt import VERSION
from intakt.compat import TYPE_CHECKING
from intakt.link import status as errors
from intakt.link.recording import Recorder
from intakt.link.status import RefusedError, quoted
from intakt.link.text import find_name
from intakt.link.values import parse_value
from intakt.packed import Kind
from intakt.parameters import COMMAND, COUNT, KEPT, READING, SETTING, SWITCH, WRITABLE, choices_of

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from intakt.app import Application
    from intakt.link.listing import Listing
    from intakt.link.stream import Stream
    from intakt.parameters import Unit
    from intakt.tasks import Station


class RebootError(Exception):
    """Ends the loop on its way to a reset that was asked for."""


class Commands:
    def __init__(self, app: "Application", stream: "Stream") -> None:
        self._app = app
        self._status = status = app.status
        self._stream = stream
        self._recorder: Recorder | None = None
        bare = {
            "*CLS": self._clear,
            "*ESE?": self._event_mask,
            "*ESR?": self._take_events,
            "*IDN?": self._identify,
            "*OPC": self._note_complete,
            "*OPC?": self._complete,
            "*RST": self._restore_defaults,
            "*SRE?": self._service_mask,
            "*STB?": status.status_byte,
            "*TST?": self._test,
            "*WAI": self._wait,
            "SYSTem:CLOCk?": self._time,
            "SYSTem:ERRor?": status.next_error,
            "SYSTem:ERRor:NEXT?": status.next_error,
            "SYSTem:HEAP?": self._heap,
            "SYSTem:MAINtenance": self._enter_maintenance,
            "SYSTem:PLATform?": self._platform,
            "SYSTem:REBoot": self._reboot,
            "SYSTem:RESet:ERRor?": self._last_error,
        }
        others: dict[str, Callable[[str], Any]] = {
            "*ESE": self._set_event_mask,
            "*SAV": self._save,
            "*SRE": self._set_service_mask,
            "SYSTem:CATalog?": self._catalog,
            "SYSTem:RECord": self._record,
            "SYSTem:TELemetry:SELect": self._select,
        }
        for task in app.tasks:
            others.update(task.commands)
        self._bare = len(bare)
        self.headers = tuple(bare) + tuple(others)
        self.handlers: tuple[Any, ...] = tuple(bare.values()) + tuple(others.values())

    def run(self, index: int, argument: str) -> "Any":
        header = self.headers[index]
        if index < self._bare:
            if argument:
                raise RefusedError(errors.UNWANTED_PARAMETER, header)
            return self.handlers[index]()
        if not header.endswith("?"):
            for task in self._app.tasks:
                if header in task.commands:
                    self.resynchronise(task.stations)
        return self.handlers[index](argument)

    def resynchronise(self, stations: "list[Station]") -> None:
        """These controllers were changed by other means than their rows."""
        if self._recorder:
            self._recorder.resynchronise(stations)

    def name_of(self, index: int) -> str:
        return self.headers[index].rpartition(":")[2]

    def _clear(self) -> None:
        """Empties the error queue, the event register and `SYSTem:PASS:WORSt`."""
        self._status.errors.clear()
        self._status.events = self._app.system.outputs.worst_pass_us = 0

    def _set_event_mask(self, text: str) -> None:
        """Chooses the events, 0 to 255, that set bit 5 of the status byte."""
        self._status.event_mask = _parse(text, COUNT, 255)

    def _event_mask(self) -> int:
        """The mask given to `*ESE`."""
        return self._status.event_mask

    def _take_events(self) -> int:
        """Reads and clears the events: 1 complete, 4 query error, 8 device error, 16 execution
        error, 32 command error, 128 started."""
        events, self._status.events = self._status.events, 0
        return events

    def _identify(self) -> str:
        """`intakt`, the profile, the chip's serial number, and the version with its build."""
        profile = self._app.profile
        version = VERSION + ("+" + profile["build"] if "build" in profile else "")
        return "intakt,%s,%s,%s" % (profile["name"], self._app.chip.serial_number(), version)

    def _note_complete(self) -> None:
        """Sets event 1."""
        self._status.events |= 1

    def _complete(self) -> int:
        """1, once the earlier commands have been taken up. A move may still be under way."""
        return 1

    def _restore_defaults(self) -> None:
        """Puts every setting back to its default. Keeps the counters, and does not reboot.
        Forgets commands that wait for another, such as a line's targets."""
        if self._app.system.outputs.moving:
            raise RefusedError(errors.CONFLICT, "equipment is moving; stop it first")
        for listing in self._app.table.listings:
            listing.withdraw()
            listing.restore_defaults()
        self._select("ALL")

    def _save(self, text: str) -> None:
        """With 0, stores the settings now, or as soon as nothing moves."""
        _parse(text or "0", COUNT, 0)
        self._app.store.request()

    def _set_service_mask(self, text: str) -> None:
        """Chooses the bits of the status byte, 0 to 255, that set its bit 6."""
        self._status.service_mask = _parse(text, COUNT, 255) & ~64

    def _service_mask(self) -> int:
        """The mask given to `*SRE`."""
        return self._status.service_mask

    def _test(self) -> int:
        """0 if every task is healthy, and 1 if not."""
        return 0 if self._app.healthy() else 1

    def _wait(self) -> None:
        """Does nothing: commands are taken up in order, and only a stop goes ahead."""

    def _time(self) -> int:
        """Milliseconds since start-up, as in the stream. They wrap at 2³⁰."""
        return self._app.system.clock.ms

    def _heap(self) -> str:
        """The bytes in use and free. While anything moves, garbage counts as in use."""
        if self._app.pause():
            gc.collect()
        return "%d,%d" % (gc.mem_alloc(), gc.mem_free())

    def _enter_maintenance(self) -> None:
        """As Ctrl-C: makes the outputs safe, saves, and leaves the REPL with no watchdog."""
        raise KeyboardInterrupt

    def _platform(self) -> str:
        """The chip, and MicroPython's version."""
        return "%s,%d.%d.%d" % ((self._app.profile["chip"],) + sys.implementation.version[:3])

    def _reboot(self) -> None:
        """Makes the outputs safe, saves, and resets the board."""
        raise RebootError

    def _last_error(self) -> str:
        """The exception that last reset the board, in quotes."""
        return quoted(self._app.resets.error)

    def _catalog(self, text: str) -> "Any":
        """The stations. Given a station or a header, its rows as JSON."""
        if not text:
            return ",".join([listing.station.name for listing in self._app.table.listings])
        name, _, header = text.upper().partition(":")
        listing = self._listing(name)
        if not header:
            return _describe(listing, listing.having(READING, SETTING, COMMAND, KEPT))
        index = find_name(listing.headers, bytearray(header.encode()), 0, len(header))
        if index < 0:
            raise RefusedError(errors.ILLEGAL_VALUE, "no such row")
        return _describe(listing, (index,))

    def _select(self, text: str) -> None:
        """Chooses the stations for telemetry and recording: `ALL`, or names between commas."""
        listings = self._app.table.listings
        if text.upper() != "ALL":
            chosen = [
                self._listing(name.strip()) for name in text.upper().split(",", len(listings))
            ]
            listings = [listing for listing in listings if listing in chosen]
        self._stream.select(listings)

    def _record(self, text: str) -> None:
        """`ON` streams each step of the selected stations, for `intakt replay`. `OFF` ends it."""
        if _parse(text, SWITCH, 1):
            # In pieces, since the tasks must wait while a module's own code runs.
            pieces = ["intakt.link.state_names", "intakt.link.snapshot", "intakt.link.track"]
            self._app.load_aside("the recorder", pieces + ["intakt.link.recording"], self._start)
        elif self._recorder:
            self._recorder.stop()

    def _start(self) -> None:
        if not self._recorder:
            self._recorder = Recorder(self._stream, self._app.pass_us)
            self._app.services += (self._recorder.step_turns(), self._recorder.snapshot_turns())
        self._recorder.start([each for each in self._stream.selected if each.station.address])

    def _listing(self, name: str) -> "Listing":
        listing = self._app.table.find(bytearray(name.encode()), 0, len(name))
        if not listing:
            raise RefusedError(errors.ILLEGAL_VALUE, "no such station; see SYSTem:CATalog?")
        return listing


def _parse(text: str, unit: "Unit", most: int) -> int:
    row = Kind(unit, 0, most, SETTING, False)
    return parse_value(bytearray(text.upper().encode()), len(text), row, 0)


def _describe(listing: "Listing", indices: "Sequence[int]") -> "Iterator[str]":
    yield '{"address":%d,"rows":[' % listing.station.address
    for index in indices:
        row = listing.kinds[index]
        fields = [listing.slots[index], listing.header(index), row.access, row.unit.symbol]
        fields += (row.unit.decimals, choices_of(row.unit))
        if row.access in WRITABLE:
            fields += listing.limits(index, False) + (listing.defaults[index],)
        yield ("" if index == indices[0] else ",") + json.dumps(fields, separators=(",", ":"))
    yield "]}"
