"""Motors, limit switches and a stop button on a board's stepper terminals.

Nothing here runs by itself: a motor catches up whenever a pin changes or its state is asked for.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.random import Generator
from pydantic import Field

from intakt_design.component.wiring import Pin
from intakt_design.errors import InputError, suggest
from intakt_design.files.schema import Section
from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.board.bench import Bench
from intakt_sim.board.rig import Rig
from intakt_sim.stepper.plants.motor_axis import AxisPlant, MotorAxis
from intakt_sim.stepper.stages import watch_stage

if TYPE_CHECKING:
    from intakt_sim.board.stand import Stand

_HALT_S = 1e-3
"""How soon the pins must halt after a switch trips."""
_JAM_NM = 1e6
_USUAL_TRAVEL = 50_000
"""Steps either way to the limit switches of an axis that the plant does not describe."""


class StepperPlant(Section):
    physics: bool = True
    """Without it each rotor simply follows its field, which costs next to nothing."""
    axis: list[AxisPlant] = Field(default_factory=list, max_length=4)


class _Switch:
    def __init__(self, bench: Bench, wiring: StepperWiring, pin: Pin | None) -> None:
        self._bench, self._pin = bench, pin
        self._tripped_level = int(wiring.switches == "normally_closed")
        self.pressed_since_s, self.released_s = math.inf, -math.inf
        if pin is not None:
            bench.drive(pin, 1 - self._tripped_level)

    def set(self, tripped: bool) -> None:
        if self._pin is not None and tripped != (self.pressed_since_s < math.inf):
            now_s = self._bench.env.now
            self.pressed_since_s, self.released_s = (
                (now_s, math.inf) if tripped else (math.inf, now_s)
            )
            self._bench.drive(self._pin, self._tripped_level ^ (not tripped))

    def forbids(self, step_at_s: float) -> bool:
        return step_at_s > self.pressed_since_s + _HALT_S


class AxisRig:
    def __init__(
        self,
        bench: Bench,
        wiring: StepperWiring,
        index: int,
        plant: StepperPlant,
        folder: Path,
        stop: _Switch,
        broke: Callable[[str], None],
    ) -> None:
        own = wiring.axis[index]
        usual = AxisPlant(low_switch=-_USUAL_TRAVEL, high_switch=_USUAL_TRAVEL)
        self.faults: set[str] = set()
        self.on_step: Callable[[float, int], None] = lambda at_s, moved: None
        self.disturbed_s = -math.inf
        """When its load or its faults last changed."""
        self._bench, self._physics, self.stop, self._broke = bench, plant.physics, stop, broke
        self._name = f"axis {index + 1}"
        self._low = _Switch(bench, wiring, own.low_limit_pin)
        self._high = _Switch(bench, wiring, own.high_limit_pin)
        self._shaft = MotorAxis(own, [*plant.axis[index:], usual][0], folder)
        self._stage = watch_stage(bench, own, self)
        self._lost_steps = 0
        self.changed()

    @property
    def position(self) -> int:
        """Counted at the pins, in the firmware's steps, from where the first current held it."""
        return self._stage.position

    @property
    def pressed_until_s(self) -> float:
        """When the last of its switches was released; infinity while one is pressed."""
        return max(switch.released_s for switch in (self._low, self._high, self.stop))

    def switch_place(self, way: int) -> float:
        """The `position` at which a limit switch trips. NaN if it is missing or has a fault."""
        place = self._shaft.plant.high_switch if way > 0 else self._shaft.plant.low_switch
        return math.nan if place is None or self.faults else place + self._lost_steps

    def steps_to_switch(self, way: int) -> float:
        return way * (self.switch_place(way) - self.position)

    def catch_up(self) -> None:
        stage = self._stage
        stage.judge()
        if self._physics:
            self._shaft.advance_to(stage.changed_s if stage.pending else self._bench.env.now)
            self._lost_steps = self._shaft.lost_steps

    def change(self, values: dict[str, Any]) -> None:
        """Take up these keys of the load, and the faults."""
        self.disturbed_s = self._bench.env.now
        self._shaft.change(values)
        if "jam" in self.faults:
            self._shaft.motor.load.friction_nm = _JAM_NM
        self.changed()

    def truth(self) -> dict[str, float]:
        self.catch_up()
        low, high = self._shaft.plant.stops
        followed_rad = max(low, min(self.position - self._lost_steps, high)) * self._shaft.step_rad
        return {
            "field_steps": self.position,
            "lost_steps": self._lost_steps,
            "rotor_deg": math.degrees(
                self._shaft.motor.angle_rad if self._physics else followed_rad
            ),
            "current_percent": 100 * self._stage.level,
        }

    def changed(self) -> None:
        at, working = self.position - self._lost_steps, "dead_switches" not in self.faults
        plant = self._shaft.plant
        self._low.set("low_limit" in self.faults or (working and plant.trips_low(at)))
        self._high.set("high_limit" in self.faults or (working and plant.trips_high(at)))

    def held(self, moved: int) -> None:
        stage = self._stage
        if self._physics:
            self._shaft.advance_to(stage.changed_s)
            self._lost_steps = self._shaft.lost_steps
            self._shaft.feed(stage.position, stage.pattern, stage.level)
        elif "jam" in self.faults:
            self._lost_steps += moved
        else:
            self._slip_at_a_stop()
        if moved:
            self.on_step(stage.changed_s, moved)
        if moved and self.stop.forbids(stage.changed_s):
            self.broke("it stepped more than 1 ms after the stop input tripped")
        if moved and (self._high if moved > 0 else self._low).forbids(stage.changed_s):
            self.broke("it stepped on into a limit switch more than 1 ms after that tripped")

    def _slip_at_a_stop(self) -> None:
        """A rotor that is held back falls in with the field again a whole cycle later."""
        (low, high), at = self._shaft.plant.stops, self.position - self._lost_steps
        cycle = self._shaft.steps_a_full_step * self._shaft.motor.sheet.phases
        self._lost_steps += cycle * ((at > high + cycle / 2) - (at < low - cycle / 2))

    def broke(self, rule: str) -> None:
        self._broke(f"{self._name}: {rule}")


