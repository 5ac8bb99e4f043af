"""Runs a controller as a SimPy process that sleeps for as long as the controller allows."""

from collections.abc import Callable, Generator
from typing import Generic, Protocol, TypeVar

import simpy


class Stepped(Protocol):
    def step(self, elapsed_ms: int) -> int: ...


C = TypeVar("C", bound=Stepped)


class Clocked(Generic[C]):
    """Steps `controller` at its own deadlines and on `wake`, calling `on_step` after each."""

    def __init__(self, env: simpy.Environment, controller: C, on_step: Callable[[], None]) -> None:
        self.controller = controller
        self._env = env
        self._on_step = on_step
        self._woken = env.event()
        self._deadline: simpy.Event | None = None
        env.process(self._run())

    def wake(self) -> None:
        """Call after changing an input or a setting. Changes at one instant share one step."""
        if not self._woken.triggered:
            self._woken.succeed()

    def _run(self) -> Generator[simpy.Event, None, None]:
        env = self._env
        last_ms = round(env.now * 1000)
        while True:
            now_ms = round(env.now * 1000)
            self._woken = env.event()
            wait_ms = max(1, self.controller.step(now_ms - last_ms))
            last_ms = now_ms
            self._on_step()
            # Waiting on `woken | timeout` would do the same, more slowly.
            self._deadline = env.timeout((now_ms + wait_ms) / 1000 - env.now)
            self._deadline.callbacks.append(self._on_deadline)
            yield self._woken

    def _on_deadline(self, deadline: simpy.Event) -> None:
        if deadline is self._deadline:
            self.wake()
