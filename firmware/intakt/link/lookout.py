"""Reads ahead of the console, so that a stop neither waits behind a backlog nor is lost.

A stop counts once its line has ended. Then one of three things happens:

    little is before it   the console gives it in its place, like any command
    much is before it     it goes ahead, and is given again in its place; until then, the console
                          refuses the commands that could start the equipment again
    its line is dropped   it is given here, at the place where the line was

Nothing here allocates, except for a stop that is refused, and for the first long backlog.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.link.backlog import Backlog, is_before
from intakt.link.status import RefusedError
from intakt.link.text import copy, find_name
from intakt.link.values import parse_value
from intakt.packed import stops
from intakt.parameters import NO_VALUE

if TYPE_CHECKING:
    from collections.abc import Iterator

    from intakt.chips.usb import UsbPort
    from intakt.link.console import Console
    from intakt.link.lines import LineReader
    from intakt.link.listing import Listing, Listings
    from intakt.tasks import Task

NEAR_BYTES = const(80)
"""A stop keeps its place if its line ends within so many bytes of the command in hand."""

_BYTES_A_TURN = const(24)
_COMMANDS_A_TURN = const(2)
_WORDS = ("STOP", "ABORt", "MAINtenance")
_MAINTENANCE = const(2)
_NOWHERE = const(-1)

_CTRL_C = const(3)
_CTRL_X = const(24)
_SPACE = const(32)
_ZERO = const(48)
_NINE = const(57)
_COLON = const(58)
_SEMICOLON = const(59)


class Stop:
    """A row that stops. Of several in the backlog, the last stands for all."""

    def __init__(self, task: "Task", listing: "Listing", index: int) -> None:
        self.task, self.listing, self.index = task, listing, index
        self.header = (listing.header(index),)
        # Where its command ends: in the line being heard, and in a line that has ended.
        self.heard_at = self.at = _NOWHERE
        self.heard_value = self.value = 0
        self.line_end = 0
        # Whether it has yet to be given at all, and whether it has left its place.
        self.owed = self.ahead = False


class Lookout:
    def __init__(self, port: "UsbPort", table: "Listings", tasks: "list[Task]") -> None:
        self.backlog = Backlog(port.read)
        self._table = table
        self._stops: list[Stop] = []
        for task in tasks:
            for listing in table.listings:
                for index, row in enumerate(listing.kinds):
                    if row.stops and listing.station in task.stations:
                        self._stops.append(Stop(task, listing, index))
        # The station that the line being heard named last, and whether any of that line matters.
        self._named: Listing | None = None
        self._noted = self._leaves = False
        # Whether any stop is in the backlog, and whether one of them is keeping its place.
        self._waiting = self._near = False
        # What follows Ctrl-C or SYSTem:MAINtenance may be meant for the REPL, and is left unread.
        self._held = False

    def turns(self, reader: "LineReader", console: "Console") -> "Iterator[int]":
        """The console's turns, and before them those that reading ahead takes."""
        self._reader, self._console = reader, console
        backlog, console_turns = self.backlog, console.turns()
        while True:
            if self._waiting and self._give_one():
                yield 0
                continue
            if backlog.taken == backlog.heard and not reader.complete:
                self._held = False
                # The reader gives up on a line that never ends.
                if (backlog.length or self._named or self._noted) and not reader.is_in_mid_line():
                    self._end_line(True)
            if not (self._near or self._held) and self._listen():
                yield 0
                # The reader would take a longer wait for a pause of the host's.
                if not reader.is_in_mid_line():
                    continue
            yield next(console_turns)

    def stop_in_hand(self) -> "Stop | None":
        for stop in self._stops:
            if stop.at != _NOWHERE and self._is_in_hand(stop):
                return stop
        return None

    def note_given(self) -> None:
        """The command in hand is a stop, and the console is giving it."""
        stop = self.stop_in_hand()
        if stop:
            stop.at, stop.ahead = _NOWHERE, False

    def has_overtaken(self, listing: "Listing", index: int) -> bool:
        """Whether a stop that went ahead of this command would be undone by it."""
        station, name = listing.station, listing.names[index]
        for stop in self._stops if self._waiting else ():
            task = stop.task
            if stop.ahead and station in task.stations:  # noqa: SIM102
                if task.may_start(station, name, stop.listing.station):
                    return True
        return False

    def _place(self) -> int:
        """Where the console's command in hand ends, or else where its next line begins."""
        reader = self._reader
        return self.backlog.taken - reader.length - reader.complete + self._console.reached

    def _is_in_hand(self, stop: Stop) -> bool:
        place = self._place()
        return not (is_before(place, stop.at) or is_before(stop.at, place))

    def _give_one(self) -> bool:
        """One a turn, so that a station acts on each before the next."""
        place = self._place()
        self._waiting = self._near = False
        for stop in self._stops:
            if stop.at == _NOWHERE:
                continue
            self._waiting = True
            if is_before(stop.at, place):
                stop.at, stop.ahead = _NOWHERE, False
            elif not stop.owed:
                continue
            elif (
                stop.ahead or self._console.held_up or is_before(place + NEAR_BYTES, stop.line_end)
            ):
                stop.owed, stop.ahead = False, True
            else:
                self._near = True
                continue
            stop.listing.give(stop.index, stop.value)
            return True
        return False

    def _listen(self) -> bool:
        """False if nothing came in."""
        backlog = self.backlog
        backlog.make_room()
        before = backlog.heard
        for _ in range(_COMMANDS_A_TURN):
            ending = backlog.listen(_BYTES_A_TURN - ((backlog.heard - before) & 255))
            if ending < 0:
                break
            if ending == _CTRL_C:
                self._held = True
                # If it proves to be noise, it has spoilt its command.
                backlog.command[0], backlog.length = ending, 1
                break
            if backlog.length and ending != _CTRL_X:
                self._examine(backlog.command, backlog.length)
            backlog.length = 0
            if ending != _SEMICOLON and self._end_line(ending != _CTRL_X):
                break
        return backlog.heard != before

    def _examine(self, text: bytearray, end: int) -> None:
        """Knows no path but the station's, which is all that a stop has."""
        header_end = text.find(b" ", 0, end)
        header_end = end if header_end < 0 else header_end
        rooted = 1 if text[0] == _COLON else 0
        colon = text.find(b":", rooted, header_end)
        if colon > 0:
            named = self._table.find(text, rooted, colon)
            # Any other word continues a path, as in AXIS1:SPE 5;MOVE:TO 5.
            if not (named or rooted or _ZERO <= text[colon - 1] <= _NINE):
                return
            self._named = named
        word = find_name(_WORDS, text, colon + 1, header_end)
        if word == _MAINTENANCE:
            self._leaves = self._leaves or self._named is self._table.listings[0]
        elif word >= 0:
            for stop in self._stops:
                named_so = find_name(stop.header, text, colon + 1, header_end) == 0
                if named_so and stop.listing is self._named:
                    self._note(stop, header_end + 1)
                    break

    def _note(self, stop: Stop, argument: int) -> None:
        backlog, row = self.backlog, stop.listing.kinds[stop.index]
        text, end = backlog.command, backlog.length
        end -= text[end - 1] == _SPACE
        try:
            value = parse_value(text, copy(text, 0, text, argument, end, False), row, NO_VALUE)
        except RefusedError:
            return
        if stops(row, value):
            stop.heard_at, stop.heard_value = backlog.last_place(), value
            self._noted = True

    def _end_line(self, counts: bool) -> bool:
        """Returns whether the line holds anything that must be seen to before reading on."""
        noted, self._held = self._noted, self._leaves and counts
        self._named, self.backlog.length = None, 0
        self._noted = self._leaves = False
        for stop in self._stops if noted else ():
            if counts and stop.heard_at != _NOWHERE:
                stop.at, stop.value = stop.heard_at, stop.heard_value
                stop.line_end = self.backlog.heard
                stop.owed = self._waiting = True
            stop.heard_at = _NOWHERE
        return noted or self._held
