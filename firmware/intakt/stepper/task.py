"""Keeps each axis's queue full, and starts and halts together the axes that move together.

A group is an axis that plans, and the axes that follow it. Most groups are one axis alone.
"""

from intakt.compat import TYPE_CHECKING
from intakt.controller import IDLE_MS
from intakt.parameters import NO_VALUE
from intakt.stepper import rows
from intakt.stepper.channel import Channel
from intakt.tasks import Station, Task

if TYPE_CHECKING:
    from typing import Any

    from intakt.stepper.drivers.step_engine import Engine
    from intakt.stepper.travel import Travel


def _engine(config: "dict[str, Any]") -> "Engine":
    if config["backend"] == "pio":
        from intakt.stepper.drivers.step_pio import PioEngine

        return PioEngine(config)
    from intakt.stepper.drivers.step_timer import TimerEngine

    return TimerEngine(config)


class StepperTask(Task):
    def __init__(self, config: "dict[str, Any]", engine: "Engine | None" = None) -> None:
        self._engine = engine = engine or _engine(config)
        self.channels = [Channel(index, axis, engine) for index, axis in enumerate(config["axes"])]
        self.axes = [channel.axis for channel in self.channels]
        self.stations = [channel.station for channel in self.channels]
        self._stop = engine.switch(config["stop_pin"])
        self._stopped = False
        self.coupling = None
        if len(self.axes) > 1:
            from intakt.stepper.coupling import Coupling

            self.coupling = Coupling(self.channels)
            self.stations += self.coupling.stations
            self.commands = self.coupling.commands
        engine.alert = True

    def poll(self, elapsed_ms: int) -> int:
        engine, coupling = self._engine, self.coupling
        wait_ms = coupling.poll(elapsed_ms) if coupling else IDLE_MS
        due = news = 0
        if engine.alert:
            engine.alert = False
            self._read_stop()
            due = news = -1
        for channel in self.channels:
            channel.elapsed_ms += elapsed_ms
            if channel.station.written:
                news |= channel.bit
            elif channel.elapsed_ms >= channel.wait_ms:
                due |= channel.bit
        for channel in self.channels:
            if channel.group & (due | news):
                self._serve(channel, channel.group & news)
        for channel in self.channels:
            if channel.wait_ms - channel.elapsed_ms < wait_ms:
                wait_ms = channel.wait_ms - channel.elapsed_ms
        if coupling and due | news:
            coupling.review()
        return 0 if engine.alert else wait_ms

    def _read_stop(self) -> None:
        """A press counts even if it is over, and then needs a second look."""
        stop, everything = self._stop, (1 << len(self.axes)) - 1
        if stop:
            self._stopped = stop.tripped
            if self._stopped and not stop.active():
                stop.tripped = False
                self._engine.alert = True
            stop.arm(everything)
            self._stopped = self._stopped or stop.active()

    def _gather(self, group: int, orders: "Any", news: int) -> int:
        """Count the steps, and pass any axis's stop to `orders`. Returns why to halt, or 0."""
        halt = 0
        for channel in self.channels:
            if channel.bit & group:
                if news:
                    halt |= channel.sense(self._stopped)
                    if channel.axis.inputs.stop != NO_VALUE or not channel.axis.inputs.run_msps:
                        orders.stop = 1
                if channel.running:
                    halt |= channel.collect()
        return halt

    def _serve(self, leader: Channel, news: int) -> None:
        group, axis = leader.group, leader.axis
        if self._gather(group, axis.inputs, news):
            self._halt(group, rows.PARTNER)
        leader.step()
        travel = axis.travel
        if leader.running and (travel.starts or not travel.playing):
            self._halt(group, 0)
        if group != leader.bit and self.coupling:
            self.coupling.step_followers(leader)
        if travel.playing:
            self._feed(leader, travel)

    def _feed(self, leader: Channel, travel: "Travel") -> None:
        group, turned = leader.group, travel.starts
        for channel in self.channels:
            if channel.bit & group:
                if self.coupling and not self.coupling.follow(channel, leader, travel):
                    self._halt(group, rows.PARTNER)
                    self._engine.alert = True
                    return
                ways = channel.port.queue.push(channel.axis.travel.moves, travel.planned)
                if ways != channel.ways:
                    channel.ways, turned = ways, True
        if turned:
            self._guard(group, travel.starts)

    def _guard(self, group: int, start: bool) -> None:
        """A start undoes any freeze, so switches are looked at after it, before the first step."""
        if start:
            self._engine.start(group)
        if self._stop and self._stop.tripped:
            self._engine.freeze(group)
        for channel in self.channels:
            if channel.bit & group:
                channel.running = True
                channel.arm(group)

    def _halt(self, group: int, cause: int) -> None:
        """`cause` is for the axes that have none of their own."""
        self._engine.freeze(group)
        for channel in self.channels:
            if channel.bit & group:
                channel.settle()
                channel.axis.inputs.halt = channel.axis.inputs.halt or cause

    def make_safe(self) -> None:
        self._engine.freeze((1 << len(self.axes)) - 1)
        for channel in self.channels:
            if channel.running:
                channel.axis.inputs.halt = rows.EMERGENCY
            channel.settle()
            channel.power(0)
        self._engine.alert = True

    def may_start(self, station: Station, command: str, stopped: Station) -> bool:
        if station is stopped or not self.coupling:
            return station is stopped
        return self.coupling.may_start(station, command, self.stations.index(stopped))

    def moving(self) -> bool:
        for axis in self.axes:
            if axis.travel.playing:
                return True
        return False
