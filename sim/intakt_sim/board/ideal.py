"""Bare pins in SimPy's time, on which a fast scenario runs one of the firmware's drivers."""

import builtins
from collections import defaultdict
from collections.abc import Callable
from types import CodeType, SimpleNamespace
from typing import Any, ClassVar

import simpy

from intakt_design.bundled import FIRMWARE
from intakt_design.component.wiring import Pin


def _code_of(module: str) -> CodeType:
    path = FIRMWARE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return compile(path.read_bytes(), path, "exec")


class IdealPins:
    """A driver takes no time here. What it writes after a sleep comes that much later."""

    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self.levels: dict[Pin, int] = defaultdict(int)
        self.on_rising: dict[Pin, Callable[[], object]] = {}
        self._watchers: dict[Pin, Callable[[int], None]] = {}
        self._awake_s = 0.0
        time = SimpleNamespace(
            ticks_ms=lambda: round(env.now * 1000),
            ticks_diff=lambda later, earlier: later - earlier,
            sleep_us=lambda us: setattr(self, "_awake_s", max(env.now, self._awake_s) + us / 1e6),
        )
        machine = SimpleNamespace(Pin=type("Pin", (_Pin,), {"pins": self}))
        self._built_in = {"machine": machine, "time": time}

    def load(self, module: str) -> Any:
        """A copy of a driver's module that works these pins. All else that it imports is shared."""

        def importing(name: str, *arguments: Any) -> Any:
            return self._built_in.get(name) or __import__(name, *arguments)

        names = {"__name__": module, "__builtins__": vars(builtins) | {"__import__": importing}}
        exec(_code_of(module), names)
        return SimpleNamespace(**names)

    def watch(self, pin: Pin, on_change: Callable[[int], None], resting: int = 0) -> None:
        self._watchers[pin] = on_change

    def drive(self, pin: Pin, level: int) -> None:
        if level > self.levels[pin] and pin in self.on_rising:
            self._after(0, self.on_rising[pin])
        self.levels[pin] = level

    def output(self, pin: Pin, level: int) -> None:
        if level != self.levels[pin]:
            self.levels[pin] = level
            if self._awake_s > self.env.now:
                self._after(self._awake_s - self.env.now, lambda: self._watchers[pin](level))
            else:
                self._watchers[pin](level)

    def _after(self, seconds: float, action: Callable[[], object]) -> None:
        def call(event: simpy.Event) -> None:
            action()

        self.env.timeout(seconds).callbacks.append(call)


class _Pin:
    IN = OUT = PULL_DOWN = IRQ_RISING = 0
    pins: ClassVar[IdealPins]

    def __init__(self, id: Pin, *modes: int, value: int = 0) -> None:
        self._id = id

    def value(self, level: int | None = None) -> int:
        if level is not None:
            self.pins.output(self._id, 1 if level else 0)
        return self.pins.levels[self._id]

    def irq(self, handler: Callable[["_Pin"], object], *trigger: int, **options: Any) -> None:
        self.pins.on_rising[self._id] = lambda: handler(self)
