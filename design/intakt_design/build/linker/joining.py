"""Joins modules into units, in which each global has one name of its own.

Each module costs a board its names, its table of globals and a slot for everything that it imports.
In a unit, a name that one module took from another is simply the same global. A string that names a
module, as for `load`, comes to name its unit.
"""

import ast
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from intakt_design.build.linker.scopes import GlobalUses
from intakt_design.build.linker.units import APPLICATION, TRIAL, bound_by

_COMPAT = "intakt.compat"


class _Origin(NamedTuple):
    """Where a global is made. With no name, it is that module itself."""

    module: str
    name: str = ""


_LOAD = _Origin("intakt.tasks", "load")
_ENTRY = _Origin(APPLICATION, "main")


class _Statement(NamedTuple):
    module: str
    node: ast.stmt
    made: list[_Origin]
    uses: set[_Origin]


def rehome(node: ast.AST, homes: Mapping[str, str]) -> None:
    for inner in ast.walk(node):
        if isinstance(inner, ast.Constant) and isinstance(inner.value, str):
            inner.value = homes.get(inner.value, inner.value)


def strings_in(nodes: Iterable[ast.AST]) -> set[str]:
    constants = (each for node in nodes for each in ast.walk(node) if type(each) is ast.Constant)
    return {constant.value for constant in constants if isinstance(constant.value, str)}


class Joined:
    """`named` are words from outside the sources, which may name a module and something in it."""

    def __init__(
        self,
        sources: Mapping[str, str],
        grouped: Mapping[str, list[str]],
        late: Collection[str],
        whole: Collection[str],
        public: Mapping[str, Collection[str]],
        named: Collection[str],
    ) -> None:
        self.homes = {module: unit for unit, modules in grouped.items() for module in modules}
        self.late_units = {self.homes[module] for module in late if module in self.homes}
        self._whole = whole
        trees = {module: ast.parse(sources[module]) for module in self.homes}
        for tree in trees.values():
            _forgo_absent(tree, {*self.homes, *whole})
        self._imported = {module: _take_imports(tree) for module, tree in trees.items()}
        self._own = {m: {n for each in t.body for n in bound_by(each)} for m, t in trees.items()}

        strings = strings_in(trees.values()) | set(named)
        loaded = {
            _Origin(m, n) for m in strings & self.homes.keys() for n in self._own[m] & strings
        }
        offered = {m: [_Origin(m, n) for n in public[m]] for m in public.keys() & self.homes.keys()}
        exported = {origin for origins in offered.values() for origin in origins}
        fixed = {_ENTRY} | loaded | exported
        statements = [self._statement(m, node) for m, tree in trees.items() for node in tree.body]
        statements = _alive(statements, fixed | {_LOAD})
        self._names = _unique_names(statements, fixed)

        self.fixed = {origin.name for origin in fixed}
        """The globals that are reached from outside."""
        self.offered = [each.node for each in statements if exported.intersection(each.made)]
        self.described = {
            each.node: " ".join([each.module, *(origin.name for origin in each.made)])
            for each in statements
        }
        self.stand_ins = {m: self._imports(origins) for m, origins in offered.items()}
        self.units = {unit: self._joined(unit, statements) for unit in grouped}

    def _origin(self, module: str, name: str) -> _Origin:
        """Follows imports to where it is made. A built-in has no module."""
        if (module, name) == (_COMPAT, "micropython"):
            return _Origin(name)
        if f"{module}.{name}" in self.homes and name not in self._own.get(module, ()):
            return _Origin(f"{module}.{name}")
        if module not in self.homes or name in self._own[module]:
            return _Origin(module, name)
        origin = self._imported[module].get(name, _Origin("", name))
        return self._origin(*origin) if origin.module and origin.name else origin

    def _meant(self, module: str, name: str, attribute: str | None) -> _Origin | None:
        origin = self._origin(module, name)
        if origin.module in self.homes and not origin.name:
            return self._origin(origin.module, str(attribute))
        return origin if origin.module and attribute is None else None

    def _statement(self, module: str, node: ast.stmt) -> _Statement:
        uses: set[_Origin] = set()

        def note(name: str, attribute: str | None) -> ast.expr | None:
            if not (origin := self._meant(module, name, attribute)):
                return None
            uses.add(origin)
            return ast.Attribute(ast.Name(name), attribute) if attribute else None

        GlobalUses(note).visit(node)
        return _Statement(module, node, [_Origin(module, name) for name in bound_by(node)], uses)

    def _joined(self, unit: str, statements: list[_Statement]) -> list[ast.stmt]:
        needed: set[_Origin] = set()
        own = [each for each in statements if self.homes[each.module] == unit]
        for module, node, made, _ in own:

            def replace(name: str, attribute: str | None, module: str = module) -> ast.expr | None:
                origin = self._meant(module, name, attribute)
                return origin and self._reference(unit, origin, needed)

            GlobalUses(replace).rename(node, {origin.name: self._names[origin] for origin in made})
            rehome(node, self.homes)
        return [*ast.parse(self._imports(needed)).body, *(each.node for each in own)]

    def _reference(self, unit: str, origin: _Origin, needed: set[_Origin]) -> ast.expr:
        home, name = self.homes.get(origin.module), self._names[origin]
        if home != unit and home in self.late_units and unit not in self.late_units:
            load = ast.unparse(self._reference(unit, _LOAD, needed))
            return ast.parse(f"{load}({home!r}, {name!r})", mode="eval").body
        if not home and origin.module.startswith("intakt.") and origin.module not in self._whole:
            # A driver that this profile does without, in a branch that it never takes.
            return ast.Constant(None)
        if home != unit:
            needed.add(origin)
        return ast.Name(name, ast.Load())

    def _imports(self, origins: Iterable[_Origin]) -> str:
        """One statement for each module, since a board takes long to look one up."""
        statements: dict[str, list[str]] = {}
        for origin in sorted(origins):
            home, name = self.homes.get(origin.module), self._names[origin]
            given = name if home else origin.name or origin.module
            start = f"from {home or origin.module} import" if origin.name else "import"
            statements.setdefault(start, []).append(given + f" as {name}" * (name != given))
        return "".join(f"{start} {', '.join(names)}\n" for start, names in statements.items())


