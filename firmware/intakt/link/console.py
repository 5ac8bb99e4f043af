"""The SCPI-style console: runs each line's commands against the table, one a turn.

Settings that follow one another are staged, and go to their station together, so that a line can
move between two valid states through ones that are not. After an error the rest of the line changes
nothing, but its queries are still answered: a host can end any line in SYST:ERR? and wait for it.
Its stops are still carried out too, and what it began and left incomplete is withdrawn.

Only a thermometer's FETCh? and READ? wait for their answer. The loop goes on meanwhile.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.link import status as errors
from intakt.link.listing import Changes
from intakt.link.outbox import RETRY_MS
from intakt.link.status import RefusedError
from intakt.link.text import copy, find_name, put_decimal
from intakt.link.values import LONGEST_VALUE, ROW, parse_limit, parse_value, put_value
from intakt.packed import stops
from intakt.parameters import COMMAND, SETTING, WRITABLE

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from intakt.link.commands import Commands
    from intakt.link.lines import LineReader
    from intakt.link.listing import Listing, Listings
    from intakt.link.lookout import Lookout
    from intakt.link.outbox import Outbox
    from intakt.link.status import Status

_LONGEST_HEADER = const(64)
_LOOK_AGAIN_MS = const(1)
_SPACE = const(32)
_STAR = const(42)
_COLON = const(58)
_QUESTION_MARK = const(63)
_FETCH = "fresh_100uc"
_READ = ("READ?",)


class Console:
    def __init__(
        self,
        reader: "LineReader",
        outbox: "Outbox",
        status: "Status",
        table: "Listings",
        commands: "Commands",
        lookout: "Lookout | None" = None,
    ) -> None:
        self.reached = 0
        """Where in the line the command in hand ends."""
        self.held_up = False
        """Whether its reply is a long one, or waits for the host or for a conversion."""
        self._lookout = lookout
        self._reader = reader
        self._outbox = outbox
        self._status = status
        self._table = table
        self._commands = commands
        # The last header in full. A header without a leading colon continues its first `_path`.
        self._header = bytearray(_LONGEST_HEADER)
        self._path = 0
        self._value = bytearray(LONGEST_VALUE + 1)
        self._value_length = 0
        self._pieces: list[Any] = [None, None]
        self._staged = Changes(table.most_rows)
        # Made once, since each mention of a method would allocate.
        self._bounds = self._limits
        self._failed = self._unheard = False
        # A 1 for each station that this line has had a command for.
        self._commanded = bytearray(len(table.listings))
        # The command in hand: row `_index` of `_listing`, or without one, one of `_commands`.
        self._listing: Listing | None = None
        self._index = 0
        self._query = self._must_trigger = False
        self._argument = self._argument_end = 0

    def turns(self) -> "Iterator[int]":
        reader, outbox = self._reader, self._outbox
        while True:
            while not reader.complete:
                yield reader.poll()
            start = 0
            while start < reader.length:
                end = reader.line.find(b";", start, reader.length)
                self.reached = end = reader.length if end < 0 else end
                found = self._parse(start, end)
                start = end + 1
                yield 0
                if found and self._staged.listing and not self._continues_staging():
                    self._apply_staged()
                    yield 0
                while found and self._awaits_conversion():
                    self.held_up = True
                    yield _LOOK_AGAIN_MS
                for piece in self._run() if found else ():
                    length = self._value_length if piece is self._value else len(piece)
                    done = 0
                    while done < length and not self._unheard:
                        count = outbox.put(piece, done, length)
                        done += count
                        self._unheard = outbox.abandoned and not count
                        self.held_up = self.held_up or done < length
                        if done < length or piece is not self._pieces[0]:
                            yield 0 if count else RETRY_MS
                self.held_up = False
                if not self._query:
                    yield 0
            self._finish_line()
            yield 0

    def _finish_line(self) -> None:
        self._outbox.end_line()
        self._apply_staged()
        if self._unheard:
            self._status.report(errors.DEADLOCKED)
        while (at := self._commanded.find(b"\1")) >= 0:
            self._commanded[at] = 0
            if self._failed:
                self._table.listings[at].withdraw()
        self._failed = self._unheard = False
        self._path = self.reached = 0
        self._reader.discard()

    def _fail(self, code: int, detail: str) -> None:
        self._status.report(code, detail)
        self._failed = True
        self._staged.begin(None)

    def _parse(self, start: int, end: int) -> bool:
        """Find what line[start:end] names. False if it is blank or names nothing."""
        line = self._reader.line
        while start < end and line[start] == _SPACE:
            start += 1
        while start < end and line[end - 1] == _SPACE:
            end -= 1
        if start == end:
            return False
        stop = line.find(b" ", start, end)
        self._argument = stop = end if stop < 0 else stop
        while self._argument < end and line[self._argument] == _SPACE:
            self._argument += 1
        self._argument_end = end
        self._query = line[stop - 1] == _QUESTION_MARK
        if line[start] == _COLON:
            start += 1
            self._path = 0
        if 0 < stop - start <= _LONGEST_HEADER - self._path and self._resolve(start, stop):
            return True
        # Most people leave out the colon that SCPI wants before a second full header.
        if self._path and 0 < stop - start <= _LONGEST_HEADER:
            self._path = 0
            if self._resolve(start, stop):
                return True
        # A bare STOP is for the station last named, whatever the path.
        found = self._lookout and self._lookout.stop_in_hand()
        if found:
            self._listing, self._index = found.listing, found.index
            return True
        self._fail(errors.UNDEFINED_HEADER, line[start : min(stop, start + 40)].decode())
        return False

    def _resolve(self, start: int, stop: int) -> bool:
        line, header = self._reader.line, self._header
        end = copy(header, self._path, line, start, stop, True)
        first = self._path if line[start] == _STAR else 0
        colon = header.find(b":", first, end)
        self._listing = listing = self._table.find(header, 0, colon) if colon > 0 else None
        self._index = -1
        if listing:
            self._index = find_name(listing.headers, header, colon + 1, end - self._query)
            if _FETCH in listing.names and find_name(_READ, header, colon + 1, end) == 0:
                self._index, self._must_trigger = listing.names.index(_FETCH), True
        if self._index < 0:
            self._listing = None
            self._index = find_name(self._commands.headers, header, first, end)
        if self._index >= 0 and colon > 0:
            self._path = header.rfind(b":", 0, end) + 1
        return self._index >= 0

    def _continues_staging(self) -> bool:
        listing, staged = self._listing, self._staged
        if not listing or listing is not staged.listing or self._query:
            return False
        return listing.kinds[self._index].access == SETTING and staged.has_room()

    def _apply_staged(self) -> None:
        if self._staged.listing:
            try:
                self._staged.commit()
            except ValueError as error:
                self._fail(errors.CONFLICT, str(error))

    def _awaits_conversion(self) -> bool:
        """READ? sees out an earlier demand, whose conversion may have begun, and makes its own."""
        listing: Any = self._listing
        if not (listing and self._query and listing.names[self._index] == _FETCH):
            return False
        if listing.station.controller.outputs.pending:
            return True
        triggers, self._must_trigger = self._must_trigger, False
        return triggers and listing.give(listing.names.index("trigger"), 1)

    def _run(self) -> "Any":
        """Carry out the command in hand. Returns the pieces of its reply."""
        listing = self._listing
        if self._failed and not self._query:
            if not listing:
                return ()
            if not stops(listing.kinds[self._index]):
                self._note_command(listing)
                return ()
        try:
            reply: Any = self._access(listing) if listing else self._call()
        except RefusedError as error:
            if listing:
                named = listing.header(self._index)
            else:
                named = self._commands.headers[self._index].split(":")[-1]
            self._fail(error.args[0], error.args[1].replace(ROW, named))
            return ()
        if reply is None:
            return ()
        if isinstance(reply, int):
            self._value_length = put_decimal(self._value, 0, reply, 0)
            reply = self._value
        elif isinstance(reply, str):
            reply = reply.encode()
        self._pieces[0] = b";" if self._outbox.mid_line else b""
        if reply is self._value or isinstance(reply, bytes):
            self._pieces[1] = reply
            return self._pieces
        self.held_up = True
        return _encoded(self._pieces[0], reply)

    def _call(self) -> "Any":
        line, start, end = self._reader.line, self._argument, self._argument_end
        handler = self._commands.handlers[self._index]
        try:
            if hasattr(handler, "in_place"):
                # After an error it is a query only, and gets no text to act on.
                return handler.in_place(line, end if self._failed else start, end)
            return self._commands.run(self._index, line[start:end].decode() if start < end else "")
        except ValueError as error:
            raise RefusedError(errors.EXECUTION, str(error))
        except MemoryError:
            raise RefusedError(errors.EXECUTION, "out of memory")

    def _access(self, listing: "Listing") -> "bytearray | None":
        index, text, end = self._index, self._value, 0
        row, default = listing.kinds[index], listing.defaults[index]
        if self._argument < self._argument_end:
            end = min(self._argument_end, self._argument + len(text))
            end = copy(text, 0, self._reader.line, self._argument, end, True)
        if self._query:
            value = (
                parse_limit(text, end, row, default, self._bounds) if end else listing.read(index)
            )
            self._value_length = put_value(text, value, row.unit)
            return text
        if row.access not in WRITABLE:
            raise RefusedError(errors.UNDEFINED_HEADER, ROW + " can only be read")
        value = parse_value(text, end, row, default, self._bounds)
        try:
            if row.access == COMMAND:
                self._give(listing, value)
            else:
                if not self._staged.listing:
                    self._staged.begin(listing)
                self._staged.add(index, value)
        except ValueError as error:
            raise RefusedError(errors.CONFLICT, str(error))
        return None

    def _give(self, listing: "Listing", value: int) -> None:
        index, lookout = self._index, self._lookout
        if stops(listing.kinds[index], value):
            if lookout:
                lookout.note_given()
        elif self._failed:
            return
        elif lookout and lookout.has_overtaken(listing, index):
            self._note_command(listing)
            raise RefusedError(errors.EXECUTION, "a later stop overtook " + ROW)
        listing.check(index, value)
        listing.write(index, value)
        self._note_command(listing)

    def _note_command(self, listing: "Listing") -> None:
        if listing.kinds[self._index].access == COMMAND:
            self._commanded[self._table.listings.index(listing)] = 1

    def _limits(self, now: bool) -> "tuple[int, int]":
        """Of the row in hand. Settings that are staged before it count as set."""
        assert self._listing
        if now and self._staged.listing:
            return self._staged.limits(self._index)
        return self._listing.limits(self._index, now)


def _encoded(separator: bytes, texts: "Iterator[str]") -> "Iterator[bytes]":
    yield separator
    for text in texts:
        yield text.encode()
