"""The portable step back end: a timer's callback plays each queue, word by word."""

from time import sleep_us, ticks_add, ticks_diff, ticks_us

from machine import Pin

from intakt.compat import TYPE_CHECKING, const, micropython
from intakt.stepper.drivers.step_alarm import new_alarm
from intakt.stepper.drivers.step_engine import Engine, Port, Switch
from intakt.stepper.patterns import NO_STEP, PatternQueue, wait_ticks

if TYPE_CHECKING:
    from typing import Any

_TICKS_PER_US = const(25)
_SHORTEST_ALARM_US = const(20)
# Later than this, the lost time is written off: a burst of steps would stall the motor.
_LATE_US = const(400)
_NEVER_US = const(1_000_000)
# Pauses share the next step's interrupt, as long as they add up to less than this.
_SHARED_TICKS = const(60_000)
# A step that is this late will never come: a full queue of soft callbacks has dropped the alarm.
_LOST_US = const(5_000)


class TimerPort(Port):
    def __init__(self, axis: "dict[str, Any]") -> None:
        super().__init__(axis)
        self.queue = PatternQueue(axis)
        self.pulses = self.queue.pulses
        self.playing = self._starved = False
        self.due_us: Any = 0
        self._cursor = self._spare_ticks = 0

    def output(self, pins: int, moved: int) -> None:
        """Make one step. Runs in the interrupt."""
        raise NotImplementedError

    def begin(self, now_us: "Any") -> None:
        ticks = wait_ticks(self.queue.ring[0])
        self._spare_ticks = ticks % _TICKS_PER_US
        self.due_us = ticks_add(now_us, ticks // _TICKS_PER_US)
        self.playing = True

    @micropython.native
    def play(self) -> None:
        """Play the word that is due, and find the next that is worth an interrupt."""
        ring = self.queue.ring
        cursor, ticks = self._cursor, self._spare_ticks
        word = ring[cursor]
        if word >> 27 != NO_STEP:
            self.output(word & 0x7FF, (word >> 27) - NO_STEP)
        while True:
            cursor = cursor + 1 & self.queue.mask
            word = ring[cursor]
            ticks += wait_ticks(word)
            if word >> 27 != NO_STEP or ticks > _SHARED_TICKS:
                break
        if not word:
            self.playing = False
            self._starved = True
        self._cursor = cursor
        self._spare_ticks = ticks % _TICKS_PER_US
        self.due_us = ticks_add(self.due_us, ticks // _TICKS_PER_US)

    def collect(self) -> int:
        return self.queue.retire(self._cursor - self.queue.tail & self.queue.mask)

    def starved(self) -> bool:
        return self._starved or (self.playing and ticks_diff(ticks_us(), self.due_us) > _LOST_US)

    def settle(self) -> int:
        moved = self.collect()
        self._cursor = 0
        self._starved = False
        return moved


class _PhasePort(TimerPort):
    def __init__(self, axis: "dict[str, Any]") -> None:
        super().__init__(axis)
        self._pins = [Pin(pin, Pin.OUT, value=0) for pin in axis["pins"]]
        self._dead_us = (axis.get("dead_time_ns", 0) + 999) // 1000
        self._high = 0

    def power(self, percent: int) -> None:
        self.output(self.queue.shown if percent else 0, 0)
        super().power(percent)

    @micropython.native
    def output(self, pins: int, moved: int) -> None:
        """Break before make."""
        falling, rising = self._high & ~pins, pins & ~self._high
        self._high = pins
        self._write(falling, 0)
        if falling and rising and self._dead_us:
            sleep_us(self._dead_us)
        self._write(rising, 1)

    @micropython.native
    def _write(self, which: int, level: int) -> None:
        index = 0
        while which:
            if which & 1:
                self._pins[index].value(level)
            which >>= 1
            index += 1


class _PulsePort(TimerPort):
    def __init__(self, axis: "dict[str, Any]") -> None:
        super().__init__(axis)
        self._step, self._direction = (Pin(pin, Pin.OUT, value=0) for pin in axis["pins"])
        self._pulse_us = (axis["pulse_ns"] + 999) // 1000
        self._setup_us = (axis["dir_setup_ns"] + 999) // 1000
        self._moved = -1

    def power(self, percent: int) -> None:
        if not percent:
            self._direction.value(0)
            self._moved = -1
        super().power(percent)

    @micropython.native
    def output(self, pins: int, moved: int) -> None:
        if moved != self._moved:
            self._moved = moved
            self._direction.value(moved > 0)
            sleep_us(self._setup_us)
        self._step.value(1)
        sleep_us(self._pulse_us)
        self._step.value(0)


def _port(axis: "dict[str, Any]") -> TimerPort:
    if axis["stage"] == "microstep":
        from intakt.stepper.drivers.step_microstep import MicrostepPort

        return MicrostepPort(axis)
    return _PhasePort(axis) if axis["phases"] else _PulsePort(axis)


class TimerEngine(Engine):
    ports: "list[TimerPort]"

    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__(config)
        self.ports = [_port(axis) for axis in config["axes"]]
        self.share_enables(config)
        self._alarm = new_alarm(self._play, *config.get("alarm", ()))
        self._soft_switches: list[Switch] = []

    def switch(self, pin: "int | str | None") -> "Switch | None":
        """A soft interrupt can be dropped, so such a switch is also read before every step."""
        switch = super().switch(pin)
        if switch and not self._alarm.hard:
            self._soft_switches.append(switch)
        return switch

    def start(self, group: int) -> None:
        now_us = ticks_us()
        for port in self.ports:
            if group & 1:
                port.begin(now_us)
            group >>= 1
        self._alarm.set(_SHORTEST_ALARM_US)

    def freeze(self, group: int) -> None:
        for port in self.ports:
            if group & 1:
                port.playing = False
            group >>= 1

    @micropython.native
    def _play(self, _timer: "Any") -> None:
        for switch in self._soft_switches:
            switch.look()
        now_us = ticks_us()
        soonest_us = _NEVER_US
        for port in self.ports:
            if port.playing:
                wait_us = ticks_diff(port.due_us, now_us)
                if wait_us < -_LATE_US:
                    self._postpone(-wait_us)
                while port.playing and wait_us <= 0:
                    port.play()
                    wait_us = ticks_diff(port.due_us, now_us)
                if port.playing and wait_us < soonest_us:
                    soonest_us = wait_us
        if soonest_us == _NEVER_US:
            self._alarm.cancel()
        else:
            self._alarm.set(max(_SHORTEST_ALARM_US, soonest_us - ticks_diff(ticks_us(), now_us)))

    def _postpone(self, late_us: int) -> None:
        for port in self.ports:
            port.due_us = ticks_add(port.due_us, late_us)
