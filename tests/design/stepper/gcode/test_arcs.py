"""Arcs, held against the circles that they stand for."""

import cmath
import math
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.gcode import TABLE, actions, machine, points, refusal


def _corners(text, on=TABLE):
    return [0j, *(complex(*point[:2]) for point in points(f"F60\n{text}", on))]


def _degrees_round(centre, corners):
    spokes = [corner - centre for corner in corners]
    return math.degrees(sum(cmath.phase(after / before) for before, after in pairwise(spokes)))


@pytest.mark.parametrize(
    ("text", "centre", "degrees"),
    [
        ("G2 X5 Y5 I5", 5, -90),
        ("G3 X5 Y5 I5 J0 K0", 5, 270),
        ("G2 X5 Y5 R5", 5, -90),
        ("G2 X5 Y5 R-5", 5j, -270),
        ("G3 X5 Y5 R5", 5j, 90),
        ("G3 X5 Y5 R-5", 5, 270),
        ("G2 X10 R5", 5, -180),
        ("G3 X10 R4.999", 5, 180),
        ("G2 I3 J4", 3 + 4j, -360),
        ("G3 X0 Y0 J-1", -1j, 360),
        ("G3 I1\nI1", 1, 720),
        ("G2 X2 I1 P3", 1, -900),
        ("G20 G3 X1 Y1 J1", 25.4j, 90),
        ("G20 G3 X1 Y1 R1", 25.4j, 90),
        ("G92 X10 Y20\nG90.1 G2 X15 Y25 I15 J20", 5, -90),
        ("G91 G2 X5 Y5 I5\nX5 Y-5 J-5", 5, -180),
        ("G18\nG17 G2 X5 Y5 I5", 5, -90),
    ],
)
def test_an_arc_goes_round_its_centre(text, centre, degrees):
    corners = _corners(text)
    assert [abs(corner - centre) for corner in corners] == pytest.approx(
        [abs(centre)] * len(corners)
    )
    assert _degrees_round(centre, corners) == pytest.approx(degrees)


@given(
    st.floats(0.05, 100),
    st.floats(0, math.tau),
    st.floats(0.05, 3) | st.floats(3.3, 6.2),
    st.sampled_from([-1, 1]),
    st.sampled_from([80, 1000]),
    st.booleans(),
)
def test_chords_are_equal_close_and_no_more_than_needed(
    radius, bearing, angle, direction, steps_per_mm, by_radius
):
    centre = cmath.rect(radius, bearing)
    end = centre - centre * cmath.rect(1, direction * angle)
    x, y = f"{end.real:.12f}", f"{end.imag:.12f}"
    shape = f"I{centre.real:.12f} J{centre.imag:.12f}"
    if by_radius:
        shape = f"R{math.copysign(radius, math.pi - angle):.12f}"
    on = machine("XY", y={"steps_per_unit": Fraction(steps_per_mm)})
    corners = _corners(f"G{2 if direction < 0 else 3} X{x} Y{y} {shape}", on)
    assert corners[-1] == complex(float(x), float(y))
    assert _degrees_round(centre, corners) == pytest.approx(math.degrees(direction * angle))
    allowed, chords = min(0.002, 0.25 / steps_per_mm), list(pairwise(corners))
    for before, after in chords:
        assert abs(after - before) == pytest.approx(abs(corners[1]))
        assert -1e-8 < radius - abs((before + after) / 2 - centre) < allowed + 1e-8
    if len(chords) > 1:
        assert radius * (1 - math.cos(angle / (len(chords) - 1) / 2)) > allowed - 1e-8


def test_a_helix_climbs_and_turns_evenly():
    moves = actions("G3 I5 Z-2 A90 P2 F120", machine("XYZA"))
    assert moves[-1] == (1, (0, 0, -2, 90), 2)
    for done, move in enumerate(moves, 1):
        share = done / len(moves)
        angle = 2 * math.tau * share
        assert move.to == pytest.approx(
            (5 - 5 * math.cos(angle), -5 * math.sin(angle), -2 * share, 90 * share), abs=1e-9
        )


def test_a_rounded_end_is_reached_with_no_jump():
    radii = [abs(corner - 5) for corner in _corners("G2 X10.02 I5")]
    assert [after - before for before, after in pairwise(radii)] == pytest.approx(
        [0.02 / (len(radii) - 1)] * (len(radii) - 1)
    )


def test_a_tiny_arc_is_not_taken_for_a_circle():
    assert _corners("G3 X0.001 J1000") == [0, 0.001]


@pytest.mark.parametrize(
    ("allowed", "refused"),
    [
        ("G2 X10.028 I5", "G2 X10.029 I5"),
        ("G2 X200.09 I100", "G2 X200.11 I100"),
        ("G2 X2000.49 I1000", "G2 X2000.51 I1000"),
        ("G20 G2 X2.0028 I1", "G20 G2 X2.0029 I1"),
    ],
)
def test_how_far_the_two_radii_may_differ(allowed, refused):
    assert points(f"{allowed} F1")
    assert "from its centre" in refusal(f"{refused} F1")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("G2 X10 R4.99", "cannot join"),
        ("G2 X0.001 R0", "cannot join"),
        ("G2 X0 R5", "cannot end where it starts"),
        ("G2 X10", "either a centre or a radius"),
        ("G2 X10 I5 R5", "either a centre or a radius"),
        ("G2 X0 I0 J0", "centre is at one of its ends"),
        ("G2 X10 I5 K1", "K has no meaning"),
        ("G2 I5 P0", "whole number"),
        ("G2 I5 P1.5", "whole number"),
        ("G90.1 G2 X10 I5", "both I and J"),
        ("G18 G2 X10 I5", "plane of G18"),
        ("G19 G2 Y10 J5", "plane of G19"),
        ("G2 I5 P999999999", "limit of 500,000 moves"),
    ],
)
def test_an_impossible_arc_is_refused(line, cause):
    message = refusal(f"F60\n{line}")
    assert message.startswith("part.nc, line 2: ") and cause in message


@pytest.mark.parametrize("on", [machine("XZ"), machine("XY", y={"rotary": True})])
def test_an_arc_needs_two_linear_axes(on):
    assert "needs X and Y" in refusal("G2 I1 F1", on)
