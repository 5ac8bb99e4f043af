"""An electronic cam's controller: it works out how fast the master may go.

The following itself is `follower.Follower`, which the step queue calls. This keeps the master slow
enough for the slave to keep up on the table's steepest stretch, wherever a move may lead.
"""

from intakt.compat import const
from intakt.controller import IDLE_MS, Controller, state
from intakt.parameters import COUNT, NO_VALUE, Values, choice, reading, setting, unit
from intakt.stepper.rows import TOP_ACCELERATION_SPS2, TOP_SPEED_MSPS

EMPTY = const(0)
READY = const(1)
ENGAGED = const(2)

_MOST_AXES = const(4)
_SPEED = unit("steps/s", 3)
_ACCELERATION = unit("steps/s2")


class Settings(Values):
    master = setting(0, "MASTer", COUNT, 1, _MOST_AXES, 1)
    """The axis that leads. A change counts from the next CAM:ENGage."""
    slave = setting(1, "SLAVe", COUNT, 1, _MOST_AXES, 2)
    """The axis that follows. A change counts from the next CAM:ENGage."""


class Inputs(Values):
    state = reading(10, "STATe", choice("EMPTy", "READy", "ENGaged"))
    """EMPTY until a table is loaded. A fault on either axis takes ENGAGED back to READY."""
    segments = reading(11, "SEGMents", COUNT)
    """How many segments the table has."""
    steepest_milli = reading(12, "RATio", unit("", 3))
    """The most slave steps for one master step, rounded up."""
    slave_speed_msps = reading(13, "SPEed:SLAVe", _SPEED)
    """The slave's own SPEed setting, which following never exceeds."""
    slave_acceleration_sps2 = reading(14, "ACCeleration:SLAVe", _ACCELERATION)
    """The slave's own ACCeleration setting."""


class Outputs(Values):
    master_speed_msps = reading(20, "SPEed:MASTer", _SPEED, NO_VALUE)
    """The fastest that the master may be asked to go. A faster move is refused."""
    master_acceleration_sps2 = reading(21, "ACCeleration:MASTer", _ACCELERATION, NO_VALUE)
    """The master's ramps are eased to this, so that the slave's stay within its setting."""


class Cam(Controller):
    settings: Settings
    inputs: Inputs
    outputs: Outputs

    _axes = state("axes", _MOST_AXES)

    def __init__(self, axes: int = _MOST_AXES) -> None:
        self._axes = axes
        self.settings = Settings()
        self.inputs = Inputs()
        self.outputs = Outputs()

    def limits(self, name: str, low: int, high: int) -> "tuple[int, int]":
        return low, self._axes

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        outputs.master_speed_msps = self._for_master(inputs.slave_speed_msps, TOP_SPEED_MSPS)
        outputs.master_acceleration_sps2 = self._for_master(
            inputs.slave_acceleration_sps2, TOP_ACCELERATION_SPS2
        )
        return IDLE_MS

    def _for_master(self, limit: int, most: int) -> int:
        """A limit of the slave's, divided by the steepest ratio."""
        milli = self.inputs.steepest_milli
        if self.inputs.state == EMPTY:
            return NO_VALUE
        if not milli or limit // milli >= most // 1000:
            return most
        return max(1, limit // milli * 1000 + limit % milli * 1000 // milli)
