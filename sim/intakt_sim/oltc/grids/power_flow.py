"""Solves a grid with power-grid-model, for one instant or for many at once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from power_grid_model import CalculationMethod, ComponentType, LoadGenType, PowerGridModel
from power_grid_model.errors import PowerGridError  # type: ignore[attr-defined]

from intakt_design.errors import InputError, IntaktError
from intakt_sim.oltc.grids.grid import Grid, component_array, free_id, joined
from intakt_sim.oltc.grids.holders import Holders
from intakt_sim.oltc.grids.shapes import CONSTANT, Floats
from intakt_sim.oltc.grids.substation import Substation


class CollapseError(IntaktError):
    """No voltage can carry the power that is asked for."""


@dataclass(frozen=True)
class Disturbance:
    """What differs from the grid's own data."""

    load_scale: float = 1.0
    generation_scale: float = 1.0
    capacitor_mvar: float = 0.0
    motor_mvar: float = 0.0


_UNDISTURBED = Disturbance()
_VOLTAGE_EXPONENTS = {
    LoadGenType.const_power: 0,
    LoadGenType.const_current: 1,
    LoadGenType.const_impedance: 2,
}


class Solution(NamedTuple):
    """One row for each instant."""

    voltages_pu: Floats
    """A column for each of the grid's nodes."""
    unit_p_mw: Floats
    unit_q_mvar: Floats
    """Into the busbar, a column for each ganged transformer."""
    losses_mw: Floats


