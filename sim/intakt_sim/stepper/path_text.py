"""Reads the texts of PATH:DATA? as their format defines them, with none of the firmware's code."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from intakt_sim.stepper.expected import LostError

PIECE, DWELL, PAUSE, TOOL, END = "", "2", "3", "4", "5"

_WEIGHT, _FEED, _ACCELERATION = "1", "6", "7"
_PLACES_A_STEP = 16
_FIRST_LETTER = ord("?")
_CHECK_LETTERS = 3
_NUMBER = re.compile(r"(\d?)([_-~]*[?-^])")


class Entry(NamedTuple):
    kind: str
    value: int = 0
    run: tuple[float, ...] = ()
    """A piece's steps on each axis."""
    length: float = 0
    """In the PC's own unit. So are the other two, by the second."""
    feed: float = 0
    acceleration: float = 0


def texts_in(line: str) -> list[str]:
    return re.findall(r"(?:^|[;: ])DATA\? +([^; ]+)", line, re.IGNORECASE)


class Transcript:
    """Of one path."""

    def __init__(self, axes: int) -> None:
        self._runs = [0] * axes
        self._weights: list[int] = []
        self._records = {_FEED: 1, _ACCELERATION: 1}
        self._check = 0

    def is_next(self, text: str) -> bool:
        """Whether it is whole, and follows the texts that were read."""
        letters = reversed(text[-_CHECK_LETTERS:])
        given = 0
        for letter in letters:
            given = 64 * given + ord(letter) - _FIRST_LETTER
        return len(text) > _CHECK_LETTERS and given == self._check_after(text)

    def read(self, text: str) -> Iterator[Entry]:
        self._check = self._check_after(text)
        for record, letters in _NUMBER.findall(text[:-_CHECK_LETTERS]):
            digits = ((ord(letter) - _FIRST_LETTER) % 32 for letter in letters)
            number = sum(digit * 32**place for place, digit in enumerate(digits))
            if not record:
                yield self._piece(number)
            elif record in (DWELL, PAUSE, TOOL, END):
                yield Entry(record, number)
            elif record == _WEIGHT:
                self._weights.append(number)
            else:
                self._records[record] = max(1, number)

    def _piece(self, number: int) -> Entry:
        """Its bits are dealt out to the axes in turn."""
        axes, bits = len(self._runs), f"{number:b}"[::-1]
        shares = (int("0" + bits[axis::axes][::-1], 2) for axis in range(axes))
        changes = [-(share + 1) // 2 if share % 2 else share // 2 for share in shares]
        self._runs = runs = [run + change for run, change in zip(self._runs, changes, strict=True)]
        if len(self._weights) != len(runs) or not any(runs):
            raise LostError
        return Entry(
            PIECE,
            run=tuple(run / _PLACES_A_STEP for run in runs),
            length=math.hypot(*(run * each for run, each in zip(runs, self._weights, strict=True))),
            feed=1e3 * self._records[_FEED],
            acceleration=1e6 * self._records[_ACCELERATION],
        )

    def _check_after(self, text: str) -> int:
        check = self._check
        for letter in text[:-_CHECK_LETTERS]:
            check = (131 * check + ord(letter)) % 262_139
        return check
