"""Carries out one Modbus write, so that its reply can say how much of it was done.

All rows are checked first. Then the settings take effect together, and the commands one by one,
each judged after the station has acted on the last. After a refusal only stops are still given.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import Controller
from intakt.link.listing import Changes
from intakt.packed import stops
from intakt.parameters import COMMAND, SETTING, WRITABLE

if TYPE_CHECKING:
    from typing import Any

    from intakt.link.listing import Listing

ILLEGAL_FUNCTION = const(1)
ILLEGAL_ADDRESS = const(2)
ILLEGAL_VALUE = const(3)
PARTLY_DONE = const(4)

UNUSED = const(255)
"""Stands for the index of a row, at an address that has none."""

# A task that is slow to step its station must not keep the master waiting.
_MOST_WAITS = const(20)


class Write:
    def __init__(self, most_rows: int) -> None:
        self._settings = Changes(most_rows)
        self._indices = bytearray(most_rows)
        self._values = array("i", bytes(4 * most_rows))
        # Made once, since each mention of a method would allocate.
        self._recheck = self._check_commands
        self.begin(None)

    def begin(self, listing: "Any", barred: bool = False) -> None:
        """If `barred`, only measurements may be delivered."""
        self._barred = barred
        self._listing: Listing = listing
        self._settings.begin(None)
        self._problem = self._rows = self._commands = self._next = self._waits = 0
        self._has_command = self._begun = False

    def outcome(self) -> int:
        """The exception code, or 0."""
        return PARTLY_DONE if self._problem and self._begun else self._problem

    def add(self, index: int, value: int) -> None:
        listing = self._listing
        row: Any = None if index == UNUSED else listing.kinds[index]
        self._rows += 1
        if self._barred and not (row and listing.delivers(index)):
            self._problem = ILLEGAL_FUNCTION
            return
        if not (row and row.access in WRITABLE):
            self._problem = self._problem or ILLEGAL_ADDRESS
            return
        self._has_command = self._has_command or row.access == COMMAND
        if not row.low <= value <= row.high:
            self._problem = self._problem or ILLEGAL_VALUE
        elif row.access == SETTING:
            if not self._settings.listing:
                self._settings.begin(listing)
            self._settings.add(index, value)
        elif not self._problem or stops(row, value):
            try:
                listing.check(index, value)
            except ValueError:
                self._problem = self._problem or ILLEGAL_VALUE
            else:
                self._queue(index, value)

    def advance(self) -> bool:
        """Do one turn's work. Returns whether there is more."""
        listing = self._listing
        if self._begun and listing.station.written and self._waits:
            self._waits -= 1
            return True
        if self._settings.listing and not self._problem:
            try:
                self._settings.commit(self._recheck)
                self._begun = True
            except ValueError:
                self._problem = ILLEGAL_VALUE
        if self._give_commands():
            self._waits = _MOST_WAITS
            return self._next < self._commands or self._problem != 0
        if self._problem and self._has_command and self._rows > 1 and not self._barred:
            listing.withdraw()
        return False

    def _queue(self, index: int, value: int) -> None:
        indices, values, at = self._indices, self._values, self._commands
        while at and self._rank(indices[at - 1]) > self._rank(index):
            indices[at], values[at] = indices[at - 1], values[at - 1]
            at -= 1
        indices[at], values[at] = index, value
        self._commands += 1

    def _rank(self, index: int) -> int:
        order, name = self._listing.station.controller.COMMAND_ORDER, self._listing.names[index]
        return order.index(name) if name in order else len(order)

    def _check_commands(self) -> None:
        for at in range(self._commands):
            self._listing.check(self._indices[at], self._values[at])

    def _give_commands(self) -> bool:
        """The next; or all, if the controller refuses none. Returns whether any was given."""
        listing, given = self._listing, False
        judges = type(listing.station.controller).check is not Controller.check
        while self._next < self._commands and not (given and judges):
            index, value = self._indices[self._next], self._values[self._next]
            self._next += 1
            if not self._problem or stops(listing.kinds[index], value):
                if listing.give(index, value):
                    given = self._begun = True
                else:
                    self._problem = self._problem or ILLEGAL_VALUE
        return given