def _forgo_absent(tree: ast.Module, present: Collection[str]) -> None:
    """The profile does without such a module, so its branch is never taken and needs no names."""
    for node in ast.walk(tree):
        match node:
            case ast.Call(ast.Name("load"), [ast.Constant(module), _]) if module not in present:
                node.args = []


def _take_imports(tree: ast.Module) -> dict[str, _Origin]:
    """Removes those at the top level, and those of the firmware anywhere."""
    found: dict[str, _Origin] = {}
    for parent in ast.walk(tree):
        for body in (getattr(parent, field, None) for field in ("body", "orelse")):
            for node in body[:] if isinstance(body, list) else ():
                source = getattr(node, "module", "")
                is_ours = parent is tree or source.startswith("intakt")
                if body and isinstance(node, ast.Import | ast.ImportFrom) and is_ours:
                    body.remove(node)
                    for alias in node.names:
                        origin = _Origin(source, alias.name) if source else _Origin(alias.name)
                        found[alias.asname or alias.name] = origin
    return found


def _alive(statements: list[_Statement], roots: set[_Origin]) -> list[_Statement]:
    """Those that have an effect, or make something that is used."""
    used, alive = set(roots), set[ast.stmt]()
    while new := [
        each
        for each in statements
        if each.node not in alive
        and (bound_by(each.node) in ([], [TRIAL]) or used.intersection(each.made))
    ]:
        alive.update(each.node for each in new)
        used.update(*(each.uses for each in new))
    return [each for each in statements if each.node in alive]


def _unique_names(statements: list[_Statement], fixed: set[_Origin]) -> dict[_Origin, str]:
    """The first to have a public name keeps it."""
    made = [origin for each in statements for origin in each.made]
    foreign = sorted({_LOAD}.union(*(each.uses for each in statements)) - set(made))
    names: dict[_Origin, str] = {}
    for number, origin in enumerate(dict.fromkeys([*sorted(fixed), *foreign, *made])):
        name = origin.name or origin.module
        is_free = name not in names.values() and not name.startswith("_")
        names[origin] = name if is_free or name == TRIAL else f"_g{number}"
    return names
