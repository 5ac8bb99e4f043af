"""Finds where a module uses its globals, as against locals of the same name."""

import ast
from collections.abc import Callable, Iterator, Mapping

_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)

Replace = Callable[[str, str | None], ast.expr | None]
"""Given a global, and any attribute that is read of it: what stands for the two. With None for an
attribute, it is asked for the global alone."""


class GlobalUses(ast.NodeTransformer):
    def __init__(self, replace: Replace) -> None:
        self._replace = replace
        self._locals: frozenset[str] = frozenset()
        self._class_names: set[str] = set()

    def rename(self, statement: ast.stmt, made: Mapping[str, str]) -> None:
        """Replaces the uses in a statement of the top level, and renames what it makes."""
        self.visit(statement)
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            statement.name = made.get(statement.name, statement.name)
        for target in statement.targets if isinstance(statement, ast.Assign) else ():
            for name in ast.walk(target):
                if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store):
                    name.id = made.get(name.id, name.id)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        is_read = isinstance(node.ctx, ast.Load)
        return (is_read and self._replaced(node.id, None)) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = node.value.id if isinstance(node.value, ast.Name) else ""
        return (owner and self._replaced(owner, node.attr)) or self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.bases = [self.visit(base) for base in node.bases]
        for statement in node.body:
            self.visit(statement)
            self._class_names |= set(_stored(statement))
        self._class_names = set()
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = [self.visit(each) for each in node.decorator_list]
        self.visit(node.args)
        names = {each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg)}
        names |= {name for statement in node.body for name in _stored(statement)}
        outer = self._locals, self._class_names
        self._locals, self._class_names = self._locals | names, set()
        node.body = [self.visit(statement) for statement in node.body]
        self._locals, self._class_names = outer
        return node

    def generic_visit(self, node: ast.AST) -> ast.AST:
        outer = self._locals
        if isinstance(node, _COMPREHENSIONS):
            self._locals |= {name for each in node.generators for name in _stored(each.target)}
        elif isinstance(node, ast.Lambda):
            self._locals |= {each.arg for each in node.args.args}
        elif isinstance(node, ast.Global):
            raise ValueError("the firmware assigns no global from a function")
        super().generic_visit(node)
        self._locals = outer
        return node

    def _replaced(self, name: str, attribute: str | None) -> ast.expr | None:
        hidden = self._locals | self._class_names
        new = None if name in hidden else self._replace(name, attribute)
        if isinstance(new, ast.Name) and new.id in hidden:
            raise ValueError(f"a local {new.id} would hide the global that {name} stands for")
        return new


def _stored(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.FunctionDef(name) | ast.Name(name, ast.Store()):
            yield name
        case ast.Import(names) | ast.ImportFrom(names=names):
            yield from (alias.asname or alias.name for alias in names)
        case _ if not isinstance(node, _COMPREHENSIONS):
            if isinstance(node, ast.ExceptHandler) and node.name:
                yield node.name
            for child in ast.iter_child_nodes(node):
                yield from _stored(child)
