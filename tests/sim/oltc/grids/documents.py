"""Small grid files in both formats, built without the libraries that write them."""

import json

TRANSFORMER = {
    "hv_bus": 0, "lv_bus": 1, "sn_mva": 25, "vn_hv_kv": 110, "vn_lv_kv": 20, "vk_percent": 12,
    "vkr_percent": 0.4, "tap_side": "hv", "tap_neutral": 0, "tap_min": -9, "tap_max": 9,
    "tap_step_percent": 1.5, "name": "North",
}  # fmt: skip
LINE = {"from_bus": 1, "to_bus": 2, "length_km": 5, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1}


def pandapower_file(**changed):
    tables = {
        "bus": [{"vn_kv": kv} for kv in (110, 20, 20, 20, 110)],
        "ext_grid": [{"bus": 0, "vm_pu": 1.02}],
        "trafo": [TRANSFORMER],
        "line": [LINE],
        "load": [{"bus": 2, "p_mw": 8, "q_mvar": 2}],
    } | changed

    def frame(rows):
        columns = list({column: None for row in rows for column in row})
        data = [[row.get(column) for column in columns] for row in rows]
        split = {"columns": columns, "index": list(range(len(rows))), "data": data}
        return {"_object": json.dumps(split)}

    return {"_class": "pandapowerNet", "_object": {k: frame(rows) for k, rows in tables.items()}}


def pgm_file(**transformer):
    closed = {"from_status": 1, "to_status": 1}
    nameplate = {
        "id": 5, "from_node": 0, "to_node": 1, "u1": 110e3, "u2": 20e3, "sn": 25e6, "uk": 0.12,
        "pk": 1e5, "i0": 0, "p0": 0, "winding_from": 1, "winding_to": 2, "clock": 5, "tap_side": 0,
        "tap_pos": 0, "tap_min": -9, "tap_max": 9, "tap_size": 1650,
    }  # fmt: skip
    line = {"id": 6, "from_node": 1, "to_node": 2, "r1": 1, "x1": 0.5, "c1": 1e-6, "tan1": 0}
    power = {"node": 2, "status": 1, "p_specified": 8e6, "q_specified": 2e6}
    data = {
        "node": [{"id": node, "u_rated": v} for node, v in enumerate((110e3, 20e3, 20e3))],
        "source": [{"id": 4, "node": 0, "status": 1, "u_ref": 1.02, "sk": 2e9}],
        "transformer": [closed | nameplate | transformer],
        "line": [closed | line],
        "sym_load": [power | {"id": 7, "type": 0}, power | {"id": 8, "type": 1}],
        "sym_gen": [power | {"id": 9, "type": 2, "q_specified": 0}],
    }
    return {"version": "1.0", "type": "input", "is_batch": False, "attributes": {}, "data": data}
