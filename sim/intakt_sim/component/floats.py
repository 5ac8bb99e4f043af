"""Finds what would bring a float into the firmware."""

import ast

_FLOAT_MODULES = {"math", "cmath", "random", "decimal", "fractions", "statistics", "ulab", "numpy"}
_FLOAT_NAMES = {"float", "complex", "pow"}


def float_uses(source: str) -> list[tuple[int, str]]:
    """Each as its line and what it is."""
    found = ((node, _fault(node)) for node in ast.walk(ast.parse(source)))
    return sorted((getattr(node, "lineno", 0), fault) for node, fault in found if fault)


def _fault(node: ast.AST) -> str | None:
    match node:
        case ast.Constant(float() | complex()):
            return "a float literal"
        case ast.BinOp(op=ast.Div()) | ast.AugAssign(op=ast.Div()):
            return "true division"
        case ast.BinOp(op=ast.Pow(), right=ast.UnaryOp(ast.USub())):
            return "a negative power"
        case ast.Name(name) if name in _FLOAT_NAMES:
            return name
        case ast.Call(ast.Name("array"), [ast.Constant("f" | "d"), *_]):
            return "an array of floats"
        case ast.Import(names) if any(_is_float_module(alias.name) for alias in names):
            return "a float module"
        case ast.ImportFrom(str(module)) if _is_float_module(module):
            return "a float module"
    return None


def _is_float_module(name: str) -> bool:
    return name.partition(".")[0] in _FLOAT_MODULES
