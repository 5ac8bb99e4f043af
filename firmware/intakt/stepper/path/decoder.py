"""Turns the text of PATH:DATA? into entries: all of it, or none.

A number is five bits to a letter from `?` on, lowest first, with 32 added to all but the last. A
digit names a record, and its one number follows. Numbers with no digit before them are a piece: for
each axis, how its run differs from that of the piece before, doubled, and inverted if negative. A
smooth curve thus takes a letter an axis.

Three letters of six bits end the text. They check all of the path so far, so a text that is lost,
repeated or spoilt cannot shift the rest.
"""

from array import array

from intakt.compat import const, micropython, ptr8, ptr32
from intakt.kernels import known_answers
from intakt.stepper.path.entries import (
    ACCELERATION,
    CORNER,
    ENTRIES,
    FARTHEST,
    FASTEST,
    FEED,
    HARDEST,
    HEAVIEST,
    LENGTH,
    LONGEST_PIECE,
    LONGEST_SIDE,
    NO_CORNER,
    ORIGIN,
    START,
    Entries,
)
from intakt.stepper.path.rows import DWELL, END, TOOL

FORMAT = const(1)
FIRST_LETTER = const(63)
CHECK_LETTERS = const(3)
CHECK_FACTOR = const(131)
CHECK_MODULUS = const(262_139)

# The records. Those from DWELL to END are entries, and the last three hold for later pieces.
SET_FORMAT = const(0)
ADD_WEIGHT = const(1)
SET_FEED = const(6)
SET_ACCELERATION = const(7)
SET_CORNER = const(8)

_ZERO = const(48)
_MORE = const(32)
_PIECE = const(99)
_LAST_SHIFT = const(25)
_LAST_TOOL = const(2)


class Decoder:
    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self._runs = array("i", range(len(entries.weights)))
        """Those of the last piece, each plus ORIGIN."""
        self.open()

    def open(self) -> None:
        self._check = self._next_check = self._format = self._weights = 0
        self._feed = self._acceleration = self._corner = 1
        for axis in range(len(self._runs)):
            self._runs[axis] = ORIGIN

    @micropython.viper
    def count(self, line: object, start: int, end: int) -> int:
        """How many entries line[start:end] holds, or -1 if its check fails."""
        letters = ptr8(line)
        check = int(self._check)
        numbers = 0
        others = 0
        at = start
        while at < end - CHECK_LETTERS:
            letter = letters[at]
            at += 1
            check = (check * CHECK_FACTOR + letter) % CHECK_MODULUS
            if letter < FIRST_LETTER:
                numbers -= 1
                others += int(letter >= _ZERO + DWELL and letter <= _ZERO + END)
            elif letter < FIRST_LETTER + _MORE:
                numbers += 1
        self._next_check = check
        while at < end:
            if letters[at] != FIRST_LETTER + (check & 63):
                return -1
            check >>= 6
            at += 1
        if end - start <= CHECK_LETTERS or numbers < 0:
            return -1
        return others + numbers // int(self._entries.axes)

    @micropython.viper
    def enqueue(self, line: object, start: int, end: int) -> int:
        """For a text that was just counted, and has room. The new head, or -1 if it is unsound."""
        letters = ptr8(line)
        entries = self._entries
        words = ptr32(entries.words)
        weights = ptr32(entries.weights)
        runs = ptr32(self._runs)
        width = int(entries.width)
        axes = int(entries.axes)
        head = int(entries.head)
        record = _PIECE
        number = shift = axis = moves = 0
        at = start
        while at < end - CHECK_LETTERS and head >= 0:
            letter = letters[at] - FIRST_LETTER
            at += 1
            if shift > _LAST_SHIFT or (letter < 0 and (shift | axis | record - _PIECE)):
                return -1
            if letter < 0:
                record = letter + FIRST_LETTER - _ZERO
                continue
            number |= (letter & _MORE - 1) << shift
            shift += 5
            if letter >= _MORE:
                continue
            if record != _PIECE:
                head = int(self._obey(record, number, head))
            else:
                run = runs[axis] - ORIGIN + (number >> 1 ^ 0 - (number & 1))
                size = run if run > 0 else 0 - run
                if size > LONGEST_PIECE or size > LONGEST_SIDE // (weights[axis] | 1):
                    return -1
                here = head * width
                following = head + 1 & ENTRIES - 1
                place = words[here + START + axis] + run
                if place < ORIGIN - FARTHEST or place > ORIGIN + FARTHEST:
                    return -1
                runs[axis] = ORIGIN + run
                words[following * width + START + axis] = place
                moves |= size
                axis += 1
                if axis == axes:
                    words[here + LENGTH] = 1
                    words[here + FEED] = int(self._feed)
                    words[here + CORNER] = int(self._corner)
                    words[here + ACCELERATION] = int(self._acceleration)
                    head = following if moves and weights[axes - 1] else -1
                    axis = moves = 0
            record = _PIECE
            number = shift = 0
        self._check = self._next_check
        return -1 if shift | axis | record - _PIECE | int(self._format) - FORMAT else head

    def _obey(self, record: int, number: int, head: int) -> int:
        """Returns the head after this record, or -1."""
        entries = self._entries
        if record == SET_CORNER:
            self._corner = min(number, NO_CORNER)
        elif record == SET_FEED:
            self._feed = max(1, min(number, FASTEST))
        elif record == SET_ACCELERATION:
            self._acceleration = max(1, min(number, HARDEST))
        elif record == SET_FORMAT:
            self._format = number
        elif record == ADD_WEIGHT and self._weights < entries.axes and 0 < number <= HEAVIEST:
            entries.weights[self._weights] = number
            self._weights += 1
        elif DWELL <= record <= END and (record != TOOL or number <= _LAST_TOOL):
            return entries.put_event(head, record, number)
        else:
            return -1
        return head


@known_answers("decoder", 1, 1, -37, 3)
def _() -> "list[int]":
    entries = Entries(1)
    entries.open(1)
    decoder, text = Decoder(entries), b"0@1BhA@qg"
    found = [decoder.count(text, 0, len(text)), decoder.enqueue(text, 0, len(text))]
    return found + [entries.words[entries.width + START] - ORIGIN, entries.weights[0]]
