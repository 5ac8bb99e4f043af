"""Joins each output's rule to the rows that it follows, and to its pin."""

from intakt.chips.ports import DigitalOutput
from intakt.compat import TYPE_CHECKING, const
from intakt.link.peers import Peer
from intakt.output.rule import Rule
from intakt.tasks import Station, Task

if TYPE_CHECKING:
    from typing import Any

_FIRST_ADDRESS = const(4000)
_ADDRESSES = const(40)
_PERIOD_MS = const(20)


def _any_set(peers: "list[Peer]") -> int:
    for peer in peers:
        if peer.read():
            return 1
    return 0


class _Output:
    def __init__(self, index: int, config: "dict[str, Any]") -> None:
        self.driver = DigitalOutput(*config["pin"])
        self._rule = Rule(*config["rule"])
        address = _FIRST_ADDRESS + _ADDRESSES * index
        self.station = Station("OUTPut%d" % (index + 1), address, self._rule)
        self.station.written = True
        self._row = Peer(config["row"])
        self._faults = [Peer(header) for header in config["faults"]]
        self._timeouts = [Peer(header) for header in config["timeouts"]]

    def connect(self, host: "Any") -> None:
        for peer in [self._row] + self._faults + self._timeouts:
            peer.connect(host.table)

    def look(self) -> None:
        inputs, value = self._rule.inputs, self._row.read()
        troubled, deserted = _any_set(self._faults), _any_set(self._timeouts)
        same = value == inputs.value and troubled == inputs.troubled and deserted == inputs.deserted
        if self.station.written or not same:
            inputs.value, inputs.troubled, inputs.deserted = value, troubled, deserted
            self.station.step(0)
            self.driver.write(self._rule.outputs.state)


class OutputTask(Task):
    def __init__(self, config: "dict[str, Any]") -> None:
        self._outputs = [_Output(index, each) for index, each in enumerate(config["outputs"])]
        self.stations = [output.station for output in self._outputs]
        # Stations that are polled after this one have only their first values in the first pass.
        self._look_in_ms = -1

    def connect(self, host: "Any") -> None:
        for output in self._outputs:
            output.connect(host)

    def poll(self, elapsed_ms: int) -> int:
        if self._look_in_ms < 0:
            self._look_in_ms = 0
        elif elapsed_ms >= self._look_in_ms or self.stations[0].written:
            self._look_in_ms = _PERIOD_MS
            for output in self._outputs:
                output.look()
        else:
            self._look_in_ms -= elapsed_ms
        return self._look_in_ms

    def make_safe(self) -> None:
        for output in self._outputs:
            output.driver.make_safe()
