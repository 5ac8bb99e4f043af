"""pandapower's transformers in power-grid-model's terms."""

import math
from typing import Any

import numpy as np
from power_grid_model import Branch3Side, BranchSide, WindingType

from intakt_sim.oltc.grids import pandapower_taps as taps
from intakt_sim.oltc.grids.pandapower_tables import Row

TWO_SIDES, THREE_SIDES = ("hv", "lv"), ("hv", "mv", "lv")

_PAIRS = ("12", "23", "13")
_WINDINGS_TO_PAIRS = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
_SAME_AS_PI = 1e-3
"""Under this product of impedance and admittance, a T and a π differ by about 1e-5 pu at most."""


def shifts_phase(row: Row) -> bool:
    """Whether it needs a complex ratio, which no vector group gives."""
    quadrature = row.number("tap_step_degree", 0) or taps.only_shifts(row)
    return bool(quadrature or row.number("shift_degree", 0) % 30)


def two_winding(row: Row) -> dict[str, Any]:
    rated_va = row.positive("sn_mva") * 1e6 * row.positive("parallel", 1)
    clock = _clock(row, "shift_degree")
    side = "lv" if row.text("tap_side") == "lv" else "hv"
    series, shunt = _pi_section(row)
    return {
        "u1": _winding_v(row, "hv"),
        "u2": _winding_v(row, "lv"),
        "sn": rated_va,
        "uk": math.copysign(abs(series), series.imag),
        "pk": series.real * rated_va,
        "i0": abs(shunt),
        "p0": shunt.real * rated_va,
        "winding_from": WindingType.wye_n,
        "winding_to": _winding(clock),
        "clock": clock,
        "tap_side": BranchSide.to_side if side == "lv" else BranchSide.from_side,
        **_taps(row, side),
    }


def three_winding(row: Row) -> dict[str, Any]:
    if shifts_phase(row) or any(row.number(f"shift_{s}_degree", 0) % 30 for s in ("mv", "lv")):
        raise row.error(
            "three windings may shift the phase only by a fixed multiple of 30°; make it so"
        )
    sides = THREE_SIDES
    rated_va = [row.positive(f"sn_{side}_mva") * 1e6 for side in sides]
    through_va = np.array([min(rated_va[int(end) - 1] for end in pair) for pair in _PAIRS])
    tapped = row.text("tap_side") or "hv"
    pairs = [_impedance(row, f"vk_{side}_percent", f"vkr_{side}_percent") for side in sides]
    star = np.linalg.solve(_WINDINGS_TO_PAIRS, pairs / through_va)
    shunt = _magnetising(row, row.positive("sn_hv_mva"))
    if row.number("tap_at_star_point", False):
        # power-grid-model's taps are at the terminal, and these see the impedance through them.
        squared = abs(taps.boost(row)) ** 2
        star[sides.index(tapped)] /= squared
        shunt *= squared if tapped == "hv" else 1
    # It shares out the magnitudes among the windings, and not the complex impedances.
    uk = _WINDINGS_TO_PAIRS @ np.copysign(abs(star), star.imag) * through_va
    pk = _WINDINGS_TO_PAIRS @ star.real * through_va**2
    clocks = (0, _clock(row, "shift_mv_degree"), _clock(row, "shift_lv_degree"))
    result: dict[str, Any] = {"clock_12": clocks[1], "clock_13": clocks[2]}
    for place, (side, pair) in enumerate(zip(sides, _PAIRS, strict=True)):
        result |= {
            f"u{place + 1}": _winding_v(row, side),
            f"sn_{place + 1}": rated_va[place],
            f"winding_{place + 1}": _winding(clocks[place]),
            f"uk_{pair}": uk[place],
            f"pk_{pair}": pk[place],
        }
    result["tap_side"] = Branch3Side(sides.index(tapped))
    return result | {"i0": abs(shunt), "p0": shunt.real * rated_va[0]} | _taps(row, tapped)


def phase_shifter(row: Row, from_v: float, to_v: float) -> dict[str, Any]:
    """A generic branch, fixed at the tap that the file gives."""
    row = taps.without_taps(taps.turned(row, row.text("tap_side") or "hv", taps.boost(row)))
    plain = two_winding(row)
    base_ohm = plain["u2"] ** 2 / plain["sn"]
    series, shunt = _pi_section(row)
    return {
        "r1": series.real * base_ohm,
        "x1": series.imag * base_ohm,
        "g1": shunt.real / base_ohm,
        "b1": shunt.imag / base_ohm,
        "k": plain["u1"] / plain["u2"] * to_v / from_v,
        "theta": math.radians(row.number("shift_degree", 0)),
    }


def _pi_section(row: Row) -> tuple[complex, complex]:
    """The series impedance and the whole shunt admittance that stand for pandapower's T."""
    series = _impedance(row, "vk_percent", "vkr_percent")
    shunt = _magnetising(row, row.positive("sn_mva"))
    factor = 1 if abs(series * shunt) < _SAME_AS_PI else 1 + series * shunt / 4
    return series * factor, shunt / factor


def _impedance(row: Row, whole: str, resistive: str) -> complex:
    """Per unit. The equivalents in a transmission grid have negative parts."""
    size, real = row.number(whole), row.number(resistive, 0)
    if not size:
        raise row.error(f"{whole} is 0; give it the short-circuit voltage")
    if abs(real) > abs(size):
        raise row.error(f"{resistive} is {real:g}; it must be from 0 to {whole}")
    return complex(real, math.copysign(math.sqrt(size**2 - real**2), size)) / 100


def _winding_v(row: Row, side: str) -> float:
    fixed = row.text("tap_side") == side and not taps.positions(row)
    return row.positive(f"vn_{side}_kv") * 1e3 * (abs(taps.boost(row)) if fixed else 1)


def _clock(row: Row, column: str) -> int:
    return round(row.number(column, 0) / 30) % 12


def _winding(clock: int) -> WindingType:
    return WindingType.delta if clock % 2 else WindingType.wye_n


def _magnetising(row: Row, rated_mva: float) -> complex:
    iron = row.number("pfe_kw", 0) / 1e3 / rated_mva
    return complex(iron, -math.sqrt(max(0, (row.number("i0_percent", 0) / 100) ** 2 - iron**2)))


def _taps(row: Row, side: str) -> dict[str, float]:
    if not (positions := taps.positions(row)):
        return dict.fromkeys(("tap_min", "tap_max", "tap_pos", "tap_nom", "tap_size"), 0)
    step, low, high = row.number("tap_step_percent", 0), positions[0], positions[-1]
    return {
        "tap_min": low if step >= 0 else high,
        "tap_max": high if step >= 0 else low,
        "tap_pos": taps.position(row, "tap_pos"),
        "tap_nom": taps.position(row, "tap_neutral"),
        "tap_size": abs(step) / 100 * row.positive(f"vn_{side}_kv") * 1e3,
    }
