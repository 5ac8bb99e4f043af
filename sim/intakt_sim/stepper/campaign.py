"""The axes in a run of a whole board: what they are held to, and what is reported."""

import math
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
from intakt_sim.stepper import path_audit
from intakt_sim.stepper.curves import TooFarError, Upload
from intakt_sim.stepper.dice import AxisDice as AxisDice
from intakt_sim.stepper.expected import SETTINGS, SHAPER_SETTINGS, Expected, LostError
from intakt_sim.stepper.oracle import AT_REST, Oracle
from intakt_sim.stepper.rig import StepperRig

_PATTERN_S = 100e-6
_LONGEST_PULSE_S = 25e-6
_ON_THE_WIRE_S = 0.5
"""A line that was sent so lately may reach a serial console after its reset."""


class AxisAuditor(Auditor):
    """Keeps an oracle whenever it knows enough for one, and no path is open.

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
        axes = zip(self._rigs, wiring.axis, strict=True)
        self._with_units = [name for name, axis in axes if axis.steps_per_unit]
        headers = SETTINGS + SHAPER_SETTINGS * bool(self._with_units)
        own = [f"{name}:{header}" for name in self._rigs for header in headers]
        own += path_audit.SETTINGS * wiring.has_paths
        self.ledger = Ledger(own + ["CAM:MAST", "CAM:SLAV"] * self._coupled)
        self._paths: path_audit.PathAudit | None = None
        if wiring.has_paths:
            self._paths = path_audit.PathAudit(stand, wiring, self._rigs, self.ledger, broke)
            # First, so that what is read of the axes of a path at rest was read at rest.
            self.questions = self._paths.questions + self.questions
        self._steps: list[tuple[float, str, int]] = []
        self._parked: dict[str, float] = {}
        self._origins: dict[str, float] = {}
        """Where the pins stood when the firmware's count was zero."""
        self._led = commands_any(stand.profile, "axis", "line", "cam", "path")
        self._commanded = self._led or any(axis.home_at_start for axis in wiring.axis)
        self._unforeseen = bool(stand.profile.host) or any(axis.end_stop for axis in wiring.axis)
        self._remote = self._may_have_targets = False
        self._unanswered_s = -math.inf
        self._step_pins = [axis.pins[0] for axis in wiring.axis if axis.stage == "step_dir"]
        self.restarted()
        for (name, axis), stage in zip(self._rigs.items(), wiring.axis, strict=True):
            axis.on_step = partial(self._on_step, name)
            for pin in stage.outputs if stage.stage != "step_dir" else ():
                stand.board.watch(pin, partial(self._on_phase, name))

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {
            "steps": Measure("Steps travelled by axis 1"),
            "paths": Measure("Paths begun"),
            "paths_judged": Measure("Paths judged to their end"),
            "paths_done": Measure("Paths that ended on their last point"),
        }

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        figures = {"steps": float(np.abs(np.diff(truth["axis1_field_steps"])).sum())}
        if paths := self._paths:
            judged, done = paths.outcomes.total(), paths.outcomes["DONE"]
            figures |= {"paths": paths.begun, "paths_judged": judged, "paths_done": done}
        return figures

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        return [
            Panel(f"Axis {name[-1]} (steps)", [true_line(truth, f"{name.lower()}_field_steps")])
            for name in self._rigs
        ]

    @property
    def in_doubt(self) -> bool:
        if self._paths and self._paths.in_doubt:
            return True
        if self._oracle:
            return self._oracle.in_doubt
        return bool(self.ledger.missing) or self._can_follow()

    def breaking(self, fault: str) -> None:
        """A pulse that the campaign itself cuts short is no fault of the firmware's."""
        board = self._stand.board
        if fault in ("board.reset", "board.power_loss") and any(map(board.level, self._step_pins)):
            board.run(_LONGEST_PULSE_S)

    def sending(self, line: str) -> None:
        if re.search("AXIS|LINE|CAM|BEG", line):
            self._parked.clear()

    def answered(self, order: Order) -> None:
        self._remote |= order.sets_remote
        commands = order.of("AXIS", "LINE", "CAM", "PATH")
        if commands and not order.answered:
            self._unanswered_s = self._env.now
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
        if self._paths:
            self._paths.answered(order)

    def restarted(self) -> None:
        self._oracle: Oracle | None = None
        self._upload, self._may_have_targets = Upload(), False
        self.ledger.forget()
        if self._paths:
            self._paths.restarted()
        self._unwoken = set(self._rigs)
        for name in self._rigs:
            self._parked[name] = self._origins[name] = self._at_pins(name)
        if self._env.now < self._unanswered_s + _ON_THE_WIRE_S:
            self._parked.clear()
            if self._paths:
                self._paths.stand_down()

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
        if self._paths:
            if self._saboteur.has_halted or self._remote or self._led:
                self._paths.stand_down()
            self._paths.look()

    def hear(self, said: Mapping[str, str]) -> None:
        resting = [name for name in self._rigs if said[f"{name}:STAT"] in AT_REST]
        for name in resting:
            self._parked[name] = at_pins = self._at_pins(name)
            if int(said[f"{name}:COUN"]) != at_pins - self._origins[name]:
                self._broke(f"axis {name[-1]} lost count of the steps at its pins")
        free = len(resting) == len(self._rigs) and said.get("CAM:STAT") != "ENGAGED"
        if self._paths:
            self._paths.hear(said, self.asked_s)
            free = free and said["PATH:STAT"] == "IDLE"
        if not self._oracle and free and self._can_follow():
            axes = [
                Expected(name, rig, self.ledger, self._broke, said[f"{name}:STAT"] == "FAULT")
                for name, rig in self._rigs.items()
            ]
            self._oracle = Oracle(axes, self.ledger, self._upload, self._with_units)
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
        if self._paths:
            self._paths.step(at_s, name, moved)

    def _on_phase(self, name: str, level: int) -> None:
        """The first current after a reset pulls the rotor to its pattern, which is no step."""
        if level and name in self._unwoken:
            self._unwoken.remove(name)
            self._env.call_at(self._env.now + _PATTERN_S, partial(self._take_origin, name))

    def _take_origin(self, name: str) -> None:
        self._origins[name] = self._at_pins(name)
