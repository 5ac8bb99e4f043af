"""The stepper firmware without a board: its own task, on ports that keep perfect time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from intakt.stepper.patterns import NO_STEP, PatternQueue, wait_ticks
from intakt.stepper.pulses import TICKS_PER_MS, PulseQueue
from intakt.stepper.task import StepperTask
from intakt_design.component.declaration import resolve
from intakt_design.component.wiring import Pin
from intakt_design.errors import IntaktError
from intakt_design.stepper.phase_table import phase_table
from intakt_design.stepper.wiring import StepperWiring


class Edge(NamedTuple):
    """An axis's outputs from this time on."""

    time_s: float
    axis: int
    position: int
    """Steps made at the pins since power-up."""
    pattern: int
    """The commutator's state; 0 when released, or if the stage has no commutator."""
    level: float
    """The fraction of full current."""


class _Port:
    def __init__(self, index: int, axis: dict[str, Any], engine: "_Engine") -> None:
        self.queue: Any
        if phases := axis["phases"]:
            # Its patterns are the commutator's states, however the stage is wired.
            self.queue = PatternQueue(axis | {"phase_table": phase_table(phases, range(phases))})
        else:
            self.queue = PulseQueue(axis["reverse"])
        self.pulses = self.queue.pulses if axis["phases"] else self.queue
        self.playing = False
        self._engine, self._index, self._commutated = engine, index, bool(axis["phases"])
        self._position = self._reported = self._pattern = self._cursor = 0
        self._level = 0.0
        self._starved = False

    def begin(self) -> None:
        self.playing = True
        self._steps = self._patterns() if self._commutated else self._pulses()
        self._due, self._moved, self._next_pattern = self._engine.now, 0, self._pattern

    def play(self, until: int) -> None:
        while self.playing and self._due <= until:
            if self._moved:
                self._position += self._moved
                self._pattern = self._next_pattern
                self._note(self._due)
            ticks, self._moved, self._next_pattern = next(self._steps, (0, 0, 0))
            self._due += ticks
            if not ticks:
                self.playing, self._starved = False, True

    def _words(self) -> Iterator[int]:
        while word := self.queue.ring[self._cursor]:
            yield word
            self._cursor = self._cursor + 1 & self.queue.mask

    def _patterns(self) -> Iterator[tuple[int, int, int]]:
        return ((wait_ticks(word), (word >> 27) - NO_STEP, word & 0x7FF) for word in self._words())

    def _pulses(self) -> Iterator[tuple[int, int, int]]:
        for word in self._words():
            steps = word >> 1 & 0x3FF
            pause = [(TICKS_PER_MS, 0, 0)]
            yield from [(word >> 11, 1 if word & 1 else -1, 0)] * steps or pause

    def _note(self, ticks: int) -> None:
        time_s = ticks / (1000 * TICKS_PER_MS)
        self._engine.edges.append(
            Edge(time_s, self._index, self._position, self._pattern, self._level)
        )

    def power(self, percent: int) -> None:
        self._level = percent / 100
        self._pattern = self.queue.shown if percent and self._commutated else 0
        self._note(self._engine.now)

    def collect(self) -> int:
        moved = int(self.queue.retire(self._cursor - self.queue.tail & self.queue.mask))
        self._reported += moved
        return moved

    def starved(self) -> bool:
        return self._starved

    def settle(self) -> int:
        before = self._reported
        self.collect()
        self._reported, self._cursor, self._starved = self._position, 0, False
        return self._position - before


class _Switch:
    def __init__(self, engine: "_Engine") -> None:
        self._engine = engine
        self._group = 0
        self.pressed = self.tripped = False

    def active(self) -> bool:
        return self.pressed

    def arm(self, group: int) -> None:
        self._group = group
        if self.pressed and group and not self.tripped:
            self.changed()

    def changed(self) -> None:
        if self.pressed and self._group:
            self._engine.freeze(self._group)
            self.tripped = True
        self._engine.alert = True


class _Engine:
    def __init__(self, config: dict[str, Any]) -> None:
        self.now = 0
        self.alert = False
        self.edges: list[Edge] = []
        self.switches: dict[Pin, _Switch] = {}
        self.ports = [_Port(index, axis, self) for index, axis in enumerate(config["axes"])]

    def start(self, group: int) -> None:
        for port in self._members(group):
            port.begin()

    def freeze(self, group: int) -> None:
        for port in self._members(group):
            port.playing = False

    def switch(self, pin: Pin | None) -> _Switch | None:
        return None if pin is None else self.switches.setdefault(pin, _Switch(self))

    def _members(self, group: int) -> Iterator[_Port]:
        return (port for index, port in enumerate(self.ports) if group >> index & 1)


class IdealDrive:
    """Write an axis's settings and inputs, then `run`. Speeds go as high as with PIO."""

    def __init__(self, wiring: StepperWiring) -> None:
        config = wiring.for_backend("pio")
        self._engine = _Engine(config)
        self.task: StepperTask = resolve(wiring.task() or StepperTask)(config, self._engine)
        self.axes = self.task.axes
        self.now_ms = self._polled_ms = 0

    def switch(self, pin: Pin, tripped: bool) -> None:
        switch = self._engine.switches[pin]
        if tripped != switch.pressed:
            switch.pressed = tripped
            switch.changed()

    def run(self, duration_ms: int) -> list[Edge]:
        """Let time pass, and return what the outputs have done since last asked."""
        for station in self.task.stations:
            station.written = True
        end_ms = self.now_ms + duration_ms
        wait_ms = self._poll()
        while self.now_ms < end_ms:
            self.stall(min(wait_ms, end_ms - self.now_ms))
            wait_ms = self._poll()
        edges = sorted(self._engine.edges, key=lambda edge: edge.time_s)
        self._engine.edges.clear()
        return edges

    def finish(self, within_ms: int = 600_000) -> list[Edge]:
        """Run until every axis is at rest."""
        edges, deadline_ms = self.run(0), self.now_ms + within_ms
        while self.task.moving():
            if self.now_ms >= deadline_ms:
                raise IntaktError(f"the drive was still moving after {within_ms / 1000:g} s")
            edges += self.run(8)
        return edges

    def stall(self, duration_ms: int) -> None:
        """Let time pass in which the firmware does not run."""
        self.now_ms += duration_ms
        self._engine.now = self.now_ms * TICKS_PER_MS
        for port in self._engine.ports:
            port.play(self._engine.now)

    def _poll(self) -> int:
        elapsed_ms, self._polled_ms = self.now_ms - self._polled_ms, self.now_ms
        return int(self.task.poll(elapsed_ms))
