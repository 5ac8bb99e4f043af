"""Marks a module's statements, so that a run can tell on which line something happened.

Each statement in a function first calls `at(mark)`, and each result of arithmetic or of a call goes
through `at(mark, result)`. What `at` does is the runtime's own affair.
"""

import ast
from copy import deepcopy
from typing import NamedTuple

from intakt.parameters import INT_MAX
from intakt_design.build.shrink import unparse

PROBE = "intakt_probe"
_AT = "intakt_at"


class Place(NamedTuple):
    path: str
    line: int


def marked(path: str, source: str, places: list[Place]) -> str:
    """A mark is an index into `places`, which grows."""
    tree = ast.parse(source)
    _Marker(path, places).visit(tree)
    tree.body.insert(0, ast.parse(f"from {PROBE} import at as {_AT}").body[0])
    return unparse(ast.fix_missing_locations(tree))


class _Marker(ast.NodeTransformer):
    def __init__(self, path: str, places: list[Place]) -> None:
        self._path, self._places = path, places
        self._mark: int | None = None
        """Of the statement in hand; None outside any function."""

    def visit(self, node: ast.AST) -> ast.AST | list[ast.stmt]:
        outer = self._mark
        if not isinstance(node, ast.stmt) or (outer is None and type(node) is not ast.FunctionDef):
            visited: ast.AST = super().visit(node)
            return visited
        place = Place(self._path, node.lineno)
        if place not in self._places:
            self._places.append(place)
        self._mark = self._places.index(place)
        statements = [ast.Expr(self._at()), node]
        # A `for` over a bare `range` with a constant step makes no object.
        bare = deepcopy(node.iter) if isinstance(node, ast.For) else None
        self.generic_visit(node)
        if isinstance(node, ast.For) and bare:
            node.iter = bare
        elif isinstance(node, ast.While):
            node.test = ast.BoolOp(ast.Or(), [self._at(), node.test])
        elif isinstance(node, ast.AugAssign) and not _calls(node.target):
            result = ast.parse(ast.unparse(node.target), mode="eval").body
            statements.append(ast.Expr(self._at(result)))
        self._mark = outer
        return node if outer is None else statements

    def visit_Call(self, node: ast.expr) -> ast.AST:
        if self._mark is None:
            return node
        # MicroPython works out constants as it compiles, whatever their size on the way.
        if not _is_constant(node):
            self.generic_visit(node)
        return self._at(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        is_wide = isinstance(node.value, int) and node.value > INT_MAX
        return self.visit_Call(node) if is_wide else node

    visit_BinOp = visit_UnaryOp = visit_Call  # noqa: N815

    def _at(self, *value: ast.expr) -> ast.Call:
        return ast.Call(ast.Name(_AT, ast.Load()), [ast.Constant(self._mark), *value], [])


def _calls(node: ast.AST) -> bool:
    return any(getattr(inner, "func", None) and not _is_probe(inner) for inner in ast.walk(node))


def _is_probe(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == _AT


def _is_constant(node: ast.AST) -> bool:
    match node:
        case ast.BinOp(left, _, right):
            return _is_constant(left) and _is_constant(right)
        case ast.UnaryOp(_, operand):
            return _is_constant(operand)
    return isinstance(node, ast.Constant)
