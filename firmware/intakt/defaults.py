"""Makes a profile's `[settings]` the board's defaults, before any stored setting is read."""

from intakt.compat import TYPE_CHECKING
from intakt.link.listing import Changes

if TYPE_CHECKING:
    from intakt.link.listing import Listings


def give_defaults(table: "Listings", settings: "dict[str, list[list[int]]]") -> None:
    """Each station has pairs of a slot and a value. ValueError if its controller refuses them."""
    for listing in table.listings:
        given = settings.get(listing.station.name)
        if given:
            changes = Changes(len(given))
            changes.begin(listing)
            for slot, value in given:
                index = listing.slots.index(bytes([slot]))
                changes.add(index, value)
                listing.defaults[index] = value
            changes.commit()
            listing.changed = False
