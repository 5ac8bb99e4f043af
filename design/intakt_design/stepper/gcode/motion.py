"""Turns lines, arcs and G28 into straight moves."""

from decimal import Decimal
from itertools import groupby

from intakt_design.stepper.gcode import arcs
from intakt_design.stepper.gcode.blocks import Block
from intakt_design.stepper.gcode.coordinates import Coordinates, Place, exact
from intakt_design.stepper.gcode.record import LineError, Record
from intakt_design.stepper.gcode.tool import ToolSwitch
from intakt_design.stepper.paths.program import RAPID, Home, Machine, Move

_MOST_SAGITTA_MM = 0.002


class Motion:
    def __init__(
        self, machine: Machine, coordinates: Coordinates, tool: ToolSwitch, record: Record
    ) -> None:
        self._axes, self._coordinates = machine.axes, coordinates
        self._tool, self._record = tool, record
        self._feed_mm_s = self._feed_degrees_s = 0.0
        self._plane = [
            index
            for letter in "XY"
            for index, axis in enumerate(machine.axes)
            if axis.letter == letter and not axis.rotary
        ]
        quarter_steps = (0.25 / machine.axes[index].steps_per_unit for index in self._plane)
        self._sagitta = min([_MOST_SAGITTA_MM, *quarter_steps])
        self.absolute_centres = False

    def set_feed(self, per_minute: Decimal) -> None:
        if per_minute < 0:
            raise LineError("F is negative; give a feed above 0")
        self._feed_mm_s = float(self._coordinates.millimetres(per_minute)) / 60
        self._feed_degrees_s = float(per_minute) / 60

    def rapid(self, words: Place) -> None:
        self._rapid_to(self._coordinates.target(words))

    def line(self, words: Place) -> None:
        if target := self._coordinates.target(words):
            self._begin_cut()
            turning = self._coordinates.is_only_rotary(target)
            self._go(target, self._feed_degrees_s if turning else self._feed_mm_s)

    def arc(self, block: Block, clockwise: bool) -> None:
        if len(self._plane) < 2:
            raise LineError("an arc needs X and Y; give axes 1 and 2 steps_per_mm in the profile")
        self._begin_cut()
        start = self._coordinates.point
        self._coordinates.position |= self._coordinates.target(block.take_axes())
        end = self._coordinates.point
        x, y = self._plane
        arc = self._shape(block, complex(start[x], start[y]), complex(end[x], end[y]), clockwise)
        chords = arc.chords(self._sagitta)
        self._record.check_room(chords)
        line, feed = self._record.line, self._feed_mm_s
        climbs = [
            (index, (end[index] - start[index]) / chords)
            for index in range(len(start))
            if index not in self._plane and end[index] != start[index]
        ]
        point = list(start)
        for passed, corner in enumerate(arc.corners(chords), 1):
            point[x], point[y] = corner.real, corner.imag
            for index, climb in climbs:
                point[index] = start[index] + climb * passed
            self._record.add(Move(line, tuple(point), feed))
        self._record.add(Move(line, end, feed))

    def home(self, letters: set[str]) -> None:
        """Those axes, or all if none is named. Z is first, to lift the tool out of the work."""
        named = [axis for axis in self._axes if axis.letter in letters or not letters]
        named.sort(key=lambda axis: axis.letter != "Z")
        for _, together in groupby(named, key=lambda axis: axis.letter == "Z"):
            zeros = {}
            for axis in together:
                if axis.homed_at is None:
                    self._note_unhomed(axis.letter)
                    if self._coordinates.position[axis.letter]:
                        zeros[axis.letter] = Decimal(0)
                else:
                    self._tool.before_rapid()
                    self._record.add(Home(self._record.line, self._axes.index(axis)))
                    self._coordinates.position[axis.letter] = exact(axis.homed_at)
            self._rapid_to(zeros)

    def _note_unhomed(self, letter: str) -> None:
        self._record.note("G28", f"sends {letter} to 0, as that axis has no homing")
        if letter == "Z" and self._coordinates.position[letter] > 0:
            self._record.note(
                "G28", "lowers Z at full speed; if 0 is not clear of the work, remove that line"
            )

    def _rapid_to(self, target: Place) -> None:
        if target:
            self._tool.before_rapid()
            self._go(target, RAPID)

    def _begin_cut(self) -> None:
        if not self._feed_mm_s:
            raise LineError("the move has no feed; give an F above 0, on this line or before it")
        self._tool.before_cut()

    def _go(self, target: Place, feed: float) -> None:
        self._coordinates.position |= target
        self._record.add(Move(self._record.line, self._coordinates.point, feed))

    def _shape(self, block: Block, start: complex, end: complex, clockwise: bool) -> arcs.Arc:
        values, coordinates = block.values, self._coordinates
        if values.pop("K", 0):
            raise LineError("K has no meaning for an arc in the XY plane; remove it")
        if ("R" in values) == ("I" in values or "J" in values):
            raise LineError("an arc needs either a centre or a radius; give I and J, or else R")
        if "R" in values:
            radius = float(coordinates.millimetres(values.pop("R")))
            arc = arcs.by_radius(start, end, radius, clockwise, coordinates.inches)
        else:
            centre = self._centre(values, start)
            arc = arcs.by_centre(start, end, centre, clockwise, coordinates.inches)
        if (turns := values.pop("P", None)) is None:
            return arc
        if turns < 1 or turns % 1:
            raise LineError("P counts the turns of an arc; give a whole number from 1 up")
        return arc.with_turns(int(turns))

    def _centre(self, values: dict[str, Decimal], start: complex) -> complex:
        origin, coordinates = start, self._coordinates
        if self.absolute_centres:
            if "I" not in values or "J" not in values:
                raise LineError("under G90.1 a centre has two coordinates; give both I and J")
            origin = complex(coordinates.offsets["X"], coordinates.offsets["Y"])
        i, j = (coordinates.millimetres(values.pop(letter, Decimal(0))) for letter in "IJ")
        return origin + complex(i, j)
