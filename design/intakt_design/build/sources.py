"""Finds and reads the firmware's modules, and follows their imports."""

import ast
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from types import UnionType

from intakt_design.bundled import FIRMWARE
from intakt_design.component.declaration import Package
from intakt_design.errors import InputError, IntaktError


def source_of(module: str) -> Path | None:
    """The file behind a name such as `intakt.link.console`."""
    package, *parts = module.split(".")
    path = FIRMWARE.joinpath(*parts)
    candidates = (path / "__init__.py", path.with_suffix(".py")) if package == "intakt" else ()
    # Windows and macOS would find `intakt.link.Console` as a file too.
    is_lower = module == module.lower()
    return next((candidate for candidate in candidates if is_lower and candidate.is_file()), None)


def module_at(path: str) -> str:
    """The name of the module in a file such as `intakt/link/__init__.py`."""
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def all_modules() -> list[str]:
    paths = (path.relative_to(FIRMWARE.parent) for path in FIRMWARE.rglob("*.py"))
    return sorted(module_at(path.as_posix()) for path in paths)


@cache
def text_of(module: str) -> str:
    """Read once only, so that a file saved during an update cannot make its steps disagree."""
    file = source_of(module)
    return file.read_text(encoding="utf-8") if file else ""


@cache
def tree_of(module: str) -> ast.Module:
    """Shared, so not to be changed. Empty for a name that is no part of the firmware."""
    return ast.parse(text_of(module), module)


def closure(modules: Iterable[str], read: Callable[[str], str] = text_of) -> dict[str, str]:
    """The sources of these modules and all that they import at their top level, by path."""
    sources: dict[str, str] = {}
    waiting = list(modules)
    if unknown := [module for module in waiting if not source_of(module)]:
        raise IntaktError(f"the firmware has no module {unknown[0]}")
    while waiting:
        module = waiting.pop()
        file = source_of(module)
        if file and (path := file.relative_to(FIRMWARE.parent).as_posix()) not in sources:
            sources[path] = read(module)
            waiting += [module.rpartition(".")[0], *imports_of(sources[path])]
    return dict(sorted(sources.items()))


def own_closure(modules: Iterable[str], packages: Iterable[Package]) -> dict[str, str]:
    """`closure` among users' packages, where an import counts wherever it stands."""
    known = {module_at(p): (p, text) for each in packages for p, text in each.sources.items()}
    sources: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module in known:
            path, sources[path] = known.pop(module)
            waiting += [
                module.rpartition(".")[0],
                *(n for _, n in own_imports(path, sources[path])),
            ]
    return dict(sorted(sources.items()))


def own_imports(path: str, source: str) -> Iterator[tuple[int, str]]:
    """Each name that a user's file imports, in full, with its line."""
    try:
        tree = ast.parse(source)
    except SyntaxError as error:
        raise InputError(f"{path}:{error.lineno}: {error.msg}") from None
    for node in _imports(tree, ast.AST):
        if isinstance(node, ast.ImportFrom) and node.level:
            parents = path.split("/")[: -node.level]
            node.module = ".".join(filter(None, (*parents, node.module)))
        yield from ((node.lineno, name) for name in _names(node))


@cache
def imports_of(source: str) -> tuple[str, ...]:
    top_level = ast.Module | ast.If | ast.Try | ast.ExceptHandler
    return tuple(name for node in _imports(ast.parse(source), top_level) for name in _names(node))


def _imports(node: ast.AST, within: type | UnionType) -> Iterator[ast.Import | ast.ImportFrom]:
    match node:
        case ast.Import() | ast.ImportFrom():
            yield node
        case ast.If(ast.Name("TYPE_CHECKING"), _, otherwise):
            for statement in otherwise:
                yield from _imports(statement, within)
        case _ if isinstance(node, within):
            for child in ast.iter_child_nodes(node):
                yield from _imports(child, within)


def _names(node: ast.Import | ast.ImportFrom) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    return [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
