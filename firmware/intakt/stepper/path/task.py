"""The stepper's task on a board with two or more axes that have units, and so with paths.

A path's axes are one group. All of them follow the pacer, and the first stands for the group.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.parameters import NO_VALUE
from intakt.stepper import rows as axis_rows
from intakt.stepper.path import path_states as states
from intakt.stepper.path import rows
from intakt.stepper.path.entries import Entries
from intakt.stepper.path.intake import Intake
from intakt.stepper.path.limits import Limits
from intakt.stepper.path.pacer import Pacer
from intakt.stepper.path.path import Path
from intakt.stepper.path.tracer import Tracer
from intakt.stepper.pulses import TICKS_PER_MS
from intakt.stepper.scaled_axis import ShapedTravel
from intakt.stepper.scaled_task import ScaledTask
from intakt.stepper.travel import LOOKAHEAD_MS
from intakt.tasks import Station

if TYPE_CHECKING:
    from typing import Any

    from intakt.stepper.channel import Channel
    from intakt.stepper.drivers.step_engine import Engine

_ADDRESS = const(3900)
# Twice that of a lone move, which leaves the console a quarter more of the processor.
_REFILL_MS = const(16)


class PathTask(ScaledTask):
    def __init__(self, config: "dict[str, Any]", engine: "Engine | None" = None) -> None:
        super().__init__(config, engine)
        self.path = Path()
        self.path.movers = self.axes
        self._station = Station("PATH", _ADDRESS, self.path)
        self.stations.append(self._station)
        self._entries = entries = Entries(config["path_axes"])
        self._travel = ShapedTravel()
        self._travel.ramp = self._pacer = pacer = Pacer(entries)  # type: ignore[assignment]
        self._limits = Limits(entries, pacer)
        self.intake = Intake(self.path, self._station, entries, self._limits)
        self.commands["PATH:DATA?"] = self.intake  # type: ignore[assignment]
        self._tracers = [Tracer(entries, pacer.slots, self.axes) for _ in entries.weights]
        self._first: Channel | None = None
        self._unspent_ms = self._wake_ms = self._skipped_ms = self._skip_ms = 0
        self._due_ms = IDLE_MS

    def poll(self, elapsed_ms: int) -> int:
        station, elapsed_ms = self._station, elapsed_ms + self._skipped_ms
        if self.intake.plan():
            self._skipped_ms = elapsed_ms
            return 0
        # Most passes only bring a few more letters of a text, and must cost little.
        if elapsed_ms < self._skip_ms and not self._has_news():
            self._skipped_ms = elapsed_ms
            return self._skip_ms - elapsed_ms
        self._unspent_ms = min(self._unspent_ms + elapsed_ms, IDLE_MS)
        if station.written or self._unspent_ms >= self._due_ms:
            self._step_path()
        wait_ms = super().poll(elapsed_ms)
        wait_ms = 0 if station.written else min(wait_ms, self._due_ms - self._unspent_ms)
        self._skipped_ms, self._skip_ms = 0, wait_ms if self._travel.playing else 0
        return wait_ms

    def _has_news(self) -> bool:
        for station in self.stations:
            if station.written:
                return True
        return self._engine.alert

    def make_safe(self) -> None:
        super().make_safe()
        self.path.inputs.stop, self._station.written = 1, True

    def may_start(self, station: Station, command: str, stopped: Station) -> bool:
        if station is self._station:
            return command != "hold"
        return stopped is not self._station and super().may_start(station, command, stopped)

    def moving(self) -> bool:
        runs = self._travel.playing or self.path.outputs.state == states.RUNNING
        return bool(runs) or super().moving()

    def _step_path(self) -> None:
        path, station, pacer = self.path, self._station, self._pacer
        inputs, commanded = path.inputs, station.written
        if inputs.begin != NO_VALUE:
            inputs.refusal = path.refusal(inputs.begin)
        if self._first and commanded:
            self._limits.review(path.settings.acceleration)
        inputs.moving = 1 if self._travel.playing else 0
        if not inputs.moving:
            self._show_what_is_next()
        self._due_ms, self._unspent_ms = station.step(self._unspent_ms), 0
        if path.outputs.axes and not self._first:
            self._attach(path.outputs.axes)
        elif self._first and not path.outputs.axes:
            self._release(self._first)
        elif self._first and path.taken == pacer.passed:
            pacer.skip()
            station.written = True
        pacer.holds = not path.goes()
        if self._first and not (inputs.moving or pacer.holds):
            self._first.wait_ms = 0

    def _show_what_is_next(self) -> None:
        inputs, entries = self.path.inputs, self._entries
        inputs.passed, inputs.upcoming, inputs.value = self._pacer.passed, rows.NOTHING, 0
        slot = entries.tail
        if not self._first:
            return
        if self._pacer.fenced:
            inputs.upcoming = rows.LIMIT
        elif slot != entries.head and entries.lengths[slot]:
            inputs.upcoming = rows.MOVE
        elif slot != entries.head:
            inputs.upcoming, inputs.value = entries.kinds[slot], entries.amounts[slot]

    def _attach(self, group: int) -> None:
        self._limits.open(self.path.settings.acceleration)
        column = self._wake_ms = 0
        for channel in self.channels:
            if channel.bit & group:
                axis, tracer = self.axes[channel.index], self._tracers[column]
                tracer.open(axis, group, column)
                self._limits.admit(column, axis)
                self._first = self._first or channel
                self._wake_ms = max(self._wake_ms, axis.settings.wake_ms)
                channel.group, channel.follower = 0 if column else group, tracer
                axis.inputs.role, channel.station.written = axis_rows.DRIVEN, True
                column += 1
        self._entries.open(column)
        self.intake.open()
        self._pacer.open()
        self.path.inputs.passed = 0

    def _release(self, first: "Channel") -> None:
        group, self._first = first.group, None
        for channel in self.channels:
            if channel.bit & group:
                channel.group, channel.follower = channel.bit, None
                channel.axis.inputs.role, channel.station.written = axis_rows.FREE, True

    def _serve(self, leader: "Channel", news: int) -> None:
        if leader is not self._first:
            super()._serve(leader, news)
            return
        path, travel, was_playing = self.path, self._travel, self._travel.playing
        halt = self._gather(leader.group, path.inputs, news)
        played_ms = leader.port.queue.ticks // TICKS_PER_MS
        if halt or played_ms > travel.ahead_ms:
            self._halt(leader.group, axis_rows.PARTNER if halt else axis_rows.STARVED)
            travel.halt()
            path.inputs.halted = 1
        elif news:
            self._limits.review(path.settings.acceleration)
        if path.inputs.stop != NO_VALUE or path.inputs.halted:
            self._pacer.holds = self._station.written = True
        self._advance(leader, played_ms)
        for channel in self.channels:
            if channel.bit & leader.group:
                channel.step()
        if travel.playing:
            self._feed(leader, travel)
            travel.lag_ms = self._tracers[0].lag_ms
            leader.wait_ms = travel.wait_ms
            if travel.ahead_ms == LOOKAHEAD_MS and not self._pacer.rested_ms:
                leader.wait_ms = _REFILL_MS
        path.inputs.passed = self._pacer.passed
        if travel.playing != was_playing or (self._pacer.fenced and not travel.playing):
            self._station.written = True

    def _advance(self, first: "Channel", played_ms: int) -> None:
        travel, pacer = self._travel, self._pacer
        travel.starts = False
        if travel.playing:
            if travel.advance(played_ms):
                travel.halt()
                self._halt(first.group, 0)
        elif not (pacer.holds or pacer.fenced or self._station.written):
            self._show_what_is_next()
            if self.path.inputs.upcoming == rows.MOVE:
                # The first millisecond is at rest, and makes up what the pins lack.
                travel.start(max(1, self._wake_ms), 0)
                self._wake_ms = 0
                travel.advance(0)
