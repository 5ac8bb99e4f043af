"""Three-winding transformers whose taps lie at the star point, and not at a terminal."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

PAIRS = ("12", "23", "13")
_WINDINGS_TO_PAIRS = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])


def equivalent_pairs(impedances: Sequence[complex]) -> list[float]:
    """The short-circuit voltages of `PAIRS` that give power-grid-model the true star.

    It splits their magnitudes among the windings, and not the complex impedances.
    """
    windings = np.linalg.solve(_WINDINGS_TO_PAIRS, np.array(impedances))
    return list(_WINDINGS_TO_PAIRS @ np.copysign(abs(windings), windings.imag))


def as_terminal_taps(transformers: NDArray[Any], at_star_point: Collection[int]) -> NDArray[Any]:
    """A copy that holds at the present taps only. `at_star_point` are ids.

    The ratio is the same either way. But the tapped winding's impedance now lies outside the taps,
    so from the star point it is seen through the square of their ratio.
    """
    result = transformers.copy()
    for unit in result:
        if unit["id"] in at_star_point:
            side = int(unit["tap_side"])
            steps = int(unit["tap_pos"]) - int(unit["tap_nom"])
            step_v = math.copysign(unit["tap_size"], int(unit["tap_max"]) - int(unit["tap_min"]))
            windings = _windings(unit)
            windings[:, side] /= (1 + steps * step_v / unit[f"u{side + 1}"]) ** 2
            for pair, uk, resistive in zip(PAIRS, *windings @ _WINDINGS_TO_PAIRS.T, strict=True):
                through_va = _through_va(unit, pair)
                unit[f"uk_{pair}"], unit[f"pk_{pair}"] = uk * through_va, resistive * through_va**2
    return result


def _through_va(unit: Any, pair: str) -> float:
    return min(float(unit[f"sn_{end}"]) for end in pair)


def _windings(unit: Any) -> NDArray[np.float64]:
    """Each winding's impedance, and below it its resistance, per unit of 1 VA."""
    uk = [unit[f"uk_{pair}"] / _through_va(unit, pair) for pair in PAIRS]
    resistive = [unit[f"pk_{pair}"] / _through_va(unit, pair) ** 2 for pair in PAIRS]
    return np.asarray(np.array([uk, resistive]) @ np.linalg.inv(_WINDINGS_TO_PAIRS).T)
