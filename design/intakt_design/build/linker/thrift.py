"""Writes a linked unit in the forms that MicroPython holds most cheaply."""

import ast
from collections import Counter
from collections.abc import Mapping

from intakt_design.build.shrink import unparse

UNIT_HEADING = (
    "# Linked by intakt build. Each comment names the module and the global as written.\n"
)

# Bytecode refers to so many of a file's names with one byte, and to the others with two.
_CHEAP_NAMES = 125
# A longer string is an object of its own, and so is any within a tuple of constants.
_LONGEST_INTERNED = 10
_TEXTS = "__doc__"
"""A name that the board knows already."""


def written(body: list[ast.stmt], described: Mapping[ast.stmt, str]) -> str:
    """A comment says what each statement was, for whoever has a traceback to read."""
    texts = _gather_messages(body)
    uses = Counter(_names(ast.Module(body, [])))
    lines = []
    for node in body:
        if isinstance(node, ast.Assign) and _is_tuple_of_words(node.value):
            node.value = ast.parse(f"tuple([{ast.unparse(node.value)[1:-1]}])", mode="eval").body
        comment = f"# {described[node]}\n" if node in described else ""
        lines.append(comment + unparse(ast.Module([node], []), keep_lines=False))
    # Names are numbered as they first appear, so a line that never runs puts the commonest first.
    commonest = [name for name, _ in uses.most_common(_CHEAP_NAMES)]
    chains = [".".join(commonest[at : at + 25]) for at in range(0, len(commonest), 25)]
    unreachable = "".join(f"    __name__.{chain}\n" for chain in chains)
    return f"{UNIT_HEADING}if not __name__:\n{unreachable}{_TEXTS} = {texts!r}\n{''.join(lines)}"


def _gather_messages(body: list[ast.stmt]) -> str:
    """Each long text of a `raise` becomes a slice of the result, which is one object for all."""
    texts = ""
    raised = (node for each in body for node in ast.walk(each) if isinstance(node, ast.Raise))
    for call in (node.exc for node in raised if isinstance(node.exc, ast.Call)):
        for at, argument in enumerate(call.args):
            formats = isinstance(argument, ast.BinOp) and argument
            text = getattr(formats.left if formats else argument, "value", None)
            if isinstance(text, str) and len(text) > _LONGEST_INTERNED:
                piece = f"{_TEXTS}[{len(texts)}:{len(texts := texts + text)}]"
                if formats:
                    formats.left = ast.parse(piece, mode="eval").body
                else:
                    call.args[at] = ast.parse(piece, mode="eval").body
    return texts


def _is_tuple_of_words(node: ast.expr) -> bool:
    values = [getattr(item, "value", None) for item in getattr(node, "elts", ())]
    short = (isinstance(value, str) and len(value) <= _LONGEST_INTERNED for value in values)
    return isinstance(node, ast.Tuple) and bool(values) and all(short)


def _names(tree: ast.Module) -> list[str]:
    """Each use that a function's code makes of an attribute, a global or its own arguments."""
    found = []
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        nodes = list(ast.walk(function))
        arguments = [node.arg for node in nodes if isinstance(node, ast.arg)]
        names = [node for node in nodes if isinstance(node, ast.Name)]
        own = {*arguments, *(name.id for name in names if isinstance(name.ctx, ast.Store))}
        found += [node.attr for node in nodes if isinstance(node, ast.Attribute)]
        found += [function.name, *arguments, *(name.id for name in names if name.id not in own)]
    return found
