"""A task joins controllers to their drivers. The application's loop polls each in turn."""

from intakt.compat import TYPE_CHECKING
from intakt.controller import Controller
from intakt.parameters import Values

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Station:
    """A controller under its console name and first Modbus register.

    `extra` groups hold what belongs to the drivers: they are listed and stored like the
    controller's own, and the task reads or fills them when it polls.
    """

    recorder: "Callable[[Station, int], int] | None" = None
    before_relearning: "Callable[[], None] | None" = None
    """For a controller that gets its learning part only when there is something for it to do."""
    raised = False
    """Its controller or its task has ended the application with an exception."""

    def __init__(self, name: str, address: int, controller: Controller, *extra: Values) -> None:
        self.name = name
        self.address = address
        self.controller = controller
        self.groups = (controller.settings, controller.inputs, controller.outputs) + extra
        # Set by whoever writes a setting or a command, so that the task steps without waiting.
        self.written = False

    def step(self, elapsed_ms: int) -> int:
        """Tasks step their controllers through here, so that a recording sees every call."""
        recorder = self.recorder
        wait_ms = recorder(self, elapsed_ms) if recorder else self.controller.step(elapsed_ms)
        self.written = False
        return wait_ms


class Task:
    """Built from its section of the board profile. Its outputs are safe until it is polled."""

    stations: "list[Station]"

    commands: "dict[str, Callable[[str], str | None]]" = {}
    """Console commands that are no parameter, by full header. A ValueError refuses one.

    A handler that has `in_place(line, start, end)` gets its text there, which allocates nothing.
    """

    def connect(self, host: "Any") -> None:
        """Called once every task is built. `host.table` has all the stations."""

    def poll(self, elapsed_ms: int) -> int:
        """Do what is due; return the milliseconds until more is. Never blocks or allocates."""
        raise NotImplementedError

    def make_safe(self) -> None:
        """Stop any hardware that runs by itself, and drive every output to its safe level."""
        raise NotImplementedError

    def healthy(self) -> bool:
        """False when only a reset can help. A fault in the plant is a reading, not ill health."""
        return True

    def moving(self) -> bool:
        """True while equipment is in motion: a flash write must wait, and an update must ask."""
        return False

    def note_stall(self) -> None:
        """A flash write has just held up all interrupts, and spoilt whatever they were timing."""

    def may_start(self, station: Station, command: str, stopped: Station) -> bool:
        """Whether a command to one of the stations could set `stopped` going. Never allocates.

        If so, it is refused once a stop of that station has overtaken it.
        """
        return station is stopped


def load(module: str, name: str) -> "Any":
    """A board holds only the modules that its profile names."""
    return getattr(__import__(module, None, None, (name,)), name)
