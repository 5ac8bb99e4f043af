"""Reduces each way that pandapower has of giving taps to one changer with even steps, or none."""

import cmath
import math
from typing import NamedTuple

from intakt_design.text import excerpt
from intakt_sim.oltc.grids.pandapower_curves import impedances_on
from intakt_sim.oltc.grids.pandapower_tables import Row, Tables

_FARTHEST_POSITION = 127
_CHANGER_TYPES = ("Ratio", "Symmetrical", "Ideal", "")
"""An empty one counts as "Ratio": SimBench leaves it empty."""
_UNEVEN_RATIO = 2e-4
"""A table that strays further from a straight line is beyond the rounding of a nameplate."""


class Reduced(NamedTuple):
    row: Row
    by_position: dict[int, Row]
    """The row on each tap, if the impedance changes with them."""
    remark: str = ""
    """Why taps that the file gives cannot be moved."""


def reduce_taps(tables: Tables, row: Row, sides: tuple[str, ...]) -> Reduced:
    if len(sides) == 2 and _has_step(row, "tap2") and not _why_ignored(row, "tap2", sides):
        row = turned(row, row.text("tap2_side"), boost(row, "tap2"))
    if row.number("tap_dependency_table", False):
        return _tabulated(tables, row, sides)
    impedances: dict[int, dict[str, float]] = {}
    if follows_curves(row):
        present = position(row, "tap_pos")
        impedances = impedances_on(tables, row, [*positions(row), present])
        row = row.changed(**impedances[present])
    if not _has_step(row, "tap"):
        return Reduced(without_taps(row), {})
    if reason := _why_ignored(row, "tap", sides):
        return Reduced(without_taps(row), {}, f"{reason}, so pandapower too ignores its taps")
    varying = positions(row) if impedances or row.number("tap_at_star_point", False) else ()
    return Reduced(
        row, {tap: row.changed(tap_pos=tap, **impedances.get(tap, {})) for tap in varying}
    )


def follows_curves(row: Row) -> bool:
    """pandapower heeds the older flag only where the newer one's column is absent."""
    flagged = row.number("tap_dependent_impedance", False)
    return bool(flagged) and "tap_dependency_table" not in row.cells


def without_taps(row: Row) -> Row:
    return row.changed(**{column: None for column in row.cells if column.startswith("tap_")})


def steps_off_neutral(row: Row, changer: str = "tap") -> float:
    neutral = row.number(f"{changer}_neutral", 0)
    return row.number(f"{changer}_pos", neutral) - neutral


def position(row: Row, column: str) -> int:
    value = row.number(column, row.number("tap_neutral", 0))
    if value != int(value) or abs(value) > _FARTHEST_POSITION:
        raise row.error(f"{column} is {value:g}; use a whole number within ±{_FARTHEST_POSITION}")
    return int(value)


def positions(row: Row) -> range:
    """Empty for a tap with no range, which is a fixed ratio: MATPOWER's cases are converted so."""
    if not (_given(row, "tap_min") or _given(row, "tap_max")):
        return range(0)
    ends = [position(row, f"tap_{end}") for end in ("min", "max", "pos", "neutral")]
    return range(min(ends), max(ends) + 1)


def only_shifts(row: Row, changer: str = "tap") -> bool:
    ideal = row.text(f"{changer}_changer_type") == "Ideal"
    return ideal or bool(row.number(f"{changer}_phase_shifter", False))


def boost(row: Row, changer: str = "tap") -> complex:
    """The factor on the tapped winding's voltage."""
    steps = steps_off_neutral(row, changer)
    share = steps * row.number(f"{changer}_step_percent", 0) / 100
    angle = math.radians(row.number(f"{changer}_step_degree", 0))
    if only_shifts(row, changer):
        return cmath.rect(1, steps * angle or 2 * math.asin(max(-1, min(1, share / 2))))
    if (factor := 1 + cmath.rect(share, angle)).real <= 0:
        raise row.error(f"its tap leaves no turns; mend {changer}_pos or {changer}_step_percent")
    return factor


