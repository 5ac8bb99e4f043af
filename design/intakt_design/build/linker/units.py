"""Decides which modules share a file on the board, and in which order they run there."""

import ast
from collections.abc import Collection, Iterator, Mapping

from intakt_design.build.sources import imports_of
from intakt_design.component.bundled import BUNDLED

APPLICATION = "intakt.app"
TRIAL = "_"
"""The name of each function that tries a kernel."""


def group(
    sources: Mapping[str, str], roots: Collection[str], late: Collection[str]
) -> dict[str, list[str]]:
    """Each unit's modules, after those that they import. `sources` go by module.

    Each controller has a unit, and all that they share is the application's. What only a `late`
    module needs goes with that, and is loaded when it is first used.
    """
    units: dict[str, list[str]] = {}
    placed = list(_needed(sources, [root for root in roots if root not in late], late))
    for module in placed:
        folder = module.split(".")[1]
        units.setdefault(f"intakt._{folder}" if folder in BUNDLED else APPLICATION, []).append(
            module
        )
    for root in late:
        if own := [module for module in _needed(sources, [root], ()) if module not in placed]:
            units[late_unit(root)] = own
            placed += own
    return units


def late_unit(module: str) -> str:
    return f"intakt._{module.rpartition('.')[2]}"


def is_unit(module: str) -> bool:
    return module == APPLICATION or (module.startswith("intakt._") and "__" not in module)


def _needed(
    sources: Mapping[str, str], modules: Collection[str], barred: Collection[str]
) -> Iterator[str]:
    seen: set[str] = set()

    def visit(module: str) -> Iterator[str]:
        if module in sources and module not in seen:
            seen.add(module)
            for name in imports_of(sources[module]):
                yield from () if name in barred else visit(name)
            yield module

    for module in modules:
        yield from visit(module)


def bound_by(statement: ast.stmt) -> list[str]:
    """The globals that a statement other than an import makes."""
    match statement:
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return [name]
        case ast.Assign(targets):
            nodes = (node for target in targets for node in ast.walk(target))
            return [n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store]
    return []
