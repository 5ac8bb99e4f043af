"""Reads power-grid-model's own JSON."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from power_grid_model import ComponentType, DatasetType, LoadGenType, power_grid_meta_data
from power_grid_model.errors import PowerGridError  # type: ignore[attr-defined]
from power_grid_model.utils import json_deserialize  # type: ignore[attr-defined]

from intakt_design.errors import InputError
from intakt_design.text import excerpt, printable
from intakt_sim.oltc.grids.grid import Components, Grid, Injection, check_size, some_of
from intakt_sim.oltc.grids.shapes import LOAD, SOLAR, Shapes, synthetic_shapes
from intakt_sim.oltc.grids.topology import TRANSFORMERS

_LOADS = (ComponentType.sym_load, ComponentType.asym_load)
_GENERATORS = (ComponentType.sym_gen, ComponentType.asym_gen)
_NETWORK = (
    ComponentType.node,
    ComponentType.line,
    ComponentType.asym_line,
    ComponentType.link,
    ComponentType.generic_branch,
    ComponentType.transformer,
    ComponentType.three_winding_transformer,
    ComponentType.source,
    ComponentType.shunt,
)
_READ = (*_NETWORK, *_LOADS, *_GENERATORS)
_UNSET_POSITION = -128


def from_power_grid_model(name: str, document: dict[str, Any], shapes: Shapes | None) -> Grid:
    if document.get("type") != "input" or document.get("is_batch"):
        raise InputError(f"{name}: this is not a single input data set; give the grid's input file")
    try:
        notes = list(_leftovers(name, document))
        read = {
            part: {kind: given for kind, given in document.get(part, {}).items() if kind in _READ}
            for part in ("attributes", "data")
        }
    except (TypeError, AttributeError):
        raise InputError(f"{name}: it is damaged; save it again with power-grid-model") from None
    try:
        data: Any = json_deserialize(json.dumps(document | read, allow_nan=False))
    except ValueError:
        raise InputError(f"{name}: a number is NaN or infinite; give it a value") from None
    except PowerGridError as error:
        reason = printable(str(error).strip().splitlines()[0][:200])
        raise InputError(f"{name}: {reason}; save it again with power-grid-model") from None
    components = {kind: data[kind] for kind in _READ if kind in data}
    _check(name, components)
    for transformers in (components[kind] for kind in TRANSFORMERS if kind in components):
        transformers["tap_nom"][transformers["tap_nom"] == _UNSET_POSITION] = 0
    return Grid(
        name=name,
        components={kind: components[kind] for kind in _NETWORK if kind in components},
        injections=list(_injections(components)),
        shapes=shapes or synthetic_shapes(),
        notes=notes,
    )


def _leftovers(name: str, document: dict[str, Any]) -> Iterator[str]:
    """Refuses what is not read but would change a power flow, and names the rest."""
    idle = []
    for kind, given in document["data"].items():
        columns = document.get("attributes", {}).get(kind, ())
        rows = [r if isinstance(r, dict) else dict(zip(columns, r, strict=False)) for r in given]
        if kind in _READ:
            idle += _unknown_attributes(name, kind, rows)
        elif not any(row.get("status") != 0 for row in rows):
            continue
        elif kind == ComponentType.transformer_tap_regulator:
            yield "The file's tap regulators are not run: other transformers keep their taps."
        elif kind == ComponentType.fault or kind.endswith("_sensor"):
            idle.append(kind)
        else:
            raise InputError(
                f"{name}: the component {excerpt(kind)} is not supported; delete it, and give "
                "the powers that it sets to a sym_gen or a sym_load"
            )
    if idle:
        yield f"Left out, as in power-grid-model's power flow: {some_of(idle, 12)}."


def _unknown_attributes(name: str, kind: str, rows: list[dict[str, Any]]) -> list[str]:
    """Those that are only labels. A number may be a later version's, and change the flow."""
    known = power_grid_meta_data[DatasetType.input][ComponentType(kind)].dtype.names or ()
    unknown: dict[str, None] = {}
    for row in rows:
        for key, value in row.items():
            if key in known or value is None:
                continue
            if isinstance(value, int | float) and not key.endswith("_zero_sequence"):
                raise InputError(
                    f"{name}: {kind} {excerpt(row.get('id'))}: {excerpt(key)} is unknown to the "
                    "installed power-grid-model; upgrade that, or delete the attribute"
                )
            unknown[f"{kind}.{key}"] = None
    return list(unknown)


def _check(name: str, components: Components) -> None:
    from power_grid_model import CalculationType
    from power_grid_model.validation import validate_input_data

    check_size(name, len(components.get(ComponentType.node, ())))
    checked: Any = components
    for error in validate_input_data(checked, CalculationType.power_flow) or ():
        ids = ", ".join(str(number) for number in (error.ids or [])[:3])
        raise InputError(f"{name}: {str(error).rstrip('.')} (id {ids}); mend it")


def _injections(components: Components) -> Iterator[Injection]:
    for kind in (*_LOADS, *_GENERATORS):
        sign, shape = (1e-6, LOAD) if kind in _LOADS else (-1e-6, SOLAR)
        for row in components.get(kind, ()):
            if row["status"]:
                p_mw, q_mvar = (sign * float(np.sum(row[f"{part}_specified"])) for part in "pq")
                law = LoadGenType(row["type"])
                yield Injection(int(row["node"]), p_mw, q_mvar, shape, shape, sign < 0, law)
