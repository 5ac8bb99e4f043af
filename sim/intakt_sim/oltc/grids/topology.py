"""Which buses hang together, and how far from a source."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import Any

from power_grid_model import ComponentType

from intakt_sim.oltc.grids.grid import Grid

TRANSFORMERS = (ComponentType.transformer, ComponentType.three_winding_transformer)

_BRANCHES = (
    ComponentType.line,
    ComponentType.asym_line,
    ComponentType.link,
    ComponentType.generic_branch,
)
_WIDEST_LEVEL = 1.15
"""Rated voltages such as 10 and 11 kV are one level."""


def islands(buses: Iterable[int], joins: Iterable[tuple[int, int]]) -> dict[int, int]:
    """For each bus, the first bus of the island that it lies in."""
    neighbours = defaultdict(list)
    for one, other in joins:
        neighbours[one].append(other)
        neighbours[other].append(one)
    island: dict[int, int] = {}
    for first in buses:
        waiting = [first]
        while waiting:
            if (bus := waiting.pop()) not in island:
                island[bus] = first
                waiting += neighbours[bus]
    return island


def closed_ends(kind: ComponentType, branch: Any) -> dict[str, int]:
    """The nodes that a branch is switched to, by side: "from" and "to", or "1", "2" and "3"."""
    if kind == ComponentType.three_winding_transformer:
        return {side: int(branch[f"node_{side}"]) for side in "123" if branch[f"status_{side}"]}
    return {
        side: int(branch[f"{side}_node"]) for side in ("from", "to") if branch[f"{side}_status"]
    }


class Layout:
    """A grid as networks: buses that lines join, with transformers between the networks."""

    def __init__(self, grid: Grid) -> None:
        nodes = grid.components[ComponentType.node]
        self.rated_v: dict[int, float] = dict(
            zip(nodes["id"].tolist(), nodes["u_rated"].tolist(), strict=True)
        )
        sources = grid.components.get(ComponentType.source, ())
        self.source_nodes = {int(source["node"]) for source in sources if source["status"]}
        branches = list(_pairs(grid, _BRANCHES))
        lines = {(a, b) for a, b in branches if self.rated_v[a] == self.rated_v[b]}
        self.network = islands(self.rated_v, lines)
        """For each node, the first node of its network."""
        self.neighbours: dict[int, set[int]] = defaultdict(set)
        """For each network, those that one transformer joins it to."""
        for ends in (*branches, *_pairs(grid, TRANSFORMERS)):
            if ends not in lines:
                self.neighbours[self.network[ends[0]]].add(self.network[ends[1]])
        self.depth = self._depths()
        """For each energised network, the fewest transformers between it and a source."""
        self.loaded_nodes = {load.node for load in grid.injections if load.p_mw or load.q_mvar}
        self._loaded = {self.network[node] for node in self.loaded_nodes}

    def energised(self, node: int) -> bool:
        return self.network[node] in self.depth

    def carries_load(self, network: int) -> bool:
        return not self._loaded.isdisjoint(self.behind([network]))

    def same_level(self, one: int, other: int) -> bool:
        low, high = sorted((self.rated_v[one], self.rated_v[other]))
        return high <= low * _WIDEST_LEVEL

    def behind(self, networks: Iterable[int], same_level: bool = False) -> set[int]:
        """These networks, and all that they feed, or only what they feed at their own level."""
        found: set[int] = set()
        waiting = list(networks)
        while waiting:
            if (network := waiting.pop()) not in found:
                found.add(network)
                waiting += [
                    neighbour
                    for neighbour in self.neighbours[network]
                    if self.depth[neighbour] > self.depth[network]
                    if not same_level or self.same_level(network, neighbour)
                ]
        return found

    def _depths(self) -> dict[int, int]:
        depth = {self.network[node]: 0 for node in self.source_nodes}
        waiting = deque(depth)
        while waiting:
            network = waiting.popleft()
            for neighbour in self.neighbours[network]:
                if neighbour not in depth:
                    depth[neighbour] = depth[network] + 1
                    waiting.append(neighbour)
        return depth


def _pairs(grid: Grid, kinds: Iterable[ComponentType]) -> Iterator[tuple[int, int]]:
    for kind in kinds:
        for branch in grid.components.get(kind, ()):
            yield from permutations(closed_ends(kind, branch).values(), 2)
