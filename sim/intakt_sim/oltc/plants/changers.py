"""Two kinds of on-load tap changer. Positions count from 1."""

from collections.abc import Callable, Generator
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

import simpy

Process = Generator[simpy.Event, None, None]


@dataclass(eq=False)
class Changer:
    FAULTS: ClassVar[tuple[str, ...]]

    _env: simpy.Environment
    position: int
    positions: int
    _on_change: Callable[[], None]
    """Called whenever the winding or a signal changes."""
    _violate: Callable[[str], None]
    _: KW_ONLY
    operations: int = 0
    faults: set[str] = field(default_factory=set)


@dataclass(eq=False, kw_only=True)
class MotorDrive(Changer):
    """A pulse starts it, and its cam switches then keep it going for one whole step."""

    FAULTS = ("drive_dead", "drive_reversed", "drive_runaway", "position_lost", "position_stuck")
    _PICK_UP_S = 0.04

    drive_time_s: float
    running: bool = False
    tripped: bool = False
    """Its breaker is open. It finishes the step under way, and starts no other."""
    _between: bool = False
    _runs_away: bool = False
    _shown: int | None = None
    _pressed: frozenset[int] = frozenset()

    @property
    def reported(self) -> int | None:
        """What the position indicator shows. Its wiper is between contacts during the transfer."""
        if "position_stuck" not in self.faults or self._shown is None:
            self._shown = self.position
        return None if self._between or "position_lost" in self.faults else self._shown

    def press(self, direction: int, closed: bool) -> None:
        """The raise contact is direction 1, and the lower contact -1."""
        if closed == (direction in self._pressed):
            return
        self._pressed ^= {direction}
        if not closed:
            return
        if -direction in self._pressed:
            self._violate("raise and lower were on together")
        elif self.running:
            if not (self.faults or self._runs_away):
                self._violate("a relay closed while the motor was running")
        else:
            if not 1 <= self.position + direction <= self.positions and not self.faults:
                self._violate(f"the changer was ordered past position {self.position}, its end")
            self._env.process(self._run(direction))

    def _run(self, contact: int) -> Process:
        yield self._env.timeout(self._PICK_UP_S)
        if contact not in self._pressed or self.running or "drive_dead" in self.faults:
            return
        direction = -contact if "drive_reversed" in self.faults else contact
        while not self.tripped and 1 <= self.position + direction <= self.positions:
            self.running = True
            self._on_change()
            yield self._env.timeout(0.6 * self.drive_time_s)
            self._between = True
            self._on_change()
            yield self._env.timeout(0.1 * self.drive_time_s)
            self._between = False
            self.position += direction
            self.operations += 1
            self._on_change()
            yield self._env.timeout(0.3 * self.drive_time_s)
            self._runs_away = "drive_runaway" in self.faults
            if not self._runs_away:
                break
        self.running = self._runs_away = False
        self._on_change()


@dataclass(eq=False, kw_only=True)
class ThyristorChanger(Changer):
    """One antiparallel pair for each tap.

    A pair conducts until the first current zero after its gate has gone, and must then recover
    before another pair puts a step's voltage across it.
    """

    FAULTS = ("detector_low", "detector_high")
    TURN_OFF_S = 100e-6
    _LONGEST_TRANSFER_S = 5e-3

    next_zero_s: Callable[[float], float]
    longest_gap_s: float = 0.0
    """The longest time between two taps for which neither carried the load."""
    _gated: frozenset[int] = frozenset()
    _conducting: frozenset[int] = frozenset()
    _stopped_s: float | None = None

    @property
    def blocking(self) -> bool:
        """The detector: there is voltage across the switches, so none conducts."""
        if "detector_low" in self.faults:
            return False
        return not self._conducting or "detector_high" in self.faults

    @property
    def is_loaded(self) -> bool:
        """If not, as after a reset, the next gate switches on and changes no tap under load."""
        lately = (
            self._stopped_s is not None
            and self._env.now - self._stopped_s < self._LONGEST_TRANSFER_S
        )
        return bool(self._conducting) or lately

    def gate(self, position: int, on: bool) -> None:
        self._gated = self._gated | {position} if on else self._gated - {position}
        if not on:
            self._env.process(self._commutate(position))
            return
        gap_s = self._env.now - self._stopped_s if self._stopped_s is not None else None
        moved = position != self.position
        if self._conducting - {position}:
            self._violate(f"taps {min(self._conducting)} and {position} conducted together")
        elif moved and gap_s is not None and gap_s < self.TURN_OFF_S:
            self._violate(f"tap {position} was fired before tap {self.position} had recovered")
        if moved and gap_s is not None:
            self.operations += 1
            self.longest_gap_s = max(self.longest_gap_s, gap_s)
        self._stopped_s = None
        self._conducting |= {position}
        self.position = position
        self._on_change()

    def _commutate(self, position: int) -> Process:
        yield self._env.timeout(self.next_zero_s(self._env.now) - self._env.now)
        if position in self._conducting - self._gated:
            self._conducting -= {position}
            self._stopped_s = self._env.now
            self._on_change()
