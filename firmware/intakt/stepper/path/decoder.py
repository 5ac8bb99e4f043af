"""Turns the text of PATH:DATA? into entries: all of it, or none.

A number is five bits to a letter from `?` on, lowest first, with 32 added to all but the last. A
digit names a record, and its number follows. A number with no digit before it is a piece, and its
bits are dealt out to the axes in turn. Each gets how its run differs from that of the piece before,
doubled, and inverted if negative. A finely divided curve thus takes about a letter a piece.

Three letters of six bits end the text. They check all of the path so far, so a text that is lost,
repeated or spoilt cannot shift the rest.
"""

from array import array

from intakt.compat import const, micropython, ptr8, ptr32
from intakt.kernels import known_answers
from intakt.stepper.path.entries import (
    FARTHEST,
    FASTEST,
    HARDEST,
    HEAVIEST,
    LONGEST_PIECE,
    LONGEST_SIDE,
    NO_CORNER,
    ORIGIN,
    Entries,
)
from intakt.stepper.path.rows import DWELL, END, TOOL

FORMAT = const(1)
FIRST_LETTER = const(63)
LETTER_BITS = const(5)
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
_MORE = const(1 << LETTER_BITS)
_PIECE = const(99)
_LAST_SHIFT = const(25)
_LAST_TOOL = const(2)


class Decoder:
    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self._runs = array("i", range(len(entries.weights)))
        """Those of the last piece, each plus ORIGIN."""
        self._numbers = array("i", self._runs)
        self.open()

    def open(self) -> None:
        self._check = self._next_check = self._format = self._weights = 0
        self._feed = self._acceleration = self._corner = 1
        for axis in range(len(self._runs)):
            self._runs[axis], self._numbers[axis] = ORIGIN, 0

    @micropython.viper
    def count(self, line: object, start: int, end: int) -> int:
        """How many entries line[start:end] adds at most, or -1 if its check fails."""
        letters = ptr8(line)
        check = int(self._check)
        count = most = 0
        at = start
        while at < end - CHECK_LETTERS:
            letter = letters[at]
            at += 1
            check = (check * CHECK_FACTOR + letter) % CHECK_MODULUS
            if letter >= FIRST_LETTER:
                count += int(letter < FIRST_LETTER + _MORE)
            elif letter < _ZERO + int(DWELL) or letter > _ZERO + int(END):
                count -= 1
            if count > most:
                most = count
        self._next_check = check
        while at < end:
            if letters[at] != FIRST_LETTER + (check & 63):
                return -1
            check >>= 6
            at += 1
        return most if end - start > CHECK_LETTERS else -1

    @micropython.viper
    def enqueue(self, line: object, start: int, end: int) -> int:
        """For a text that was just counted, and has room. The new head, or -1 if it is unsound."""
        letters = ptr8(line)
        entries = self._entries
        numbers = ptr32(self._numbers)
        axes = int(entries.axes)
        head = int(entries.head)
        record = _PIECE
        lane = shift = 0
        at = start
        while at < end - CHECK_LETTERS and head >= 0:
            letter = letters[at] - FIRST_LETTER
            at += 1
            if shift > _LAST_SHIFT or (letter < 0 and (lane | shift | record - _PIECE)):
                return -1
            if letter < 0:
                record = letter + FIRST_LETTER - _ZERO
                continue
            bit = 0
            while bit < LETTER_BITS:
                numbers[lane] |= (letter >> bit & 1) << shift
                bit += 1
                lane += 1
                if lane == axes or record != _PIECE:
                    lane = 0
                    shift += 1
            if letter < _MORE:
                head = int(self._add_piece(head) if record == _PIECE else self._obey(record, head))
                record = _PIECE
                lane = shift = 0
        self._check = self._next_check
        return -1 if lane | shift | record - _PIECE | int(self._format) - FORMAT else head

    @micropython.viper
    def _add_piece(self, slot: int) -> int:
        """Uses up the numbers. Returns the next slot, or -1."""
        entries = self._entries
        starts = ptr32(entries.starts)
        weights = ptr32(entries.weights)
        numbers = ptr32(self._numbers)
        runs = ptr32(self._runs)
        following = slot + 1 & int(entries.mask)
        axes = int(entries.axes)
        origin = int(ORIGIN)
        axis = moves = 0
        while axis < axes:
            run = runs[axis] - origin + (numbers[axis] >> 1 ^ 0 - (numbers[axis] & 1))
            size = run if run > 0 else 0 - run
            weight = weights[axis]
            if weight == 0 or size > int(LONGEST_PIECE) or size > int(LONGEST_SIDE) // weight:
                return -1
            place = starts[slot * axes + axis] + run
            if place < origin - int(FARTHEST) or place > origin + int(FARTHEST):
                return -1
            numbers[axis] = 0
            runs[axis] = origin + run
            starts[following * axes + axis] = place
            moves |= size
            axis += 1
        at = slot
        ptr32(entries.feeds)[at] = int(self._feed)
        ptr32(entries.corners)[at] = int(self._corner)
        ptr32(entries.accelerations)[at] = int(self._acceleration)
        return following if moves else -1

    def _obey(self, record: int, head: int) -> int:
        """Uses up the first number. Returns the head after this record, or -1."""
        entries, number = self._entries, self._numbers[0]
        self._numbers[0] = 0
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
    entries = Entries(1, 2)
    entries.open(1)
    decoder, text = Decoder(entries), b"0@1BhA@qg"
    found = [decoder.count(text, 0, len(text)), decoder.enqueue(text, 0, len(text))]
    return found + [entries.starts[1] - ORIGIN, entries.weights[0]]
