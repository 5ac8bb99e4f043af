"""A 330 kV line and a 110 kV one side by side, joined at each end by a transformer.

source ─┬──────── 330 kV ────────┬─ transit load
      fixed                   regulated
        └─ 110 kV ─┬─ 110 kV ────┴─ far load
              middle load
"""

import math
from typing import NamedTuple

from power_grid_model import ComponentType, LoadGenType
from pydantic import Field

from intakt_design.files.schema import Section
from intakt_sim.oltc.grids.exchange import solve_around
from intakt_sim.oltc.grids.grid import STIFF_SOURCE_VA, Components, component_array
from intakt_sim.oltc.grids.two_port import TwoPort

_NEAR_330, _FAR_330, _NEAR_110, _MIDDLE_110, _FAR_110 = range(5)
_PRIMARY_V, _SECONDARY_V, _LOW_LINE_V = 330e3, 115e3, 110e3
_COPPER_LOSS, _IRON_LOSS = 0.003, 0.0008
# Ohms and siemens a kilometre, as usual for overhead lines of these voltages.
_HIGH_LINE = (0.04 + 0.32j, 3.5e-6)
_LOW_LINE = (0.16 + 0.41j, 2.7e-6)


class LoopFlow(NamedTuple):
    high_line_mva: complex
    low_line_mva: complex
    """Into each line, at the source's end."""
    unit_mva: complex
    """Out of the regulated transformer."""
    far_pu: float
    losses_mw: float


class MeshedLoop(Section):
    length: float = Field(120, ge=1, le=500)
    transit: float = Field(400, ge=0, le=2000)
    middle_load: float = Field(20, ge=0, le=200)
    far_load: float = Field(50, ge=0, le=200)
    power_factor: float = Field(0.98, ge=0.5, le=1)
    supply: float = Field(1.03, ge=0.8, le=1.2)
    mva: float = Field(120, ge=10, le=1000)
    impedance: float = Field(9.85, ge=1, le=30)
    step: float = Field(1.5, gt=0, le=2.5)
    boost_step: float = Field(1.0, gt=0, le=2.5)

    def solve(self, tap: int, boost: int) -> LoopFlow:
        """A higher tap raises the far 110 kV bus. A higher boost advances its phase."""
        turns = 1 - complex(tap * self.step, boost * self.boost_step) / 100
        ratio = _PRIMARY_V / _SECONDARY_V * turns
        series, shunt = self._transformer()
        # Half the iron loss is at each terminal. The secondary's half is in the network.
        unit = TwoPort(ratio, series * abs(ratio) ** 2, shunt / 2 / abs(ratio) ** 2)
        output, drawn, delivered = solve_around(self._network(), unit, _FAR_330, _FAR_110)
        delivered -= output[ComponentType.shunt]["p"][0]
        branches = output[ComponentType.generic_branch]
        entering = (branches["p_from"] + 1j * branches["q_from"]) / 1e6
        losses_w = (branches["p_from"] + branches["p_to"]).sum() + (drawn - delivered).real
        return LoopFlow(
            high_line_mva=complex(entering[0]),
            low_line_mva=complex(entering[1]),
            unit_mva=complex(delivered) / 1e6,
            far_pu=float(output[ComponentType.node]["u_pu"][_FAR_110]),
            losses_mw=float(losses_w) / 1e6,
        )

    def _transformer(self) -> tuple[complex, complex]:
        """Its series ohms and shunt siemens, seen from the secondary."""
        base_ohm = _SECONDARY_V**2 / (self.mva * 1e6)
        reactance = math.sqrt((self.impedance / 100) ** 2 - _COPPER_LOSS**2)
        return complex(_COPPER_LOSS, reactance) * base_ohm, _IRON_LOSS / base_ohm

    def _network(self) -> Components:
        """All but the regulated transformer."""
        km = self.length
        series, shunt = self._transformer()
        low_half = _LOW_LINE[0] * km / 2, 1j * _LOW_LINE[1] * km / 2
        branches = [
            (_NEAR_330, _FAR_330, _HIGH_LINE[0] * km, 1j * _HIGH_LINE[1] * km, 1),
            (_NEAR_110, _MIDDLE_110, *low_half, 1),
            (_MIDDLE_110, _FAR_110, *low_half, 1),
            (_NEAR_330, _NEAR_110, series, shunt, _LOW_LINE_V / _SECONDARY_V),
        ]
        loads = {_FAR_330: self.transit, _MIDDLE_110: self.middle_load, _FAR_110: self.far_load}
        tangent = math.tan(math.acos(self.power_factor))
        source = {"node": _NEAR_330, "status": 1, "u_ref": self.supply, "sk": STIFF_SOURCE_VA}
        rows = {
            ComponentType.node: [
                {"id": node, "u_rated": _LOW_LINE_V if node >= _NEAR_110 else _PRIMARY_V}
                for node in range(5)
            ],
            ComponentType.generic_branch: [
                {"id": number, "from_node": start, "to_node": end, "from_status": 1, "to_status": 1}
                | {"r1": z.real, "x1": z.imag, "g1": y.real, "b1": y.imag, "k": k, "theta": 0}
                for number, (start, end, z, y, k) in enumerate(branches, 10)
            ],
            ComponentType.sym_load: [
                {"id": 20 + node, "node": node, "status": 1, "type": LoadGenType.const_power}
                | {"p_specified": mw * 1e6, "q_specified": mw * 1e6 * tangent}
                for node, mw in loads.items()
            ],
            ComponentType.source: [source | {"id": 30}],
            ComponentType.shunt: [
                {"id": 40, "node": _FAR_110, "status": 1, "g1": shunt.real / 2, "b1": 0}
            ],
        }
        return {kind: component_array(kind, given) for kind, given in rows.items()}
