"""pandapower's transformers in power-grid-model's terms."""

import cmath
import math
from typing import Any

from power_grid_model import Branch3Side, BranchSide, WindingType

from intakt_design.text import excerpt
from intakt_sim.grids.pandapower_tables import Row
from intakt_sim.grids.star_point import PAIRS, equivalent_pairs

TWO_SIDES, THREE_SIDES = ("hv", "lv"), ("hv", "mv", "lv")

_FARTHEST_POSITION = 127
_CHANGER_TYPES = ("Ratio", "Symmetrical", "Ideal", "")
"""An empty one counts as "Ratio": SimBench leaves it empty."""


def why_taps_are_ignored(row: Row, sides: tuple[str, ...]) -> str:
    """What keeps pandapower from applying the step that a row gives. Empty if nothing does."""
    if row.number("tap_dependency_table", False) or row.number("tap_dependent_impedance", False):
        raise row.error("tap tables are not supported; use one plain step")
    if row.number("tap2_pos", second := row.number("tap2_neutral", 0)) != second:
        raise row.error("second tap changers are not supported; use one plain step")
    if not (row.number("tap_step_percent", 0) or row.number("tap_step_degree", 0)):
        return ""
    if (side := row.text("tap_side")) not in sides:
        return f"its tap_side is {excerpt(side)}" if side else "it has no tap_side"
    if (kind := row.text("tap_changer_type")) not in _CHANGER_TYPES:
        return f"its tap_changer_type is {excerpt(kind)}" + " with no table" * (kind == "Tabular")
    return "it has no tap_neutral" if math.isnan(row.number("tap_neutral", math.nan)) else ""


def without_taps(row: Row) -> Row:
    return row.changed(**{column: None for column in row.cells if column.startswith("tap_")})


def steps_off_neutral(row: Row) -> float:
    neutral = row.number("tap_neutral", 0)
    return row.number("tap_pos", neutral) - neutral


def shifts_phase(row: Row) -> bool:
    """Whether it needs a complex ratio, which no vector group gives."""
    return bool(row.number("tap_step_degree", 0) or row.number("shift_degree", 0) % 30) or (
        _ideal_shifter(row)
    )


def two_winding(row: Row) -> dict[str, Any]:
    rated_va = row.positive("sn_mva") * 1e6 * row.positive("parallel", 1)
    clock = _clock(row, "shift_degree")
    side = "lv" if row.text("tap_side") == "lv" else "hv"
    impedance = _impedance(row, "vk_percent", "vkr_percent")
    return {
        "u1": _winding_v(row, "hv"),
        "u2": _winding_v(row, "lv"),
        "sn": rated_va,
        "uk": math.copysign(abs(impedance), impedance.imag),
        "pk": impedance.real * rated_va,
        "winding_from": WindingType.wye_n,
        "winding_to": _winding(clock),
        "clock": clock,
        "tap_side": BranchSide.to_side if side == "lv" else BranchSide.from_side,
        **_magnetising(row, rated_va),
        **_taps(row, side),
    }


def three_winding(row: Row) -> dict[str, Any]:
    if shifts_phase(row) or any(row.number(f"shift_{s}_degree", 0) % 30 for s in ("mv", "lv")):
        raise row.error("three windings may shift the phase only by a multiple of 30°; round it")
    sides = THREE_SIDES
    rated_va = [row.positive(f"sn_{side}_mva") * 1e6 for side in sides]
    through_va = [min(rated_va[int(end) - 1] for end in pair) for pair in PAIRS]
    impedances = [_impedance(row, f"vk_{side}_percent", f"vkr_{side}_percent") for side in sides]
    uk = equivalent_pairs([z / va for z, va in zip(impedances, through_va, strict=True)])
    clocks = (0, _clock(row, "shift_mv_degree"), _clock(row, "shift_lv_degree"))
    tapped = row.text("tap_side") if row.text("tap_side") in sides else "hv"
    result: dict[str, Any] = {"clock_12": clocks[1], "clock_13": clocks[2]}
    for place, (side, pair) in enumerate(zip(sides, PAIRS, strict=True)):
        result |= {
            f"u{place + 1}": _winding_v(row, side),
            f"sn_{place + 1}": rated_va[place],
            f"winding_{place + 1}": _winding(clocks[place]),
            f"uk_{pair}": uk[place] * through_va[place],
            f"pk_{pair}": impedances[place].real * through_va[place],
        }
    result["tap_side"] = Branch3Side(sides.index(tapped))
    return result | _magnetising(row, rated_va[0]) | _taps(row, tapped)


