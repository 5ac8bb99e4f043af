"""Moves the names of declared state into `intakt.link.state_names`, which is loaded late."""

import ast
from collections.abc import Iterable

STATE_NAMES = "intakt.link.state_names"

Taken = list[list[tuple[ast.Name, str]]]
"""For each class, its attributes and the names under which they are recorded."""


def take_names(statements: Iterable[ast.stmt]) -> Taken:
    """In each class, the attributes that have one default come to share one declaration."""
    taken: Taken = []
    for part in (node for node in statements if isinstance(node, ast.ClassDef)):
        named, shared = [], dict[str, ast.Assign]()
        for member in part.body[:]:
            match member:
                case ast.Assign(
                    [ast.Name() as attribute],
                    ast.Call(ast.Name("state"), [ast.Constant(str(name)) as given, *default]),
                ):
                    named.append((attribute, name))
                    given.value = len(taken)
                    first = shared.setdefault("".join(map(ast.unparse, default)), member)
                    if first is not member:
                        first.targets.append(attribute)
                        part.body.remove(member)
        taken += [named] * bool(named)
    return taken


def table_of(taken: Taken) -> ast.expr:
    """By the attributes' spelling now, which may have become numbers."""
    table = [{attribute.id: name for attribute, name in named} for named in taken]
    return ast.parse(repr(table), mode="eval").body
