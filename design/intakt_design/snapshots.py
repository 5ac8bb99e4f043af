"""Builds the twin of a board's controller from the text that `intakt.link.snapshot` gave.

The text comes from a user's file, so it can name only the controllers' own classes, and none of
their code runs here. A row that was added after the snapshot was taken gets its default.
"""

import json
import re
from array import array
from importlib import import_module
from typing import Any

from intakt.controller import Controller
from intakt.parameters import INT_MAX, NO_VALUE, Values
from intakt_design.errors import InputError
from intakt_design.text import excerpt

MOST_CHARACTERS = 200_000
DEEPEST = 16

_CLASS = re.compile(
    r"intakt\.(?:(?:oltc|rtd|stepper)\.[a-z]\w*\.\w+|parameters\.Values|link\.system\.\w+)",
    re.ASCII,
)
_ATTRIBUTE = re.compile(r"_?[a-z]\w*", re.ASCII)
_ARRAY_TYPES = frozenset("bBhHiIlL")
_WIDEST_WORD = 1 << 32


def restore(text: str) -> Controller:
    try:
        if len(text) > MOST_CHARACTERS:
            raise ValueError(f"it is longer than {MOST_CHARACTERS} characters")
        return _whole(_Builder().build(json.loads(text), 0))
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"a controller's recorded state cannot be read ({error}); use the file as it was "
            "recorded, with a release of intakt no older than the board's"
        ) from None


def _whole(controller: object) -> Controller:
    if not isinstance(controller, Controller):
        raise ValueError("it is no controller")
    for group in ("settings", "inputs", "outputs"):
        if not isinstance(getattr(controller, group, None), Values):
            raise ValueError(f"it lacks its {group}")
    return controller


class _Builder:
    def __init__(self) -> None:
        self._built: dict[int, Any] = {}

    def build(self, node: object, depth: int) -> Any:
        if depth > DEEPEST:
            raise ValueError(f"it nests deeper than {DEEPEST} levels")
        match node:
            case None | str():
                return node
            case int() if abs(node) < _WIDEST_WORD:
                return node
            case [int(number)] if number in self._built:
                return self._built[number]
            case ["bytes" | "bytearray" as kind, int(number), str(digits)]:
                data = bytes.fromhex(digits)
                return self._keep(number, data if kind == "bytes" else bytearray(data))
            case [str(kind), int(number), list(items)] if kind in _ARRAY_TYPES:
                return self._keep(number, array(kind, items))
            case ["tuple", int(number), list(items)]:
                return self._keep(number, tuple(self.build(item, depth + 1) for item in items))
            case ["list", int(number), list(items)]:
                made = self._keep(number, [])
                made.extend([self.build(item, depth + 1) for item in items])
                return made
            case [str(kind), int(number), dict(attributes)]:
                made = self._keep(number, _blank(kind))
                for name, item in attributes.items():
                    _set(made, name, self.build(item, depth + 1))
                return made
        raise ValueError(f"it holds {excerpt(node)}")

    def _keep(self, number: int, made: Any) -> Any:
        self._built[number] = made
        return made


def _blank(name: str) -> object:
    module, _, class_name = name.rpartition(".")
    try:
        kind = getattr(import_module(module), class_name, None) if _CLASS.fullmatch(name) else None
    except ModuleNotFoundError:
        kind = None
    if not (isinstance(kind, type) and kind.__module__.startswith("intakt.")):
        raise ValueError(f"{excerpt(name)} is no part of a controller")
    return kind() if issubclass(kind, Values) else object.__new__(kind)


def _set(owner: object, name: str, value: object) -> None:
    declared = getattr(type(owner), name, None)
    if not _ATTRIBUTE.fullmatch(name) or hasattr(declared, "__get__"):
        raise ValueError(f"{excerpt(name)} is no attribute")
    if isinstance(owner, Values) and not (isinstance(value, int) and NO_VALUE <= value <= INT_MAX):
        raise ValueError(f"{name} is no board's integer")
    setattr(owner, name, value)
