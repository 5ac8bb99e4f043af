"""Finds what a supported MicroPython would miscompile in a viper kernel.

Viper keeps a function's first three variables in registers, its arguments first, and two kinds of
instruction overwrite the register that they read:

    words[at]   with a ptr16 or ptr32, on Arm and RISC-V, up to 1.27
    -x  ~x      on every chip, up to 1.28

mpy-cross keeps only two there, so the fault can hide until a board compiles the source itself.
"""

import ast
from collections.abc import Iterator

_REGISTERS = 3
_WIDE_POINTERS = ("ptr16", "ptr32")


def miscompiled(source: str) -> list[tuple[int, str]]:
    """Each as its line, and what to do about it."""
    return sorted(found for kernel in kernels(ast.parse(source)) for found in _faults(kernel))


def kernels(tree: ast.AST) -> Iterator[ast.FunctionDef]:
    for node in ast.walk(tree):
        decorators = node.decorator_list if isinstance(node, ast.FunctionDef) else []
        if isinstance(node, ast.FunctionDef) and "micropython.viper" in map(
            ast.unparse, decorators
        ):
            yield node


def _faults(kernel: ast.FunctionDef) -> Iterator[tuple[int, str]]:
    held, pointers = _variables(kernel)[:_REGISTERS], _pointers(kernel)
    for node in ast.walk(kernel):
        match node:
            case ast.Subscript(base, index) if (name := _bare(index)) in held:
                if _bare(base) in pointers or _is_wide_cast(base):
                    yield node.lineno, f"indexing spoils {name} up to 1.27; write [{name} + 0]"
            case ast.UnaryOp(ast.USub(), operand) if (name := _bare(operand)) in held:
                yield node.lineno, f"-{name} spoils {name} up to 1.28; write 0 - {name}"
            case ast.UnaryOp(ast.Invert(), operand) if (name := _bare(operand)) in held:
                yield node.lineno, f"~{name} spoils {name} up to 1.28; write {name} ^ -1"


def _variables(kernel: ast.FunctionDef) -> list[str]:
    names = (node for node in ast.walk(kernel) if isinstance(node, ast.Name))
    stored = [name for name in names if isinstance(name.ctx, ast.Store)]
    stored.sort(key=lambda name: (name.lineno, name.col_offset))
    arguments = [argument.arg for argument in kernel.args.args]
    return list(dict.fromkeys(arguments + [name.id for name in stored]))


def _pointers(kernel: ast.FunctionDef) -> set[str]:
    found = set()
    for node in ast.walk(kernel):
        match node:
            case ast.arg(name, ast.Name(kind)) if kind in _WIDE_POINTERS:
                found.add(name)
            case ast.Assign(targets, ast.Tuple(values)):
                pairs = zip(getattr(targets[0], "elts", ()), values, strict=False)
                found |= {ast.unparse(target) for target, value in pairs if _is_wide_cast(value)}
            case ast.Assign(targets, value) if _is_wide_cast(value):
                found |= set(map(ast.unparse, targets))
    return found


def _is_wide_cast(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func) in _WIDE_POINTERS


def _bare(node: ast.expr) -> str:
    """The variable that this is with no arithmetic, which would copy it. A cast does not."""
    match node:
        case ast.Name(name):
            return name
        case ast.Call(ast.Name("int" | "uint"), [inner]) | ast.UnaryOp(ast.UAdd(), inner):
            return _bare(inner)
    return ""
