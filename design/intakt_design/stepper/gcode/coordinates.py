"""Keeps the position in exact decimals, and turns a file's coordinates into the machine's."""

from collections.abc import Iterable
from decimal import Decimal

from intakt_design.stepper.gcode.blocks import AXIS_LETTERS
from intakt_design.stepper.gcode.record import LineError, Record
from intakt_design.stepper.paths.program import LETTERS, Machine, Point

_MM_PER_INCH = Decimal("25.4")

Place = dict[str, Decimal]
"""Some of the axes, by letter."""


def exact(value: float) -> Decimal:
    """0.1 for 0.1, and not the binary fraction nearest to it."""
    return Decimal(str(value))


class Coordinates:
    """An axis that the machine lacks stands at 0."""

    def __init__(self, machine: Machine, record: Record) -> None:
        self._record = record
        self._letters = [axis.letter for axis in machine.axes]
        self._rotary = {axis.letter for axis in machine.axes if axis.rotary}
        self.position = dict.fromkeys(AXIS_LETTERS, Decimal(0))
        self.position |= {axis.letter: exact(axis.position) for axis in machine.axes}
        self.offsets = dict.fromkeys(AXIS_LETTERS, Decimal(0))
        self.inches = False
        self.incremental = False

    @property
    def point(self) -> Point:
        return tuple([float(self.position[letter]) for letter in self._letters])

    def millimetres(self, length: Decimal) -> Decimal:
        return length * _MM_PER_INCH if self.inches else length

    def target(self, words: Place) -> Place:
        """Where a line's words send those axes that they move."""
        origin = self.position if self.incremental else self.offsets
        target = {}
        for letter, value in words.items():
            coordinate = origin[letter] + self._in_axis_unit(letter, value)
            if letter not in self._letters:
                self._check_missing(letter, coordinate)
            elif coordinate != self.position[letter]:
                target[letter] = coordinate
        return target

    def is_only_rotary(self, target: Place) -> bool:
        return self._rotary.issuperset(target)

    def call_here(self, words: Place) -> None:
        for letter, value in words.items():
            self.offsets[letter] = self.position[letter] - self._in_axis_unit(letter, value)

    def clear_offsets(self, letters: Iterable[str]) -> None:
        self.offsets |= dict.fromkeys(letters, Decimal(0))

    def _in_axis_unit(self, letter: str, value: Decimal) -> Decimal:
        return value * _MM_PER_INCH if self.inches and letter not in self._rotary else value

    def _check_missing(self, letter: str, coordinate: Decimal) -> None:
        if not coordinate:
            self._record.note(letter, "is passed over: there is no such axis, and it stays put")
        elif letter in LETTERS:
            raise LineError(
                f"it moves {letter}, but the profile has no axis {LETTERS.index(letter) + 1} with "
                f"steps_per_mm or steps_per_degree; add one, or take {letter} out of the file"
            )
        else:
            raise LineError(f"it moves {letter}, but the axes are X, Y, Z and A; use one of those")
