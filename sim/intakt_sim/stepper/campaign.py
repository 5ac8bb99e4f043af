"""The axes in a run of a whole board: what they are held to, and what is reported."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from intakt_design.component import Component
from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import Auditor, Series, commands_any, true_line
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.campaign.orders import Ledger, Order
from intakt_sim.outcome import Measure, Panel
from intakt_sim.stepper.curves import TooFarError, Upload
from intakt_sim.stepper.dice import AxisDice as AxisDice
from intakt_sim.stepper.expected import SETTINGS, Expected, LostError
from intakt_sim.stepper.oracle import AT_REST, Oracle
from intakt_sim.stepper.rig import StepperRig

_PATTERN_S = 100e-6


class AxisAuditor(Auditor):
    """Keeps an oracle whenever it knows enough for one.

    With one or without, an axis at rest stays there until a command, and counts every step.
    """

    def __init__(
        self, stand: Stand, wiring: StepperWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        rig = stand.rigs["stepper"]
        assert isinstance(rig, StepperRig)
        self._rigs = {f"AXIS{number}": axis for number, axis in enumerate(rig.axes, 1)}
        self._coupled = len(rig.axes) > 1
        # In this order, what is read of an axis that is at rest was read after it came to rest.
        rows = ("TARG", "STAT", "POS", "COUN", "HOMED")
        self.questions = [f"{name}:{row}" for row in rows for name in self._rigs]
        self.questions += ["CAM:STAT"] * self._coupled
        own = [f"{name}:{header}" for name in self._rigs for header in SETTINGS]
        self.ledger = Ledger(own + ["CAM:MAST", "CAM:SLAV"] * self._coupled)
        self._steps: list[tuple[float, str, int]] = []
        self._parked: dict[str, float] = {}
        self._origins: dict[str, float] = {}
        """Where the pins stood when the firmware's count was zero."""
        self._commanded = commands_any(stand.profile, "axis", "line", "cam")
        self._commanded |= any(axis.home_at_start for axis in wiring.axis)
        self._unforeseen = bool(stand.profile.host) or any(axis.end_stop for axis in wiring.axis)
        self._remote = self._may_have_targets = False
        self.restarted()
        for (name, axis), stage in zip(self._rigs.items(), wiring.axis, strict=True):
            axis.on_step = partial(self._on_step, name)
            for pin in stage.outputs if stage.stage != "step_dir" else ():
                stand.board.watch(pin, partial(self._on_phase, name))

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {"steps": Measure("Steps travelled by axis 1")}

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        return {"steps": float(np.abs(np.diff(truth["axis1_field_steps"])).sum())}

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        return [
            Panel(f"Axis {name[-1]} (steps)", [true_line(truth, f"{name.lower()}_field_steps")])
            for name in self._rigs
        ]

    @property
    def in_doubt(self) -> bool:
        if self._oracle:
            return self._oracle.in_doubt
        return bool(self.ledger.missing) or self._can_follow()

    def sending(self, line: str) -> None:
        if re.search("AXIS|LINE|CAM", line):
            self._parked.clear()

    def answered(self, order: Order) -> None:
        self._remote |= order.sets_remote
        commands = order.of("AXIS", "LINE", "CAM")
        for command in commands:
            self._upload.follow(command)
        if self._oracle and commands:
            with self._following():
                stepped = {name for _, name, _ in self._steps}
                self._oracle.obey(order, self._may_have_targets, stepped, self._env.now)
        for command in commands:
            self.ledger.follow(command)
            if command.station == "LINE":
                self._may_have_targets = not (order.answered and command.is_any("GO"))

    def restarted(self) -> None:
        self._oracle: Oracle | None = None
        self._upload, self._may_have_targets = Upload(), False
        self.ledger.forget()
        self._unwoken = set(self._rigs)
        for name in self._rigs:
            self._parked[name] = self._origins[name] = self._at_pins(name)

    def look(self, truth: Mapping[str, float]) -> None:
        for name, parked in self._parked.items():
            if self._at_pins(name) != parked and not (self._commanded or self._remote):
                self._broke(f"axis {name[-1]} moved with no command")
        steps, self._steps = self._steps, []
        if self._saboteur.has_halted or self._remote:
            self._oracle = None
        if self._oracle:
            with self._following():
                self._oracle.look(sorted(steps), self._env.now)

    def hear(self, said: Mapping[str, str]) -> None:
        resting = [name for name in self._rigs if said[f"{name}:STAT"] in AT_REST]
        for name in resting:
            self._parked[name] = at_pins = self._at_pins(name)
            if int(said[f"{name}:COUN"]) != at_pins - self._origins[name]:
                self._broke(f"axis {name[-1]} lost count of the steps at its pins")
        free = len(resting) == len(self._rigs) and said.get("CAM:STAT") != "ENGAGED"
        if not self._oracle and free and self._can_follow():
            axes = [
                Expected(name, rig, self.ledger, self._broke, said[f"{name}:STAT"] == "FAULT")
                for name, rig in self._rigs.items()
            ]
            self._oracle = Oracle(axes, self.ledger, self._upload)
        if self._oracle:
            with self._following():
                self._oracle.hear(said, self.asked_s)

    def _can_follow(self) -> bool:
        """Backlash and end stops are not modelled, nor orders that the console does not show."""
        slack = any(self.ledger.number(name, "BACK") for name in self._rigs)
        return not (slack or self._commanded or self._remote or self._unforeseen)

    @contextmanager
    def _following(self) -> Iterator[None]:
        try:
            yield
        except (LostError, TooFarError):
            self._oracle = None

    def _at_pins(self, name: str) -> float:
        self._rigs[name].catch_up()
        return self._rigs[name].position

    def _on_step(self, name: str, at_s: float, moved: int) -> None:
        self._steps.append((at_s, name, moved))

    def _on_phase(self, name: str, level: int) -> None:
        """The first current after a reset pulls the rotor to its pattern, which is no step."""
        if level and name in self._unwoken:
            self._unwoken.remove(name)
            self._env.call_at(self._env.now + _PATTERN_S, partial(self._take_origin, name))

    def _take_origin(self, name: str) -> None:
        self._origins[name] = self._at_pins(name)