class PowerFlow:
    """Keeps the network's matrix factorised through a batch, by letting only the loads change.

    Instants are grouped by their taps. The supply stays as the grid has it: a supply k times higher
    gives k times the voltages and k² times the powers that constant-power loads of 1/k² would.
    """

    def __init__(self, grid: Grid, substation: Substation) -> None:
        self._name = grid.name
        self._substation = substation
        loads = self._weigh_injections(grid)
        self._exponents = np.array([_VOLTAGE_EXPONENTS[law] for law in loads["type"]])
        self._node_count = len(grid.components[ComponentType.node])
        sources = grid.components[ComponentType.source]
        self.source_pu = float(sources["u_ref"][sources["status"] == 1][0])
        kinds = substation.kinds or [ComponentType.transformer] * len(substation.rows)
        self._ends = list(zip(kinds, substation.rows, substation.fed_sides, strict=True))
        self._unit_ids = np.array([grid.components[kind]["id"][row] for kind, row, _ in self._ends])
        self._of_kind = {kind: np.array([other == kind for other in kinds]) for kind in kinds}
        self._positions: NDArray[np.int8] = np.empty(0, np.int8)
        self._outputs: Any = {ComponentType.node: ["u_pu", "p"]}
        for kind, side in set(zip(kinds, substation.fed_sides, strict=True)):
            self._outputs.setdefault(kind, []).extend([f"p_{side}", f"q_{side}"])
        self._components = grid.components | {ComponentType.sym_load: loads}
        self._impedances = [grid.impedances_by_tap.get(n, {}) for n in self._unit_ids.tolist()]
        self._holders: Holders | None = None
        try:
            if grid.holders:
                self._add_holders(Holders(grid, int(loads["id"].max()) + 1))
            self._model = PowerGridModel(self._components)
        except PowerGridError as error:
            reason = str(error).strip().splitlines()[0]
            raise InputError(f"{grid.name}: {reason}; mend the grid's data") from None

    def solve(
        self,
        rows: NDArray[np.intp],
        supply_pu: Floats,
        taps: NDArray[np.int64],
        disturbance: Disturbance = _UNDISTURBED,
    ) -> Solution:
        """`rows` are rows of the grid's shapes. `taps` has one column, or one a transformer."""
        scales = np.where(self._generating, disturbance.generation_scale, disturbance.load_scale)
        factors = self._factors[rows] * scales
        p_w, q_var = factors @ self._p_weights, factors @ self._q_weights
        q_var[:, -2:] = -1e6 * disturbance.capacitor_mvar, -1e6 * disturbance.motor_mvar
        level = supply_pu[:, None] / self.source_pu
        shares = (level ** np.arange(-2, 1))[:, self._exponents]
        p_w *= shares
        q_var *= shares

        voltages_pu, injected_w = np.empty((2, len(rows), self._node_count))
        unit_w, unit_var = np.empty((2, len(rows), len(self._unit_ids)))
        for group_taps in set(map(tuple, taps.tolist())):
            group = (taps == group_taps).all(axis=1)
            self._move_to(np.array(group_taps))
            loads = {"p_specified": p_w[group], "q_specified": q_var[group]}
            if self._holders is None:
                result = self._calculate({ComponentType.sym_load: loads})
            elif (result := self._holders.settle(self._calculate, loads, level[group])) is None:
                raise self._collapse()
            nodes = result[ComponentType.node]
            voltages_pu[group], injected_w[group] = nodes["u_pu"], nodes["p"]
            for unit, (kind, row, side) in enumerate(self._ends):
                unit_w[group, unit] = -result[kind][f"p_{side}"][:, row]
                unit_var[group, unit] = -result[kind][f"q_{side}"][:, row]
        to_mega = level**2 / 1e6
        losses_mw = (injected_w * to_mega).sum(axis=1)
        return Solution(voltages_pu * level, unit_w * to_mega, unit_var * to_mega, losses_mw)

    def _add_holders(self, holders: Holders) -> None:
        if len(holders.sources):
            self._holders = holders
            sources = self._components[ComponentType.source]
            self._components[ComponentType.source] = joined(sources, holders.sources)
            self._outputs[ComponentType.source] = ["p", "i"]

    def _rebuilt(self, positions: list[int]) -> PowerGridModel:
        """An update can move a tap, but cannot change an impedance with it."""
        components = self._components | {k: self._components[k].copy() for k in self._of_kind}
        for (kind, row, _), by_tap, tap in zip(
            self._ends, self._impedances, positions, strict=True
        ):
            for attribute, value in by_tap.get(tap, {}).items():
                components[kind][attribute][row] = value
        return PowerGridModel(components)

    def _move_to(self, taps: NDArray[np.int64]) -> None:
        positions = (self._substation.neutral + self._substation.direction * taps).astype(np.int8)
        if np.array_equal(positions, self._positions):
            return
        if any(self._impedances):
            self._model = self._rebuilt(positions.tolist())
        update: Any = {
            kind: {"id": self._unit_ids[units], "tap_pos": positions[units]}
            for kind, units in self._of_kind.items()
        }
        self._model.update(update_data=update)
        self._positions = positions

    def _calculate(self, update: Any) -> Any:
        # The first method factorises once and is the quicker; Newton's converges nearer collapse.
        for method in (CalculationMethod.iterative_current, CalculationMethod.newton_raphson):
            try:
                return self._model.calculate_power_flow(
                    update_data=update,
                    calculation_method=method,
                    error_tolerance=1e-7,
                    max_iterations=30,
                    output_component_types=self._outputs,
                )
            except PowerGridError:
                continue
        raise self._collapse()

    def _collapse(self) -> CollapseError:
        return CollapseError(
            f"{self._name}: the power flow has no solution, so the voltage collapses; "
            "lower the load, or check its unit"
        )

    def _weigh_injections(self, grid: Grid) -> NDArray[Any]:
        """Merge them into one load for each node and law, whose power is factors @ weights."""
        places: dict[tuple[int, LoadGenType], int] = {}
        columns: dict[tuple[str, bool], int] = {}
        for injection in grid.injections:
            places.setdefault((injection.node, injection.law), len(places))
            for shape in (injection.p_shape, injection.q_shape):
                columns.setdefault((shape, injection.generator), len(columns))
        self._p_weights, self._q_weights = np.zeros((2, len(columns), len(places) + 2))
        for node, p_mw, q_mvar, p_shape, q_shape, generator, law in grid.injections:
            self._p_weights[columns[p_shape, generator], places[node, law]] += 1e6 * p_mw
            self._q_weights[columns[q_shape, generator], places[node, law]] += 1e6 * q_mvar
        self._generating = np.array([generator for _, generator in columns], bool)
        self._factors = np.empty((len(grid.shapes.times.seconds), len(columns)))
        for (shape, _), column in columns.items():
            self._factors[:, column] = 1 if shape == CONSTANT else grid.shapes.factors[shape]

        busbar = int(grid.components[ComponentType.node]["id"][self._substation.busbar])
        node = busbar if grid.compensation_node is None else grid.compensation_node
        capacitor, motor = (node, LoadGenType.const_impedance), (node, LoadGenType.const_power)
        first_id = free_id(grid)
        rows = [
            {"id": first_id + place, "node": node, "type": law, "status": 1}
            | {"p_specified": 0, "q_specified": 0}
            for place, (node, law) in enumerate([*places, capacitor, motor])
        ]
        return component_array(ComponentType.sym_load, rows)
