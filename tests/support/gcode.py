"""Machines to read G-code for, and short ways to look at the result."""

from fractions import Fraction

import pytest

from intakt_design.errors import InputError
from intakt_design.stepper.gcode import parse_gcode
from intakt_design.stepper.paths.program import LETTERS, Machine, MachineAxis, Move


def machine(letters="XYZ", **changes):
    """A is rotary. `x={"homed_at": 5}` changes the fields of X."""
    return Machine(
        tuple(
            MachineAxis(
                LETTERS.index(letter) + 1,
                **{"steps_per_unit": Fraction(80), "rotary": letter == "A"}
                | changes.get(letter.lower(), {}),
            )
            for letter in letters
        )
    )


TABLE, MILL = machine("XY"), machine("XYZ")


def actions(text, on=MILL):
    return parse_gcode(text, on).actions


def typed(listed):
    """As tuples, a Tool and a Dwell with the same numbers would be equal."""
    return [(type(action), *action) for action in listed]


def points(text, on=MILL):
    return [action.to for action in actions(text, on) if isinstance(action, Move)]


def notes(text, on=MILL):
    return "\n".join(parse_gcode(text, on).notes)


def refusal(text, on=MILL):
    with pytest.raises(InputError) as caught:
        parse_gcode(text, on, "part.nc")
    return str(caught.value)
