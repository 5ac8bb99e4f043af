"""A pandapower network's buses, branches and sources, in power-grid-model's terms."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import Any

from power_grid_model import ComponentType, WindingType

from intakt_sim.oltc.grids import pandapower_transformers as transformers
from intakt_sim.oltc.grids.grid import STIFF_SOURCE_VA, check_size
from intakt_sim.oltc.grids.pandapower_tables import Row, Tables
from intakt_sim.oltc.grids.pandapower_taps import Reduced, reduce_taps
from intakt_sim.oltc.grids.topology import islands

RATED_CELSIUS = 20
_USUAL_ALPHA = 0.004
_UNSHIFTED = {
    **dict.fromkeys(("theta", "u_ref_angle", "clock", "clock_12", "clock_13"), 0),
    **dict.fromkeys(("winding_to", "winding_2", "winding_3"), WindingType.wye_n),
}


class Network:
    """Everything but loads and generators. Buses that a closed switch joins become one node."""

    def __init__(self, tables: Tables) -> None:
        self.rows: dict[ComponentType, list[dict[str, Any]]] = defaultdict(list)
        self.transformer_names: dict[int, list[str]] = {}
        self.bus_names: dict[int, str] = {}
        self.stuck_taps: dict[int, str] = {}
        self.impedances_by_tap: dict[int, dict[int, dict[str, float]]] = {}
        self._options = tables.options
        self._numbered: set[int] = set()
        self._ids = count()
        self._buses = {row.index: row for row in tables.rows("bus")}
        check_size(tables.name, len(self._buses))
        self._add_nodes_and_switches(tables)
        for row in tables.in_service("line"):
            self._add_line(row, tables.frequency_hz)
        for row in tables.in_service("impedance"):
            self._add_impedance(row)
        for row in tables.in_service("trafo"):
            self._add_transformer(reduce_taps(tables, row, transformers.TWO_SIDES))
        for row in tables.in_service("trafo3w"):
            self._add_three_windings(reduce_taps(tables, row, transformers.THREE_SIDES))
        slack_gens = [row for row in tables.in_service("gen") if row.number("slack", False)]
        for row in tables.in_service("ext_grid") + slack_gens:
            self._add_source(row)

    def bus(self, row: Row, column: str = "bus") -> Row:
        if (number := row.number(column)) not in self._buses:
            raise row.error(f"{column} is {number:g}, which is no bus; mend the number")
        return self._buses[int(number)]

    def node(self, row: Row, column: str = "bus") -> int:
        return self._nodes[self.bus(row, column).index]

    def live(self, row: Row, column: str = "bus") -> bool:
        return bool(self.bus(row, column).number("in_service", True))

    def rated_v(self, row: Row, column: str = "bus") -> float:
        return self.bus(row, column).positive("vn_kv") * 1e3

    def _add(self, kind: ComponentType, *parts: dict[str, Any]) -> int:
        row = {"id": next(self._ids)} | {key: part[key] for part in parts for key in part}
        if self._options.cells.get("calculate_voltage_angles") is False:
            row |= {key: value for key, value in _UNSHIFTED.items() if key in row}
        self.rows[kind].append(row)
        return row["id"]

    def _closed(self, row: Row, kind: str, column: str) -> bool:
        return self.live(row, column) and (kind, row.index, row.number(column)) not in self._open

    def _ends(self, row: Row, kind: str, from_column: str, to_column: str) -> dict[str, int]:
        closed = [self._closed(row, kind, column) for column in (from_column, to_column)]
        if self._options.number("neglect_open_switch_branches", False):
            closed = [all(closed)] * 2
        return {
            "from_node": self.node(row, from_column),
            "to_node": self.node(row, to_column),
            "from_status": closed[0],
            "to_status": closed[1],
        }

    def _add_nodes_and_switches(self, tables: Tables) -> None:
        self._open = set()
        couplers = []
        for row in tables.rows("switch"):
            if not row.number("closed", True):
                self._open.add((row.text("et"), row.number("element"), row.number("bus")))
            elif row.text("et") == "b" and self.live(row) and self.live(row, "element"):
                couplers.append(row)
        solid = [row for row in couplers if row.number("z_ohm", 0) <= 0]
        fused = islands(
            self._buses, [(self.bus(r).index, self.bus(r, "element").index) for r in solid]
        )
        ids = {
            bus: self._add(
                ComponentType.node, {"u_rated": self._buses[bus].positive("vn_kv") * 1e3}
            )
            for bus in dict.fromkeys(fused.values())
        }
        self._nodes = {bus: ids[first] for bus, first in fused.items()}
        for bus, node in ids.items():
            name = self._buses[bus].text("name")[:60]
            self.bus_names[node] = f"{name} (bus {bus})" if name else f"bus {bus}"
        for row in couplers:
            if (z_ohm := row.number("z_ohm", 0)) > 0:
                ratio = self._options.number("switch_rx_ratio", 2)
                x_ohm = z_ohm / math.hypot(1, ratio)
                self._add_series(self._ends(row, "b", "bus", "element"), ratio * x_ohm, x_ohm)

    def _add_series(
        self, ends: dict[str, int], r_ohm: float, x_ohm: float, shunt_s: complex = 0
    ) -> None:
        if ends["from_node"] != ends["to_node"]:
            values = {"r1": r_ohm, "x1": x_ohm, "g1": shunt_s.real, "b1": shunt_s.imag}
            self._add(ComponentType.generic_branch, ends, values, {"k": 1, "theta": 0})

    def _add_line(self, row: Row, frequency_hz: float) -> None:
        km, circuits = row.positive("length_km"), row.positive("parallel", 1)
        r_ohm, x_ohm = (row.number(f"{part}_ohm_per_km") * km / circuits for part in "rx")
        if not (r_ohm or x_ohm):
            raise row.error("it has no impedance; give it one, or replace it with a switch")
        if self._options.number("consider_line_temperature", False):
            alpha = row.number("alpha", 0) if "alpha" in row.cells else _USUAL_ALPHA
            r_ohm *= 1 + alpha * (row.number("temperature_degree_celsius") - RATED_CELSIUS)
        from_kv, to_kv = (self.rated_v(row, end) / 1e3 for end in ("from_bus", "to_bus"))
        if from_kv != to_kv:
            raise row.error(f"it joins {from_kv:g} kV to {to_kv:g} kV; mend its buses' vn_kv")
        susceptance = 2 * math.pi * frequency_hz * row.number("c_nf_per_km", 0) * 1e-9
        shunt_s = complex(row.number("g_us_per_km", 0) * 1e-6, susceptance) * km * circuits
        self._add_series(self._ends(row, "l", "from_bus", "to_bus"), r_ohm, x_ohm, shunt_s)

    def _add_impedance(self, row: Row) -> None:
        r_pu, x_pu = row.number("rft_pu"), row.number("xft_pu")
        near, far = (complex(*(row.number(f"{p}{end}_pu", 0) for p in "gb")) for end in "ft")
        if near != far or (r_pu, x_pu) != (row.number("rtf_pu", r_pu), row.number("xtf_pu", x_pu)):
            raise row.error("only an impedance that is the same both ways is supported")
        base_ohm = self.rated_v(row, "to_bus") ** 2 / (row.positive("sn_mva") * 1e6)
        ends = self._ends(row, "", "from_bus", "to_bus")
        self._add_series(ends, r_pu * base_ohm, x_pu * base_ohm, (near + far) / base_ohm)

    def _add_transformer(self, unit: Reduced) -> None:
        row = unit.row
        ends = self._ends(row, "t", "hv_bus", "lv_bus")
        if transformers.shifts_phase(row):
            rated = self.rated_v(row, "hv_bus"), self.rated_v(row, "lv_bus")
            values = transformers.phase_shifter(row, *rated)
            number = self._add(ComponentType.generic_branch, ends, values)
            unit = unit._replace(remark="it shifts the phase, so it stays on the file's tap")
        else:
            number = self._add(ComponentType.transformer, ends, transformers.two_winding(row))
            self._add_impedances(number, unit, transformers.two_winding)
        self._name(number, "trafo", unit)

    def _add_three_windings(self, unit: Reduced) -> None:
        ends: dict[str, int] = {}
        for side, column in enumerate(("hv_bus", "mv_bus", "lv_bus"), 1):
            ends[f"node_{side}"] = self.node(unit.row, column)
            ends[f"status_{side}"] = self._closed(unit.row, "t3", column)
        values = transformers.three_winding(unit.row)
        number = self._add(ComponentType.three_winding_transformer, ends, values)
        self._add_impedances(number, unit, transformers.three_winding)
        self._name(number, "trafo3w", unit)

    def _add_impedances(
        self, number: int, unit: Reduced, convert: Callable[[Row], dict[str, Any]]
    ) -> None:
        for tap, row in unit.by_position.items():
            self.impedances_by_tap.setdefault(number, {})[tap] = {
                key: value
                for key, value in convert(row).items()
                if key.startswith(("uk", "pk", "i0", "p0"))
            }

    def _name(self, number: int, table: str, unit: Reduced) -> None:
        index = unit.row.index
        place = f"{table} {index}"
        # A bare number means the transformer with two windings, if there is one.
        bare = [] if index in self._numbered else [str(index)]
        self._numbered.add(index)
        self.transformer_names[number] = [unit.row.text("name")[:60] or place, *bare, place]
        if unit.remark:
            self.stuck_taps[number] = unit.remark

    def _add_source(self, row: Row) -> None:
        source = {"node": self.node(row), "status": self.live(row), "sk": STIFF_SOURCE_VA}
        voltage = {
            "u_ref": row.positive("vm_pu", 1),
            "u_ref_angle": math.radians(row.number("va_degree", 0)),
        }
        self._add(ComponentType.source, source, voltage)
