"""A controller's declared state as JSON, from which a host can build its twin.

    {"format":2,"version":1,"names":"…","state":{"settings":{"0":1,…},"drive":{"busy_ms":40,…},…}}

Rows go by their slots, state by its declared names, and `names` are those of the learned words.

On a board's full heap one allocation can take a millisecond. So room for a copy is made a piece at
a time, the state is then copied at one instant without allocating, and the copy is written out.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import Controller, Part, State
from intakt.link.state_names import name_of
from intakt.parameters import Values, attributes

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from intakt.link.listing import Listing

_MOST_ITEMS = const(6000)
_LONGEST_PIECE = const(64)
_PLAIN = (int, bool, type(None))
_SEQUENCES = (list, bytearray, array)


class _Thing:
    """A part, a group of rows or a sequence, and the copy of its attributes or items."""

    def __init__(self, original: "Any") -> None:
        self.original = original
        if type(original) in _SEQUENCES:
            self.copy = original[:]
        elif isinstance(original, (Part, Values)):
            self.copy = original.__dict__.copy()
        else:
            raise ValueError("its state holds a %s" % type(original).__name__)

    def declaration(self, attribute: str) -> "Any":
        field = getattr(type(self.original), attribute, None)
        return field if type(field) is State else None

    def held(self) -> "list[Any]":
        copy = self.copy
        if isinstance(self.original, Part):
            for attribute in [each for each in copy if not self.declaration(each)]:
                del copy[attribute]
            copy = copy.values()
        elif type(copy) is not list:
            return []
        return [item for item in copy if type(item) not in _PLAIN]

    def refresh(self) -> bool:
        """False if it now holds another thing, of which there is no copy."""
        original, copy = self.original, self.copy
        named = type(copy) is dict
        if not (named or len(copy) == len(original)):
            return False
        if named or type(copy) is list:
            keys: Any = copy if named else range(len(copy))
            for key in keys:
                item = getattr(original, key) if named else original[key]
                if item is not copy[key]:
                    if type(item) not in _PLAIN:
                        return False
                    copy[key] = item
        else:
            copy[:] = original
        return True


class Snapshot:
    """With a `listing`, which alone has the slots of packed rows, the caller fills `rows`."""

    def __init__(self, controller: Controller, listing: "Listing | None" = None) -> None:
        self._controller, self._listing = controller, listing
        self._things: dict[int, _Thing] = {}
        self.rows: list[Any] = []
        """Their values at the moment of the state, in the listing's order."""

    def take(self) -> "Iterator[int]":
        """Yields between short turns. The state is that of the moment at which it ends.

        ValueError if the state is too large, or holds anything but data.
        """
        things = self._things
        while not (things and self._refresh()):
            things.clear()
            waiting: list[Any] = [self._controller]
            items = 0
            while waiting:
                value = waiting.pop()
                if self._listing and isinstance(value, Values) and value in self._listing.groups:
                    continue
                if id(value) in things:
                    raise ValueError("its state holds one %s twice" % type(value).__name__)
                items += len(value) if type(value) in _SEQUENCES else 0
                if items > _MOST_ITEMS:
                    raise ValueError("its state has more than %d items" % _MOST_ITEMS)
                thing = things[id(value)] = _Thing(value)
                yield 0
                waiting += thing.held()
                yield 0

    def pieces(self) -> "Iterator[int | str]":
        """The JSON, as integers and short texts."""
        controller = self._controller
        yield '{"format":2,"version":%d,"names":"' % controller.STATE_VERSION
        names = controller.learned_names()
        for at in range(0, len(names), _LONGEST_PIECE):
            yield names[at : at + _LONGEST_PIECE]
        yield '","state":'
        yield from self._pieces(controller)
        yield "}"

    def _refresh(self) -> bool:
        for thing in self._things.values():
            if not thing.refresh():
                return False
        return True

    def _by_slot(self, group: Values) -> "Iterator[tuple[int, Any]]":
        listing = self._listing
        if listing and group in listing.groups:
            start = listing.groups.index(group)
            end = start + listing.groups.count(group)
            return zip(listing.slots[start:end], self.rows[start:end])
        copy, rows = self._things[id(group)].copy, attributes(type(group)).items()
        return ((row.slot, copy[name]) for name, row in rows if hasattr(row, "slot"))

    def _rows(self, group: Values) -> "Iterator[int | str]":
        yield "{"
        opening = '"'
        for slot, value in self._by_slot(group):
            yield opening
            yield slot
            yield '":'
            yield "null" if value is None else int(value)
            opening = ',"'
        yield "}"

    def _pieces(self, original: "Any") -> "Iterator[int | str]":
        if isinstance(original, Values):
            yield from self._rows(original)
            return
        thing = self._things[id(original)]
        copy = thing.copy
        named = type(copy) is dict
        yield "{" if named else "["
        opening = '"' if named else ""
        for item in copy:
            if named:
                yield opening
                yield name_of(thing.declaration(item), item)
                opening, item = '":', copy[item]
            yield opening
            opening = ',"' if named else ","
            if type(item) in _PLAIN:
                yield "null" if item is None else int(item)
            else:
                yield from self._pieces(item)
        yield "}" if named else "]"
