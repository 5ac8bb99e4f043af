"""Steps a marked controller on the PC, and notes each rule that it breaks there."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from types import SimpleNamespace
from typing import Any

from intakt.controller import Controller, State
from intakt.link.snapshot import Snapshot
from intakt.parameters import INT_MAX, NO_VALUE, Values
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.component.exercise import Run
from intakt_sim.component.probing import PROBE, Place
from intakt_sim.component.wasm import Recording

_MOST_MARKS_A_STEP = 200_000


class EndlessError(BaseException):
    """Goes through any `except Exception` of the controller's."""


class Watch:
    def __init__(self, sources: Mapping[str, str], places: Sequence[Place]) -> None:
        self.broken: dict[tuple[Place, str], str] = {}
        """The first word on each rule that a line has broken."""
        self.hidden: set[str] = set()
        """Attributes that change in a step, and are no declared state."""
        self.wrong_outputs: dict[str, str] = {}
        self._places = places
        self._mark = self._marks = 0
        self._stepping = False
        self._board = SimulatedBoard({path: text.encode() for path, text in sources.items()})
        self._board.load("sys").modules[PROBE] = SimpleNamespace(at=self._at)

    def record(self, module: str, name: str, run: Run) -> Recording:
        """As far as the controller gets."""
        recording, waits = Recording(), [0]
        try:
            controller: Controller = getattr(self._board.load(module), name)()
            for step in run(controller, lambda: waits[0]):
                self._marks = 0
                settings = step.settings.items()
                if not recording.steps or any(
                    getattr(controller.settings, n) != x for n, x in settings
                ):
                    controller.apply(**step.settings)
                for attribute, value in step.inputs.items():
                    setattr(controller.inputs, attribute, value)
                waits[0] = recording.step(controller, self._step, step.elapsed_ms)
            self._try_a_snapshot(controller)
        except EndlessError:
            self._break("loop", "this does not end; a step must return at once")
        except Exception as error:
            self._break("exception", f"{type(error).__name__}: {error}")
        finally:
            self._stepping = False
        return recording

    def _step(self, controller: Controller, elapsed_ms: int) -> int:
        before = dict(_hidden(controller, set()))
        self._stepping = True
        wait_ms = controller.step(elapsed_ms)
        self._stepping = False
        after = _hidden(controller, set())
        self.hidden |= {key[1] for key, value in after if key not in before or before[key] != value}
        if not isinstance(wait_ms, int | float):
            self._break(
                "wait", f"step returns {wait_ms!r}; return the milliseconds to wait, or IDLE_MS"
            )
        for attribute, row in controller.outputs.rows():
            value = getattr(controller.outputs, attribute)
            if not (isinstance(value, int) and (value == NO_VALUE or row.low <= value <= row.high)):
                wrong = (
                    f"{row.header} becomes {value!r}; keep it an integer, {row.low} to {row.high}"
                )
                self.wrong_outputs.setdefault(attribute, wrong)
                # So that the run can go on, and find what else is wrong.
                setattr(controller.outputs, attribute, row.default)
        return wait_ms if isinstance(wait_ms, int) and 0 <= wait_ms <= INT_MAX else 1

    def _try_a_snapshot(self, controller: Controller) -> None:
        try:
            list(Snapshot(controller).take())
        except ValueError as error:
            self._break("state", f"it cannot be recorded, as {error}")

    def _at(self, mark: int, value: Any = None) -> Any:
        self._mark, self._marks = mark, self._marks + 1
        if self._marks > _MOST_MARKS_A_STEP:
            raise EndlessError
        if self._stepping and isinstance(value, int) and not NO_VALUE <= value <= INT_MAX:
            # Unchecked, it could grow until the PC itself has no room for it.
            if value.bit_length() > 256:
                return INT_MAX
            self._break("overflow", f"{value:,} is outside a board's 31 bits, ±{INT_MAX:,}")
        elif self._stepping and isinstance(value, float):
            self._break("float", f"this gives {value!r}; keep to integers")
        return value

    def _break(self, rule: str, text: str) -> None:
        self.broken.setdefault((self._places[self._mark], rule), text)


def _hidden(owner: object, seen: set[int]) -> Iterator[tuple[tuple[int, str], object]]:
    """What a snapshot would leave out, by its owner and attribute."""
    seen.add(id(owner))
    for attribute, value in vars(owner).items():
        declared = getattr(type(owner), attribute, None)
        if isinstance(owner, Values) and declared is not None:
            continue
        items = value if isinstance(value, list | tuple) else [value]
        parts = [item for item in items if hasattr(item, "__dict__") and not callable(item)]
        for part in parts:
            if id(part) not in seen:
                yield from _hidden(part, seen)
        if not (parts or isinstance(declared, State)):
            yield (id(owner), attribute), copy(value)
