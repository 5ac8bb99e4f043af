"""Reads an axis's output stage at the terminals: where its field is, and what rules it breaks.

Pins change one by one, so a state counts as held only once it has lasted for most of the shortest
step. That is found out late: at the next change, or when someone calls `judge`.
"""

import cmath
import math
from abc import ABC, abstractmethod
from functools import cache, partial
from typing import Protocol

from intakt.stepper.commutator import Commutator, mode_count
from intakt_design.stepper.wiring import AxisWiring
from intakt_sim.board.bench import Bench

_USUAL_STEPS_PER_S = 5000
_CLOCK_SLACK_S = 40e-9
"""The emulator places a PIO edge only to within four cycles."""


class Listener(Protocol):
    def changed(self) -> None:
        """A pin has just changed."""

    def held(self, moved: int) -> None:
        """The state since `changed_s` has lasted, and moved a live field by these steps."""

    def broke(self, rule: str) -> None: ...


class Stage(ABC):
    def __init__(self, bench: Bench, wiring: AxisWiring, listener: Listener) -> None:
        self._bench, self._wiring, self._listener = bench, wiring, listener
        self._sign = -1 if wiring.reverse else 1
        self._passing_s = 0.0
        self._held_position = 0
        self.position = self.pattern = 0
        self.changed_s = 0.0
        self.pending = False
        for index, pin in enumerate(wiring.outputs):
            bench.watch(pin, partial(self._on_pin, index))
        if wiring.enable_pin is not None:
            disabled = int(wiring.enable_level == "low")
            bench.watch(wiring.enable_pin, partial(self._on_pin, None), resting=disabled)
        if wiring.current_pin is not None:
            bench.watch(wiring.current_pin, partial(self._on_pin, None))
        self._supplied = self._read_supply()

    @property
    def level(self) -> float:
        """The share of the full current."""
        return self._supplied

    def judge(self) -> None:
        if self.pending and self._bench.env.now - self.changed_s >= self._passing_s:
            self.pending = False
            live = self._hold()
            moved, self._held_position = self.position - self._held_position, self.position
            if moved and live and not self._supplied:
                self._listener.broke("it stepped while its driver was off")
            self._listener.held(moved if live else 0)

    def _on_pin(self, index: int | None, high: int) -> None:
        self.judge()
        self.changed_s, self.pending = self._bench.env.now, True
        if index is None:
            self._supplied = self._read_supply()
        else:
            self._read(index, high)
        self._listener.changed()

    def _read_supply(self) -> float:
        bench, wiring = self._bench, self._wiring
        enabling = int(wiring.enable_level == "high")
        if wiring.enable_pin is not None and bench.level(wiring.enable_pin) != enabling:
            return 0.0
        return 1.0 if wiring.current_pin is None else bench.duty(wiring.current_pin)

    def _sooner_than(self, least_ns: int, since_s: float) -> bool:
        return self.changed_s - since_s < least_ns * 1e-9 - _CLOCK_SLACK_S

    @abstractmethod
    def _read(self, index: int, high: int) -> None:
        """Follow one of the wiring's outputs."""

    @abstractmethod
    def _hold(self) -> bool:
        """Judge a state that has lasted. Returns whether the one before it had a field."""


class _Pulses(Stage):
    _rose_s = _turned_s = -math.inf

    def _read(self, index: int, high: int) -> None:
        wiring = self._wiring
        if index:
            self._turned_s = self.changed_s
        elif high:
            if self._sooner_than(wiring.dir_setup_ns, self._turned_s):
                self._listener.broke("STEP rose within dir_setup_ns of a change of DIR")
            self._rose_s = self.changed_s
            self.position += self._sign if self._bench.level(wiring.pins[1]) else -self._sign
        elif self._sooner_than(wiring.pulse_ns, self._rose_s):
            self._listener.broke("a STEP pulse was shorter than pulse_ns")

    def _hold(self) -> bool:
        return True


class _Field(Stage):
    """Its pins say where on a ring the field is, and the position unwinds that."""

    def __init__(self, bench: Bench, wiring: AxisWiring, listener: Listener) -> None:
        super().__init__(bench, wiring, listener)
        self._passing_s = 0.8 / max(wiring.max_speed or 0, _USUAL_STEPS_PER_S)
        self._full_step = 2 if wiring.phases else wiring.microsteps
        self._ring = self._full_step * (wiring.phases or 4)
        self._place: int | None = None
        self._held_place: int | None = None
        self._live = False

    def _go_to(self, place: int | None) -> None:
        self._place, self.position = place, self._held_position
        if place is not None and self._held_place is not None:
            half = self._ring // 2
            self.position += self._sign * ((place - self._held_place + half) % self._ring - half)

    def _hold(self) -> bool:
        was_live, self._live = self._live, self._place is not None
        if self._live:
            self._held_place = self._place
        if was_live and abs(self.position - self._held_position) > self._full_step:
            self._listener.broke("the field jumped by more than a full step")
        return was_live


class _Phases(_Field):
    def __init__(self, bench: Bench, wiring: AxisWiring, listener: Listener) -> None:
        super().__init__(bench, wiring, listener)
        self._places = _places(wiring.phases)
        self._pins = 0
        self._fell_s = [-math.inf] * len(wiring.outputs)

    @property
    def level(self) -> float:
        return self._supplied if self.pattern else 0.0

    def _read(self, index: int, high: int) -> None:
        wiring = self._wiring
        self._pins = self._pins & ~(1 << index) | high << index
        self.pattern = self._pins & (1 << wiring.phases) - 1
        self._go_to(self._places.get(self.pattern))
        if not high:
            self._fell_s[index] = self.changed_s
        elif wiring.stage != "unipolar":
            opposite = (index + len(self._fell_s) // 2) % len(self._fell_s)
            if self._pins >> opposite & 1:
                self._listener.broke("both sides of a bridge were on")
            elif self._sooner_than(wiring.dead_time_ns, self._fell_s[opposite]):
                self._listener.broke("a bridge turned over within dead_time_ns")

    def _hold(self) -> bool:
        if self.pattern and self._place is None:
            self._listener.broke("the phases stood in a pattern of no mode")
        return super()._hold()


class _Microsteps(_Field):
    def __init__(self, bench: Bench, wiring: AxisWiring, listener: Listener) -> None:
        super().__init__(bench, wiring, listener)
        self._duties = [0.0] * 4
        self._field = 0j

    @property
    def level(self) -> float:
        return self._supplied * abs(self._field)

    def _read(self, index: int, high: int) -> None:
        duties = self._duties
        duties[index] = self._bench.duty(self._wiring.outputs[index])
        field = self._field = complex(duties[0] - duties[2], duties[1] - duties[3])
        self._go_to(round(cmath.phase(field) / math.tau * self._ring) if field else None)

    def _hold(self) -> bool:
        if any(self._duties[side] and self._duties[side + 2] for side in (0, 1)):
            self._listener.broke("both sides of a bridge were on")
        return super()._hold()


@cache
def _places(phases: int) -> dict[int, int]:
    """Each pattern of any mode, and its position on the ring of half-steps."""
    commutators = [Commutator(phases, mode) for mode in range(0, mode_count(phases), 2)]
    return {state: each.positions[state] for each in commutators for state in each.cycle()}


def watch_stage(bench: Bench, wiring: AxisWiring, listener: Listener) -> Stage:
    if wiring.stage == "step_dir":
        return _Pulses(bench, wiring, listener)
    return (_Phases if wiring.phases else _Microsteps)(bench, wiring, listener)
