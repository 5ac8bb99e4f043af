"""The converter behind a `PulseWidth` port: a start edge opens its gate for a time."""

from collections.abc import Callable

from intakt_design.component import Pin
from intakt_sim.board.bench import Bench

_OPENS_AFTER_S = 200e-6


class Gate:
    def __init__(self, bench: Bench, pin: Pin, start: Pin, width_us: Callable[[], float]) -> None:
        self._bench, self._pin, self._width_us = bench, pin, width_us
        self._level = self._driven = 0
        self._stuck: int | None = None
        self._pending: object = None
        bench.drive(pin, 0)
        bench.watch(start, self._on_start)

    def stick(self, level: int | None) -> None:
        """At this level, or with None no longer."""
        self._stuck = level
        self._drive(self._level)

    def _on_start(self, level: int) -> None:
        self._pending = None
        self._drive(0)
        if level:
            self._after(_OPENS_AFTER_S, self._open)

    def _open(self) -> None:
        if (width_us := self._width_us()) > 0:
            self._drive(1)
            self._after(width_us / 1e6, lambda: self._drive(0))

    def _drive(self, level: int) -> None:
        self._level = level
        level = level if self._stuck is None else self._stuck
        # The emulator would take the same level again for an edge.
        if level != self._driven:
            self._driven = level
            self._bench.drive(self._pin, level)

    def _after(self, seconds: float, action: Callable[[], None]) -> None:
        self._pending = timeout = self._bench.env.timeout(seconds)
        timeout.callbacks.append(lambda event: action() if event is self._pending else None)
