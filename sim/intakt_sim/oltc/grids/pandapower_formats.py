"""The forms in which pandapower has saved a network since its version 1.2."""

import json
import re
from collections.abc import Mapping
from typing import Any

_OLD_TAP_NAMES = (("tp_", "tap_"), ("_st_", "_step_"), ("_mid", "_neutral"), ("vsc", "vk"))
_KILO = re.compile(r"(?<=_)k(?=(w|var|va)$)")
_OLD_IMPEDANCES = {"r_pu": ("rft_pu", "rtf_pu"), "x_pu": ("xft_pu", "xtf_pu")}


def saved_network(document: Any) -> Mapping[str, Any] | None:
    """The tables and settings in a JSON document, if pandapower wrote it."""
    match document:
        case {"_class": "pandapowerNet", "_object": dict(network)}:
            return network
        case {"_class": "pandapowerNet", "_object": str(text)}:
            try:
                return saved_network(json.loads(text))
            except (ValueError, RecursionError):
                return None
        case {"bus": {"vn_kv": _}, "parameters": {"parameter": dict(settings)}}:
            return {**document, **settings}
        case {"bus": {"vn_kv": _} | {"_object": _}}:
            return dict(document)
    return None


def split(frame: Any) -> Any:
    """A data frame, live or saved, as its columns, index and data."""
    if hasattr(frame, "to_dict"):
        return frame.astype(object).where(frame.notna(), None).to_dict("split")
    content = frame.get("_object", frame)
    content = json.loads(content) if isinstance(content, str) else content
    if isinstance(content.get("columns"), list):
        return content
    index = list(dict.fromkeys(label for column in content.values() for label in column))
    data = [[column.get(label) for column in content.values()] for label in index]
    return {"columns": list(content), "index": index, "data": data}


def plain(value: Any) -> Any:
    """A setting, without the wrapping that numpy's scalars are saved in."""
    match value:
        case {"_module": "numpy", "_object": str(text)}:
            try:
                return json.loads(text.lower())
            except (ValueError, RecursionError):
                return text
        case {"_module": "numpy", "_object": number}:
            return number
    return value


def format_version(network: Mapping[str, Any]) -> tuple[int, ...] | None:
    """Its first two numbers. As in pandapower, it is no higher than the program's version."""
    found = [
        re.match(r"(\d{1,9})(?:\.(\d{1,9}))?", str(plain(network.get(key))))
        for key in ("version", "format_version")
    ]
    return min((tuple(map(int, match.groups("0"))) for match in found if match), default=None)


def modernised(table: str, cells: dict[str, Any], version: tuple[int, ...]) -> dict[str, Any]:
    """A row from before version 3, in today's names, units and signs."""
    result = {}
    for old, value in cells.items():
        name = old
        if table.startswith("trafo") and old.startswith(("tp", "vsc")):
            for before, after in _OLD_TAP_NAMES:
                name = name.replace(before, after)
        if version < (2,) and old != "pfe_kw" and _KILO.search(old):
            name = _KILO.sub("m", old)
            # Generators were once counted as loads.
            sign = -1 if table in ("sgen", "gen") and old in ("p_kw", "q_kvar") else 1
            value = sign * value / 1e3 if isinstance(value, float | int) else value
        for new in _OLD_IMPEDANCES.get(old, (name,)):
            result[new] = value
    if table.startswith("trafo"):
        for tap in ("tap", "tap2"):
            turns_only = result.get(f"{tap}_step_degree") and not result.get(f"{tap}_step_percent")
            result[f"{tap}_changer_type"] = "Ideal" if turns_only else "Ratio"
    return result
