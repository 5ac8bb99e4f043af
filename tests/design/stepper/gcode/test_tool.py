"""When a spindle, a laser or a pen is on, and when the job pauses."""

import pytest

from intakt_design.stepper.paths.program import RAPID, Move, Tool
from tests.support.gcode import actions, notes, refusal


def _story(lines):
    """Lines are parted by |."""

    def told(action):
        if isinstance(action, Move):
            return "rapid" if action.feed == RAPID else "cut"
        if isinstance(action, Tool):
            return ("off", "on", "reverse")[action.state]
        return type(action).__name__.lower()

    return " ".join(map(told, actions("F60\n" + lines.replace("|", "\n"))))


@pytest.mark.parametrize(
    ("lines", "story"),
    [
        ("M5|M3|M3 S100|S200|M4|M5|M5", "on reverse off"),
        ("M3|G0 X1|M0|G1 X2|M2", "on rapid pause cut off"),
        ("M3 G1 X1 M30", "on cut off"),
        ("M3 G1 X1", "on cut off"),
        ("M3 S0|G1 X1|X2 S9|X3 S0|X4 S9|M5", "cut on cut off cut on cut off"),
        ("S9|G1 X1", "cut"),
    ],
)
def test_a_spindle_follows_its_codes_and_stops_at_s0(lines, story):
    assert _story(lines) == story


@pytest.mark.parametrize(
    ("lines", "story"),
    [
        ("; LightBurn|M3|G0 X1|G1 X2 S9|G0 X3|G1 X4", "rapid on cut off rapid on cut off"),
        ("(Laser Cut)|M4 S9|G1 X1|G28|G1 X1", "reverse cut off rapid reverse cut off"),
        ("(Laser Cut)|M4|G1 X1|M0|G4 P1|X2", "reverse cut off pause dwell reverse cut off"),
        ("; LaserGRBL|M3|G4 P1|G1 X1", "on dwell cut off"),
        ("(laser bracket)|M3|G1 X1|G0 X2", "on cut rapid off"),
        ("M4|G1 X1|G0 X2", "reverse cut rapid off"),
    ],
)
def test_a_laser_is_dark_between_cuts(lines, story):
    assert _story(lines) == story


@pytest.mark.parametrize(
    ("lines", "story"),
    [
        ("G0 Z5|T1 M6|M3|G1 X1", "rapid on cut off"),
        ("T1 M6 M3|G1 X1|M3 M6 T2|X2", "on cut off pause on cut off"),
        ("T1 M6 M3|G1 X1|T1 M6|X2", "on cut cut off"),
        ("T1 M6|T2|G1 X1|M6", "cut pause"),
        ("G1 X1|M6", "cut pause"),
        ("T1 M6|T2 M6", "pause"),
        ("G1 X1|M1|X2", "cut cut"),
        ("G1 X1|M1|X2|M84", "cut pause cut"),
    ],
)
def test_tool_changes_and_optional_stops(lines, story):
    assert _story(lines) == story


def test_a_plotters_servo_is_known_by_its_comments():
    lines = "M300 S10 (Pen Down)|G1 X1|M300 S80.0 ; pen up|X2|M300 S10.00|X3|M300 S255|X4"
    assert _story(lines) == "on cut off cut on cut off cut"
    assert "line 1: M300 S30 turns a pen's servo" in refusal("M300 S30")


@pytest.mark.parametrize("line", ["M300", "M300 S440", "M300 S200 P100 (pen down)"])
def test_a_beep_is_not_a_pen(line):
    assert not actions(line) and "beep" in notes(line)


@pytest.mark.parametrize(
    ("text", "quiet", "note"),
    [
        ("M3 S30\nS90", "M3 S30\nS0\nS30", "A change of S (line 2) is lost"),
        ("M4\nG0 X1", "M3\nG0 X1", "M4 (line 2) stays on for rapid moves"),
        ("(LightBurn)\nM3 G0 X1", "(LightBurn)\nG0 X1", "is off for rapid moves"),
        ("M3", "M3\nM2", "switches the tool off"),
        ("T1 M6", "G1 X1 F1\nT1 M6", "fit that tool before the start"),
    ],
)
def test_what_may_surprise_is_noted(text, quiet, note):
    assert note in notes(text) and note not in notes(quiet)
