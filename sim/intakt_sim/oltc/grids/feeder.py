"""A substation and one cable, described by a few numbers."""

import math
from typing import Literal

from power_grid_model import BranchSide, ComponentType, WindingType
from pydantic import Field

from intakt_design.files.schema import Section
from intakt_sim.oltc.grids.grid import STIFF_SOURCE_VA, Grid, Injection, component_array
from intakt_sim.oltc.grids.shapes import LOAD, SOLAR, constant_shapes, synthetic_shapes

_SOURCE, _BUSBAR, _MIDDLE, _END = range(4)
_SOURCE_RATIO = 5.5
_COPPER_LOSS = 0.004
_IRON_LOSS = 0.0005


class Feeder(Section):
    """Half the load is at the middle of the cable. The rest, and the solar plant, is at its end."""

    kv: float = Field(20, ge=0.2, le=800)
    mva: float = Field(25, ge=0.01, le=1000)
    """Of each transformer."""
    transformers: int = Field(1, ge=1, le=8)
    impedance: float = Field(12, ge=1, le=30)
    step: float = Field(1.5, ge=0.1, le=5)
    taps: int = Field(9, ge=1, le=17)
    """On each side of neutral."""
    load: float = Field(10, ge=0, le=10_000)
    power_factor: float = Field(0.95, ge=0.3, le=1)
    solar: float = Field(0, ge=0, le=10_000)
    shape: Literal["constant", "residential", "industrial"] = "constant"
    length: float = Field(6, ge=0.001, le=500)
    resistance: float = Field(0.125, gt=0, le=10)
    reactance: float = Field(0.11, ge=0, le=10)
    """Ohms a kilometre."""
    compensation: Literal["busbar", "end"] = "busbar"

    def grid(self) -> Grid:
        source_v = _SOURCE_RATIO * self.kv * 1e3
        in_service = {"from_status": 1, "to_status": 1}
        nodes = [{"id": _SOURCE, "u_rated": source_v}]
        nodes += [{"id": node, "u_rated": self.kv * 1e3} for node in (_BUSBAR, _MIDDLE, _END)]
        source = {"id": 10, "node": _SOURCE, "status": 1, "u_ref": 1.0, "sk": STIFF_SOURCE_VA}
        cable = in_service | {
            "r1": self.resistance * self.length / 2,
            "x1": self.reactance * self.length / 2,
            "c1": 0,
            "tan1": 0,
        }
        transformer = in_service | {
            "from_node": _SOURCE,
            "to_node": _BUSBAR,
            "u1": source_v,
            "u2": self.kv * 1e3,
            "sn": self.mva * 1e6,
            "uk": self.impedance / 100,
            "pk": _COPPER_LOSS * self.mva * 1e6,
            "i0": _IRON_LOSS,
            "p0": _IRON_LOSS * self.mva * 1e6,
            "winding_from": WindingType.wye_n,
            "winding_to": WindingType.wye_n,
            "clock": 0,
            "tap_side": BranchSide.from_side,
            "tap_pos": 0,
            "tap_nom": 0,
            "tap_min": -self.taps,
            "tap_max": self.taps,
            "tap_size": self.step / 100 * source_v,
        }
        units = range(self.transformers)
        rows = {
            ComponentType.node: nodes,
            ComponentType.source: [source],
            ComponentType.line: [
                cable | {"id": 20 + node, "from_node": node, "to_node": node + 1}
                for node in (_BUSBAR, _MIDDLE)
            ],
            ComponentType.transformer: [transformer | {"id": 30 + unit} for unit in units],
        }
        q_mvar = self.load * math.tan(math.acos(self.power_factor))
        loads = [Injection(node, self.load / 2, q_mvar / 2, LOAD, LOAD) for node in (_MIDDLE, _END)]
        varies = self.shape != "constant"
        return Grid(
            name="feeder",
            components={kind: component_array(kind, given) for kind, given in rows.items()},
            injections=[*loads, Injection(_END, -self.solar, 0, SOLAR, SOLAR, generator=True)],
            shapes=synthetic_shapes(self.shape == "industrial") if varies else constant_shapes(),
            transformer_names={30 + unit: [f"T{unit + 1}"] for unit in units},
            bus_names={_MIDDLE: "the cable's middle", _END: "the cable's end"},
            compensation_node=_END if self.compensation == "end" else None,
        )
