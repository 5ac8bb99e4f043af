"""Another station's row, reached as the console reaches it."""

from intakt.compat import TYPE_CHECKING
from intakt.link.listing import Changes
from intakt.link.text import find_name
from intakt.packed import stops
from intakt.parameters import NO_VALUE, SETTING

if TYPE_CHECKING:
    from intakt.link.listing import Listings
    from intakt.parameters import Values


class Peer:
    held = False
    """Set after a host timeout. One station can then give another nothing but a stop."""

    def __init__(self, header: str) -> None:
        """As in `AXIS1:POS`. The PC has checked that the board has it."""
        self._header = header

    def connect(self, table: "Listings") -> None:
        capitals = bytearray(self._header.upper().encode())
        colon = capitals.find(b":")
        listing = table.find(capitals, 0, colon)
        assert listing
        self._listing = listing
        self._index = find_name(listing.headers, capitals, colon + 1, len(capitals))
        self._changes = Changes(1)

    def read(self) -> int:
        return self._listing.read(self._index)

    def write(self, value: int) -> bool:
        """False if it is out of range, the station refuses it, or the host has timed out.

        Only the station's refusal allocates.
        """
        row, changes = self._listing.kinds[self._index], self._changes
        if not row.low <= value <= row.high or (Peer.held and not stops(row, value)):
            return False
        changes.begin(self._listing)
        try:
            changes.add(self._index, int(value))
            changes.commit()
        except ValueError:
            return False
        return True


class Order(Peer):
    """Passes on each new value of an output.

    A setting, or a command among its controller's `AIMS`, does no harm if it is given twice. So it
    outlasts a time in which it cannot be given, and is given anew after that.
    """

    def __init__(self, header: str, refused: "str | None") -> None:
        super().__init__(header)
        self._refused = refused
        self._last = self._owed = NO_VALUE

    def connect(self, table: "Listings") -> None:
        super().connect(table)
        listing = self._listing
        controller = listing.station.controller
        aims = listing.names[self._index] in getattr(controller, "AIMS", ())
        self._lasts = aims or listing.kinds[self._index].access == SETTING
        self._can_aim = getattr(controller, "can_aim", None) if aims else None

    def follow(self, value: int, inputs: "Values") -> bool:
        """True if it gave a command."""
        waits = self._lasts and (Peer.held or (self._can_aim and not self._can_aim()))
        if value != NO_VALUE and (waits or value != self._last):
            self._owed = value
        self._last = value
        if waits or self._owed == NO_VALUE:
            return False
        taken = self.write(self._owed)
        self._owed = NO_VALUE
        if self._refused:
            setattr(inputs, self._refused, 0 if taken else 1)
        return True
