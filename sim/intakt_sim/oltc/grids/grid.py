"""A network as every reader delivers it, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from power_grid_model import ComponentType, DatasetType, LoadGenType, initialize_array

from intakt_design.errors import InputError
from intakt_design.text import printable
from intakt_sim.oltc.grids.shapes import Shapes

Components = dict[ComponentType, NDArray[Any]]

_MOST_BUSES = 20_000

STIFF_SOURCE_VA = 1e15
"""Holds its voltage within 1e-6 pu under a gigawatt, and still reports its power precisely."""


class Injection(NamedTuple):
    """Power drawn at a node, at a factor of 1. A generator's is negative."""

    node: int
    p_mw: float
    q_mvar: float
    p_shape: str
    q_shape: str
    generator: bool = False
    law: LoadGenType = LoadGenType.const_power


class Holder(NamedTuple):
    """Gives whatever reactive power keeps a voltage: the node's, or one behind an impedance."""

    node: int
    voltage_pu: float
    impedance_ohm: complex = 0


@dataclass(frozen=True)
class Grid:
    name: str
    components: Components
    """power-grid-model's input, without loads and generators."""
    injections: Sequence[Injection]
    shapes: Shapes
    transformer_names: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """What the user may call each transformer, by its id."""
    compensation_node: int | None = None
    """Where capacitors and the synchronous motor stand, if not at the busbar."""
    notes: Sequence[str] = ()
    holders: Sequence[Holder] = ()
    impedances_by_tap: Mapping[int, Mapping[int, Mapping[str, float]]] = field(default_factory=dict)
    """By a transformer's id and then its position, the attributes that change with that."""
    stuck_taps: Mapping[int, str] = field(default_factory=dict)
    """Why the taps that the file gives a transformer cannot be moved, by its id."""
    bus_names: Mapping[int, str] = field(default_factory=dict)
    """What the user calls each node, by its id."""


def some_of(names: Sequence[str], most: int = 4) -> str:
    """A file's names for a message, which stays short however many there are."""
    shown = printable(", ".join(name[:60] for name in names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def check_size(name: str, buses: int) -> None:
    if not 0 < buses <= _MOST_BUSES:
        raise InputError(
            f"{name}: the grid has {buses:,} buses; give one with 1 to {_MOST_BUSES:,}"
        )


def free_id(grid: Grid) -> int:
    """No component has this id, or a higher one."""
    return 1 + max(int(array["id"].max(initial=0)) for array in grid.components.values())


def joined(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    # Left to itself, concatenation drops the padding that power-grid-model's rows must have.
    return np.concatenate([first, second], dtype=second.dtype)


def component_array(kind: ComponentType, rows: Sequence[Mapping[str, Any]]) -> NDArray[Any]:
    """Rows that all have the same keys, as power-grid-model's input."""
    array = initialize_array(DatasetType.input, kind, len(rows))
    for key in rows[0] if rows else ():
        array[key] = [row[key] for row in rows]
    return array
