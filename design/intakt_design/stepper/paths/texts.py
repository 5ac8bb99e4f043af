"""Writes entries as the firmware's decoder reads them. Its module describes the form."""

from collections.abc import Sequence

from intakt.stepper.path import decoder

LONGEST_TEXT = 216
"""With its header and a query for errors, it makes a line that even an ESP32 never loses."""

_MORE = 1 << decoder.LETTER_BITS


def number(value: int) -> str:
    letters = ""
    while value >= _MORE:
        letters += chr(decoder.FIRST_LETTER + _MORE + value % _MORE)
        value //= _MORE
    return letters + chr(decoder.FIRST_LETTER + value)


def record(kind: int, value: int = 0) -> str:
    return f"{kind}{number(value)}"


def piece(changes: Sequence[int]) -> str:
    dealt, lanes = 0, len(changes)
    for lane, change in enumerate(changes):
        # Read in a base of 2**lanes, binary digits move apart to leave room for the other lanes.
        dealt |= int(f"{2 * change if change >= 0 else ~(2 * change):b}", 1 << lanes) << lane
    return number(dealt)


class Texts:
    """Cuts one path's entries into checked texts. Each must be sent, and in its order."""

    def __init__(self, entries: Sequence[str]) -> None:
        self._entries = entries
        self._check = self.sent = 0

    @property
    def left(self) -> int:
        return len(self._entries) - self.sent

    def take(self, room: int) -> str:
        """The next text, with no more entries than this."""
        text = ""
        for entry in self._entries[self.sent : self.sent + room]:
            if len(text) + len(entry) + decoder.CHECK_LETTERS > LONGEST_TEXT:
                break
            text += entry
            self.sent += 1
        for letter in text:
            self._check = (self._check * decoder.CHECK_FACTOR + ord(letter)) % decoder.CHECK_MODULUS
        sixths = (self._check >> 6 * at & 63 for at in range(decoder.CHECK_LETTERS))
        return text and text + "".join(chr(decoder.FIRST_LETTER + each) for each in sixths)
