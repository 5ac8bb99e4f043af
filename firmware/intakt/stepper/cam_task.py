"""The CAM station: loads a table from the console, and couples two axes through it."""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.divider import ROW, divide
from intakt.parameters import INT_MAX, NO_VALUE
from intakt.stepper.cam import ENGAGED, READY, Cam
from intakt.stepper.cam_table import CamTable
from intakt.stepper.follower import Follower
from intakt.stepper.rows import RANGE
from intakt.tasks import Station

if TYPE_CHECKING:
    from collections.abc import Callable

    from intakt.stepper.coupling import Coupling

_ADDRESS = const(4500)


class CamTask:
    """The coupling polls it before the axes, so that they see fresh caps."""

    def __init__(self, coupling: "Coupling") -> None:
        self._coupling = coupling
        self._cam = Cam(len(coupling.axes))
        self.stations = [Station("CAM", _ADDRESS, self._cam)]
        self.commands: dict[str, Callable[[str], str | None]] = {
            "CAM:LOAD:BEGin": self._begin,
            "CAM:LOAD:DATA": self._data,
            "CAM:LOAD:END": self._end,
            "CAM:ENGage": self._engage,
            "CAM:RELease": self._release,
        }
        self._table: CamTable | None = None
        self._draft: CamTable | None = None
        self._master = self._slave = self._master_origin = self._slave_origin = 0
        self._low_limit = self._high_limit = 0
        self._capped_under_way = False

    def poll(self, elapsed_ms: int) -> int:
        station, inputs, axes = self.stations[0], self._cam.inputs, self._coupling.axes
        if inputs.state == ENGAGED and self._coupling.leaders[self._slave] != self._master:
            self._enter(READY)
        engaged = inputs.state == ENGAGED
        slave = self._slave if engaged else min(self._cam.settings.slave, len(axes)) - 1
        limits = axes[slave].settings
        if (
            station.written
            or limits.speed_msps != inputs.slave_speed_msps
            or limits.acceleration_sps2 != inputs.slave_acceleration_sps2
        ):
            inputs.slave_speed_msps = limits.speed_msps
            inputs.slave_acceleration_sps2 = limits.acceleration_sps2
            station.step(0)
        if engaged:
            caps, outputs = axes[self._master].inputs, self._cam.outputs
            caps.speed_cap_msps = outputs.master_speed_msps
            caps.acceleration_cap_sps2 = outputs.master_acceleration_sps2
            if limits.low_limit != self._low_limit or limits.high_limit != self._high_limit:
                self._cap_travel(bool(axes[self._master].travel.playing))
        return IDLE_MS

    def review(self) -> None:
        """A master that had to brake past its cap needs caps around where it has come to rest."""
        master = self._coupling.axes[self._master]
        if self._capped_under_way and not master.travel.playing:
            self._capped_under_way = False
            if self._coupling.leaders[self._slave] == self._master:
                self._cap_travel(True)

    def _begin(self, text: str) -> None:
        """Start a table: its number of segments, its last master step, and 1 if it is periodic."""
        self._draft = None
        numbers = _integers(text)
        if len(numbers) != 3 or abs(numbers[1]) > INT_MAX or numbers[2] not in (0, 1):
            raise ValueError("give the segments, the last step, and 0 or 1")
        self._require_released()
        try:
            self._draft = CamTable(numbers[0], numbers[1], numbers[2] == 1)
        except MemoryError:
            raise ValueError("no memory for so many segments; widen the tolerance")

    def _data(self, text: str) -> None:
        """The next segments, each as start, base, p, q, phase."""
        draft, numbers = self._take_draft(), _integers(text)
        if len(numbers) % ROW:
            raise ValueError("give five numbers for each segment")
        for at in range(0, len(numbers), ROW):
            draft.add(numbers[at : at + ROW])
        self._draft = draft

    def _end(self, text: str) -> None:
        """Use the new table, if it has this CRC-32. Until then the old one stays."""
        draft = self._take_draft()
        if [draft.finish()] != _integers(text):
            raise ValueError("the checksum differs; load the table again")
        self._require_released()
        self._table = draft
        self._cam.inputs.segments = draft.count
        self._cam.inputs.steepest_milli = draft.steepest_milli
        self._enter(READY)

    def _engage(self, text: str) -> None:
        """Make the slave follow. With HERE, the table starts where the two axes now stand."""
        axes, table, here = self._coupling.axes, self._table, text.strip().upper()
        master, slave = self._cam.settings.master - 1, self._cam.settings.slave - 1
        if here not in ("", "HERE"):
            raise ValueError("give HERE or nothing")
        if not table:
            raise ValueError("there is no table; load one")
        if master == slave or max(master, slave) >= len(axes):
            raise ValueError("set MASTer and SLAVe to two of the %d axes" % len(axes))
        self._require_released()
        master_at, slave_at = axes[master].outputs.position, axes[slave].outputs.position
        if NO_VALUE in (master_at, slave_at):
            raise ValueError("a position is not known; home both axes")
        self._master, self._slave = master, slave
        self._master_origin = master_at - table.first if here else 0
        wanted = divide(table.words, master_at - self._master_origin)
        if wanted == NO_VALUE:
            raise ValueError("axis %d is outside the table; move it in" % (master + 1))
        self._slave_origin = slave_at - wanted if here else 0
        if slave_at != wanted + self._slave_origin:
            raise ValueError("move axis %d to %d first" % (slave + 1, wanted))
        low, high = self._travel(False)
        if not low <= master_at <= high:
            raise ValueError("the table would take axis %d past its limits" % (slave + 1))
        follower = Follower(table.words, self._master_origin, self._slave_origin)
        self._coupling.couple(master, slave, follower)
        self._cap_travel(False)
        self._enter(ENGAGED)

    def _release(self, text: str) -> None:
        """Let the slave go. Both axes must be at rest."""
        if self._cam.inputs.state == ENGAGED:
            self._coupling.release(self._slave)
            self._enter(READY)

    def _enter(self, state: int) -> None:
        self._cam.inputs.state = state
        self.stations[0].written = True

    def _require_released(self) -> None:
        if self._cam.inputs.state == ENGAGED:
            raise ValueError("the cam is engaged; release it first")

    def _take_draft(self) -> CamTable:
        """Whoever takes it puts it back only on success, so that any error ends the load."""
        draft, self._draft = self._draft, None
        if not draft:
            raise ValueError("no table is being loaded; start with CAM:LOAD:BEGin")
        return draft

    def _travel(self, by_steps: bool) -> "tuple[int, int]":
        """Where the master may go: on the table, with the slave inside its soft limits."""
        assert self._table
        axes, origin = self._coupling.axes, self._master_origin
        low = axes[self._slave].settings.low_limit - self._slave_origin
        high = axes[self._slave].settings.high_limit - self._slave_origin
        if by_steps:
            first, last = self._table.reach(axes[self._master].outputs.position - origin, low, high)
        else:
            first, last = self._table.travel(low, high)
        return max(-RANGE, first + origin), min(RANGE, last + origin)

    def _cap_travel(self, by_steps: bool) -> None:
        """Allocates, but only after a command or a changed setting."""
        axes = self._coupling.axes
        limits, master = axes[self._slave].settings, axes[self._master]
        self._low_limit, self._high_limit = limits.low_limit, limits.high_limit
        low, high = self._travel(False)
        self._capped_under_way = bool(master.travel.playing)
        if by_steps or not low <= master.outputs.position <= high:
            low, high = self._travel(True)
        master.inputs.low_cap, master.inputs.high_cap = low, high


def _integers(text: str) -> "list[int]":
    try:
        return [int(number) for number in text.split(",")]
    except ValueError:
        raise ValueError("give whole numbers between commas")
