"""The board's parameter table: every station's rows, as both links and the store reach them."""

from array import array

from intakt.compat import TYPE_CHECKING
from intakt.link.text import find_name
from intakt.parameters import SETTING

if TYPE_CHECKING:
    from typing import Any

    from intakt.tasks import Station


class Listing:
    """One station's rows in slot order. A row is known by its index here."""

    def __init__(self, station: "Station") -> None:
        self.station = station
        found = {row.slot: (row, of, name) for of in station.groups for name, row in of.rows()}
        slots = sorted(found)
        self.rows = tuple([found[slot][0] for slot in slots])
        self.groups = tuple([found[slot][1] for slot in slots])
        self.names = tuple([found[slot][2] for slot in slots])
        self.headers = tuple([row.header for row in self.rows])
        # A profile may set its own defaults, so they are the values found at start-up.
        self.defaults = array("i", [self.read(index) for index in range(len(slots))])
        self.changed = False

    def having(self, *accesses: int) -> bytes:
        """The indices of the rows with one of these kinds of access. Allocates."""
        return bytes([index for index, row in enumerate(self.rows) if row.access in accesses])

    def read(self, index: int) -> int:
        return getattr(self.groups[index], self.names[index])

    def write(self, index: int, value: int) -> None:
        setattr(self.groups[index], self.names[index], value)
        self.station.written = True

    def restore_defaults(self) -> None:
        changes = Changes(len(self.rows))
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
        listing = self.listing
        controller = listing.station.controller
        if listing.groups[index] is controller.inputs:
            try:
                controller.check(listing.names[index], value)
            except Exception as error:
                listing.station.raised = not isinstance(error, ValueError)
                raise
        self._indices[self._count] = index
        self._values[self._count] = value
        self._count += 1

    def commit(self) -> None:
        """Change all of the rows, or on ValueError none."""
        listing, self.listing = self.listing, None
        indices, values = self._indices, self._values
        groups, names = listing.groups, listing.names
        changed = False
        for at in range(self._count):
            index, value = indices[at], values[at]
            values[at] = before = getattr(groups[index], names[index])
            setattr(groups[index], names[index], value)
            changed = changed or (value != before and listing.rows[index].access == SETTING)
        listing.station.written = True
        if not changed:
            return
        try:
            listing.station.controller.configure()
        except Exception as error:
            # Settings that make it raise are not kept either, lest every start end the same way.
            listing.station.raised = not isinstance(error, ValueError)
            for at in range(self._count - 1, -1, -1):
                listing.write(indices[at], values[at])
            listing.station.controller.configure()
            raise
        listing.changed = True


class Listings:
    def __init__(self, stations: "list[Station]") -> None:
        self.listings = [Listing(station) for station in stations]
        self.most_rows = max([len(listing.rows) for listing in self.listings])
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
