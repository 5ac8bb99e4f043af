"""Puts each constant's value where its name was, in whichever module, and drops its definition.

A constant is `NAME = const(…)`, `NAME = transitions(…)`, one of `A, B, C = range(…)`, or another
name for one of these, at the top level of a module.
"""

import ast
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from intakt.transitions import transitions
from intakt_design.build.sources import tree_of

Constant = int | bytes


def inline_constants(tree: ast.Module) -> None:
    constants = _constants_in(ast.walk(tree), tree.body)
    tree.body = [statement for statement in tree.body if not _defined_by(statement, constants)]
    _Inliner(constants).visit(tree)


class _Inliner(ast.NodeTransformer):
    def __init__(self, constants: Mapping[str, Constant]) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._value(node.id) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = node.value.id if isinstance(node.value, ast.Name) else ""
        return self._value(f"{owner}.{node.attr}") or self.generic_visit(node)

    def _value(self, name: str) -> ast.expr | None:
        value = self._constants.get(name)
        # A board that compiles the least small integer as a negation makes a large one first.
        text = repr(value).replace("-1073741824", "~1073741823")
        return None if value is None else ast.parse(text, mode="eval").body


def _constants_in(nodes: Iterable[ast.AST], top_level: Iterable[ast.stmt]) -> dict[str, Constant]:
    """By the name that the module knows each under, such as `IDLE` or `rows.IDLE`."""
    known: dict[str, Constant] = {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                name = alias.asname or alias.name
                if alias.name in (theirs := _constants_of(str(node.module))):
                    known[name] = theirs[alias.name]
                of_module = _constants_of(f"{node.module}.{alias.name}")
                known |= {f"{name}.{inner}": value for inner, value in of_module.items()}
    for statement in top_level:
        known |= _defined_by(statement, known)
    return known


@cache
def _constants_of(module: str) -> dict[str, Constant]:
    # Only at the top level can imports not go round in a circle.
    return _constants_in(tree_of(module).body, tree_of(module).body)


def _defined_by(statement: ast.stmt, known: Mapping[str, Constant]) -> dict[str, Constant]:
    match statement:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [expression])):
            return {name: _evaluate(expression, known)}
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("transitions"), lines)):
            return {name: transitions(*(_evaluate(line, known) for line in lines))}
        case ast.Assign([ast.Name(name)], ast.Attribute() as other) if ast.unparse(other) in known:
            return {name: known[ast.unparse(other)]}
        case ast.Assign([ast.Tuple(names)], ast.Call(ast.Name("range"), limits)):
            numbers = range(*(_evaluate(limit, known) for limit in limits))
            return dict(zip(map(ast.unparse, names), numbers, strict=True))
    return {}


def _evaluate(expression: ast.expr, known: Mapping[str, Constant]) -> Any:
    numbers_only = _Inliner(known).visit(ast.parse(ast.unparse(expression), mode="eval"))
    return eval(ast.unparse(numbers_only), {"__builtins__": {}})
