"""What a file shows of the controller that it was written for, where controllers disagree."""

import re
from decimal import Decimal
from functools import cached_property

from intakt_design.stepper.gcode.blocks import Block
from intakt_design.stepper.gcode.codes import MARLIN_ONLY, Group
from intakt_design.stepper.gcode.record import LineError, Record
from intakt_design.stepper.gcode.words import without_comments

LONGEST_DWELL_S = 86_400

_DOUBTFUL_DWELL = 100
"""A whole number from here up is as likely to be milliseconds as seconds."""
_HEADER_LINES = 50
_M_CODE = re.compile(r"M0*+(\d++)")
_LASER_PROGRAM = re.compile("lightburn|lasergrbl", re.IGNORECASE)


class Dialect:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        header = "\n".join(lines[:_HEADER_LINES])
        self.from_laser_program = bool(_LASER_PROGRAM.search(header))
        self.mentions_laser = "laser" in header.lower()

    @cached_property
    def marlin_code(self) -> str | None:
        """The first code in the file that only Marlin and its kin have."""
        for line in self._lines:
            if "M" in line or "m" in line:
                for digits in _M_CODE.findall(without_comments(line)):
                    if f"M{digits}" in MARLIN_ONLY:
                        return f"M{digits}"
        return None


def dwell_seconds(block: Block, dialect: Dialect, record: Record) -> float:
    """Takes the time of a G4 out of its block."""
    if "P" in block.values:
        seconds = _seconds_of_p(block.values.pop("P"), dialect, record)
    elif "X" in block.axes and Group.MOTION not in block.codes:
        seconds = _unless_doubtful("X", block.axes.pop("X"))
        record.note("G4 X", "is taken as seconds, as on a Fanuc")
    elif "S" in block.values and Group.TOOL not in block.codes:
        seconds = block.values.pop("S")
        record.note("G4 S", "is taken as seconds, as on Marlin")
    elif dialect.marlin_code:
        seconds = Decimal(0)
    else:
        raise LineError("G4 has no time; give it in seconds, as in G4 P0.5")
    if not 0 <= seconds <= LONGEST_DWELL_S:
        raise LineError(f"G4 cannot wait {seconds:f} s; give from 0 to {LONGEST_DWELL_S:,} s")
    return float(seconds)


def _seconds_of_p(time: Decimal, dialect: Dialect, record: Record) -> Decimal:
    if time <= 0:
        return time
    if not (code := dialect.marlin_code):
        record.note("G4 P", "is taken as seconds")
        return _unless_doubtful("P", time)
    if time % 1:
        raise LineError(
            f"G4 P{time:f} looks like seconds, but {code} marks the file as Marlin's, where P is "
            "milliseconds; give seconds with G4 S"
        )
    record.note("G4 P", f"is taken as milliseconds, as {code} marks the file as Marlin's")
    return time / 1000


def _unless_doubtful(letter: str, time: Decimal) -> Decimal:
    # Controllers that count in milliseconds take no decimal point.
    if time >= _DOUBTFUL_DWELL and time.as_tuple().exponent == 0:
        raise LineError(
            f"G4 {letter}{time} may be seconds or milliseconds; write seconds with a decimal "
            f"point, as {letter}{time}.0 or {letter}{time / 1000:.3f}"
        )
    return time
