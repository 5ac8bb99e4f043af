"""Joins one controller to ready-made ports, so that its author writes no task and no driver."""

from intakt.compat import TYPE_CHECKING
from intakt.controller import IDLE_MS
from intakt.tasks import Station, Task, load

if TYPE_CHECKING:
    from typing import Any


def _ports(listed: "list[Any]") -> "list[tuple[str, Any]]":
    return [(row, load(module, name)(*arguments)) for row, module, name, arguments in listed]


class SimpleTask(Task):
    def __init__(self, config: "dict[str, Any]") -> None:
        self._outputs = _ports(config["outputs"])
        self._inputs = _ports(config["inputs"])
        self._orders = _ports(config["commands"])
        controller = load(*config["controller"])()
        controller.configure()
        self.stations = [Station(name, at, controller) for name, at in config["addresses"].items()]
        self._period_ms = config["period_ms"]
        self._unspent_ms = self._wait_ms = self._look_in_ms = 0
        self._ordering = False

    def connect(self, host: "Any") -> None:
        self._host = host
        for _, port in self._inputs + self._orders:
            if hasattr(port, "connect"):
                port.connect(host.table)
            elif hasattr(port, "find_among"):
                port.find_among(host.tasks)

    def poll(self, elapsed_ms: int) -> int:
        station = self.stations[0]
        inputs, outputs = station.controller.inputs, station.controller.outputs
        self._unspent_ms = min(self._unspent_ms + elapsed_ms, IDLE_MS)
        self._look_in_ms -= elapsed_ms
        # One a pass, so that a station has acted on each command before it judges the next.
        if self._ordering and self._host.ready:
            for row, order in self._orders:
                if order.follow(getattr(outputs, row), inputs):
                    station.written = True
                    return 0
        due = station.written or self._unspent_ms >= self._wait_ms
        if due or self._look_in_ms <= 0:
            self._look_in_ms = self._period_ms
            for row, port in self._inputs:
                value = port.read()
                due = due or value != getattr(inputs, row)
                setattr(inputs, row, value)
        if due:
            self._wait_ms = max(1, station.step(self._unspent_ms))
            self._unspent_ms = 0
            for row, port in self._outputs:
                port.write(getattr(outputs, row))
            self._ordering = bool(self._orders)
            if self._ordering and self._host.ready:
                return 0
        return min(self._look_in_ms, self._wait_ms - self._unspent_ms)

    def make_safe(self) -> None:
        for _, port in self._outputs:
            port.make_safe()
        for _, port in self._inputs:
            if hasattr(port, "make_safe"):
                port.make_safe()

    def note_stall(self) -> None:
        for _, port in self._inputs:
            if hasattr(port, "note_stall"):
                port.note_stall()
