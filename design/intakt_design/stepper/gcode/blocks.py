"""Sorts the words of a line into its codes and its values."""

from decimal import Decimal
from functools import lru_cache

from intakt_design.stepper.gcode.codes import GROUPS, HARMLESS, SYNONYMS, Group, why_refused
from intakt_design.stepper.gcode.record import LineError
from intakt_design.stepper.gcode.words import Word, number

AXIS_LETTERS = frozenset("XYZABCUVW")

_MOTOR_CODES = frozenset({"M17", "M18", "M84"})


class Block:
    """Whatever uses a value takes it out, so that what is left over can be refused."""

    __slots__ = ("axes", "bare_axes", "codes", "harmless", "values")

    def __init__(self, words: list[Word]) -> None:
        self.codes: dict[Group, str] = {}
        self.harmless: list[str] = []
        self.axes: dict[str, Decimal] = {}
        self.values: dict[str, Decimal] = {}
        self.bare_axes: list[str] = []
        """Named with no number, as in Marlin's `G28 X Y`."""
        for word in words:
            letter = word[0]
            if letter in "GM":
                self._add_code(code_of(word))
            elif letter == "E" or (letter in AXIS_LETTERS and not word[1]):
                self.bare_axes.append(letter)
            elif letter != "N":
                values = self.axes if letter in AXIS_LETTERS else self.values
                if letter in values:
                    raise LineError(f"{letter} is given twice; put each move on a line of its own")
                values[letter] = number(word)
        if self.bare_axes or self.harmless:
            self._check_odd_axes()

    def take_axes(self) -> dict[str, Decimal]:
        axes, self.axes = self.axes, {}
        return axes

    def _add_code(self, code: str) -> None:
        if code in HARMLESS:
            self.harmless.append(code)
        elif code not in GROUPS:
            raise LineError(why_refused(code))
        elif (other := self.codes.setdefault(GROUPS[code], code)) != code:
            raise LineError(f"{other} and {code} cannot share a line; keep one, or split the line")

    def _check_odd_axes(self) -> None:
        if not self.codes and _MOTOR_CODES.intersection(self.harmless):
            # They name motors, and S is a time-out.
            self.axes, self.bare_axes = {}, []
            self.values.pop("S", None)
        elif "E" in self.bare_axes:
            raise LineError(
                "E is an extruder, which is not supported; remove it, or if it is an exponent, "
                "write the number out"
            )
        elif self.bare_axes and self.codes.get(Group.ONE_LINE) != "G28":
            raise LineError(f"{self.bare_axes[0]} has no number; give it one")
        elif "G50" in self.harmless and self.axes and Group.MOTION not in self.codes:
            raise LineError("G50 with an axis sets a lathe's origin; write G92")


@lru_cache(maxsize=256)
def code_of(word: Word) -> str:
    """G1 for G01 and for G1.0."""
    code = f"{word[0]}{number(word).normalize():f}"
    return SYNONYMS.get(code, code)
