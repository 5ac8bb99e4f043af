"""The SYSTem station: the application's own rows. None of them is stored."""

from intakt.controller import Controller
from intakt.parameters import (
    COUNT,
    INT_MAX,
    SECONDS,
    SWITCH,
    Values,
    choice,
    option,
    reading,
    setting,
    unit,
)

RESET_CAUSES = ("POWER", "WATCHDOG", "ERROR", "COMMAND", "MAINTENANCE", "OTHER")


class Clock:
    """Milliseconds since start-up. They wrap, so `(now - then) & INT_MAX` is the time between."""

    ms = 0


class Settings(Values):
    remote = option(0, "REMote", SWITCH)
    """Lets Modbus write. Only the console can turn it on, and it is off after each reset."""
    telemetry = option(1, "TELemetry", SWITCH)
    """Streams the readings of the selected stations."""
    period_ms = setting(2, "TELemetry:PERiod", SECONDS, 10, 3_600_000, 100)
    """Time between one station's lines."""


class Outputs(Values):
    uptime_s = reading(10, "UPTime", unit("s"))
    """Time since the application started."""
    moving = reading(11, "MOVing", SWITCH)
    """Whether any equipment is in motion."""
    reset_cause = reading(12, "RESet:CAUSe", choice(*RESET_CAUSES))
    """Why the application last stopped."""
    worst_pass_us = reading(13, "PASS:WORSt", unit("ms", 3))
    """The longest pass of the loop since start-up or `*CLS`, leaving out automatic saves."""
    unsaved = reading(14, "UNSaved", SWITCH)
    """Whether a changed setting still waits to be stored."""
    saves_left = reading(15, "SAVes:LEFT", COUNT)
    """What remains of the write budget."""
    dropped_lines = reading(16, "TELemetry:DROPped", COUNT)
    """Lines of the stream that were dropped because the host did not take them in time."""
    bad_frames = reading(17, "MODBus:ERRors", COUNT)
    """Frames that were too short or failed their CRC."""


class System(Controller):
    settings: Settings
    outputs: Outputs

    def __init__(self) -> None:
        self.settings = Settings()
        self.inputs = Values()
        self.outputs = Outputs()
        self.clock = Clock()
        self.heard = False
        """Set by each Modbus request to this unit, and cleared by whoever looks at it."""

    def count_bad_frame(self) -> None:
        self.outputs.bad_frames = min(self.outputs.bad_frames, INT_MAX - 1) + 1
