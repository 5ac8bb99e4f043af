"""The curves of impedance against tap that pandapower 2 saved as objects, read as data."""

import json
from typing import Any

import numpy as np

from intakt_sim.oltc.grids.pandapower_formats import plain
from intakt_sim.oltc.grids.pandapower_tables import DAMAGE, Row, Tables


def impedances_on(tables: Tables, row: Row, taps: list[int]) -> dict[int, dict[str, float]]:
    """For each tap, the cells that the row's curves replace."""
    curves = {curve.index: curve for curve in tables.rows("characteristic")}
    cells: dict[int, dict[str, float]] = {tap: {} for tap in taps}
    for column in row.cells:
        if column.endswith("_percent_characteristic") and (number := row.number(column, -1)) >= 0:
            try:
                values = _evaluate(curves[int(number)].cells["object"], taps)
            except (*DAMAGE, NotImplementedError):
                raise row.error(
                    f"characteristic {number:g} is no line or spline that can be read; "
                    "mend it, or turn tap_dependent_impedance off"
                ) from None
            for tap, value in zip(taps, values, strict=True):
                cells[tap][column.removesuffix("_characteristic")] = float(value)
    return cells


def _evaluate(saved: Any, taps: list[int]) -> Any:
    from scipy.interpolate import PchipInterpolator, interp1d

    curve = json.loads(saved["_object"])
    x, y = ([float(plain(value)) for value in plain(curve[f"{axis}_vals"])] for axis in "xy")
    if saved["_class"] == "Characteristic":
        return np.interp(taps, x, y)
    if saved["_class"] != "SplineCharacteristic":
        raise NotImplementedError
    if curve.get("interpolator_kind") == "Pchip":
        return PchipInterpolator(x, y)(taps)
    kind = curve.get("kwargs", curve).get("kind", "quadratic")
    return interp1d(x, y, kind, fill_value="extrapolate")(taps)
