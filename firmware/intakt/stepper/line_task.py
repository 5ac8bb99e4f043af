"""Starts the straight line that the LINE station has gathered, and keeps it within every axis's
limits while it runs.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.parameters import NO_VALUE
from intakt.stepper import rows
from intakt.stepper.fence import Fence
from intakt.stepper.line import Line, Share
from intakt.stepper.refusals import refusal
from intakt.tasks import Station

if TYPE_CHECKING:
    from intakt.stepper.coupling import Coupling

_ADDRESS = const(3800)


class _Leg:
    """One axis's part in the line that it last joined."""

    def __init__(self) -> None:
        self.share = Share()
        self.fence = Fence()
        self.target = self.distance = 0


class LineTask:
    def __init__(self, coupling: "Coupling") -> None:
        self._coupling = coupling
        self._line = Line(len(coupling.axes))
        self._line.movers = coupling.axes
        self.station = Station("LINE", _ADDRESS, self._line)
        self._legs = [_Leg() for _ in coupling.axes]
        self._faulted = 0

    def poll(self) -> None:
        coupling = self._coupling
        for channel in coupling.channels:
            if channel.station.written and channel.follower is self._legs[channel.index].share:
                self._cap(coupling.leaders[channel.index])
        if self.station.written:
            self.station.step(0)
            self._faulted = self._faults()
            self.review()
            if self._line.starts:
                self._line.inputs.refusal = self._refusal()
                if not self._line.inputs.refusal:
                    self._start()

    def review(self) -> None:
        """Keep the verdict on a gathered line fresh, so that GO can be refused to its sender."""
        line = self._line
        if line.gathering:
            line.inputs.refusal = self._refusal()
            before, self._faulted = self._faulted, self._faults()
            if self._faulted & ~before:
                line.withdraw()

    def has_target(self, index: int) -> bool:
        return self._line.targets[index] != NO_VALUE

    def _faults(self) -> int:
        """A bit for each axis that has a target and a fault."""
        faults = 0
        for channel in self._coupling.channels:
            if channel.axis.outputs.fault and self.has_target(channel.index):
                faults |= channel.bit
        return faults

    def _refusal(self) -> int:
        for channel in self._coupling.channels:
            axis, target = channel.axis, self._line.targets[channel.index]
            if target == NO_VALUE:
                continue
            if axis.inputs.role:
                return rows.COUPLED
            if axis.travel.playing:
                return rows.BUSY
            if axis.outputs.position == NO_VALUE:
                return rows.IN_FAULT if axis.outputs.fault else rows.UNHOMED
            refused = refusal(axis, "move_to", target)
            if refused:
                return refused
        return 0

    def _start(self) -> None:
        coupling, legs, targets = self._coupling, self._legs, self._line.targets
        leader = -1
        for index in range(len(legs)):
            if targets[index] != NO_VALUE:
                leg, axis = legs[index], coupling.axes[index]
                leg.target, leg.distance = targets[index], axis.distance_to(targets[index])
                leg.fence.low, leg.fence.high = axis.end(-1), axis.end(1)
                if leader < 0 or abs(leg.distance) > abs(legs[leader].distance):
                    leader = index
        if not legs[leader].distance:
            return
        for index in range(len(legs)):
            if index != leader and targets[index] != NO_VALUE and legs[index].distance:
                legs[index].share.set(legs[index].distance, legs[leader].distance)
                coupling.attach(leader, index, legs[index].share, rows.LINE)
        self._cap(leader)
        coupling.axes[leader].inputs.move_to = targets[leader]
        coupling.channels[leader].station.written = True

    def _cap(self, leader: int) -> None:
        """Hold the leader to what each of its followers allows."""
        coupling, first = self._coupling, self._legs[leader]
        caps = coupling.axes[leader].inputs
        speed_msps, acceleration_sps2 = rows.TOP_SPEED_MSPS, rows.TOP_ACCELERATION_SPS2
        for channel in coupling.channels:
            if not channel.follower or coupling.leaders[channel.index] != leader:
                continue
            leg, axis = self._legs[channel.index], channel.axis
            speed_msps = leg.share.cap(axis.settings.speed_msps, speed_msps)
            acceleration_sps2 = leg.share.cap(axis.settings.acceleration_sps2, acceleration_sps2)
            kept = leg.fence.close_in(axis.end(-1), axis.end(1), axis.outputs.position, leg.target)
            if kept == NO_VALUE:
                caps.stop = 1
            elif kept != leg.target:
                cut = leg.share.lead(abs(leg.target - kept))
                if first.distance > 0:
                    caps.high_cap = min(caps.high_cap, first.target - cut)
                else:
                    caps.low_cap = max(caps.low_cap, first.target + cut)
        caps.speed_cap_msps, caps.acceleration_cap_sps2 = speed_msps, acceleration_sps2
