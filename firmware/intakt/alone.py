"""A profile's controllers on their drivers, inside a program of your own.

There is no console, no stored setting and no watchdog. `intakt build --controller NAME --board
PROFILE` writes this, with the wiring.
"""

from time import sleep_ms, ticks_diff, ticks_ms

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.tasks import Task, load

if TYPE_CHECKING:
    from typing import Any

_LONGEST_SLEEP_MS = const(20)


class Alone:
    """As a context manager, it makes the outputs safe however its block ends."""

    ready = True

    def __init__(self) -> None:
        profile = load("intakt.wiring", "PROFILE")
        self.tasks: list[Task] = [
            load(module, name)(profile[section]) for section, module, name in profile["tasks"]
        ]
        self._stations = [station for task in self.tasks for station in task.stations]
        self.controllers: dict[str, Any] = {each.name: each.controller for each in self._stations}
        """By the names of their stations."""
        if profile["linked"]:
            self.table = load("intakt.link.listing", "Listings")(self._stations)
            if "settings" in profile:
                load("intakt.defaults", "give_defaults")(self.table, profile["settings"])
            for task in self.tasks:
                task.connect(self)
        self._last_ms = ticks_ms()

    def __enter__(self) -> "Alone":
        return self

    def __exit__(self, *exception: object) -> None:
        self.make_safe()

    def run(self, duration_ms: int = 0) -> None:
        """Take up new settings and commands, and work for so long. With 0, for one pass."""
        for station in self._stations:
            station.written = True
        began_ms = ticks_ms()
        while True:
            now_ms = ticks_ms()
            # The clock's difference turns negative after six days without a call.
            elapsed_ms = ticks_diff(now_ms, self._last_ms)
            elapsed_ms = elapsed_ms if 0 <= elapsed_ms < IDLE_MS else IDLE_MS
            self._last_ms = now_ms
            wait_ms = left_ms = duration_ms - ticks_diff(now_ms, began_ms)
            for task in self.tasks:
                wait_ms = min(wait_ms, task.poll(elapsed_ms))
            if left_ms <= 0:
                return
            # A switch's interrupt cannot end a sleep, so none is long.
            sleep_ms(max(0, min(wait_ms - ticks_diff(ticks_ms(), now_ms), _LONGEST_SLEEP_MS)))

    def moving(self) -> bool:
        for task in self.tasks:
            if task.moving():
                return True
        return False

    def make_safe(self) -> None:
        """Every task has its turn, whatever another raises. The first exception then goes on."""
        first = None
        for task in self.tasks:
            try:
                task.make_safe()
            except BaseException as error:
                first = first or error
        if first:
            raise first
