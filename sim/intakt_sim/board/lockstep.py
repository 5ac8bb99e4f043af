"""Has a real board take each step of the PC's controllers, and notes where the two differ.

The PC's controller goes on stepping, since its task reads more of it than its rows. But the plant
sees the board's outputs, and the board's controller is told only of what the simulation changes
between steps. So a board that decides otherwise goes its own way, and the plant follows it.
"""

import weakref
from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import wraps
from itertools import count
from typing import Any
from unittest import mock

from intakt.controller import Controller, Part
from intakt.parameters import NO_VALUE, SETTING, Parameter, Values
from intakt.tasks import Station
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.declaration import resolve
from intakt_design.errors import IntaktError
from intakt_design.parameters import engineering_text, name_of
from intakt_design.snapshots import declared

Exchange = Callable[[list[Any]], Any]
"""Sends one of `intakt.link.lockstep`'s messages, and returns the answer."""

_MOST_DIFFERENCES = 200


class LackingError(IntaktError):
    """The board cannot make this controller: it has not got its code, or no room."""


@dataclass
class Difference:
    """A stretch of steps over which one value was not the PC's, with both at its start."""

    controller: str
    row: str
    at_s: float
    """By the time that this controller has been stepped through."""
    on_the_board: str
    on_the_pc: str
    steps: int = 0


@dataclass
class Timing:
    at_s: "array[float]" = field(default_factory=lambda: array("d"))
    took_us: "array[int]" = field(default_factory=lambda: array("i"))


class Lockstep:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.timings: dict[str, Timing] = {}
        self.differences: list[Difference] = []
        self._pairs: dict[int, _Pair] = {}
        self._gone: list[int] = []
        self._numbers = count()

    @contextmanager
    def stepping(self) -> Iterator[None]:
        """Within it, the board also makes and steps each bundled controller that the PC steps."""
        with ExitStack() as patches:
            for kind in _bundled_classes():
                patches.enter_context(mock.patch.object(kind, "__init__", _noting(kind)))
                patches.enter_context(mock.patch.object(kind, "step", self._beside(kind)))
            yield

    def on_step(self, station: Station, elapsed_ms: int) -> int:
        """The hook for a whole application, which may have a user's controllers too."""
        controller = station.controller
        if hasattr(controller, "_made_as"):
            return controller.step(elapsed_ms)
        return self._step(controller, type(controller).step, elapsed_ms)

    def close(self) -> None:
        """Frees the board's heap for whatever comes next."""
        self._pairs.clear()
        self.exchange(["drop"])

    def note(self, difference: Difference) -> None:
        if len(self.differences) < _MOST_DIFFERENCES:
            self.differences.append(difference)

    def _beside(self, kind: type[Controller]) -> Callable[[Any, int], int]:
        step = kind.step

        def beside(controller: Any, elapsed_ms: int) -> int:
            # A subclass's step, which the board takes whole, may call this one.
            if getattr(controller, "_made_as", (kind,))[0] is not kind:
                return step(controller, elapsed_ms)
            return self._step(controller, step, elapsed_ms)

        return beside

    def _step(
        self, controller: Controller, step: Callable[[Any, int], int], elapsed_ms: int
    ) -> int:
        while self._gone:
            self.exchange(["drop", self._gone.pop()])
        if id(controller) not in self._pairs:
            pair = self._pairs[id(controller)] = _Pair(self, next(self._numbers), controller)
            weakref.finalize(controller, self._let_go, id(controller), pair.number)
        return self._pairs[id(controller)].step(controller, step, elapsed_ms)

    def _let_go(self, key: int, number: int) -> None:
        if self._pairs.pop(key, None):
            self._gone.append(number)


