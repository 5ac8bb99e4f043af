"""Gives arguments and private names short ones, such as `_0` and `_1`, that all modules share.

A private member is one that is reached through `self` or `super()` alone. A class numbers its own
on from those of its base. Classes keep their names.
"""

import ast
import re
from collections.abc import Collection, Iterable, Mapping
from functools import cache

from intakt_design.build.sources import all_modules, tree_of

_PRIVATE = re.compile(r"_[A-Za-z]\w*")


def shorten_names(tree: ast.Module, module: str, kept: Collection[str] = ()) -> None:
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    members = [_members(node, tree, module, kept) for node in classes]
    for node, short in zip(classes, members, strict=True):
        for owner, field in [*_definitions(node.body), *_uses_of_self(node)]:
            _rename(owner, field, short)

    definitions = _definitions(tree.body)
    short = _numbered({}, (getattr(*definition) for definition in definitions))
    uses = [(node, "id") for node in ast.walk(tree) if isinstance(node, ast.Name)]
    for owner, field in definitions + uses:
        _rename(owner, field, short)
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Global):
            statement.names = [short.get(name, name) for name in statement.names]

    for body in (tree.body, *(node.body for node in classes)):
        for function in body:
            if isinstance(function, ast.FunctionDef):
                _shorten_arguments(function)


def _shorten_arguments(function: ast.FunctionDef) -> None:
    """Those that have no default, and that no call names."""
    required = function.args.args[: len(function.args.args) - len(function.args.defaults)]
    names = [argument.arg for argument in required if argument.arg not in {"self", *_keywords()}]
    short = {name: f"_a{number}" for number, name in enumerate(names)}
    for node in (*required, *(node for statement in function.body for node in ast.walk(statement))):
        if isinstance(node, ast.Name | ast.arg):
            _rename(node, "id" if isinstance(node, ast.Name) else "arg", short)
        elif isinstance(node, ast.Nonlocal):
            node.names = [short.get(name, name) for name in node.names]


@cache
def _keywords() -> set[str | None]:
    nodes = (node for module in all_modules() for node in ast.walk(tree_of(module)))
    return {node.arg for node in nodes if isinstance(node, ast.keyword)}


def _rename(owner: ast.AST, field: str, short: Mapping[str, str]) -> None:
    setattr(owner, field, short.get(getattr(owner, field), getattr(owner, field)))


def _definitions(body: Iterable[ast.stmt]) -> list[tuple[ast.AST, str]]:
    """Each function and variable that a module or a class defines, as the field with its name."""
    found: list[tuple[ast.AST, str]] = []
    for statement in body:
        match statement:
            case ast.FunctionDef():
                found.append((statement, "name"))
            case ast.Assign([ast.Name() as target]) | ast.AnnAssign(ast.Name() as target):
                found.append((target, "id"))
    return found


def _uses_of_self(node: ast.ClassDef) -> list[tuple[ast.Attribute, str]]:
    attributes = (inner for inner in ast.walk(node) if isinstance(inner, ast.Attribute))
    return [(use, "attr") for use in attributes if ast.unparse(use.value) in ("self", "super()")]


def _members(
    node: ast.ClassDef, tree: ast.Module, module: str, kept: Collection[str]
) -> dict[str, str]:
    """The short name of each private member, those it inherits included."""
    inherited = _members_of(ast.unparse(node.bases[0]), tree, module, kept) if node.bases else {}
    uses = [use for use, _ in _uses_of_self(node)]
    defined = (getattr(*definition) for definition in _definitions(node.body))
    names = sorted({*defined, *(use.attr for use in uses)})
    return (
        inherited | dict(zip(names, names, strict=True))
        if module in kept
        else _numbered(inherited, names)
    )


def _members_of(name: str, tree: ast.Module, module: str, kept: Collection[str]) -> dict[str, str]:
    for statement in tree.body:
        if isinstance(statement, ast.ClassDef) and statement.name == name:
            return _members(statement, tree, module, kept)
        if isinstance(statement, ast.ImportFrom) and (home := statement.module):
            for alias in statement.names:
                if name == (alias.asname or alias.name):
                    return _members_of(alias.name, tree_of(home), home, kept)
    return {}


def _numbered(taken: Mapping[str, str], names: Iterable[str]) -> dict[str, str]:
    short = dict(taken)
    for name in filter(_PRIVATE.fullmatch, names):
        short.setdefault(name, f"_{len(short)}")
    return short
