"""Which axes follow which, in a straight line or through a cam. A lone axis does without it."""

from intakt.compat import TYPE_CHECKING
from intakt.parameters import NO_VALUE
from intakt.stepper import rows
from intakt.stepper.cam_task import CamTask
from intakt.stepper.line_task import LineTask

if TYPE_CHECKING:
    from intakt.stepper.channel import Channel
    from intakt.stepper.follower import Follower
    from intakt.stepper.line import Share
    from intakt.stepper.travel import Travel
    from intakt.tasks import Station


class Coupling:
    """Part of the stepper task, which polls it before the axes."""

    def __init__(self, channels: "list[Channel]") -> None:
        self.channels = channels
        self.axes = [channel.axis for channel in channels]
        self.leaders = list(range(len(channels)))
        self.line = LineTask(self)
        self._cam = CamTask(self)
        self.stations = [self.line.station] + self._cam.stations
        self.commands = self._cam.commands

    def poll(self, elapsed_ms: int) -> int:
        wait_ms = self._cam.poll(elapsed_ms)
        self.line.poll()
        return wait_ms

    def review(self) -> None:
        """The axes have stepped, and the next command must be judged by what they now allow."""
        self._cam.review()
        self.line.review()

    def may_start(self, station: "Station", command: str, index: int) -> bool:
        """Whether a command to another station than its own could set this axis going."""
        if station is self.line.station:
            return command == "go" and self.line.has_target(index)
        return station is self.channels[self.leaders[index]].station

    def follow(self, channel: "Channel", leader: "Channel", travel: "Travel") -> bool:
        """Make the axis's moves, if it follows. False if its stage could not make them."""
        follower = channel.follower
        if follower and travel.starts:
            follower.begin(leader.axis.outputs.position, channel.top_speed)
        if follower and not follower.follow(
            travel.moves, channel.axis.travel.moves, travel.planned
        ):
            channel.axis.inputs.halt = rows.OVERDRIVEN
            return False
        return True

    def step_followers(self, leader: "Channel") -> None:
        playing = leader.axis.travel.playing
        over = leader.axis.outputs.fault or (leader.axis.inputs.role == rows.LINE and not playing)
        for channel in self.channels:
            if channel.follower and channel.bit & leader.group:
                channel.axis.inputs.role = rows.DRIVEN if playing else rows.SLAVE
                if over:
                    self._detach(channel)
                channel.step()

    def couple(self, master: int, slave: int, follower: "Follower") -> None:
        """Make one axis follow another until `release`, or a fault of either."""
        first, second = self.axes[master], self.axes[slave]
        if master == slave or first.inputs.role > rows.MASTER or second.inputs.role:
            raise ValueError("the slave must be a free axis, and the master no slave")
        for axis in (first, second):
            if axis.outputs.state != rows.IDLE or axis.settings.backlash:
                raise ValueError("both axes must be idle, with no fault and no backlash")
        wanted = follower.position_for(first.outputs.position)
        if wanted == NO_VALUE:
            raise ValueError("the master is off the table")
        if wanted != second.outputs.position:
            raise ValueError("move the slave to %d first" % wanted)
        self.attach(master, slave, follower, rows.MASTER)

    def release(self, slave: int) -> None:
        if self.axes[self.leaders[slave]].travel.playing and self.leaders[slave] != slave:
            raise ValueError("the master is moving; send STOP first")
        if self.channels[slave].follower:
            self._detach(self.channels[slave])

    def attach(self, leader: int, index: int, follower: "Follower | Share", role: int) -> None:
        """`couple` without its checks."""
        channel = self.channels[index]
        channel.follower = follower
        channel.group = 0
        channel.axis.inputs.role = rows.SLAVE
        self.channels[leader].group |= channel.bit
        self.axes[leader].inputs.role = role
        self.leaders[index] = leader

    def _detach(self, channel: "Channel") -> None:
        leader = self.channels[self.leaders[channel.index]]
        self.leaders[channel.index] = channel.index
        channel.follower = None
        channel.group = channel.bit
        channel.axis.inputs.role = rows.FREE
        leader.group ^= channel.bit
        if leader.group == leader.bit:
            inputs = leader.axis.inputs
            inputs.role = rows.FREE
            inputs.speed_cap_msps = rows.TOP_SPEED_MSPS
            inputs.acceleration_cap_sps2 = rows.TOP_ACCELERATION_SPS2
            inputs.low_cap, inputs.high_cap = -rows.RANGE, rows.RANGE
