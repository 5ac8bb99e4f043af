"""An axis's rows of the parameter table.

A step is a half-step of a commutated motor, whatever its mode; a microstep; or a STEP pulse.
"""

from intakt.compat import const
from intakt.parameters import (
    COUNT,
    SECONDS,
    SWITCH,
    Values,
    choice,
    command,
    option,
    reading,
    setting,
    unit,
)
from intakt.stepper import MODES
from intakt.stepper import axis_states as states
from intakt.stepper.smoothing import LONGEST_MS

RANGE = const(500_000_000)
TOP_SPEED_MSPS = const(1_000_000_000)
TOP_ACCELERATION_SPS2 = const(50_000_000)

STEPS = unit("steps")
_SPEED = unit("steps/s", 3)
_ACCELERATION = unit("steps/s2")
_PERCENT = unit("%")

_STATES = choice("IDLE", "MOVing", "RUNNing", "STOPping", "HOMing", "FOLLowing", "FAULt")
IDLE = states.IDLE
MOVING = states.MOVING
RUNNING = states.RUNNING
STOPPING = states.STOPPING
HOMING = states.HOMING
FOLLOWING = states.FOLLOWING
FAULTED = states.FAULTED

_FAULTS = choice("NONE", "LOW", "HIGH", "ESTop", "STARved", "HOMing", "PARTner", "OVERdrive")
LOW_SWITCH, HIGH_SWITCH, EMERGENCY, STARVED, NOT_HOMED, PARTNER, OVERDRIVEN = range(1, 8)

REFUSALS = choice(
    "NONE", "FAULt", "BUSY", "COUPled", "LIMit", "SWITch", "SPEed", "UNWired", "UNHomed"
)
IN_FAULT, BUSY, COUPLED, PAST_LIMIT, ON_SWITCH, TOO_FAST, UNWIRED, UNHOMED = range(1, 9)

_ROLES = choice("FREE", "MASTer", "LINE", "SLAVe", "DRIVen")
FREE, MASTER, LINE, SLAVE, DRIVEN = range(5)

# The bits of `switches`.
LOW_BIT = const(1)
HIGH_BIT = const(2)
STOP_BIT = const(4)


