"""The board's parameter table: every station's rows, as both links and the store reach them."""

from array import array

from intakt.compat import TYPE_CHECKING
from intakt.controller import Controller
from intakt.link.text import find_name, line_end
from intakt.packed import rows_of
from intakt.parameters import SETTING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from intakt.link.track import Track
    from intakt.packed import Kind
    from intakt.parameters import Values
    from intakt.tasks import Station


class Listing:
    """One station's rows, group after group. A row is known by its index here."""

    track: "Track | None" = None
    """Its part of the recording, while there is one."""

    def __init__(self, station: "Station") -> None:
        self.station = station
        self.kinds: tuple[Kind, ...] = ()
        self.groups: tuple[Values, ...] = ()
        self.names: tuple[str, ...] = ()
        self.slots = b""
        self.headers: tuple[str, ...] = ()
        """For `find_name`: each group's as one string."""
        for group in station.groups:
            names, slots, headers, kinds = rows_of(group)
            self.kinds += tuple(kinds)
            self.groups += (group,) * len(names)
            self.names += tuple(names)
            self.slots += slots
            self.headers += (headers,)
        # A profile may set its own defaults, so they are the values found at start-up.
        self.defaults = array("i", [self.read(index) for index in range(len(self.kinds))])
        self.changed = False

    def having(self, *accesses: int) -> bytes:
        """The indices of the rows with one of these kinds of access, by slot. Allocates."""
        slots, kinds = self.slots, self.kinds
        found = [slots[at] << 8 | at for at in range(len(kinds)) if kinds[at].access in accesses]
        return bytes([each & 255 for each in sorted(found)])

    def header(self, index: int) -> str:
        """Allocates."""
        for lines in self.headers:
            start = 0
            while start < len(lines):
                end = line_end(lines, start)
                if not index:
                    return lines[start:end]
                index, start = index - 1, end + 1
        raise IndexError

    def delivers(self, index: int) -> bool:
        """Whether it is a command that only brings a measurement."""
        controller = self.station.controller
        return self.groups[index] is controller.inputs and self.names[index] in controller.DELIVERED

    def read(self, index: int) -> int:
        return getattr(self.groups[index], self.names[index])

    def write(self, index: int, value: int) -> None:
        setattr(self.groups[index], self.names[index], value)
        self.station.written = True

    def check(self, index: int, value: int) -> None:
        """ValueError if it is a command that the controller would refuse."""
        controller = self.station.controller
        if self.groups[index] is controller.inputs:
            try:
                controller.check(self.names[index], value)
            except Exception as error:
                self.station.raised = not isinstance(error, ValueError)
                raise

    def give(self, index: int, value: int) -> bool:
        """False if the controller refuses the command."""
        try:
            self.check(index, value)
        except ValueError:
            return False
        self.write(index, value)
        return True

    def limits(self, index: int, now: bool) -> "tuple[int, int]":
        """What this board takes: at any time, or with its present settings and state. Allocates."""
        row, name, station = self.kinds[index], self.names[index], self.station
        controller = station.controller
        if self.groups[index] not in (controller.settings, controller.inputs):
            return row.low, row.high
        # Stays set if the controller raises.
        station.raised = True
        low, high = controller.limits(name, row.low, row.high)
        least, most = controller.limits_now(name, low, high) if now else (low, high)
        station.raised = False
        return max(low, min(least, high)), max(low, min(most, high))

    def withdraw(self) -> None:
        station = self.station
        if type(station.controller).withdraw is not Controller.withdraw:
            station.raised = True
            station.controller.withdraw()
            station.raised, station.written = False, True
            # No row shows it, so a replay needs a new snapshot.
            if self.track:
                self.track.in_step = False

    def restore_defaults(self) -> None:
        changes = Changes(len(self.kinds))
        changes.begin(self)
        for index in self.having(SETTING):
            changes.add(index, self.defaults[index])
        changes.commit()


class Changes:
    """Settings and commands for one station, gathered so that they take effect together.

    Only a refusal allocates, so a host that writes all day never brings on a collection.
    """

    def __init__(self, room: int) -> None:
        self.listing: Any = None
        self._indices = bytearray(room)
        self._values = array("i", bytes(4 * room))
        self._count = 0

    def begin(self, listing: "Listing | None") -> None:
        """Drop what was gathered."""
        self.listing = listing
        self._count = 0

    def has_room(self) -> bool:
        return self._count < len(self._indices)

    def add(self, index: int, value: int) -> None:
        """The value is in range. ValueError if it is a command that the controller would refuse."""
        self.listing.check(index, value)
        self._indices[self._count] = index
        self._values[self._count] = value
        self._count += 1

    def limits(self, index: int) -> "tuple[int, int]":
        """What a row could be set to along with what is gathered. Allocates."""
        self._exchange(self.listing)
        try:
            return self.listing.limits(index, True)
        finally:
            self._exchange_back(self.listing)

    def commit(self, then: "Callable[[], None] | None" = None) -> None:
        """Change all of the rows, or on ValueError none. `then` may still refuse new settings."""
        listing, self.listing = self.listing, None
        listing.station.written = True
        if not self._exchange(listing):
            return
        try:
            listing.station.controller.configure()
            if then:
                then()
        except Exception as error:
            # Settings that make it raise are not kept either, lest every start end the same way.
            listing.station.raised = not isinstance(error, ValueError)
            self._exchange_back(listing)
            listing.station.controller.configure()
            raise
        listing.changed = True

    def _exchange(self, listing: Listing) -> bool:
        """Swap the gathered values with the rows'. Returns whether a setting has changed."""
        indices, values = self._indices, self._values
        groups, names = listing.groups, listing.names
        changed = False
        for at in range(self._count):
            index, value = indices[at], values[at]
            values[at] = before = getattr(groups[index], names[index])
            setattr(groups[index], names[index], value)
            changed = changed or (value != before and listing.kinds[index].access == SETTING)
        return changed

    def _exchange_back(self, listing: Listing) -> None:
        """From the last to the first, since a row may have been given twice."""
        for at in range(self._count - 1, -1, -1):
            index, value = self._indices[at], self._values[at]
            self._values[at] = listing.read(index)
            setattr(listing.groups[index], listing.names[index], value)


class Listings:
    def __init__(self, stations: "list[Station]") -> None:
        self.listings = [Listing(station) for station in stations]
        self.most_rows = max([len(listing.kinds) for listing in self.listings])
        self._names = [station.name for station in stations]
        self._named = self.listings[:]
        # As in SCPI, a final 1 may be left out.
        for listing in self.listings:
            if listing.station.name.endswith("1"):
                self._names.append(listing.station.name[:-1])
                self._named.append(listing)

    def find(self, capitals: bytearray, start: int, end: int) -> "Listing | None":
        index = find_name(self._names, capitals, start, end)
        return self._named[index] if index >= 0 else None