class _Pair:
    """One controller on the board, and what is known of its like on the PC."""

    def __init__(self, lockstep: Lockstep, number: int, controller: Controller) -> None:
        self._lockstep, self.number = lockstep, number
        kind, arguments = getattr(controller, "_made_as", (type(controller), ()))
        self._name = kind.__name__
        sent = [list(each) if isinstance(each, array) else each for each in arguments]
        self._theirs = _by_slot(self._ask(["new", number, kind.__module__, self._name, sent]))
        # Only what differs from a new one is sent, so the board's own defaults count.
        new = kind(*arguments)
        self._declared = {
            row.slot: (group, name, row)
            for group in ("settings", "inputs", "outputs")
            for name, row in getattr(new, group).rows()
        }
        if missing := self._declared.keys() - self._theirs.keys():
            row = name_of(self._declared[min(missing)][2])
            raise IntaktError(f"the board's {self._name} has no {row}; flash it again")
        self._ours, self._state = self._rows(new), _state_of(new)
        self._shown: dict[int, int] = {}
        """The board's values that stand in the PC's outputs, for the plant to see."""
        self._open: dict[str, Difference] = {}
        self._timing = lockstep.timings.setdefault(self._name, Timing())
        self._now_s = 0.0

    def step(self, controller: Any, step: Callable[[Any, int], int], elapsed_ms: int) -> int:
        now = self._rows(controller)
        for slot in [slot for slot, value in self._shown.items() if now[slot] == value]:
            now[slot] = self._ours[slot]
            self._set(controller, slot, now)
        changed = {slot: value for slot, value in now.items() if value != self._ours[slot]}
        state = _changes(self._state, _state_of(controller))
        rows = [each for pair in changed.items() for each in pair]
        answer = self._ask(["step", self.number, elapsed_ms, rows, state])
        their_wait_ms, took_us, their_rows, their_handed = answer
        self._theirs |= changed | _by_slot(their_rows)
        wait_ms = step(controller, elapsed_ms)
        self._ours, self._state = self._rows(controller), _state_of(controller)
        self._now_s += elapsed_ms / 1000
        self._timing.at_s.append(self._now_s)
        self._timing.took_us.append(took_us)

        unlike = [slot for slot, value in self._ours.items() if value != self._theirs[slot]]
        found = dict(map(self._described, unlike))
        if their_wait_ms != wait_ms:
            found["the wait"] = (f"{their_wait_ms} ms", f"{wait_ms} ms")
        handed = controller.handed_over() if hasattr(controller, "handed_over") else []
        if their_handed != list(handed):
            found["what it hands over"] = (
                _excerpt(their_handed, handed),
                _excerpt(handed, their_handed),
            )
            for at, value in enumerate(their_handed[: len(handed)]):
                handed[at] = value
        self._note(found)
        self._shown = {s: self._theirs[s] for s in unlike if self._declared[s][0] == "outputs"}
        for slot in self._shown:
            self._set(controller, slot, self._shown)
        return int(min(wait_ms, their_wait_ms))

    def _ask(self, message: list[Any]) -> Any:
        match answer := self._lockstep.exchange(message):
            case {"raised": "ImportError" | "AttributeError"} if message[0] == "new":
                raise LackingError(
                    f"the board's firmware has no {self._name}; flash a profile that has it"
                )
            case {"raised": "MemoryError"} if message[0] == "new":
                raise LackingError(f"the board has no room for a spare {self._name}")
            case {"raised": kind, "text": text}:
                raise IntaktError(f"on the board, {self._name} raised {kind}: {text}")
        return answer

    def _rows(self, controller: Controller) -> dict[int, int]:
        places = self._declared.items()
        return {s: int(getattr(getattr(controller, group), name)) for s, (group, name, _) in places}

    def _set(self, controller: Controller, slot: int, values: dict[int, int]) -> None:
        group, name, _ = self._declared[slot]
        setattr(getattr(controller, group), name, values[slot])

    def _described(self, slot: int) -> tuple[str, tuple[str, str]]:
        row = self._declared[slot][2]
        name = name_of(row) + ", a setting" * (row.access == SETTING)
        return name, (_shown(row, self._theirs[slot]), _shown(row, self._ours[slot]))

    def _note(self, found: dict[str, tuple[str, str]]) -> None:
        self._open = {row: each for row, each in self._open.items() if row in found}
        for row, values in found.items():
            if row not in self._open:
                self._open[row] = Difference(self._name, row, self._now_s, *values)
                self._lockstep.note(self._open[row])
            self._open[row].steps += 1


def _bundled_classes() -> list[type[Controller]]:
    """Each before its bases, so that it inherits nothing that is already patched."""
    kinds = (kind for component in BUNDLED.values() for kind in component.stations.values())
    lines = (resolve(kind.controller).__mro__ for kind in kinds)
    own = (each for line in lines for each in line if each.__module__.startswith("intakt."))
    stepping = {each for each in own if "step" in vars(each) and each is not Controller}
    return sorted(stepping, key=lambda each: -len(each.__mro__))


def _noting(kind: type[Controller]) -> Callable[..., None]:
    """A constructor that leaves a note of its arguments, for the board to make the same."""
    construct = kind.__init__

    @wraps(construct)
    def noting(controller: Any, *arguments: Any) -> None:
        controller._made_as = (kind, arguments)
        construct(controller, *arguments)

    return noting


def _state_of(thing: Any) -> Any:
    """By declared names and by places, without the rows."""
    if isinstance(thing, Part):
        held = ((name, getattr(thing, attribute)) for name, attribute in declared(thing).items())
        return {name: _state_of(each) for name, each in held if not isinstance(each, Values)}
    if isinstance(thing, list):
        return [_state_of(each) for each in thing]
    return list(thing) if isinstance(thing, array | bytearray) else thing


def _changes(before: Any, now: Any) -> Any:
    if not isinstance(now, dict | list):
        return now
    old, new = (dict(enumerate(x)) if isinstance(x, list) else x or {} for x in (before, now))
    return {key: _changes(old.get(key), each) for key, each in new.items() if old.get(key) != each}


def _by_slot(rows: list[int]) -> dict[int, int]:
    return dict(zip(rows[::2], rows[1::2], strict=True))


def _shown(row: Parameter, value: int) -> str:
    choices = row.unit.choices
    if value == NO_VALUE:
        return "none"
    if choices:
        return str(choices[value]).lower() if 0 <= value < len(choices) else str(value)
    return f"{engineering_text(row, value)} {row.unit.symbol}".strip()


def _excerpt(these: Any, those: Any) -> str:
    """From the first item on that the two do not share."""
    pairs = enumerate(zip(these, those, strict=False))
    first = next((at for at, (one, other) in pairs if one != other), min(len(these), len(those)))
    return f"{list(these[first : first + 2])} at {first} of {len(these)}"
