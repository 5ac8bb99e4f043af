"""Finds the functions and globals that only start-up needs, so that a board can free them.

It goes by names, and errs towards keeping. A method is kept if running code names any attribute
like it, and a constructor if running code names its class. Running code is the main loop, the late
units, users' modules, every generator and closure, and whatever is handed on without being called.
"""

import ast
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from intakt_design.build.linker.units import TRIAL, bound_by

MAIN_LOOP = "keep_running"
# A class with one of these is a stream or a file system, whose methods MicroPython calls.
_CALLED_BY_THE_RUNTIME = ("ioctl", "mount")
_CONSTRUCTORS = ("__init__", "__new__")


class _Use(NamedTuple):
    name: str
    owner: str | None = ""
    """Empty for a global, a class for what it reaches through `self`, None for any attribute."""
    may_call: bool = True


_LOOP = _Use(MAIN_LOOP, None)


def spent(
    units: Mapping[str, list[ast.stmt]], late: Collection[str], whole: Iterable[str]
) -> list[tuple[str, str, list[str]]]:
    """Each as its unit, its class if it has one, and its names."""
    program = _Program([node for body in units.values() for node in body])
    program.keep([_LOOP])
    for node in (node for unit in late for node in units[unit]):
        if isinstance(node, ast.ClassDef):
            parts = [*node.bases, *node.body]
            program.keep(use for part in parts for use in _uses(part, node.name))
        else:
            program.keep(_uses(node, None))
    for source in whole:
        program.keep(use._replace(owner=None) for use in _uses(ast.parse(source), None))
    found, used = [], {use.name for use in program.used if use.owner == ""}
    for unit, body in ((unit, body) for unit, body in units.items() if unit not in late):
        for node in (node for node in body if isinstance(node, ast.ClassDef)):
            methods = [each for each in node.body if isinstance(each, ast.FunctionDef)]
            found.append((unit, node.name, [m.name for m in methods if m not in program.kept]))
        names = dict.fromkeys(name for node in body for name in _globals_of(node))
        found.append((unit, "", [name for name in names if name not in used]))
    return [(unit, owner, names) for unit, owner, names in found if names]


class _Program:
    def __init__(self, statements: list[ast.stmt]) -> None:
        self.used: set[_Use] = set()
        self.kept: set[ast.AST] = set()
        self._classes = {node.name: node for node in statements if isinstance(node, ast.ClassDef)}
        self._globals = {name: node for node in statements for name in bound_by(node)}
        self._methods: dict[str, list[tuple[str, ast.FunctionDef]]] = defaultdict(list)
        owned: list[tuple[str | None, ast.stmt]] = []
        for node in statements:
            if isinstance(node, ast.ClassDef):
                owned += [(node.name, each) for each in node.body]
            else:
                owned.append((None, node))
        for owner, node in owned:
            # What begins the main loop never runs again, whatever else has its name.
            if owner and isinstance(node, ast.FunctionDef) and _LOOP not in _uses(node, None):
                self._methods[node.name].append((owner, node))
        for owner, node in owned:
            if bound_by(node) != [TRIAL]:
                self.keep(self._outliving(node, owner))

    def keep(self, uses: Iterable[_Use]) -> None:
        waiting = list(uses)
        while waiting:
            if (use := waiting.pop()) not in self.used:
                self.used.add(use)
                for owner, node in self._meant(use):
                    self.kept.update([node, *ast.iter_child_nodes(node)])
                    waiting += _uses(node, owner)

    def _outliving(self, node: ast.stmt, owner: str | None) -> Iterator[_Use]:
        """What this code may leave for later, even if it runs only at start-up."""
        called = {each.func for each in ast.walk(node) if isinstance(each, ast.Call)}
        called |= _tested_against(node)
        own = _locals(node)
        for inner in ast.walk(node):
            is_closure = inner is not node and isinstance(inner, ast.FunctionDef)
            if is_closure or isinstance(inner, ast.Lambda | ast.GeneratorExp):
                yield from _uses(inner, owner)
            elif isinstance(inner, ast.Yield | ast.YieldFrom):
                yield from _uses(node, owner)
            elif inner not in called and (use := _use(inner, owner)) and use not in own:
                made = self._globals.get(use.name)
                if use.owner != "" or isinstance(made, ast.FunctionDef | ast.ClassDef):
                    yield use

    def _meant(self, use: _Use) -> Iterator[tuple[str | None, ast.stmt]]:
        if use.owner != "":
            for owner, method in self._methods[use.name]:
                if (
                    not use.owner
                    or owner in self._line(use.owner)
                    or use.owner in self._line(owner)
                ):
                    yield owner, method
        elif use.name in self._classes and use.may_call:
            made = (each for name in _CONSTRUCTORS for each in self._methods[name])
            yield from ((owner, method) for owner, method in made if owner in self._line(use.name))
            served = (owner for name in _CALLED_BY_THE_RUNTIME for owner, _ in self._methods[name])
            if use.name in served:
                yield use.name, self._classes[use.name]
        elif isinstance(function := self._globals.get(use.name), ast.FunctionDef):
            yield None, function

    def _line(self, name: str) -> Collection[str]:
        """A class and its ancestors."""
        bases = self._classes[name].bases if name in self._classes else []
        return {name}.union(*(self._line(ast.unparse(base)) for base in bases))


def _uses(node: ast.AST, owner: str | None) -> Iterator[_Use]:
    shadowed, tested = _locals(node), _tested_against(node)
    for inner in ast.walk(node):
        if (use := _use(inner, owner)) and use not in shadowed:
            yield use._replace(may_call=inner not in tested)
        elif isinstance(inner, ast.Constant) and isinstance(inner.value, str):
            yield from (_Use(inner.value), _Use(inner.value, None))
        elif isinstance(inner, ast.alias):
            yield _Use(inner.name, may_call=False)


def _tested_against(node: ast.AST) -> set[ast.expr]:
    """The classes that are named for `isinstance`, which makes none."""
    calls = (each for each in ast.walk(node) if isinstance(each, ast.Call))
    given = [call.args[1] for call in calls if getattr(call.func, "id", "") == "isinstance"]
    return {each for classes in given for each in getattr(classes, "elts", [classes])}


def _locals(node: ast.AST) -> set[_Use]:
    """Of a function with no other inside it."""
    nodes = list(ast.walk(node))
    if [each for each in nodes if isinstance(each, ast.FunctionDef | ast.Lambda)] != [node]:
        return set()
    stored = (n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
    return {_Use(name) for name in (*stored, *(n.arg for n in nodes if isinstance(n, ast.arg)))}


def _use(node: ast.AST, owner: str | None) -> _Use | None:
    match node:
        case ast.Name(name, ast.Load()):
            return _Use(name)
        case ast.Attribute(holder, name, ast.Load()) if name not in _CONSTRUCTORS:
            is_own = isinstance(holder, ast.Name) and holder.id == "self"
            return _Use(name, owner if is_own else None)
    return None


def _globals_of(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.ImportFrom) and node.module != "intakt.compat":
        return [alias.asname or alias.name for alias in node.names]
    return bound_by(node)
