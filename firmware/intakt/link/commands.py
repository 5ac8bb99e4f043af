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
        self._stream = stream
        self._recorder: Recorder | None = None
        # Functions of the application, since a bound method for each would cost heap.
        bare = {
            "*CLS": _clear,
            "*ESE?": _event_mask,
            "*ESR?": _take_events,
            "*IDN?": _identify,
            "*OPC": _note_complete,
            "*OPC?": _complete,
            "*RST": _restore_defaults,
            "*SRE?": _service_mask,
            "*STB?": _status_byte,
            "*TST?": _test,
            "*WAI": _wait,
            "SYSTem:CLOCk?": _time,
            "SYSTem:ERRor?": _next_error,
            "SYSTem:ERRor:NEXT?": _next_error,
            "SYSTem:HEAP?": _heap,
            "SYSTem:MAINtenance": _enter_maintenance,
            "SYSTem:PLATform?": _platform,
            "SYSTem:REBoot": _reboot,
            "SYSTem:RESet:ERRor?": _last_error,
        }
        others: dict[str, Callable[[str], Any]] = {
            "*ESE": self._set_event_mask,
            "*SAV": self._save,
            "*SRE": self._set_service_mask,
            "SYSTem:CATalog?": self._catalog,
            "SYSTem:RECord": self._record,
            "SYSTem:TELemetry:SELect": self.select,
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
            return self.handlers[index](self._app)
        if not header.endswith("?"):
            for task in self._app.tasks:
                if header in task.commands:
                    self.resynchronise(task.stations)
        return self.handlers[index](argument)

    def resynchronise(self, stations: "list[Station]") -> None:
        """These controllers were changed by other means than their rows."""
        if self._recorder:
            self._recorder.resynchronise(stations)

    def _set_event_mask(self, text: str) -> None:
        """Chooses the events, 0 to 255, that set bit 5 of the status byte."""
        self._app.status.event_mask = _parse(text, COUNT, 255)

    def _save(self, text: str) -> None:
        """With 0, stores the settings now, or as soon as nothing moves."""
        _parse(text or "0", COUNT, 0)
        self._app.store.request()

    def _set_service_mask(self, text: str) -> None:
        """Chooses the bits of the status byte, 0 to 255, that set its bit 6."""
        self._app.status.service_mask = _parse(text, COUNT, 255) & ~64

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

    def select(self, text: str) -> None:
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


def _clear(app: "Application") -> None:
    """Empties the error queue, the event register and `SYSTem:PASS:WORSt`."""
    app.status.errors.clear()
    app.status.events = app.system.outputs.worst_pass_us = 0


def _event_mask(app: "Application") -> int:
    """The mask given to `*ESE`."""
    return app.status.event_mask


def _take_events(app: "Application") -> int:
    """Reads and clears the events: 1 complete, 4 query error, 8 device error, 16 execution
    error, 32 command error, 128 started."""
    events, app.status.events = app.status.events, 0
    return events


def _identify(app: "Application") -> str:
    """`intakt`, the profile, the chip's serial number, and the version with its build."""
    profile = app.profile
    version = VERSION + ("+" + profile["build"] if "build" in profile else "")
    return "intakt,%s,%s,%s" % (profile["name"], app.chip.serial_number(), version)


def _note_complete(app: "Application") -> None:
    """Sets event 1."""
    app.status.events |= 1


def _complete(app: "Application") -> int:
    """1, once the earlier commands have been taken up. A move may still be under way."""
    return 1


def _restore_defaults(app: "Application") -> None:
    """Puts every setting back to its default. Keeps the counters, and does not reboot.
    Forgets commands that wait for another, such as a line's targets."""
    if app.system.outputs.moving:
        raise RefusedError(errors.CONFLICT, "equipment is moving; stop it first")
    for listing in app.table.listings:
        listing.withdraw()
        listing.restore_defaults()
    app.commands.select("ALL")


def _service_mask(app: "Application") -> int:
    """The mask given to `*SRE`."""
    return app.status.service_mask


def _status_byte(app: "Application") -> int:
    """The status byte: 4 an error waits, 32 an enabled event, 64 an enabled bit of this."""
    return app.status.status_byte()


def _next_error(app: "Application") -> "bytes | str":
    """Takes the oldest error from the queue, or gives `0,"No error"`."""
    return app.status.next_error()


def _test(app: "Application") -> int:
    """0 if every task is healthy, and 1 if not."""
    return 0 if app.healthy() else 1


def _wait(app: "Application") -> None:
    """Does nothing: commands are taken up in order, and only a stop goes ahead."""


def _time(app: "Application") -> int:
    """Milliseconds since start-up, as in the stream. They wrap at 2³⁰."""
    return app.system.clock.ms


def _heap(app: "Application") -> str:
    """The bytes in use and free. While anything moves, garbage counts as in use."""
    if app.pause():
        gc.collect()
    return "%d,%d" % (gc.mem_alloc(), gc.mem_free())


def _enter_maintenance(app: "Application") -> None:
    """As Ctrl-C: makes the outputs safe, saves, and leaves the REPL with no watchdog."""
    raise KeyboardInterrupt


def _platform(app: "Application") -> str:
    """The chip, and MicroPython's version."""
    return "%s,%d.%d.%d" % ((app.profile["chip"],) + sys.implementation.version[:3])


def _reboot(app: "Application") -> None:
    """Makes the outputs safe, saves, and resets the board."""
    raise RebootError


def _last_error(app: "Application") -> str:
    """The exception that last reset the board, in quotes."""
    return quoted(app.resets.error)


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