def turned(row: Row, side: str, factor: complex) -> Row:
    """With a factor worked into a winding's rated voltage and the phase shift."""
    degrees = math.degrees(cmath.phase(factor)) * (1 if side == "hv" else -1)
    return row.changed(
        shift_degree=row.number("shift_degree", 0) + degrees,
        **{f"vn_{side}_kv": row.positive(f"vn_{side}_kv") * abs(factor)},
    )


def _given(row: Row, column: str) -> bool:
    return not math.isnan(row.number(column, math.nan))


def _has_step(row: Row, changer: str) -> bool:
    return any(row.number(f"{changer}_step_{unit}", 0) for unit in ("percent", "degree"))


def _why_ignored(row: Row, changer: str, sides: tuple[str, ...]) -> str:
    if (side := row.text(f"{changer}_side")) not in sides:
        return f"its tap_side is {excerpt(side)}" if side else "it has no tap_side"
    if (kind := row.text(f"{changer}_changer_type")) not in _CHANGER_TYPES:
        return f"its tap_changer_type is {excerpt(kind)}" + " with no table" * (kind == "Tabular")
    if changer == "tap2" and not kind:
        return "it has no type"
    return "" if _given(row, f"{changer}_neutral") else "it has no tap_neutral"


def _tabulated(tables: Tables, row: Row, sides: tuple[str, ...]) -> Reduced:
    curve, present = row.number("id_characteristic_table"), position(row, "tap_pos")
    points = {
        point.number("step"): point
        for point in tables.rows("trafo_characteristic_table")
        if point.number("id_characteristic") == curve
    }
    if present not in points:
        raise row.error(
            f"trafo_characteristic_table has no step {present} with id_characteristic {curve:g}; "
            "add it, or turn tap_dependency_table off"
        )
    windings = [""] if len(sides) == 2 else [f"_{side}" for side in sides]
    columns = [f"{part}{winding}_percent" for part in ("vk", "vkr") for winding in windings]
    row = row.changed(tap_changer_type="Ratio", tap_step_degree=0)

    def on(tap: int, base: Row) -> Row:
        return base.changed(tap_pos=tap, **{name: points[tap].number(name) for name in columns})

    if (side := row.text("tap_side")) not in sides:
        remark = "it has no tap_side, so pandapower too ignores its taps"
        return Reduced(without_taps(on(present, row)), {}, remark)
    taps = positions(row)
    if len(taps) > 1 and (line := _straight_line(points, taps, position(row, "tap_neutral"))):
        even = turned(row, side, line[0]).changed(tap_step_percent=100 * line[1] / line[0])
        return Reduced(on(present, even), {tap: on(tap, even) for tap in taps})
    fixed = on(present, row).changed(
        tap_min=None,
        tap_max=None,
        tap_neutral=present - 1,
        tap_step_percent=100 * (points[present].positive("voltage_ratio") - 1),
    )
    remark = "its table has gaps, angles or uneven steps, so it stays on the file's tap"
    angle = math.radians(points[present].number("angle_deg", 0))
    return Reduced(turned(fixed, side, cmath.rect(1, angle)), {}, remark)


def _straight_line(
    points: dict[float, Row], taps: range, neutral: int
) -> tuple[float, float] | None:
    """The ratio on the neutral tap and its step, if they give the whole table."""
    if any(tap not in points or points[tap].number("angle_deg", 0) for tap in taps):
        return None
    ratios = {tap: points[tap].positive("voltage_ratio") for tap in taps}
    step = (ratios[taps[-1]] - ratios[taps[0]]) / (len(taps) - 1)
    stray = max(abs(ratios[neutral] + (tap - neutral) * step - ratios[tap]) for tap in taps)
    return (ratios[neutral], step) if stray <= _UNEVEN_RATIO else None