def phase_shifter(row: Row, from_v: float, to_v: float) -> dict[str, Any]:
    """A generic branch, fixed at the tap that the file gives."""
    plain = two_winding(without_taps(row))
    steps = steps_off_neutral(row)
    share = steps * row.number("tap_step_percent", 0) / 100
    angle = math.radians(row.number("tap_step_degree", 0))
    if not _ideal_shifter(row):
        boost = 1 + share * cmath.exp(1j * angle)
    else:
        boost = cmath.exp(1j * (steps * angle if angle else 2 * math.asin(min(1, abs(share) / 2))))
        boost = boost.conjugate() if share < 0 and not angle else boost
    low_side = row.text("tap_side") == "lv"
    u1 = plain["u1"] * (1 if low_side else abs(boost))
    u2 = plain["u2"] * (abs(boost) if low_side else 1)
    base_ohm = u2**2 / plain["sn"]
    series_ohm = _impedance(row, "vk_percent", "vkr_percent") * base_ohm
    iron = plain["p0"] / plain["sn"]
    shift = math.radians(row.number("shift_degree", 0))
    return {
        "r1": series_ohm.real,
        "x1": series_ohm.imag,
        "g1": iron / base_ohm,
        "b1": -math.sqrt(max(0, plain["i0"] ** 2 - iron**2)) / base_ohm,
        "k": u1 / u2 * to_v / from_v,
        "theta": shift + cmath.phase(boost) * (-1 if low_side else 1),
    }


def _ideal_shifter(row: Row) -> bool:
    return row.text("tap_changer_type") == "Ideal" or bool(row.number("tap_phase_shifter", False))


def _impedance(row: Row, whole: str, resistive: str) -> complex:
    """Per unit. The equivalents in a transmission grid have negative parts."""
    size, real = row.number(whole), row.number(resistive, 0)
    if not size:
        raise row.error(f"{whole} is 0; give it the short-circuit voltage")
    if abs(real) > abs(size):
        raise row.error(f"{resistive} is {real:g}; it must be from 0 to {whole}")
    return complex(real, math.copysign(math.sqrt(size**2 - real**2), size)) / 100


def _has_range(row: Row) -> bool:
    return not all(math.isnan(row.number(f"tap_{end}", math.nan)) for end in ("min", "max"))


def _winding_v(row: Row, side: str) -> float:
    """A tap with no range is a fixed ratio: MATPOWER's cases are converted so."""
    fixed = row.text("tap_side") == side and not _has_range(row)
    share = steps_off_neutral(row) * row.number("tap_step_percent", 0) / 100 if fixed else 0
    if share <= -1:
        raise row.error("its tap leaves the winding no turns; mend tap_pos or tap_step_percent")
    return row.positive(f"vn_{side}_kv") * 1e3 * (1 + share)


def _clock(row: Row, column: str) -> int:
    return round(row.number(column, 0) / 30) % 12


def _winding(clock: int) -> WindingType:
    return WindingType.delta if clock % 2 else WindingType.wye_n


def _magnetising(row: Row, rated_va: float) -> dict[str, float]:
    iron_w = row.number("pfe_kw", 0) * 1e3 * row.positive("parallel", 1)
    return {"p0": iron_w, "i0": max(row.number("i0_percent", 0) / 100, iron_w / rated_va)}


def _position(row: Row, column: str) -> int:
    position = row.number(column, row.number("tap_neutral", 0))
    if position != int(position) or abs(position) > _FARTHEST_POSITION:
        raise row.error(
            f"{column} is {position:g}; use a whole number within ±{_FARTHEST_POSITION}"
        )
    return int(position)


def _taps(row: Row, side: str) -> dict[str, float]:
    if not _has_range(row):
        row = without_taps(row)
    step = row.number("tap_step_percent", 0)
    positions = [_position(row, f"tap_{end}") for end in ("min", "max", "pos", "neutral")]
    low, high = min(positions), max(positions)
    return {
        "tap_min": low if step >= 0 else high,
        "tap_max": high if step >= 0 else low,
        "tap_pos": positions[2],
        "tap_nom": positions[3],
        "tap_size": abs(step) / 100 * row.positive(f"vn_{side}_kv") * 1e3,
    }
