"""What every controller is: integers and elapsed time in, integers out.

    controller.inputs.voltage_bp = measured
    wait_ms = controller.step(elapsed_ms)
    act_on(controller.outputs)

Nothing else reaches a controller, so a log of its settings, inputs and elapsed times replays it
exactly. What it remembers between steps is declared, and a recording holds just that:

    class Drive(Part):
        _busy_ms = state("busy_ms")
"""

from array import array
from collections import namedtuple

from intakt.compat import TYPE_CHECKING, const
from intakt.parameters import Values, attributes

if TYPE_CHECKING:
    from typing import Any, overload

    @overload  # type: ignore[no-overload-impl]
    def state(name: str, default: int = 0) -> int: ...
    @overload
    def state(name: str, default: None) -> Any: ...


IDLE_MS = const(3_600_000)
"""The longest wait that `step` asks for, and the longest elapsed time that it accepts."""

State = namedtuple("State", ("name", "default"))


def state(name: str, default: "int | None" = 0) -> "Any":  # type: ignore[no-redef]
    """An attribute that is recorded under this name, whatever the attribute is called.

    It holds an integer, or what `__init__` gives it: an array, a list or a `Part`. A recording
    that lacks the name leaves it as it is in a new controller.
    """
    return State(name, default)


class Part:
    """A controller, or a piece of one. Its declared state starts at the defaults."""

    def __new__(cls, *arguments: "Any", **options: "Any") -> "Any":
        part = object.__new__(cls)
        for attribute, field in attributes(cls).items():
            if type(field) is State:
                setattr(part, attribute, field.default)
        return part


class Controller(Part):
    STATE_VERSION = 1
    """Goes up when a name of the state changes its meaning. See `intakt_design.snapshots`."""

    COMMAND_ORDER: "tuple[str, ...]" = ()
    """Of commands that one Modbus write gives, these come first. The rest go by their slots."""

    DELIVERED: "tuple[str, ...]" = ()
    """Commands that only bring a measurement. A profile may leave them open to Modbus."""

    UNNAMED_WORDS = 0
    """How many of the learned words there were when a board stored them with no names."""

    settings: Values = state("settings", None)
    inputs: Values = state("inputs", None)
    outputs: Values = state("outputs", None)

    learned: "array[int] | None" = None
    """What the controller has found out for itself and would like back after a reset."""

    def step(self, elapsed_ms: int) -> int:
        """Let time pass under the previous inputs, then act on the present ones.

        Returns the milliseconds within which it must be called again if no input changes. Extra
        calls in between change nothing. Never allocates.
        """
        raise NotImplementedError

    def configure(self) -> None:
        """Take up changed settings, or raise ValueError saying which of them conflict."""

    def check(self, name: str, value: int) -> None:
        """Raise ValueError if the next step would refuse this command, so a link can say why."""

    def withdraw(self) -> None:
        """Forget commands that were taken but wait for another to complete them."""

    def limits(self, name: str, low: int, high: int) -> "tuple[int, int]":
        """The least and the most that this board takes for a row declared with this range.

        The name is the row's in the settings or the inputs. A host reads these once, from the
        catalog, so they hold whatever the settings and the state. It may allocate.
        """
        return low, high

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        """What the other settings and the state leave of `limits`: the console's MIN and MAX."""
        return low, high

    def learned_names(self) -> str:
        """A name for each word of `learned`, between spaces. A new meaning takes a new name."""
        return ""

    def relearn(self, words: "list[int]", names: str) -> None:
        """Take back the words that still have a place. The others keep their values. Allocates."""
        given = dict(zip(names.split(), words))
        for at, name in enumerate(self.learned_names().split()):
            if self.learned and name in given:
                self.learned[at] = given[name]

    def apply(self, **changes: int) -> None:
        """Change settings together. If it raises ValueError, none has changed. Allocates."""
        settings = self.settings
        before = {name: getattr(settings, name) for name in changes}
        try:
            for name, value in changes.items():
                row = settings.row_named(name)
                if not (isinstance(value, int) and row.low <= value <= row.high):
                    raise ValueError("%s must be an integer, %d to %d" % (name, row.low, row.high))
                setattr(settings, name, value)
            self.configure()
        except ValueError:
            for name, value in before.items():
                setattr(settings, name, value)
            self.configure()
            raise
