"""Joins each thermometer to its converter."""

from array import array

from intakt.compat import TYPE_CHECKING
from intakt.controller import IDLE_MS
from intakt.parameters import INT_MAX
from intakt.rtd.thermometer import Thermometer
from intakt.tasks import Station, Task, load

if TYPE_CHECKING:
    from typing import Any

    from intakt.rtd.drivers.converter import Converter


class _Channel:
    def __init__(self, index: int, config: "dict[str, Any]") -> None:
        # Put back in the profile, so that the heap holds it only once.
        table = config["table"] = array("i", config["table"])
        self._thermometer = Thermometer(table, *config["scale"])
        self.station = Station("RTD%d" % (index + 1), 2000 + 200 * index, self._thermometer)
        self.converter: Converter = load(*config["driver"])(config)
        self._unspent_ms = self._wait_ms = 0

    def poll(self, elapsed_ms: int) -> int:
        station = self.station
        self._unspent_ms += elapsed_ms
        if station.written or self._unspent_ms >= self._wait_ms:
            self._step()
        # A reading on demand may need a second conversion, which begins as the first ends.
        while self._thermometer.outputs.measuring:
            busy_ms = self.converter.poll()
            if busy_ms:
                return min(busy_ms, self._wait_ms - self._unspent_ms)
            inputs = self._thermometer.inputs
            inputs.code = self.converter.code
            inputs.converter_fault = self.converter.fault
            inputs.conversions = inputs.conversions % INT_MAX + 1
            self._step()
        return self._wait_ms - self._unspent_ms

    def _step(self) -> None:
        self._wait_ms = self.station.step(min(self._unspent_ms, IDLE_MS))
        self._unspent_ms = 0


class RtdTask(Task):
    def __init__(self, config: "dict[str, Any]") -> None:
        self._channels = [_Channel(n, channel) for n, channel in enumerate(config["channels"])]
        self.stations = [channel.station for channel in self._channels]
        # Only now is every chip select on a shared bus high.
        self.make_safe()

    def poll(self, elapsed_ms: int) -> int:
        wait_ms = IDLE_MS
        for channel in self._channels:
            wait_ms = min(wait_ms, channel.poll(elapsed_ms))
        return wait_ms

    def note_stall(self) -> None:
        for channel in self._channels:
            channel.converter.stalled = True

    def make_safe(self) -> None:
        for channel in self._channels:
            channel.converter.make_safe()
