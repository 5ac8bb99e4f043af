"""The G and M codes: those that are obeyed, those that do no harm, and why others are refused."""

from enum import Enum


class Group(Enum):
    """A line may hold one code of each."""

    MOTION = "G0 G1 G2 G3"
    ONE_LINE = "G4 G28 G92 G92.1"
    PLANE = "G17 G18 G19"
    UNITS = "G20 G21"
    DISTANCE = "G90 G91"
    CENTRE = "G90.1 G91.1"
    STOP = "M0 M1 M2 M30"
    TOOL = "M3 M4 M5 M300"
    TOOL_CHANGE = "M6"

    # An Enum's own hash is written in Python, and these are looked up many times for each line.
    __hash__ = object.__hash__


def _each(reasons: dict[str, str]) -> dict[str, str]:
    return {code: reason for codes, reason in reasons.items() for code in codes.split()}


GROUPS = {code: group for group in Group for code in group.value.split()}

SYNONYMS = {"G70": "G20", "G71": "G21", "G92.2": "G92.1"}

MARLIN_ONLY = frozenset(
    {"M17", "M18", "M82", "M83", "M84", "M105", "M107", "M114", "M117", "M300", "M400"}
)

HARMLESS = _each(
    {
        "G15 G40 G49 G50 G69 G80": "it cancels what is never on",
        "G43": "there is no tool table: Z is for the tip of the tool as it is fitted",
        "G54": "there is only one system of coordinates",
        "G61 G61.1 G64": "the path is always followed, and the profile sets the speed at corners",
        "G94": "the feed is always per minute",
        "G97": "the tool is only switched on and off",
        "G98 G99": "it only matters to canned cycles",
        "M7 M8 M9": "there is no output for coolant",
        "M17 M18 M84": "the board decides when the motors are powered",
        "M48 M49": "there are no overrides",
        "M82 M83 M107": "there is no extruder or fan",
        "M105 M114 M117": "it only shows or reports something",
        "M400": "everything is done in order anyway",
    }
)

_REFUSED = _each(
    {
        "G5 G5.1 G5.2": "splines are not supported; export lines and arcs",
        "G10 G52 G55 G56 G57 G58 G59 G59.1 G59.2 G59.3": (
            "there are no stored work offsets; use G54, and G92 to shift the origin"
        ),
        "G16 G51 G68": "coordinates are not turned, scaled or polar; have the CAM program do that",
        "G28.1 G30 G30.1": "there are no stored positions; use G28, or G0 to the place",
        "G29 G31 G38.2 G38.3 G38.4 G38.5": "there is no probe; set the origin by hand",
        "G33 G33.1 G76 G95 G96": "the tool's turning is not measured; use G94 and a plain feed",
        "G41 G41.1 G42 G42.1": (
            "cutter compensation is not supported; have the CAM program offset the path"
        ),
        "G43.1 G43.2 G44": "tool lengths are not supported; shift Z with G92",
        "G53": (
            "there is no work offset, so a retract in machine coordinates could end in the work; "
            "remove the line, or write a G0 to a safe place"
        ),
        "G73 G74 G81 G82 G83 G84 G85 G86 G87 G88 G89": (
            "canned cycles are not supported; have the CAM program write them out as moves"
        ),
        "G93": "inverse-time feed is not supported; export with G94",
        "G65 M97 M98 M99": "subprograms are not supported; write them out",
        "M42 M62 M63 M64 M65 M106 M280": "it may work the tool; switch that with M3 and M5",
        "M104 M109 M140 M190": "a printer's temperatures are not supported; remove it",
    }
)


def why_refused(code: str) -> str:
    if code in _REFUSED:
        return f"{code} is refused: {_REFUSED[code]}"
    return (
        f"{code} is not supported, and may change what the machine does; remove it if it does not"
    )
