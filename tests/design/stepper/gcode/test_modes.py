"""Units, distance modes, offsets, feeds and homing, and the codes that are not obeyed."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt_design.stepper.gcode import parse_gcode
from intakt_design.stepper.paths.program import RAPID, Dwell, Home, Move, Pause, Tool
from tests.support.gcode import MILL, TABLE, actions, machine, notes, points, refusal, typed


def test_motion_and_feed_are_modal_and_a_move_to_here_is_dropped():
    assert actions("G0 X1 F120\nY2\nG1\nX3\nX3\nF60\nY0", TABLE) == [
        Move(1, (1, 0), RAPID),
        Move(2, (1, 2), RAPID),
        Move(4, (3, 2), 2),
        Move(7, (3, 0), 1),
    ]


def test_a_line_runs_in_the_standards_order_whatever_the_order_of_its_words():
    assert typed(actions("M0 X1 G1 G91 G4 P2 M3 F60 G20", machine("X", x={"position": 1}))) == (
        typed([Tool(1, 1), Dwell(1, 2), Move(1, (26.4,), 25.4), Pause(1), Tool(1, 0)])
    )


@pytest.mark.parametrize(("inches", "millimetres"), [("G20", "G21"), ("G70", "G71")])
def test_a_feed_keeps_its_speed_when_the_unit_changes(inches, millimetres):
    assert actions(f"{inches} G1 X1 F60\n{millimetres} X1", machine("X")) == [
        Move(1, (25.4,), 25.4),
        Move(2, (1,), 25.4),
    ]


def test_degrees_are_not_inches():
    assert actions("G20 G1 A90 F600\nX1 A180", machine("XA")) == [
        Move(1, (0, 90), 10),
        Move(2, (25.4, 180), 254),
    ]


def test_modes_that_the_file_leaves_open_are_noted():
    assert "millimetres" in notes("G90 G0 X1") and "absolute" not in notes("G90 G0 X1")
    assert "absolute" in notes("G21 G0 X1") and "millimetres" not in notes("G21 G0 X1")


def test_ten_thousand_increments_do_not_drift():
    assert points("G91 G0\n" + "X0.1\n" * 10_000, machine("X", x={"position": 0.2}))[-1] == (
        1000.2,
    )


@given(st.lists(st.integers(-99_999, 99_999).filter(bool), min_size=1, max_size=20))
def test_increments_in_inches_sum_exactly(steps):
    text = "G20 G91 G0\n" + "\n".join(f"X{step / 10_000:.4f}" for step in steps)
    assert points(text)[-1][0] == float(Fraction(sum(steps) * 254, 100_000))


def test_g92_shifts_the_origin_until_it_is_cancelled():
    # The standard's example: at X4, G92 X7 makes an offset of -3.
    text = "G0 X4 Y1\nG92 X7\nX8 Y2\nG91 X1\nG92 X0\nG90 X1\nG92.1\nX1\nG20 G92 X1\nX2"
    assert points(text, TABLE) == [(4, 1), (5, 2), (6, 2), (7, 2), (1, 2), (26.4, 2)]


def test_a_missing_axis_may_be_named_while_it_stays_put():
    text = "G21 G90 G0 X1 Z0 B0\nG92 Z5\nX2 Z5\nG91 G28 Z0"
    assert points(text, TABLE) == [(1, 0), (2, 0)]
    assert notes(text, TABLE).count("Z (line 1) is passed over") == 1
    assert "line 5: it moves Z, but the profile has no axis 3" in refusal(text + "\nZ1", TABLE)
    assert "it moves B" in refusal("G0 B1")


def test_letters_follow_the_numbers_of_the_axes():
    assert points("G0 Z3 X1", machine("XZ")) == [(1, 3)]


HOMING = machine(x={"position": 9, "homed_at": -1}, y={"position": 8}, z={"homed_at": 50})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("G28", [Home(1, 2), Home(1, 0), Move(1, (-1, 0, 50), RAPID)]),
        ("G91 G28 Z0", [Home(1, 2)]),
        ("G0 G91 G28 Z2", [Move(1, (9, 8, 2), RAPID), Home(1, 2)]),
        ("G28 X3 Y4", [Move(1, (3, 4, 0), RAPID), Home(1, 0), Move(1, (-1, 0, 0), RAPID)]),
        ("G28 X\nG91 G0 X3", [Home(1, 0), Move(2, (2, 8, 0), RAPID)]),
        ("G92 X0\nG28 X\nG0 X1", [Home(2, 0), Move(3, (10, 8, 0), RAPID)]),
        ("G92 X0\nG28 X5\nG0 X1\nM84", [Home(2, 0), Move(3, (1, 8, 0), RAPID)]),
    ],
)
def test_g28(text, expected):
    assert actions(text, HOMING) == expected


def test_without_homing_z_goes_to_zero_first_and_a_descent_is_noted():
    assert points("G0 X1 Y2 Z-3\nG28")[1:] == [(1, 2, 0), (0, 0, 0)]
    assert "lowers Z" not in notes("G0 Z-3\nG28")
    assert "G28 (line 2) lowers Z" in notes("G0 Z3\nG28")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("X1", "put G0 or G1"),
        ("G1 X1", "no feed"),
        ("G1 X1 F0", "no feed"),
        ("G2 I1", "no feed"),
        ("F-1", "F is negative"),
        ("S-1", "S is negative"),
        ("G0 G1 X1", "G0 and G1 cannot share"),
        ("G20 G21", "G20 and G21 cannot share"),
        ("M3 M5", "M3 and M5 cannot share"),
        ("G0 X1 X2", "X is given twice"),
        ("G1 G28 X1 F1", "cannot share the axis words"),
        ("G0 G92 X1", "cannot share the axis words"),
        ("G92", "names no axis"),
        ("G1 X1 I1 F1", "uses I"),
        ("G54 P2", "uses P"),
        ("G1 X1 E2 F1", "extruder"),
        ("G50 X1", "lathe"),
        ("G41 D1", "cutter compensation"),
        ("G43.1 Z1", "tool lengths"),
        ("G53 G0 Z0", "machine coordinates"),
        ("G55", "work offsets"),
        ("G81 X1 Z-1 R1", "canned cycles"),
        ("G93", "inverse-time"),
        ("M98 P100", "subprograms"),
        ("M106 S255", "may work the tool"),
        ("G12", "G12 is not supported"),
        ("G1.5 X1", "G1.5 is not supported"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(line, cause):
    message = refusal(f"G21\n{line}")
    assert message.startswith("part.nc, line 2: ") and cause in message


@pytest.mark.parametrize(
    "line",
    ["G40", "G43 H7", "G49", "G54", "G61", "G64 P.01 Q.01", "G80", "G94", "G98", "M8", "M84 X Y E"],
)
def test_a_harmless_code_is_noted_once_and_changes_nothing(line):
    program = parse_gcode(f"G21 G90 G0\n{line}\nX1\n{line}", MILL)
    assert program.actions == [Move(3, (1, 0, 0), RAPID)]
    (note,) = program.notes
    assert note.startswith(f"{line.split()[0]} (line 2) is passed over") and note.endswith(".")


@pytest.mark.parametrize(
    ("text", "seconds", "note"),
    [
        ("G4 P2", 2, "as seconds"),
        ("G4 P0.15", 0.15, "as seconds"),
        ("G4 P150.", 150, "as seconds"),
        ("G4 P150\nm18", 0.15, "as milliseconds, as M18"),
        ("G4 P2 (M18)", 2, "as seconds"),
        ("G4 S150\nM18", 150, "as seconds"),
        ("G0\nG4 X1.5", 1.5, "as seconds"),
        ("G4 P0", 0, ""),
        ("G4\nM400", 0, ""),
    ],
)
def test_the_unit_of_a_dwell(text, seconds, note):
    (dwell,) = actions(text)
    assert dwell.seconds == seconds and note in notes(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("G4 P150", "as P150.0 or P0.150"),
        ("G4 X1000", "seconds or milliseconds"),
        ("G4 P0.5\nM84", "looks like seconds"),
        ("G4", "no time"),
        ("G4 M3 S1000", "no time"),
        ("G4 P-1", "cannot wait"),
        ("G4 P86401.0", "cannot wait"),
    ],
)
def test_a_doubtful_dwell_is_refused(text, cause):
    assert cause in refusal(text)
