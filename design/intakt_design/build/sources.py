"""Finds and reads the firmware's modules, and follows their imports."""

import ast
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

from intakt_design.bundled import FIRMWARE
from intakt_design.errors import IntaktError


def source_of(module: str) -> Path | None:
    """The file behind a name such as `intakt.oltc.regulator`."""
    package, *parts = module.split(".")
    path = FIRMWARE.joinpath(*parts)
    candidates = (path / "__init__.py", path.with_suffix(".py")) if package == "intakt" else ()
    # Windows and macOS would find `intakt.oltc.Regulator` as a file too.
    is_lower = module == module.lower()
    return next((candidate for candidate in candidates if is_lower and candidate.is_file()), None)


def module_at(path: str) -> str:
    """The name of the module in a file such as `intakt/oltc/__init__.py`."""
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


@cache
def imports_of(source: str) -> tuple[str, ...]:
    return tuple(_top_level_imports(ast.parse(source)))


def _top_level_imports(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Import(names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(str(module), names):
            yield from (module, *(f"{module}.{alias.name}" for alias in names))
        case ast.If(ast.Name("TYPE_CHECKING"), _, otherwise):
            for statement in otherwise:
                yield from _top_level_imports(statement)
        case ast.Module() | ast.If() | ast.Try() | ast.ExceptHandler():
            for child in ast.iter_child_nodes(node):
                yield from _top_level_imports(child)
