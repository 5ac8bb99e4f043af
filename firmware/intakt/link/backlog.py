"""What the host has sent and the console has yet to read. The lookout sees it on its way in.

A place in that stream of bytes is a count that wraps, so only `is_before` can compare two.
"""

from intakt.compat import TYPE_CHECKING, const, micropython, ptr8
from intakt.kernels import known_answers

if TYPE_CHECKING:
    from collections.abc import Callable

BACKLOG_BYTES = const(4096)

_USUAL_BYTES = const(256)
_PLACES = const(0x0FFFFFFF)
_LONGEST_COMMAND = const(112)
_CTRL_C = const(3)
_TAB = const(9)
_LINE_FEED = const(10)
_RETURN = const(13)
_CTRL_X = const(24)
_SPACE = const(32)
_SEMICOLON = const(59)
_LOWER_A = const(97)
_LOWER_Z = const(122)
_CASE_BIT = const(32)


def is_before(place: int, other: int) -> bool:
    return (place - other) & _PLACES > _PLACES >> 1


class Backlog:
    def __init__(self, read: "Callable[[], int]") -> None:
        self.heard = self.taken = 0
        self.command = bytearray(_LONGEST_COMMAND)
        """The start of the command being heard: in capitals, with no space too many."""
        self.length = 0
        self._ring = bytearray(_USUAL_BYTES)
        self._read = read

    def last_place(self) -> int:
        return (self.heard - 1) & _PLACES

    def read(self) -> int:
        """As the port's own."""
        taken = self.taken
        if taken == self.heard:
            return -1
        self.taken = (taken + 1) & _PLACES
        return self._ring[taken & (len(self._ring) - 1)]

    def make_room(self) -> None:
        """Allocates once, for the first host that gets far ahead of the console."""
        ring = self._ring
        if (self.heard - self.taken) & _PLACES == len(ring) < BACKLOG_BYTES:
            try:
                # Each place then finds its byte where the larger ring would have put it.
                self._ring = ring * (BACKLOG_BYTES // _USUAL_BYTES)
            except MemoryError:
                pass

    @micropython.viper
    def listen(self, most: int) -> int:
        """Take in bytes until one ends a command, and return that. Otherwise -1."""
        ring, command = ptr8(self._ring), ptr8(self.command)
        read = self._read
        heard, length = int(self.heard), int(self.length)
        size = int(len(self._ring))  # noqa: RUF046
        room = size - ((heard - int(self.taken)) & _PLACES)
        left = most if most < room else room
        ending = -1
        while left > 0 and ending < 0:
            byte = int(read())
            if byte < 0:
                break
            left -= 1
            ring[heard & (size - 1)] = byte
            heard = (heard + 1) & _PLACES
            if byte == _TAB:
                byte = _SPACE
            elif byte >= _LOWER_A and byte <= _LOWER_Z:
                byte -= _CASE_BIT
            ends_line = byte == _LINE_FEED or byte == _RETURN
            if ends_line or byte == _SEMICOLON or byte == _CTRL_X or byte == _CTRL_C:
                ending = byte
            elif byte == _SPACE and (length == 0 or command[length - 1] == _SPACE):
                continue
            elif length < _LONGEST_COMMAND:
                command[length] = byte
                length += 1
        self.heard, self.length = heard, length
        return ending


@known_answers("backlog", _SEMICOLON, _LOWER_A, 3, *b"A B")
def _() -> "list[int]":
    backlog = Backlog(list(b";B\t a").pop)
    return [backlog.listen(9), backlog.read(), backlog.length] + list(backlog.command[:3])
