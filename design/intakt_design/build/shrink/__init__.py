"""Rewrites a firmware module so that it takes less of a board's RAM, and does the same.

MicroPython keeps every name of every module in RAM. So constants become their values, most names
become short, and what only a reader or a type checker needs is dropped. Each statement stays on its
line, for tracebacks.
"""

import ast
from collections.abc import Collection, Iterator

from intakt_design.build.shrink.constants import inline_constants
from intakt_design.build.shrink.names import shorten_names

_NEVER_ON_A_BOARD = ("TYPE_CHECKING", "sys.implementation.name == 'cpython'")


def shrink(source: str, module: str = "", kept: Collection[str] = ()) -> str:
    """`kept` are the modules that the board gets as they are written."""
    tree = _Stripper().visit(ast.parse(source))
    inline_constants(tree)
    shorten_names(tree, module, kept)
    return unparse(_ImportPruner(tree).visit(tree))


class _Stripper(ast.NodeTransformer):
    """Drops docstrings, annotations, abstract methods, and what no board runs."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) in _NEVER_ON_A_BOARD else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and ast.Assign([node.target], node.value, lineno=node.lineno)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | None:
        if ast.unparse(node.body[-1]) == "raise NotImplementedError":
            return None
        # To viper, an annotation is the type of an argument.
        if "micropython.viper" not in map(ast.unparse, node.decorator_list):
            node.returns = None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
        return self.generic_visit(node)


class _ImportPruner(ast.NodeTransformer):
    """Drops the imports of names that are no longer read."""

    def __init__(self, tree: ast.Module) -> None:
        self._read = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}

    def visit_ImportFrom(self, node: ast.Import | ast.ImportFrom) -> ast.AST | None:
        node.names = [alias for alias in node.names if (alias.asname or alias.name) in self._read]
        return node if node.names else None

    def visit_Import(self, node: ast.Import) -> ast.AST | None:
        return node if "." in ast.unparse(node) else self.visit_ImportFrom(node)


def unparse(tree: ast.Module, keep_lines: bool = True) -> str:
    """`ast.unparse` for MicroPython. It can keep each statement on the line that it came from."""
    for node in ast.walk(tree):
        match node:
            case ast.stmt() | ast.ExceptHandler() if vars(node).get("body") == []:
                vars(node)["body"] = [ast.Pass(lineno=node.lineno, col_offset=0)]
            case ast.Assign([ast.Tuple()], ast.Tuple()):
                # `a, b = (c, d)` would allocate the tuple. Without the brackets it does not.
                node.value = ast.Name(ast.unparse(node.value)[1:-1])
    lines = [line for line in ast.unparse(tree).split("\n") if line]
    if not keep_lines:
        return "\n".join(lines) + "\n"
    wanted = dict(zip(_first_lines(ast.parse("\n".join(lines))), _first_lines(tree), strict=True))
    placed: list[str] = []
    for number, line in enumerate(lines, 1):
        placed += [""] * (wanted.get(number, 0) - 1 - len(placed)) + [line]
    return "\n".join(placed) + "\n"


def _first_lines(tree: ast.AST) -> Iterator[int]:
    return (node.lineno for node in ast.walk(tree) if isinstance(node, ast.stmt))
