"""The console's PATH:DATA?. A text is decoded in one pass of the loop, and planned in the next."""

from intakt.compat import TYPE_CHECKING
from intakt.stepper.path import path_states as states
from intakt.stepper.path.decoder import Decoder

if TYPE_CHECKING:
    from intakt.stepper.path.entries import Entries
    from intakt.stepper.path.limits import Limits
    from intakt.stepper.path.path import Path
    from intakt.tasks import Station


class Intake:
    """Adds a text of entries to the open path, and answers how many more there is room for. The
    PC writes these. With no text, it only answers."""

    def __init__(
        self, path: "Path", station: "Station", entries: "Entries", limits: "Limits"
    ) -> None:
        self._path, self._station, self._entries, self._limits = path, station, entries, limits
        self._decoder = Decoder(entries)
        self._head = 0

    def open(self) -> None:
        self._decoder.open()
        self._head = 0

    def in_place(self, line: bytearray, start: int, end: int) -> int:
        """ValueError leaves the queue as it was."""
        state = self._path.outputs.state
        if state == states.IDLE or state == states.STOPPING:
            raise ValueError("no path is open")
        self.plan()
        room = self._entries.room()
        if start == end:
            return room
        count = self._decoder.count(line, start, end)
        if count < 0:
            raise ValueError("the check differs; a text is spoilt or missing")
        if count > room:
            raise ValueError("the queue has no room for all of it")
        head = self._decoder.enqueue(line, start, end)
        if head < 0:
            self._path.inputs.stop, self._station.written = 1, True
            raise ValueError("this firmware cannot follow that text; flash it again")
        self._head = head
        return room - count

    def plan(self) -> bool:
        """Lets the last text's entries count. False if they did already."""
        entries, station = self._entries, self._station
        if self._head == entries.head:
            return False
        first, entries.head = entries.head, self._head
        self._limits.take_in(first)
        station.written = station.written or not self._path.inputs.moving
        return True
