"""The stepper firmware driving physical motors, as SimPy processes."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

import numpy as np
import simpy

from intakt.stepper import rows
from intakt.stepper.refusals import REASONS
from intakt_design.divider.table import Table
from intakt_design.errors import InputError
from intakt_design.parameters import raw_changes, to_engineering
from intakt_design.stepper.cams.console import load_lines
from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.wiring import AxisWiring, StepperWiring
from intakt_sim import outcome
from intakt_sim.stepper.drive import Edge, IdealDrive
from intakt_sim.stepper.motion_keys import DriveEvent, MotionEvent
from intakt_sim.stepper.plants.motor_axis import MotorAxis

LONGEST_S = 120.0

_MOST_EDGES = 500_000
_MOST_SAMPLES = 20_000
_FINEST_SAMPLE_S = 1e-4
_STOP_PIN = 99
_HALT_S = 1e-3
_LONGEST_IDLE_MS = 1000

Process = Generator[simpy.Event, None, None]


class MotionRun:
    """An axis with no shaft only counts, as a cam's master may."""

    def __init__(
        self, wirings: Sequence[AxisWiring], shafts: Mapping[int, MotorAxis], duration_s: float
    ) -> None:
        self.drive = IdealDrive(StepperWiring(axis=list(wirings), stop_pin=_STOP_PIN))
        self.positions = [0] * len(wirings)
        self.edges: list[Edge] = []
        self.worst_lag_rad = 0.0
        self.first_slip_s = self.first_step_s = math.inf
        self.last_step_s = 0.0
        self.refusals: list[tuple[float, str]] = []
        self.faults: list[tuple[float, str]] = []
        self.violations: list[str] = []
        self._env = simpy.Environment()
        self._shafts, self._duration_s = shafts, duration_s
        self._stopped_s = math.inf
        self._faults = [0] * len(wirings)
        self._samples: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def configure(self, axis: int, settings: Mapping[str, Any], key: str) -> None:
        controller = self.drive.axes[axis]
        try:
            controller.apply(**raw_changes(type(controller.settings), settings))
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None

    def engage(self, table: Table) -> None:
        """Load and engage a cam from axis 0 to axis 1, with the console's own commands."""
        handlers = {
            "".join(filter(lambda letter: not letter.islower(), header)): handler
            for header, handler in self.drive.task.commands.items()
        }
        try:
            for line in [*load_lines(table), "CAM:ENG HERE"]:
                header, _, text = line.partition(" ")
                handlers[header](text)
        except ValueError as error:
            raise InputError(f"the cam cannot be engaged: {error}") from None

    def run(
        self,
        events: Sequence[MotionEvent],
        probe: Callable[[], Mapping[str, float]],
        progress: Callable[[float], None],
    ) -> dict[str, Floats]:
        """Axis 0 takes the events. Returns what `probe` read at even times, with "time (s)"."""
        self._env.process(self._control([events]))
        self._env.process(self._sample(probe, progress))
        self._env.run()
        for shaft in self._shafts.values():
            shaft.advance_to(max(shaft.now_s, self._duration_s))
        return {name: np.array(values) for name, values in self._samples.items()}

    def play(self, events_by_axis: Sequence[Sequence[DriveEvent]]) -> None:
        """Run with no probe, for a plant that needs only `edges` because it never pushes back."""
        self._env.run(self._env.process(self._control(events_by_axis)))

    def figures(self) -> dict[str, float]:
        return {
            "lost_steps": sum(abs(shaft.lost_steps) for shaft in self._shafts.values()),
            "refusals": len(self.refusals),
            "faults": len(self.faults),
        }

    def tables(self) -> list[outcome.TextTable]:
        log = [[f"{at_s:.3f}", text] for at_s, text in sorted(self.refusals + self.faults)]
        return [outcome.TextTable("Refusals and faults", ["Time (s)", "What"], log)] if log else []

    def _control(self, events_by_axis: Sequence[Sequence[DriveEvent]]) -> Process:
        timetable = [
            (event, index, f"event[{number}].settings")
            for index, events in enumerate(events_by_axis)
            for number, event in enumerate(events, 1)
        ]
        for event, index, key in sorted(timetable, key=lambda entry: entry[0].at):
            yield from self._drive_until(event.at)
            self._obey(event, index, key)
        yield from self._drive_until(self._duration_s)
        for axis, position in zip(self.drive.axes, self.positions, strict=True):
            if not self.drive.task.moving() and axis.inputs.count != position:
                self.violations.append("the firmware's count differs from the steps at its pins")

    def _obey(self, event: DriveEvent, index: int, key: str) -> None:
        self.configure(index, event.settings, key)
        if isinstance(event, MotionEvent) and (
            changes := event.load.model_dump(exclude_unset=True)
        ):
            for shaft in self._shafts.values():
                shaft.advance_to(self._env.now)
                shaft.change(changes)
        if event.stop_input is not None:
            self._stopped_s = min(self._stopped_s, self._env.now) if event.stop_input else math.inf
            self.drive.switch(_STOP_PIN, event.stop_input)
        axis = self.drive.axes[index]
        for name, value in raw_changes(rows.Inputs, event.command).items():
            setattr(axis.inputs, name, value)
            for edge in self.drive.run(0):
                self._feed(edge)
            if axis.outputs.refusal:
                self.refusals.append((self._env.now, f"Refused: {REASONS[axis.outputs.refusal]}"))

    def _drive_until(self, end_s: float) -> Process:
        """The firmware runs one tick ahead, and each of its edges waits for its own time."""
        drive, env = self.drive, self._env
        while (left_ms := round(end_s * 1000) - drive.now_ms) > 0:
            self._set_switches()
            for edge in drive.run(1 if drive.task.moving() else min(left_ms, _LONGEST_IDLE_MS)):
                yield env.timeout(max(0.0, edge.time_s - env.now))
                self._feed(edge)
            yield env.timeout(max(0.0, drive.now_ms / 1000 - env.now))
            self._note_faults()

    def _feed(self, edge: Edge) -> None:
        now_s = self._env.now
        self.edges.append(edge)
        if len(self.edges) > _MOST_EDGES:
            raise InputError(f"a run makes at most {_MOST_EDGES:,} steps; shorten it or slow it")
        if edge.position != self.positions[edge.axis]:
            self.positions[edge.axis] = edge.position
            self.first_step_s, self.last_step_s = min(self.first_step_s, now_s), now_s
            if now_s > self._stopped_s + _HALT_S and not self.violations:
                self.violations.append("it stepped more than 1 ms after the stop input tripped")
        if shaft := self._shafts.get(edge.axis):
            shaft.advance_to(now_s)
            self._watch(shaft)
            shaft.feed(edge.position, edge.pattern, edge.level)

    def _watch(self, shaft: MotorAxis) -> None:
        lag_rad = abs(shaft.motor.commanded_rad - shaft.motor.angle_rad)
        self.worst_lag_rad = max(self.worst_lag_rad, lag_rad)
        if self.first_slip_s == math.inf and shaft.lost_steps:
            self.first_slip_s = shaft.now_s

    def _set_switches(self) -> None:
        for shaft in self._shafts.values():
            at, wiring = shaft.motor.angle_rad / shaft.step_rad, shaft.wiring
            assert wiring.low_limit_pin is not None and wiring.high_limit_pin is not None
            self.drive.switch(wiring.low_limit_pin, shaft.plant.trips_low(at))
            self.drive.switch(wiring.high_limit_pin, shaft.plant.trips_high(at))

    def _note_faults(self) -> None:
        for index, axis in enumerate(self.drive.axes):
            if axis.outputs.fault not in (0, self._faults[index]):
                cause = to_engineering(dict(rows.Outputs.rows())["fault"], axis.outputs.fault)
                self.faults.append((self._env.now, f"Fault on axis {index + 1}: {cause}"))
            self._faults[index] = axis.outputs.fault

    def _sample(
        self, probe: Callable[[], Mapping[str, float]], progress: Callable[[float], None]
    ) -> Process:
        count = max(1, min(_MOST_SAMPLES, round(self._duration_s / _FINEST_SAMPLE_S)))
        for index in range(count + 1):
            yield self._env.timeout(max(0.0, self._duration_s * index / count - self._env.now))
            for shaft in self._shafts.values():
                shaft.advance_to(self._env.now)
                self._watch(shaft)
            for name, value in {"time (s)": self._env.now, **probe()}.items():
                self._samples[name].append(value)
            if index % 200 == 0:
                progress(index / count)


FIGURES = {
    "lost_steps": outcome.Measure("Steps lost"),
    "refusals": outcome.Measure("Commands refused"),
    "faults": outcome.Measure("Faults"),
}
