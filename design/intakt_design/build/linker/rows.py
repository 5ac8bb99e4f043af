"""Works out each group of rows on the PC, and writes it as `intakt.packed` holds it."""

import ast
import re
from importlib import import_module
from typing import TypeGuard

from intakt import parameters
from intakt.parameters import Parameter, is_stop
from intakt_design.build.shrink import unparse

_IMPORT = "from intakt.packed import Packed, kind\n"


def with_rows_packed(module: str, source: str) -> str:
    """Each group's class becomes a function. A module that makes rows of its own is left alone."""
    if "Parameter" in source or not ("(Values)" in source or "choice(" in source):
        return source
    tree = ast.parse(source)
    # A board would keep each short name in its table of names, for some twenty bytes.
    for call in filter(_is_choice, ast.walk(tree)):
        names = eval(ast.unparse(call), vars(import_module(module))).choices
        call.args = [ast.Constant("\n".join(names))]
    tree.body = [
        ast.parse(_packed(node)).body[0] if _is_group(node) else node for node in tree.body
    ]
    return _IMPORT + unparse(tree, keep_lines=False)


def _is_choice(node: ast.AST) -> TypeGuard[ast.Call]:
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "choice"


def _is_group(node: ast.stmt) -> TypeGuard[ast.ClassDef]:
    """A subclass of `Values`, or of a group in a module called `rows`."""
    if not (isinstance(node, ast.ClassDef) and node.bases):
        return False
    if not re.fullmatch(r"Values|rows\.\w+", ast.unparse(node.bases[0])):
        return False
    return all(isinstance(getattr(each, "value", None), ast.Call) for each in node.body)


def _packed(group: ast.ClassDef) -> str:
    """In lists, which go when start-up is over. A board would keep a tuple of constants."""
    found = sorted(map(_declared, group.body), key=lambda each: each[1].slot)
    names, rows = [name for name, _, _ in found], [row for _, row, _ in found]
    kinds = ", ".join(
        f"kind({unit}, {row.low}, {row.high}, {row.access}{', True' * is_stop(row)})"
        for _, row, unit in found
    )
    slots, headers = [row.slot for row in rows], "\n".join(row.header for row in rows)
    defaults = "".join(f"group.{name} = {row.default}; " for name, row, _ in found)
    given, base = f"({names}, {slots}, {headers!r}, [{kinds}])", ast.unparse(group.bases[0])
    made = f"Packed{given}" if base == "Values" else f"{base}(); group.add_rows{given}"
    return f"def {group.name}(): group = {made}; {defaults}return group"


def _declared(statement: ast.stmt) -> tuple[str, Parameter, str]:
    """The attribute, its row with any unit, and the expression for its own."""
    assert isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Call)
    call = statement.value
    unit, call.args[2] = ast.unparse(call.args[2]), ast.Name("COUNT", ast.Load())
    return ast.unparse(statement.targets[0]), eval(ast.unparse(call), {**vars(parameters)}), unit
