"""Generators that hold their voltage, which power-grid-model has no component for.

Each is a source, whose angle is turned until it gives no active power. The generator's own active
power is an injection beside it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from power_grid_model import CalculationMethod, ComponentType, PowerGridModel

from intakt_sim.oltc.grids.grid import STIFF_SOURCE_VA, Components, Grid, component_array
from intakt_sim.oltc.grids.shapes import Floats
from intakt_sim.oltc.grids.topology import Layout

_NUDGE_RAD = 1e-4
_SETTLED_RAD = 1e-7
_WIDEST_TURN_RAD = 0.5
_MOST_TURNS = 40


class Holders:
    def __init__(self, grid: Grid, first_id: int) -> None:
        layout = Layout(grid)
        stiff = {h.node: h for h in reversed(grid.holders) if not h.impedance_ohm}
        holders = [h for node, h in stiff.items() if node not in layout.source_nodes]
        holders += [h for h in grid.holders if h.impedance_ohm]
        holders = [h for h in holders if layout.energised(h.node)]
        self.sources = component_array(
            ComponentType.source,
            [
                {"id": first_id + place, "node": holder.node, "status": 1}
                | {"u_ref": holder.voltage_pu}
                | _impedance(holder.impedance_ohm, layout.rated_v[holder.node])
                for place, holder in enumerate(holders)
            ],
        )
        self._resistances_ohm = np.array([holder.impedance_ohm.real for holder in holders])
        self._angles = _idle_angles(grid.components, [holder.node for holder in holders])
        self._rad_per_w: Floats | None = None

    def settle(self, calculate: Callable[[Any], Any], loads: Any, level: Floats) -> Any:
        """The result of a batch of `loads`, or None. `level` scales all but the held voltages."""
        voltages_pu = self.sources["u_ref"] / level
        angles = np.tile(self._angles, (len(level), 1))

        def solved(instants: Any, tried: Floats) -> Any:
            held = {"id": np.tile(self.sources["id"], (len(tried), 1)), "u_ref_angle": tried}
            return calculate(
                {
                    ComponentType.sym_load: {name: v[instants] for name, v in loads.items()},
                    ComponentType.source: held | {"u_ref": voltages_pu[instants]},
                }
            )

        last_rad = np.inf
        for _ in range(_MOST_TURNS):
            result = solved(slice(None), angles)
            given_w = self._given_w(result)
            turns = None if self._rad_per_w is None else given_w @ self._rad_per_w
            if turns is None or abs(turns).max() > last_rad / 2:
                worst, count = int(abs(given_w).max(axis=1).argmax()), len(self.sources)
                nudged = solved([worst] * count, angles[worst] + _NUDGE_RAD * np.eye(count))
                slopes = (self._given_w(nudged) - given_w[worst]) / _NUDGE_RAD
                self._rad_per_w = np.linalg.pinv(slopes)
                turns = given_w @ self._rad_per_w
            if (last_rad := abs(turns).max()) < _SETTLED_RAD:
                self._angles = angles[-1]
                return result
            angles = angles - turns * min(1, _WIDEST_TURN_RAD / last_rad)
        self._rad_per_w = None
        return None

    def _given_w(self, result: Any) -> Floats:
        """Behind each source's impedance."""
        power_w, current_a = (
            result[ComponentType.source][name][:, -len(self.sources) :] for name in "pi"
        )
        return np.asarray(power_w + 3 * current_a**2 * self._resistances_ohm)


def _impedance(ohm: complex, rated_v: float) -> dict[str, float]:
    if not ohm:
        return {"sk": STIFF_SOURCE_VA, "rx_ratio": 0}
    return {"sk": rated_v**2 / abs(ohm), "rx_ratio": ohm.real / ohm.imag}


def _idle_angles(components: Components, nodes: list[int]) -> NDArray[Any]:
    """What the transformers' phase shifts alone make them."""
    idle = dict(components)
    if ComponentType.generic_branch in idle:
        # With nothing to hold its voltage, a large grid's own charging would resonate.
        branches = idle[ComponentType.generic_branch] = idle[ComponentType.generic_branch].copy()
        branches["b1"] = 0
    flow = PowerGridModel(idle).calculate_power_flow(calculation_method=CalculationMethod.linear)
    solved = flow[ComponentType.node]
    angles = dict(zip(solved["id"].tolist(), solved["u_angle"].tolist(), strict=True))
    return np.array([angles[node] for node in nodes])
