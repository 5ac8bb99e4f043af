"""Starts the straight line that the LINE station has gathered."""

from intakt.compat import TYPE_CHECKING, const
from intakt.parameters import NO_VALUE
from intakt.stepper import rows
from intakt.stepper.line import Line, Share
from intakt.stepper.refusals import refusal
from intakt.tasks import Station

if TYPE_CHECKING:
    from intakt.stepper.coupling import Coupling

_ADDRESS = const(3800)


class LineTask:
    def __init__(self, coupling: "Coupling") -> None:
        self._coupling = coupling
        self._line = Line(len(coupling.axes))
        self.station = Station("LINE", _ADDRESS, self._line)
        self._shares = [Share() for _ in coupling.axes]
        self._distances = [0] * len(coupling.axes)

    def poll(self) -> None:
        if self.station.written:
            self.station.step(0)
            self.review()
            if self._line.starts:
                self._line.inputs.refusal = self._refusal()
                if not self._line.inputs.refusal:
                    self._start()

    def review(self) -> None:
        """Keep the verdict on a gathered line fresh, so that GO can be refused to its sender."""
        if self._line.gathering:
            self._line.inputs.refusal = self._refusal()

    def _refusal(self) -> int:
        for channel in self._coupling.channels:
            axis, target = channel.axis, self._line.targets[channel.index]
            if target == NO_VALUE:
                continue
            if axis.inputs.role:
                return rows.COUPLED
            if axis.travel.playing:
                return rows.BUSY
            refused = refusal(axis, "move_to", target)
            if refused:
                return refused
        return 0

    def _start(self) -> None:
        coupling = self._coupling
        distances, targets = self._distances, self._line.targets
        leader = 0
        for index in range(len(distances)):
            given = targets[index] != NO_VALUE
            distances[index] = coupling.axes[index].distance_to(targets[index]) if given else 0
            if abs(distances[index]) > abs(distances[leader]):
                leader = index
        inputs = coupling.axes[leader].inputs
        for index in range(len(distances)):
            if index != leader and distances[index]:
                share, settings = self._shares[index], coupling.axes[index].settings
                share.set(distances[index], distances[leader])
                coupling.attach(leader, index, share, rows.LINE)
                inputs.speed_cap_msps = share.cap(settings.speed_msps, inputs.speed_cap_msps)
                inputs.acceleration_cap_sps2 = share.cap(
                    settings.acceleration_sps2, inputs.acceleration_cap_sps2
                )
        if distances[leader]:
            inputs.move_to = targets[leader]
            coupling.channels[leader].station.written = True
