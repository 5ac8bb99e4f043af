"""Keeps the modes, and obeys the words of each line in the order of RS274NGC."""

from intakt_design.stepper.gcode.blocks import AXIS_LETTERS, Block
from intakt_design.stepper.gcode.codes import HARMLESS, Group
from intakt_design.stepper.gcode.coordinates import Coordinates
from intakt_design.stepper.gcode.dialect import Dialect, dwell_seconds
from intakt_design.stepper.gcode.motion import Motion
from intakt_design.stepper.gcode.record import LineError, Record
from intakt_design.stepper.gcode.tool import ToolSwitch
from intakt_design.stepper.paths.program import Dwell, Machine

_ARCS = ("G2", "G3")
_ASSUMED = {
    Group.UNITS: "is taken in millimetres, as no G20 or G21 comes before it",
    Group.DISTANCE: "is taken as absolute, as no G90 or G91 comes before it",
}


class Interpreter:
    def __init__(self, machine: Machine, dialect: Dialect, record: Record) -> None:
        self._dialect, self._record = dialect, record
        self._coordinates = Coordinates(machine, record)
        self._tool = ToolSwitch(dialect, record)
        self._motion = Motion(machine, self._coordinates, self._tool, record)
        self._modes = {Group.PLANE: "G17"}
        self._has_moved = False
        self.ended = False

    def obey(self, block: Block, line: str) -> None:
        codes, values = block.codes, block.values
        # Units come first, as grbl has it: the F of `G20 F10` is in inches.
        if codes:
            self._set_modes(codes)
        if "F" in values:
            self._motion.set_feed(values.pop("F"))
        once = codes.get(Group.ONE_LINE)
        # A dwell may own the S, so its time is taken before the tool sees that.
        seconds = dwell_seconds(block, self._dialect, self._record) if once == "G4" else None
        if values or Group.TOOL in codes or Group.TOOL_CHANGE in codes:
            self._tool.obey(block, line)
        if seconds is not None:
            self._tool.before_dwell()
            self._record.add(Dwell(self._record.line, seconds))
        if block.harmless:
            self._pass_over(block)
        if once == "G28":
            self._go_home(block)
        elif once == "G92":
            self._shift_origin(block)
        elif once == "G92.1":
            self._coordinates.clear_offsets(AXIS_LETTERS)
        self._move(block)
        if values:
            self._check_left_over(block)
        if Group.STOP in codes:
            self._stop(codes[Group.STOP])

    def run_out(self) -> None:
        """The lines have ended with no M2 or M30."""
        if self._tool.is_on:
            self._record.note("The end of the file", "switches the tool off")
        self._tool.stop()

    def _set_modes(self, codes: dict[Group, str]) -> None:
        self._modes |= codes
        self._coordinates.inches = self._modes.get(Group.UNITS) == "G20"
        self._coordinates.incremental = self._modes.get(Group.DISTANCE) == "G91"
        self._motion.absolute_centres = self._modes.get(Group.CENTRE) == "G90.1"

    def _pass_over(self, block: Block) -> None:
        for code in block.harmless:
            self._record.note(code, f"is passed over, as {HARMLESS[code]}")
        for code, letters in (("G64", "PQ"), ("G43", "H")):
            if code in block.harmless:
                for letter in letters:
                    block.values.pop(letter, None)

    def _go_home(self, block: Block) -> None:
        words = block.take_axes()
        if words and block.codes.get(Group.MOTION, "G0") != "G0":
            raise LineError("G28 and a move cannot share the axis words; split the line")
        letters = {*words, *block.bare_axes}
        if self._dialect.marlin_code:
            self._record.note("G28", "goes straight home and cancels G92, as on Marlin")
            self._coordinates.clear_offsets(letters or AXIS_LETTERS)
        else:
            self._motion.rapid(words)
        self._motion.home(letters)

    def _shift_origin(self, block: Block) -> None:
        if not block.axes:
            raise LineError("G92 names no axis; say what this place is, as in G92 X0 Y0")
        if Group.MOTION in block.codes:
            raise LineError("G92 and a move cannot share the axis words; split the line")
        self._coordinates.call_here(block.take_axes())

    def _move(self, block: Block) -> None:
        mode = self._modes.get(Group.MOTION)
        if not block.axes and not (mode in _ARCS and block.values.keys() & "IJR"):
            return
        if not self._has_moved:
            self._note_assumed_modes()
        if mode == "G1":
            self._motion.line(block.axes)
        elif mode == "G0":
            self._motion.rapid(block.axes)
        elif mode is None:
            raise LineError("nothing says how the axes are to move; put G0 or G1 before them")
        elif (plane := self._modes[Group.PLANE]) != "G17":
            raise LineError(
                f"the arc is in the plane of {plane}, and only G17 is supported; have the CAM "
                "program write such arcs as lines, or give its vertical lead-ins no radius"
            )
        else:
            self._motion.arc(block, clockwise=mode == "G2")

    def _note_assumed_modes(self) -> None:
        self._has_moved = True
        for group, assumption in _ASSUMED.items():
            if group not in self._modes:
                self._record.note("The first move", assumption)

    def _check_left_over(self, block: Block) -> None:
        for letter in block.values:
            if letter in "DH":
                self._record.note(letter, "is passed over, as there is no tool table")
            elif letter == "O":
                self._record.note("The program's number", "is passed over")
            else:
                raise LineError(f"no code on the line uses {letter}; remove it, or add the code")

    def _stop(self, code: str) -> None:
        if code in ("M2", "M30"):
            self._tool.stop()
            self.ended = True
        elif code == "M0":
            self._tool.pause()
        elif self._dialect.marlin_code:
            self._record.note("M1", "pauses, as it always does on Marlin")
            self._tool.pause()
        else:
            self._record.note("M1", "is passed over, as optional stops are off; M0 would pause")
