"""Decides when the tool's output is on. It is a spindle, a laser or a pen."""

import re
from decimal import Decimal

from intakt_design.stepper.gcode.blocks import Block
from intakt_design.stepper.gcode.codes import Group
from intakt_design.stepper.gcode.dialect import Dialect
from intakt_design.stepper.gcode.record import LineError, Record
from intakt_design.stepper.paths.program import Pause, Tool

_OFF, _CLOCKWISE, _ANTICLOCKWISE = range(3)
_STATES = {"M3": _CLOCKWISE, "M4": _ANTICLOCKWISE, "M5": _OFF}
_SERVO_OFF = 255
"""The highest S that a plotter's M300 takes. A higher one is a pitch."""
_PEN_COMMENT = re.compile(r"pen[ _-]?(up|down)", re.IGNORECASE)


class ToolSwitch:
    def __init__(self, dialect: Dialect, record: Record) -> None:
        self._dialect, self._record = dialect, record
        self._asked = self._output = _OFF
        self._has_power = True
        self._last_power: Decimal | None = None
        self._selected: Decimal | None = None
        self._fitted: Decimal | None = None
        self._in_use = False
        self._pen_states = {Decimal(_SERVO_OFF): _OFF}

    def obey(self, block: Block, line: str) -> None:
        """S, T, M6 and M3 to M5, in that order."""
        code = block.codes.get(Group.TOOL)
        if code == "M300":
            self._pen_or_beep(block, line)
        if "S" in block.values:
            self._set_power(block.values.pop("S"))
        if "T" in block.values:
            self._selected = block.values.pop("T")
            self._record.note("T", "is passed over, as there is no tool changer")
        if Group.TOOL_CHANGE in block.codes:
            self._change()
        if code in _STATES:
            self._asked = _STATES[code]
        # A laser waits for the cut.
        if self._wanted == _OFF or not self._is_laser:
            self._switch(self._wanted)

    def before_cut(self) -> None:
        self._in_use = True
        self._switch(self._wanted)

    def before_rapid(self) -> None:
        if self._wanted != _OFF and self._is_laser:
            self._record.note("The tool", "is off for rapid moves, as the file is for a laser")
            self._switch(_OFF)
        elif self._output == _ANTICLOCKWISE:
            self._record.note(
                "M4", "stays on for rapid moves, as a spindle does; a laser needs M5 before them"
            )

    def before_dwell(self) -> None:
        # A laser pierces under M3. Under M4 its power follows the speed, so it is dark at rest.
        if self._is_laser:
            self._switch(_CLOCKWISE if self._wanted == _CLOCKWISE else _OFF)

    def pause(self) -> None:
        if self._is_laser:
            self._switch(_OFF)
        self._record.add(Pause(self._record.line))

    def stop(self) -> None:
        self._asked = _OFF
        self._switch(_OFF)

    @property
    def is_on(self) -> bool:
        return self._output != _OFF

    @property
    def _wanted(self) -> int:
        return self._asked if self._has_power else _OFF

    @property
    def _is_laser(self) -> bool:
        # The word alone may be the name of a milled part, but mills hardly use M4.
        return self._dialect.from_laser_program or (
            self._dialect.mentions_laser and self._asked == _ANTICLOCKWISE
        )

    def _switch(self, state: int) -> None:
        if state != self._output:
            self._output = state
            self._record.add(Tool(self._record.line, state))

    def _set_power(self, power: Decimal) -> None:
        if power < 0:
            raise LineError("S is negative; give a speed or a power of 0 or more")
        self._has_power = power > 0
        self._record.note("S", "sets no speed or power: the tool is off at S0, and else fully on")
        if power and self._last_power not in (None, power):
            self._record.note("A change of S", "is lost, be it a shade or the height of a pen")
        self._last_power = power or self._last_power

    def _change(self) -> None:
        if not self._in_use:
            self._record.note("The first M6", "does not pause, so fit that tool before the start")
        elif self._selected is None or self._selected != self._fitted:
            self._record.note(
                "M6", "stops the tool and pauses; fit the next tool with its tip at the same height"
            )
            self.stop()
            self.pause()
        self._in_use, self._fitted = True, self._selected

    def _pen_or_beep(self, block: Block, line: str) -> None:
        """An angle means nothing by itself, but the program that writes them labels each."""
        angle, duration = block.values.pop("S", None), block.values.pop("P", None)
        if angle is None or angle > _SERVO_OFF or duration is not None:
            self._record.note("M300", "is passed over, as it is a beep")
            return
        if label := _PEN_COMMENT.search(line):
            self._pen_states[angle] = _CLOCKWISE if label[1].lower() == "down" else _OFF
        if angle not in self._pen_states:
            raise LineError(
                f"M300 S{angle:f} turns a pen's servo, and no comment says whether that is "
                "'pen up' or 'pen down'; write M3 for down and M5 for up"
            )
        self._record.note("M300", "switches the tool: on for 'pen down', and off for 'pen up'")
        self._asked = self._pen_states[angle]
