"""A ready-made port that counts an axis's steps at the moment at which it is read."""

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

WRAP = const(1 << 24)


class Steps:
    def __init__(self, station: str) -> None:
        self._station = station

    def find_among(self, tasks: "list[Any]") -> None:
        for task in tasks:
            for index, station in enumerate(task.stations):
                if station.name == self._station:
                    self._channel = task.channels[index]

    def read(self) -> int:
        """The axis's own task counts only when it refills its queue, every 8 ms or so."""
        channel = self._channel
        if channel.running:
            channel.collect()
        return channel.axis.inputs.count & WRAP - 1