class Settings(Values):
    speed_msps = setting(0, "SPEed", _SPEED, 1, TOP_SPEED_MSPS, 500_000)
    """The speed of a move, and the most that RUN may ask for."""
    acceleration_sps2 = setting(1, "ACCeleration", _ACCELERATION, 1, TOP_ACCELERATION_SPS2, 2_000)
    """Used for braking too."""
    jerk_ms = setting(2, "JERK:TIME", SECONDS, 0, LONGEST_MS, 0)
    """How long acceleration takes to build up; 0 gives a trapezoid. Read when a move starts."""
    mode = option(3, "MODE", choice(*MODES), 1)
    """How many phases are on. It can change while the motor runs."""
    backlash = setting(4, "BACKlash", STEPS, 0, 100_000, 0)
    """The slack that the motor takes up on a reversal before the position changes."""
    low_limit = setting(5, "LIMit:LOW", STEPS, -RANGE, RANGE, -RANGE)
    """No target may lie below this."""
    high_limit = setting(6, "LIMit:HIGH", STEPS, -RANGE, RANGE, RANGE)
    """No target may lie above this."""
    hold_percent = setting(7, "HOLD:CURRent", _PERCENT, 0, 100, 0)
    """The current at rest; 0 releases the motor."""
    hold_delay_ms = setting(8, "HOLD:DELay", SECONDS, 0, 3_600_000, 2_000)
    """How long full current stays on after a move."""
    wake_ms = setting(9, "HOLD:WAKE", SECONDS, 0, 1_000, 5)
    """How long a resting motor has full current before its ramp starts."""
    home_high = option(10, "HOME:DIRection", choice("LOW", "HIGH"))
    """Which limit switch is home."""
    home_speed_msps = setting(11, "HOME:SPEed", _SPEED, 4_000, TOP_SPEED_MSPS, 200_000)
    """The speed of the search, from which the switch stops the motor dead."""
    home_travel = setting(12, "HOME:TRAVel", STEPS, 1, RANGE // 2, 100_000)
    """How far to search before giving up."""
    home_backoff = setting(13, "HOME:BACKoff", STEPS, 1, 1_000_000, 50)
    """How far to retreat from the switch; enough to release it."""
    home_position = setting(14, "HOME:POSition", STEPS, -RANGE // 2, RANGE // 2, 0)
    """The position at which the switch trips."""


class Inputs(Values):
    move_to = command(20, "MOVE:TO", STEPS, -RANGE, RANGE)
    """Go to a position. During a move, change its target."""
    move_by = command(21, "MOVE:BY", STEPS, -RANGE, RANGE)
    """Move the target by a distance."""
    run_msps = command(22, "RUN", _SPEED, -TOP_SPEED_MSPS, TOP_SPEED_MSPS)
    """Run at a signed speed until told otherwise, or up to a soft limit."""
    stop = command(23, "STOP", COUNT, 1, 1)
    """Brake to rest."""
    abort = command(24, "ABORt", COUNT, 1, 1)
    """Emergency stop: halt the pins without braking, and latch a fault."""
    home = command(25, "HOME:GO", COUNT, 1, 1)
    """Find the home switch and take the position from it."""
    clear = command(26, "CLEar", COUNT, 1, 1)
    """Acknowledge a fault."""
    define = command(27, "POSition:SET", STEPS, -RANGE, RANGE)
    """Give the present position a new number."""

    count = reading(30, "COUNt", STEPS)
    """Steps made at the pins since power-up. It wraps at 2**28 either way."""
    switches = reading(31, "SWITches", COUNT)
    """Which switches are tripped now: 1 the low limit, 2 the high limit, 4 the emergency stop."""
    halt = reading(32, "HALT", _FAULTS)
    """Why the hardware has just halted the pins. FAULt keeps it."""
    role = reading(33, "ROLE", _ROLES)
    """The axis's part in a cam or a straight line. A slave is DRIVen while its master moves."""
    speed_cap_msps = reading(34, "CAP:SPEed", _SPEED, TOP_SPEED_MSPS)
    """The most that the axes which follow this one can bear."""
    acceleration_cap_sps2 = reading(35, "CAP:ACCeleration", _ACCELERATION, TOP_ACCELERATION_SPS2)
    """The same, for acceleration."""
    low_cap = reading(36, "CAP:LOW", STEPS, -RANGE)
    """The lowest position that a cam allows its master."""
    high_cap = reading(37, "CAP:HIGH", STEPS, RANGE)
    """The highest."""


class Outputs(Values):
    position = reading(40, "POSition", STEPS)
    """Where the pins have taken the load: exact at rest, and about 10 ms old in motion. An axis
    that homes at start-up has none, and no TARGet, until it is KNOWn."""
    target = reading(41, "TARGet", STEPS)
    """Where the move will end. A stop may end a step short of it, or two in a full-step mode."""
    state = reading(42, "STATe", _STATES)
    """What the axis is doing."""
    fault = reading(43, "FAULt", _FAULTS)
    """What stopped the axis. It refuses to move until CLEar."""
    refusal = reading(44, "REFusal", REFUSALS)
    """Why the last command was refused, if it was."""
    homed = reading(45, "HOMED", SWITCH)
    """Homing has succeeded, and nothing has since halted the motor dead."""
    current_percent = reading(46, "CURRent", _PERCENT)
    """The current that the output stage is told to give."""
    known = reading(51, "POSition:KNOWn", SWITCH)
    """Homing or POSition:SET has fixed the position, and no reset or dead halt has come since."""


class Measured(Values):
    velocity_msps = reading(50, "VELocity", _SPEED)
    """The signed speed at the pins."""
