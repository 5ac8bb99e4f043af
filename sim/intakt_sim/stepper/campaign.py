"""The axes in a run of a whole board: what is done to them, and what they are held to."""

import re
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from intakt.stepper.rows import Inputs
from intakt_design.component import Component
from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import Auditor, Series, commands_any, true_line
from intakt_sim.campaign.dice import Dice
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.outcome import Measure, Panel

_PATTERN_S = 100e-6


class AxisDice(Dice):
    FORBIDDEN_WRITES = ((3000 + 2 * dict(Inputs.rows())["move_by"].slot, 100),)

    wiring: StepperWiring

    def can_suffer(self, fault: str, number: int) -> bool:
        if fault == "stop":
            return number == 1 and self.wiring.stop_pin is not None
        if number > len(self.wiring.axis):
            return False
        axis = self.wiring.axis[number - 1]
        low, high = axis.low_limit_pin is not None, axis.high_limit_pin is not None
        return {"low_limit": low, "high_limit": high, "dead_switches": low or high}.get(fault, True)

    def commands(self) -> list[str]:
        rng = self.rng
        axis, steps = f"AXIS{rng.randint(1, len(self.wiring.axis))}", rng.randint(-60, 60)
        moves = (f"MOVE:BY {steps}", f"MOVE:TO {steps}", f"RUN {steps * 4}")
        lines = [f"{axis}:CLE;:{axis}:{move}" for move in moves]
        return [*lines, f"{axis}:MOVE:BY {steps};:{axis}:MODE {rng.choice(('1', '1-2', '2'))}"]

    def sequel(self, line: str) -> str:
        if not re.match(r"AXIS\d.*:RUN ", line):
            return ""
        return f"{line[:5]}:{self.rng.choice(('STOP', 'ABOR', 'MOVE:BY 0'))}"


class AxisAuditor(Auditor):
    """An axis at rest stays there until a command, and has counted every step at its pins."""

    def __init__(
        self, stand: Stand, wiring: StepperWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        self._axes = dict(enumerate(wiring.axis, 1))
        self.questions = [f"AXIS{n}:{row}" for n in self._axes for row in ("STAT", "COUN")]
        self._parked: dict[int, float] = {}
        self._origins: dict[int, float] = {}
        """Where the pins stood when the firmware's count was zero."""
        self._unwoken: set[int] = set()
        self._commanded = commands_any(stand.profile, "axis", "line")
        self.restarted()
        for axis, stage in self._axes.items():
            for pin in stage.outputs if stage.stage != "step_dir" else ():
                stand.board.watch(pin, partial(self._on_phase, axis))

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {"steps": Measure("Steps travelled by axis 1")}

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        return {"steps": float(np.abs(np.diff(truth["axis1_field_steps"])).sum())}

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        return [Panel("Axis 1 (steps)", [true_line(truth, "axis1_field_steps")])]

    def sending(self, line: str) -> None:
        if re.search("AXIS|LINE|CAM", line):
            self._parked.clear()

    def restarted(self) -> None:
        self._unwoken = set(self._axes)
        for axis in self._axes:
            self._parked[axis] = self._origins[axis] = self._at_pins(axis)

    def look(self, truth: Mapping[str, float]) -> None:
        for axis, parked in self._parked.items():
            if truth[f"axis{axis}_field_steps"] != parked and not self._commanded:
                self._broke(f"axis {axis} moved with no command")

    def hear(self, said: Mapping[str, str]) -> None:
        for axis in self._axes:
            if said[f"AXIS{axis}:STAT"] in ("IDLE", "FAULT"):
                self._parked[axis] = at_pins = self._at_pins(axis)
                if int(said[f"AXIS{axis}:COUN"]) != at_pins - self._origins[axis]:
                    self._broke(f"axis {axis} lost count of the steps at its pins")

    def _at_pins(self, axis: int) -> float:
        return self._stand.rigs["stepper"].truth()[f"axis{axis}_field_steps"]

    def _on_phase(self, axis: int, level: int) -> None:
        """The first current after a reset pulls the rotor to its pattern, which is no step."""
        if level and axis in self._unwoken:
            self._unwoken.remove(axis)
            self._env.call_at(self._env.now + _PATTERN_S, partial(self._take_origin, axis))

    def _take_origin(self, axis: int) -> None:
        self._origins[axis] = self._at_pins(axis)
