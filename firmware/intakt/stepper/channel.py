"""One axis with the port that plays its queue, and the switches that can halt it."""

from intakt.compat import TYPE_CHECKING, const
from intakt.parameters import NO_VALUE
from intakt.stepper import rows
from intakt.stepper.axis import Axis
from intakt.stepper.placement import wrapped
from intakt.stepper.pulses import TICKS_PER_MS
from intakt.tasks import Station

if TYPE_CHECKING:
    from typing import Any

    from intakt.stepper.drivers.step_engine import Engine
    from intakt.stepper.follower import Follower
    from intakt.stepper.line import Share
    from intakt.stepper.path.tracer import Tracer

_FIRST_ADDRESS = const(3000)
_ADDRESSES = const(200)


class Channel:
    def __init__(self, index: int, config: "dict[str, Any]", engine: "Engine") -> None:
        self.index = index
        self.bit = 1 << index
        self.port = engine.ports[index]
        self.top_speed = config["top_speed"]
        low, high = engine.switch(config["low_limit_pin"]), engine.switch(config["high_limit_pin"])
        self._switches = (low, high)
        wired = bool(low) + 2 * bool(high)
        self.axis: Axis = config.get("controller") or Axis(
            self.top_speed, config["modes"], wired, config["reducible"]
        )
        self._measured = rows.Measured()
        address = _FIRST_ADDRESS + _ADDRESSES * index
        self.station = Station("AXIS%d" % (index + 1), address, self.axis, self._measured)
        self.group = self.bit
        """The axes that this one leads, itself included; 0 while it follows another."""
        self.follower: Follower | Share | Tracer | None = None
        self.running = False
        self.elapsed_ms = self.wait_ms = self.ways = 0
        self._current_percent = 0
        self._aligned = False
        self._patterns = bool(config["phases"])

    def collect(self) -> int:
        """Count what the running port has played. Returns why its group must halt, or 0."""
        port, inputs = self.port, self.axis.inputs
        inputs.count = wrapped(inputs.count + port.collect() * port.pulses.sign)
        if port.starved() and not inputs.halt:
            inputs.halt = rows.STARVED
        return inputs.halt

    def sense(self, stop: bool) -> int:
        """Read the switches. Returns why the group must halt, or 0."""
        inputs = self.axis.inputs
        inputs.switches = rows.STOP_BIT if stop else 0
        for way in range(2):
            switch = self._switches[way]
            if switch:
                inputs.switches |= switch.active() << way
                if switch.tripped:
                    inputs.halt = rows.LOW_SWITCH + way
        if stop or inputs.abort != NO_VALUE:
            inputs.halt = rows.EMERGENCY
        return inputs.halt

    def settle(self) -> None:
        """The port is frozen: count its last steps, and drop the rest."""
        port, inputs = self.port, self.axis.inputs
        if self.running:
            self.running = False
            inputs.count = wrapped(inputs.count + port.settle() * port.pulses.sign)
        port.queue.reset()
        self.ways = self._measured.velocity_msps = 0
        for switch in self._switches:
            if switch:
                switch.arm(0)
                switch.tripped = False

    def step(self) -> None:
        """Step the axis by the time that its port has played, or failing that by the clock."""
        axis, queue = self.axis, self.port.queue
        elapsed_ms = self.elapsed_ms
        if self.running:
            elapsed_ms = queue.ticks // TICKS_PER_MS
            queue.ticks %= TICKS_PER_MS
            pulses = self.port.pulses
            self._measured.velocity_msps = pulses.recent[pulses.oldest - axis.travel.ahead_ms]
        elif axis.travel.playing:
            elapsed_ms = 0
        self.elapsed_ms = 0
        self.wait_ms = self.station.step(elapsed_ms)
        if self._patterns:
            queue.select(axis.settings.mode)
        if axis.outputs.current_percent != self._current_percent:
            self.power(axis.outputs.current_percent)

    def power(self, percent: int) -> None:
        self._current_percent = percent
        if percent and self._patterns and not self._aligned:
            self._aligned = True
            self.port.queue.align(self.axis.settings.mode)
        self.port.power(percent)

    def arm(self, group: int) -> None:
        """Let each limit switch halt the group while the queue holds a move toward it."""
        for way in range(2):
            switch = self._switches[way]
            if switch:
                switch.arm(group if self.ways >> way & 1 else 0)
