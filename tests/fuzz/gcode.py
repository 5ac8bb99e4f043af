"""A G-code file is refused in one printable line, or gives a program that a machine can follow."""

import math
from fractions import Fraction

from intakt_design.errors import InputError
from intakt_design.stepper.gcode import read_gcode
from intakt_design.stepper.paths.program import (
    Dwell,
    Home,
    Machine,
    MachineAxis,
    Move,
    Program,
    Tool,
)
from tests.fuzz.files import as_file

_X = MachineAxis(1, Fraction(80), position=0.0125, homed_at=-2)
_Y, _Z = MachineAxis(2, Fraction(200, 3)), MachineAxis(3, Fraction(400), homed_at=20)
_A = MachineAxis(4, Fraction(80, 9), rotary=True)
_MACHINES = (Machine((_X, _Y, _Z, _A)), Machine((_X, _Y)), Machine((_Z, _A)))

_MILL = """%
O12 (slot (3 mm))
N1 G17 G21 G40 G90 G91.1
G91 G28 Z0
T1 M6
G90 G0 G43 H1 X1 Y1 Z2 S900 M3
g1z-.5f50.
G2 X1.2 R.1
/G3 I-.1 J0 Z-1 A90 P2
G20 G92 X0 Y0
G90.1 G2 X.02 I.01 J0
G4 P0.5
G92.1 M0
T2 M6
M30
G0 X9
%
"""
_LASER = "; LightBurn\r\nM4\r\nG0X1Y2\r\nG91\r\nG1X.1S500F900\r\nX.1S0\r\nG0Y1\r\nM2\r\n\x1a"
_PLOTTER = "G28 X Y\nM117 Hi\nM300 S30 (pen down)\nG4 P150\nN7 G1 X4 F900*33\nM1\nM84 X E\n"


def seeds() -> list[bytes]:
    return [_MILL.encode(), _LASER.encode(), _PLOTTER.encode(), _PLOTTER.encode("utf-16")]


def words() -> list[bytes]:
    codes = "G0 G1 G2 G3 G4 G18 G20 G28 G50 G64 G90.1 G91 G92 M1 M4 M5 M6 M18 M300 R- P2 K0"
    return [*codes.encode().split(), b"999999999", b".0000001", b"(pen up)", b"(laser)", b"\n%\n"]


def check(data: bytes) -> None:
    with as_file(data, "part.nc") as path:
        for machine in _MACHINES:
            try:
                program = read_gcode(path, machine)
            except InputError as error:
                assert str(error).startswith(str(path)) and str(error).isprintable()
            else:
                _check_program(program, machine)
                # Long arcs are slow under the fuzzer, and would be the same on the next machine.
                if len(program.actions) > 10_000:
                    return


def _check_program(program: Program, machine: Machine) -> None:
    assert len(set(program.notes)) == len(program.notes)
    assert all(note.isprintable() and note.endswith(".") for note in program.notes)
    line, tool = 1, 0
    for action in program.actions:
        assert action.line >= line
        line = action.line
        if isinstance(action, Move):
            assert len(action.to) == len(machine.axes) and math.isfinite(sum(action.to))
            assert action.feed > 0
        elif isinstance(action, Dwell):
            assert 0 <= action.seconds < math.inf
        elif isinstance(action, Home):
            assert machine.axes[action.axis].homed_at is not None
        elif isinstance(action, Tool):
            assert action.state in {0, 1, 2} - {tool}
            tool = action.state
    assert tool == 0
