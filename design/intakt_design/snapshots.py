"""Builds the twin of a board's controller from the text that `intakt.link.snapshot` gave.

The twin is a new controller of today's code, and the text only fills in what that declares. So a
name that the text lacks keeps its default, one that it has in excess is passed over, and nothing in
a file can cause an import. State of an earlier `STATE_VERSION` first goes through the controller's
`upgrade(version, state)`, which changes the nested tables in place.
"""

import json
from array import array
from typing import Any, NamedTuple

from intakt.controller import Controller, Part, State
from intakt.parameters import INT_MAX, NO_VALUE, Values, attributes
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.declaration import resolve
from intakt_design.errors import InputError
from intakt_design.text import excerpt

MOST_CHARACTERS = 200_000
DEEPEST = 16

_FORMAT = 2
_WIDEST_WORD = 1 << 32


class _UnfitError(Exception):
    """The text is at fault, and not the controller."""


class Recorded(NamedTuple):
    version: int
    state: dict[str, Any]
    kind: str = ""
    """In format 1, the controller's class."""

    def has(self, group: str, attribute: str, slot: int) -> bool:
        """Whether the board's controller had this row."""
        return not {attribute, str(slot)}.isdisjoint(self.state[group])


def read_snapshot(text: str) -> Recorded:
    try:
        if len(text) > MOST_CHARACTERS:
            raise _UnfitError(f"it is longer than {MOST_CHARACTERS} characters")
        recorded = _parsed(json.loads(text))
        for group in ("settings", "inputs", "outputs"):
            if not isinstance(recorded.state.get(group), dict):
                raise _UnfitError(f"it lacks its {group}")
    except (_UnfitError, ValueError, RecursionError) as error:
        raise _unreadable(error) from None
    return recorded


def fill(controller: Controller, recorded: Recorded) -> None:
    """Gives a new controller the recorded state. Whatever its own code raises is let through."""
    state, name = recorded.state, type(controller).__name__
    if recorded.version != controller.STATE_VERSION:
        upgrade = getattr(controller, "upgrade", None)
        if recorded.version > controller.STATE_VERSION or not upgrade:
            raise InputError(
                f"the recording has version {recorded.version} of {name}'s state, and this {name} "
                f"has {controller.STATE_VERSION}; use the code that made it, or add an upgrade"
            )
        try:
            upgrade(recorded.version, state)
        except (KeyError, TypeError) as error:
            raise _unreadable(f"{name}.upgrade does not find {error} in it") from error
    try:
        if state.get("learned", ()) is None:
            controller.learned = None
        words, names = state.pop("learned", None), str(state.get("learned_names", ""))
        if controller.learned:
            controller.relearn(_fitted([], words, "learned", True), names)
        # `configure` derives values from the state, but may also make parts and change the state.
        _fitted(controller, state, "", strict=False)
        controller.configure()
        _fitted(controller, state, "", strict=True)
    except _UnfitError as error:
        raise _unreadable(error) from None


def restore(text: str, kind: type[Controller] | None = None) -> Controller:
    """With no `kind`, the bundled controller that has just the recorded rows' slots or class."""
    recorded = read_snapshot(text)
    kinds = (each for component in BUNDLED.values() for each in component.stations.values())
    blanks: list[Controller] = [kind()] if kind else [resolve(each.controller)() for each in kinds]
    for controller in blanks:
        # A twin may have more rows than the board's controller, by way of a subclass.
        groups = (group for group in type(controller.inputs).__mro__ if issubclass(group, Values))
        slots = [{str(row.slot) for _, row in group.rows()} for group in groups if group.rows()]
        if (
            kind
            or type(controller).__name__ == recorded.kind
            or {*recorded.state["inputs"]} in slots
        ):
            fill(controller, recorded)
            return controller
    raise _unreadable("it is no bundled controller's")


def declared(part: Part) -> dict[str, str]:
    """Its attributes, by the names under which they are recorded."""
    fields = attributes(type(part)).items()
    return {field.name: attribute for attribute, field in fields if isinstance(field, State)}


def _unreadable(cause: object) -> InputError:
    return InputError(
        f"a controller's recorded state cannot be read ({cause}); use the file as it was "
        "recorded, with a release of intakt no older than the board's"
    )


def _parsed(document: object) -> Recorded:
    match document:
        case {"format": int(format), "version": int(version), "names": names, "state": dict(state)}:
            if format != _FORMAT:
                raise _UnfitError(f"it has format {format}")
            return Recorded(version, state | {"learned_names": names})
        case [str(kind), int(), dict()]:
            return Recorded(1, _first_format(document, {}, 0), kind.rpartition(".")[2])
    raise _UnfitError("it is no controller")


def _first_format(node: object, seen: dict[int, Any], depth: int) -> Any:
    """That held attributes. A thing was [kind, number, content], and a later mention [number]."""
    if depth > DEEPEST:
        raise _UnfitError(f"it nests deeper than {DEEPEST} levels")
    match node:
        case [int(number)] if number in seen:
            return seen[number]
        case [str(), int(number), list(items)]:
            seen[number] = [_first_format(item, seen, depth + 1) for item in items]
        case [str(), int(number), dict(named)]:
            seen[number] = made = {}
            for name, item in named.items():
                made[name.removeprefix("_")] = _first_format(item, seen, depth + 1)
        case _:
            return node
    return seen[number]


def _fitted(own: Any, node: Any, name: str, strict: bool) -> Any:
    """What a new controller holds, with the recorded values in it."""
    if isinstance(own, Values) and isinstance(node, dict):
        for attribute, row in own.rows():
            value = node.get(str(row.slot), node.get(attribute, getattr(own, attribute)))
            if not (isinstance(value, int) and NO_VALUE <= value <= INT_MAX):
                raise _UnfitError(f"{attribute} is no board's integer")
            setattr(own, attribute, value)
    elif isinstance(own, Part) and node is None:
        # The board had not made this part yet.
        return None if strict else own
    elif isinstance(own, Part) and isinstance(node, dict):
        for field, attribute in declared(own).items():
            if field in node:
                setattr(
                    own, attribute, _fitted(getattr(own, attribute), node[field], field, strict)
                )
    elif isinstance(own, list | array | bytearray) and isinstance(node, list):
        _fit_items(own, node, name, strict)
    elif isinstance(own, int | None) and isinstance(node, int | None):
        if abs(node or 0) >= _WIDEST_WORD:
            raise _UnfitError(f"{name} is no board's integer")
        return node
    elif strict or not isinstance(own, int | None):
        raise _UnfitError(f"{name} holds {excerpt(node)}, and this code keeps another thing there")
    return own


def _fit_items(own: Any, items: list[Any], name: str, strict: bool) -> None:
    """An empty sequence takes all that was recorded, and any other keeps its length."""
    if not own:
        own.extend([0] * len(items))
    try:
        for at, item in enumerate(items[: len(own)]):
            own[at] = _fitted(own[at], item, name, strict or isinstance(own[at], int))
    except (TypeError, ValueError, OverflowError):
        raise _UnfitError(f"{name} holds a value that does not fit") from None
