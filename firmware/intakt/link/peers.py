"""Another station's row, reached as the console reaches it."""

from intakt.compat import TYPE_CHECKING
from intakt.link.listing import Changes
from intakt.link.text import find_name
from intakt.parameters import NO_VALUE

if TYPE_CHECKING:
    from intakt.link.listing import Listings
    from intakt.parameters import Values


class Peer:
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
        """False if it is out of range, or the station refuses it. Only a refusal allocates."""
        row, changes = self._listing.kinds[self._index], self._changes
        if not row.low <= value <= row.high:
            return False
        changes.begin(self._listing)
        try:
            changes.add(self._index, int(value))
            changes.commit()
        except ValueError:
            return False
        return True


class Order(Peer):
    """Passes on each new value of an output."""

    def __init__(self, header: str, refused: "str | None") -> None:
        super().__init__(header)
        self._refused = refused
        self._last = NO_VALUE

    def follow(self, value: int, inputs: "Values") -> bool:
        """True if it gave a command."""
        is_new = value != self._last and value != NO_VALUE
        self._last = value
        if is_new:
            taken = self.write(value)
            if self._refused:
                setattr(inputs, self._refused, 0 if taken else 1)
        return is_new
