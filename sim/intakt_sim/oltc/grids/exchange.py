"""Solves a network and a two-port that has been taken out of it, until the two agree."""

import cmath
from typing import Any, NamedTuple

import numpy as np
from power_grid_model import ComponentType, LoadGenType, PowerGridModel
from power_grid_model.errors import PowerGridError  # type: ignore[attr-defined]

from intakt_sim.oltc.grids.grid import STIFF_SOURCE_VA, Components, component_array
from intakt_sim.oltc.grids.power_flow import CollapseError
from intakt_sim.oltc.grids.shapes import Floats
from intakt_sim.oltc.grids.two_port import TwoPort

_POWER_UNIT_VA = 1e8
_AGREEMENT = 1e-6


class Agreement(NamedTuple):
    network: Any
    """power-grid-model's output for the rest of the network."""
    primary_va: complex
    """Into the two-port."""
    secondary_va: complex
    """Out of it."""


def solve_around(network: Components, unit: TwoPort, primary: int, secondary: int) -> Agreement:
    """`primary` and `secondary` are node ids, and `unit` is in volts and ohms.

    The network sees a load at the primary and a source at the secondary. The plain exchange
    diverges when the loop around the unit is stiffer than the unit, so a root finder leads it.
    """
    from scipy.optimize import root

    free_id = 1 + max(int(array["id"].max()) for array in network.values())
    load = {"id": free_id, "node": primary, "type": LoadGenType.const_power}
    source = {"id": free_id + 1, "node": secondary, "sk": STIFF_SOURCE_VA}
    nodes = network[ComponentType.node]
    first, second = (nodes["id"].tolist().index(node) for node in (primary, secondary))
    rated_v = float(nodes["u_rated"][second])

    def exchange(guess: Floats) -> tuple[Agreement, complex]:
        size_pu, angle, p, q = guess
        ends = {
            ComponentType.sym_load: load
            | {"p_specified": p * _POWER_UNIT_VA, "q_specified": q * _POWER_UNIT_VA},
            ComponentType.source: source | {"u_ref": size_pu, "u_ref_angle": angle},
        }
        whole: Any = dict(network)
        for kind, row in ends.items():
            added = component_array(kind, [row | {"status": 1}])
            whole[kind] = np.concatenate([network.get(kind, added[:0]), added], dtype=added.dtype)
        output: Any = PowerGridModel(whole).calculate_power_flow(error_tolerance=1e-10)
        fed, feeding = output[ComponentType.source][-1], output[ComponentType.node][first]
        delivered = complex(fed["p"], fed["q"])
        voltage = unit.secondary_voltage(cmath.rect(feeding["u"], feeding["u_angle"]), delivered)
        return Agreement(output, unit.primary_power(voltage, delivered), delivered), voltage

    def mismatch(guess: Floats) -> Floats:
        agreement, voltage = exchange(guess)
        drawn = agreement.primary_va / _POWER_UNIT_VA
        answer = np.array([abs(voltage) / rated_v, cmath.phase(voltage), drawn.real, drawn.imag])
        return np.array(answer - guess)

    try:
        found = root(mismatch, [1, 0, 0, 0], options={"eps": 1e-10, "factor": 1})
        if abs(found.fun).max() < _AGREEMENT:
            return exchange(found.x)[0]
    except PowerGridError:
        pass
    raise CollapseError("the network and its transformer find no common voltage; lower the load")