class StepperRig(Rig):
    PLANT = StepperPlant
    NUMBERED = True
    FAULTS = ("stop", "low_limit", "high_limit", "dead_switches", "jam")
    """The stop button, switches stuck either way, and a held shaft. "jam:2" names an axis."""

    def __init__(
        self,
        bench: Bench,
        wiring: StepperWiring,
        plant: StepperPlant,
        rng: Generator,
        folder: Path = Path(),
    ) -> None:
        self._violations: list[str] = []
        if len(plant.axis) > len(wiring.axis):
            raise InputError(f"the profile has {len(wiring.axis)} axes; describe no more than that")
        self._stop = _Switch(bench, wiring, wiring.stop_pin)
        self.axes = [
            AxisRig(bench, wiring, index, plant, folder, self._stop, self._note)
            for index in range(len(wiring.axis))
        ]

    @classmethod
    def on(cls, stand: "Stand", wiring: Any, plant: Any, rng: Generator) -> Rig:
        return cls(stand.board, wiring, plant, rng, stand.folder)

    @property
    def violations(self) -> list[str]:  # type: ignore[override]
        self._catch_up()
        return self._violations

    def inject(self, fault: str, present: bool = True) -> None:
        name, _, number = fault.partition(":")
        if name not in self.FAULTS:
            raise InputError(f"a stepper has no fault {name!r}; {suggest(name, self.FAULTS)}")
        axis = self._axis(number or 1)
        self._catch_up()
        if name == "stop":
            self._stop.set(present)
        else:
            (axis.faults.add if present else axis.faults.discard)(name)
            axis.change({})

    def change(self, axis: int = 1, **values: Any) -> None:
        """Change one axis's load, or move its switches."""
        self._catch_up()
        self._axis(axis).change(values)

    def truth(self) -> dict[str, float]:
        return {
            f"axis{number}_{name}": value
            for number, axis in enumerate(self.axes, 1)
            for name, value in axis.truth().items()
        }

    def _axis(self, number: int | str) -> AxisRig:
        for own, axis in enumerate(self.axes, 1):
            if str(own) == str(number):
                return axis
        raise InputError(f"there is no axis {number}; use 1 to {len(self.axes)}")

    def _catch_up(self) -> None:
        for axis in self.axes:
            axis.catch_up()

    def _note(self, violation: str) -> None:
        if violation not in self._violations:
            self._violations.append(violation)
