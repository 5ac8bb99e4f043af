"""Numbers the globals and attributes of a linked firmware, since a board holds each name it meets.

Names that never meet in a unit share their numbers. A name stays if anything could reach it by its
spelling: a string, a keyword, a module that is not linked, or MicroPython, whose own objects have
attributes too.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count

from intakt_design.build.linker.scopes import GlobalUses
from intakt_design.build.linker.units import TRIAL, bound_by

Units = Mapping[str, list[ast.stmt]]

_NUMBERED = re.compile(r"_(\d+)")
# Viper knows it by its spelling.
_CAST = "uint"

MICROPYTHONS = frozenset(
    """
    abort active add alarm align block buffer cancel clear close closed code collect command connect
    copy count defaults deinit discard end error errors extend feed find group groups hard headers
    high index init ioctl line listen load low measure mode mount name names native noise open path
    phases poll port power push put read read_u16 readinto release reset reset_cause restart reverse
    select send set shape shift sleep start stat state status step stop system timing uart umount
    value viper width write x y z
    """.split()  # noqa: SIM905
)
"""What the firmware defines, and MicroPython has too. A test holds this against the stubs."""


def number_members(units: Units, kept: Collection[str]) -> dict[str, str]:
    """Returns the new names."""
    everything = [node for body in units.values() for node in body]
    free = members_of(everything) - MICROPYTHONS - set(kept) - _spelt_out(everything)
    users: dict[str, set[str]] = defaultdict(set)
    for unit, body in units.items():
        for node, field in _places(body):
            users[getattr(node, field)].add(unit)
    # One object has the attributes of a class and of its ancestors, which may be in other units.
    classes = {n.name: n for n in everything if isinstance(n, ast.ClassDef)}
    for unit, body in units.items():
        ancestors = [node for node in body if isinstance(node, ast.ClassDef)]
        for node in ancestors:
            ancestors += filter(None, map(classes.get, map(ast.unparse, node.bases)))
        for name in members_of(ancestors):
            users[name].add(unit)
    # Private members have their numbers already, each within its class.
    taken = max(int(found[1]) for found in map(_NUMBERED.fullmatch, users) if found)
    short = _numbers({n: users[n] for n in users if n in free and n[0] != "_"}, taken + 1)
    for node, field in list(_places(everything)):
        setattr(node, field, short.get(getattr(node, field), getattr(node, field)))
    return short


def number_globals(units: Units, kept: Collection[str]) -> dict[str, str]:
    """Returns the new names. An exception keeps its own, which users get to see."""
    everything = [node for body in units.values() for node in body]
    # In the body of a class, a number would mean the member that has it.
    members = (n for each in everything if type(each) is ast.ClassDef for n in each.body)
    in_classes = {ast.unparse(n) for each in members for n in _outside_the_body(each)}
    stay = {*kept, *in_classes, *_spelt_out(everything), TRIAL, _CAST}
    users: dict[str, set[str]] = {
        name: {unit}
        for unit, body in units.items()
        for name in (name for node in body for name in bound_by(node))
        if name not in stay and not name.endswith("Error")
    }
    imported = [
        (unit, alias)
        for unit, body in units.items()
        for node in body
        if isinstance(node, ast.ImportFrom) and node.module in units
        for alias in node.names
        if alias.name in users
    ]
    for unit, alias in imported:
        users[alias.name].add(unit)
    short = _numbers(users, 0)
    for _, alias in imported:
        alias.name = short[alias.name]

    def replace(name: str, attribute: str | None) -> ast.expr | None:
        return ast.Name(short[name], ast.Load()) if name in short and not attribute else None

    for node in everything:
        GlobalUses(replace).rename(node, short)
    return short


def members_of(statements: Iterable[ast.stmt]) -> set[str]:
    """The names of methods, of class attributes, and of what is assigned through `self`."""
    return {
        getattr(node, field)
        for node, field in _places(statements)
        if not isinstance(node, ast.Attribute)
        or (isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self")
    }


def _numbers(users: Mapping[str, set[str]], first: int) -> dict[str, str]:
    """Each takes the lowest that is free in all of its units, the most widely used first."""
    taken: set[tuple[str, int]] = set()
    short = {}
    for name in sorted(users, key=lambda name: -len(users[name])):
        free = (n for n in count(first) if not any((unit, n) in taken for unit in users[name]))
        number = next(free)
        taken.update((unit, number) for unit in users[name])
        short[name] = f"_{number}"
    return short


def _spelt_out(statements: Sequence[ast.stmt]) -> set[str]:
    nodes = (node for statement in statements for node in ast.walk(statement))
    spelt = (getattr(node, "arg" if type(node) is ast.keyword else "value", 0) for node in nodes)
    return {name for name in spelt if isinstance(name, str)}


def _outside_the_body(member: ast.stmt) -> Iterator[ast.Name]:
    parts = (
        [member.args, *member.decorator_list] if isinstance(member, ast.FunctionDef) else [member]
    )
    return (node for part in parts for node in ast.walk(part) if isinstance(node, ast.Name))


def _places(statements: Iterable[ast.stmt]) -> Iterator[tuple[ast.AST, str]]:
    """Each field that holds the name of an attribute."""
    for statement in statements:
        yield from ((node, "attr") for node in ast.walk(statement) if type(node) is ast.Attribute)
        members = statement.body if isinstance(statement, ast.ClassDef) else []
        methods = [member.name for member in members if isinstance(member, ast.FunctionDef)]
        for member in members:
            if isinstance(member, ast.FunctionDef):
                yield member, "name"
            elif isinstance(member, ast.Assign):
                alias = [member.value] * (ast.unparse(member.value) in methods)
                made = (node for target in member.targets for node in ast.walk(target))
                yield from ((name, "id") for name in [*made, *alias] if type(name) is ast.Name)
