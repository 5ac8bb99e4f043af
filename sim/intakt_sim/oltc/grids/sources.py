"""Loads a grid by the name that a user gives it."""

import gzip
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import load_json
from intakt_design.text import excerpt, printable
from intakt_sim.oltc.grids.foreign import first_text, foreign_format
from intakt_sim.oltc.grids.grid import Grid
from intakt_sim.oltc.grids.pandapower_formats import saved_network
from intakt_sim.oltc.grids.pandapower_grid import from_pandapower
from intakt_sim.oltc.grids.pandapower_tables import Tables
from intakt_sim.oltc.grids.pgm_grid import from_power_grid_model
from intakt_sim.oltc.grids.shapes import Shapes

_FEEDER = "feeder"
_BUNDLED_WEEK = "rural-week"
_SIMBENCH = "simbench:"
_JSON_OBJECT = re.compile(r'\s*\{\s*"')
_CREDIT = (
    "Contains data from SimBench (University of Kassel, TU Dortmund, RWTH Aachen University and "
    "Fraunhofer IEE), which is made available under the Open Database License 1.0."
)


def is_grid(name: str, folder: Path) -> bool:
    """Whether `name` is for `load_grid` or is the feeder, and not a table of logged data."""
    if name in (_FEEDER, _BUNDLED_WEEK) or name.lower().startswith(_SIMBENCH):
        return True
    path = folder / name
    if path.suffix.lower() == ".json" or foreign_format(path):
        return True
    if not path.is_file():
        # A pipe can be read only once, and a misspelt name has nothing to read.
        return not path.suffix
    return bool(_JSON_OBJECT.match(first_text(path)))


def load_grid(name: str, folder: Path, shapes: Shapes | None = None) -> Grid:
    """The bundled week, `simbench:CODE`, or a file. `shapes` replace the grid's own."""
    if name == _BUNDLED_WEEK:
        packed = (Path(__file__).parent / "data" / f"{name}.json.gz").read_bytes()
        tables = Tables(name, json.loads(gzip.decompress(packed))["_object"])
    elif name.lower().startswith(_SIMBENCH):
        tables = Tables(name, _simbench(name[len(_SIMBENCH) :]))
    else:
        return _read_file(folder / name, shapes)
    grid = from_pandapower(tables, shapes)
    return replace(grid, notes=[*grid.notes, _CREDIT])


def _simbench(code: str) -> Any:
    try:
        import simbench
    except ImportError:
        raise InputError(
            "SimBench grids need the simbench package; install it with: pip install 'intakt[grids]'"
        ) from None
    codes = {known.lower(): known for known in simbench.collect_all_simbench_codes()}
    if code.lower() not in codes:
        raise InputError(f"SimBench has no grid {excerpt(code)}; {suggest(code, codes.values())}")
    return simbench.get_simbench_net(codes[code.lower()])


def _read_file(path: Path, shapes: Shapes | None) -> Grid:
    name = printable(str(path))
    if foreign := foreign_format(path):
        raise InputError(f"{name}: {foreign.advice(path)}")
    document = load_json(path)
    if (network := saved_network(document)) is not None:
        return from_pandapower(Tables(name, network), shapes)
    match document:
        case {"version": _, "type": _, "data": _}:
            return from_power_grid_model(name, document, shapes)
        case _:
            raise InputError(
                f"{name}: this is no grid; give a file from pandapower.to_json or from "
                "power-grid-model's json_serialize"
            )
