"""Tells the watch of each message on either link, and stops every station when it times out."""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.host.watch import Watch
from intakt.host.watch_states import SILENT
from intakt.link.peers import Peer
from intakt.link.text import copy, find_name
from intakt.parameters import INT_MAX
from intakt.tasks import Station, Task

if TYPE_CHECKING:
    from typing import Any

    from intakt.app import Application
    from intakt.link.listing import Listing

_ADDRESS = const(4400)
_LONGEST_HEADER = const(64)
_SPACE = const(32)
_COLON = const(58)
_SEMICOLON = const(59)


class HostTask(Task):
    def __init__(self, config: "dict[str, Any]") -> None:
        self._watch = Watch(*config["watch"])
        self.stations = [Station("HOST", _ADDRESS, self._watch)]
        self._stops: list[tuple[Listing, int]] = []
        self._header = bytearray(_LONGEST_HEADER)
        self._had_line = False
        self._unspent_ms = self._wait_ms = 0

    def connect(self, host: "Application") -> None:
        self._application = host
        for listing in host.table.listings:
            for index, row in enumerate(listing.kinds):
                if row.stops and listing.header(index) == "STOP":
                    self._stops.append((listing, index))

    def poll(self, elapsed_ms: int) -> int:
        application, station = self._application, self.stations[0]
        if not application.ready:
            return IDLE_MS  # The links are not open yet.
        inputs, outputs = self._watch.inputs, self._watch.outputs
        self._unspent_ms = min(self._unspent_ms + elapsed_ms, IDLE_MS)
        # A line stays in the reader for several passes, and the reader is then empty for one.
        has_line = application.reader.complete
        if application.system.heard or (has_line and not self._had_line and self._is_for_us()):
            application.system.heard = False
            inputs.messages = inputs.messages % INT_MAX + 1
            station.written = True
        self._had_line = has_line
        if station.written or self._unspent_ms >= self._wait_ms:
            before = outputs.state
            self._wait_ms, self._unspent_ms = station.step(self._unspent_ms), 0
            Peer.held = bool(outputs.fault)
            if outputs.state == SILENT != before:
                self._stop_all()
                return 0
        return self._wait_ms - self._unspent_ms

    def make_safe(self) -> None:
        """It has no output."""

    def _is_for_us(self) -> bool:
        """Whether the line begins with a station or a command. Noise can be printable too."""
        application, header = self._application, self._header
        line, length = application.reader.line, application.reader.length
        start = 0
        while start < length and line[start] in (_SPACE, _COLON, _SEMICOLON):
            start += 1
        end, length = start, min(length, start + _LONGEST_HEADER)
        while end < length and line[end] != _SPACE and line[end] != _SEMICOLON:
            end += 1
        end = copy(header, 0, line, start, end, True)
        colon = header.find(b":", 0, end)
        if colon > 0 and application.table.find(header, 0, colon):
            return True
        return find_name(application.commands.headers, header, 0, end) >= 0

    def _stop_all(self) -> None:
        for listing in self._application.table.listings:
            listing.withdraw()
        for listing, index in self._stops:
            row = listing.kinds[index]
            listing.give(index, max(row.low, min(1, row.high)))
