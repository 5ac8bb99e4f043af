"""Joins each heater loop to its sensors' stations and its pins, and has its faults stored."""

from intakt.chips.ports import DigitalOutput, PwmOutput
from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.heater import rows
from intakt.heater.heater import Heater
from intakt.link.peers import Peer
from intakt.link.status import RefusedError
from intakt.parameters import INT_MAX
from intakt.tasks import Station, Task

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_LOOK_MS = const(20)
# A write to the flash can starve a moving axis, so a latched fault waits this long for rest.
_LONGEST_UNSTORED_MS = const(5_000)


class _Loop:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._output = (PwmOutput if config["is_pwm"] else DigitalOutput)(*config["output"])
        trip_pin = config["trip_pin"]
        self._trip = None if trip_pin is None else DigitalOutput(trip_pin, 0)
        self.heater = heater = Heater(*config["arguments"])
        for name, value in config["defaults"].items():
            setattr(heater.settings, name, value)
        self.station = Station(config["name"], config["address"], heater)
        self.peers = [(name, Peer(header)) for header, name in config["read"]]
        self.stored_fault = self.stored_changes = 0
        self.has_stepped = False
        self._unspent_ms = self._wait_ms = self._look_in_ms = 0

    def poll(self, elapsed_ms: int, may_be_late: bool) -> int:
        """A command or a new reading is never late."""
        heater, station = self.heater, self.station
        self._unspent_ms = min(self._unspent_ms + elapsed_ms, IDLE_MS)
        self._look_in_ms -= elapsed_ms
        is_due = station.written or (self._unspent_ms >= self._wait_ms and not may_be_late)
        if is_due or self._look_in_ms <= 0:
            self._look_in_ms = _LOOK_MS
            for name, peer in self.peers:
                value = peer.read()
                if value != getattr(heater.inputs, name):
                    setattr(heater.inputs, name, value)
                    is_due = True
        self.has_stepped = is_due
        if is_due:
            self._wait_ms, self._unspent_ms = station.step(self._unspent_ms), 0
            self._output.write(heater.outputs.drive_bp)
            if self._trip:
                self._trip.write(heater.outputs.permit)
        return max(0, min(self._look_in_ms, self._wait_ms - self._unspent_ms))

    def has_a_fault_to_store(self) -> bool:
        """Any fault in the flash keeps the heat off, but a weld must be known as one."""
        latched = self.heater.outputs.latched
        if latched == rows.WELDED:
            return self.stored_fault != rows.WELDED
        return bool(latched and not self.stored_fault)

    def make_safe(self) -> None:
        if self._trip:
            self._trip.make_safe()
        self._output.make_safe()


class HeaterTask(Task):
    def __init__(self, config: "dict[str, Any]") -> None:
        self._loops = [_Loop(loop) for loop in config["loops"]]
        self.stations = [loop.station for loop in self._loops]
        self._application: Any = None
        self._first = 0

    def connect(self, host: "Any") -> None:
        for loop in self._loops:
            for _, peer in loop.peers:
                peer.connect(host.table)
        # A program of the user's stores nothing, and knows itself why it stops.
        if hasattr(host, "store"):
            self._application = host
            host.services.append(self._storing(host))
            for loop in self._loops:
                loop.stored_fault = loop.heater.outputs.latched
                if host.resets.cause == "WATCHDOG":
                    loop.heater.latch(rows.HUNG)

    def poll(self, elapsed_ms: int) -> int:
        """A cycle takes milliseconds, so loops that are due together have a pass each."""
        loops, wait_ms, is_busy = self._loops, IDLE_MS, False
        self._first = (self._first + 1) % len(loops)
        for at in range(len(loops)):
            loop = loops[self._first - at]
            wait_ms = min(wait_ms, loop.poll(elapsed_ms, is_busy))
            is_busy = is_busy or loop.has_stepped
        return wait_ms

    def make_safe(self) -> None:
        """The application then saves, so a loop that was cut off stays off until it is cleared."""
        for loop in self._loops:
            loop.make_safe()
        application = self._application
        for loop in self._loops if application else ():
            if loop.heater.wants_heat() and not application.rebooting:
                loop.heater.latch(rows.STOPPED)
            self._note_changes(loop)

    def note_stall(self) -> None:
        """A save may have taken a cleared fault out of the flash."""
        for loop in self._loops:
            if not (loop.heater.outputs.latched or self._application.system.outputs.unsaved):
                loop.stored_fault = 0

    def _note_changes(self, loop: _Loop) -> bool:
        """The store notices only the settings that a link has changed."""
        if loop.stored_changes == loop.heater.changes:
            return False
        loop.stored_changes = loop.heater.changes
        self._application.system.outputs.unsaved = 1
        return True

    def _storing(self, application: "Any") -> "Iterator[int]":
        """Between passes, where a write holds up nothing that is half done."""
        system, store = application.system, application.store
        calm_ms = system.clock.ms
        while True:
            is_latched = is_changed = False
            for loop in self._loops:
                is_latched = is_latched or loop.has_a_fault_to_store()
                is_changed = self._note_changes(loop) or is_changed
            waited_ms = (system.clock.ms - calm_ms) & INT_MAX
            if not is_latched:
                calm_ms = system.clock.ms
            elif application.pause() or waited_ms >= _LONGEST_UNSTORED_MS:
                for loop in self._loops:
                    loop.stored_fault = loop.heater.outputs.latched or loop.stored_fault
                # Whatever is left of the budget. Another such write needs a stored CLEar first.
                store.close()
            if is_changed:
                try:
                    application.pause()
                    store.request()
                except RefusedError:
                    pass
            yield IDLE_MS
