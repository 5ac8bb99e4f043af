"""A network as every reader delivers it, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray
from power_grid_model import ComponentType, DatasetType, LoadGenType, initialize_array

from intakt_design.errors import InputError
from intakt_sim.grids.shapes import Shapes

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


def check_size(name: str, buses: int) -> None:
    if not 0 < buses <= _MOST_BUSES:
        raise InputError(
            f"{name}: the grid has {buses:,} buses; give one with 1 to {_MOST_BUSES:,}"
        )


def free_id(grid: Grid) -> int:
    """No component has this id, or a higher one."""
    return 1 + max(int(array["id"].max(initial=0)) for array in grid.components.values())


def component_array(kind: ComponentType, rows: Sequence[Mapping[str, Any]]) -> NDArray[Any]:
    """Rows that all have the same keys, as power-grid-model's input."""
    array = initialize_array(DatasetType.input, kind, len(rows))
    for key in rows[0] if rows else ():
        array[key] = [row[key] for row in rows]
    return array
