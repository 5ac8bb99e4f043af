"""One axis: takes commands, and plans its moves.

While the axis plays, the time given to `step` is the time that its queue has played: the hardware
is the clock.
"""

from intakt.compat import const
from intakt.controller import IDLE_MS, state
from intakt.parameters import NO_VALUE
from intakt.stepper import axis_states as states
from intakt.stepper import homing_states as homing
from intakt.stepper import rows
from intakt.stepper.fence import Fence
from intakt.stepper.homing import homes_high, leg_speed_msps, steps_inward
from intakt.stepper.placement import Placement
from intakt.stepper.placement import wrapped as wrapped
from intakt.stepper.refusals import REASONS, refusal
from intakt.stepper.travel import Travel
from intakt.transitions import EVENTS

_COMMANDS = ("abort", "clear", "define", "home", "move_to", "move_by", "run_msps", "stop")

# A run without end keeps its goal this far ahead.
_HORIZON = const(50_000_000)

_FULL_CURRENT = const(100)


class Axis(Placement):
    COMMAND_ORDER = _COMMANDS
    AIMS = ("move_to", "run_msps")

    settings: rows.Settings
    inputs: rows.Inputs
    outputs: rows.Outputs

    wired = state("wired")
    _fence = state("fence", None)  # type: Fence
    _speed_cap_msps = state("speed_cap_msps", rows.TOP_SPEED_MSPS)
    _acceleration_cap_sps2 = state("acceleration_cap_sps2", rows.TOP_ACCELERATION_SPS2)
    _reducible = state("reducible", False)
    _run_msps = state("run_msps")
    _leg = state("leg", homing.READY)
    _idle_ms = state("idle_ms", IDLE_MS)
    _reconfigured = state("reconfigured", False)

    def __init__(self, top_speed: int, modes: int, wired: int, reducible: bool) -> None:
        """`modes` is how many of MODES the stage has; `wired` has a bit for each limit switch."""
        self.settings = rows.Settings()
        self.inputs = rows.Inputs()
        self.outputs = rows.Outputs()
        self.travel = Travel()
        self._fence = Fence()
        self.wired = wired
        self._top_speed = top_speed
        self._modes = modes
        self._reducible = reducible

    def configure(self) -> None:
        settings = self.settings
        if max(settings.speed_msps, settings.home_speed_msps) > self._top_speed * 1000:
            raise ValueError("this output stage goes up to %d steps/s" % self._top_speed)
        if settings.mode >= self._modes:
            raise ValueError("this output stage has no such mode")
        if settings.low_limit > settings.high_limit:
            raise ValueError("the low limit is above the high limit")
        if 0 < settings.hold_percent < _FULL_CURRENT and not self._reducible:
            raise ValueError("without a current_pin the hold current is 0 or 100 %")
        if self.inputs.role and settings.backlash != self._backlash:
            raise ValueError("backlash cannot change in a cam or a line, or on a path")
        if settings.jerk_ms:
            self.travel.allow_smoothing()
        self._reconfigured = True

    def check(self, name: str, value: int) -> None:
        self.outputs.refusal = refused = refusal(self, name, value)
        if refused:
            raise ValueError(REASONS[refused])

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        travel = self.travel
        travel.planned = 0
        travel.starts = False
        if travel.playing or outputs.state == rows.FOLLOWING:
            self._idle_ms = 0
        elif self._idle_ms < IDLE_MS:
            self._idle_ms += elapsed_ms
        if inputs.count != self._count:
            self._follow_count()
        halt = rows.EMERGENCY if inputs.switches & rows.STOP_BIT else inputs.halt
        inputs.halt = 0
        if halt or (travel.playing and elapsed_ms > travel.ahead_ms):
            self._halted(halt or rows.STARVED)
        elif travel.playing and travel.advance(elapsed_ms):
            self._arrived()
        if self._reconfigured or (inputs.role and self._recapped()):
            self._take_up_settings()
        calm = inputs.move_to == inputs.move_by == inputs.run_msps == inputs.define == NO_VALUE
        if not (calm and inputs.stop == inputs.abort == inputs.home == inputs.clear == NO_VALUE):
            for command in _COMMANDS:
                if getattr(inputs, command) != NO_VALUE:
                    self._obey(command, getattr(inputs, command))
        if not travel.playing:
            return self._rest()
        if outputs.state == rows.RUNNING and self._unfenced():
            self._aim(outputs.position + (_HORIZON if self._run_msps > 0 else -_HORIZON))
        if travel.starts:
            travel.advance(0)
        return travel.wait_ms

    def handed_over(self) -> memoryview:
        """The last step's moves, for a PC that has this axis in its loop. Allocates."""
        return memoryview(self.travel.moves)[: self.travel.planned]

    def _on(self, event: int) -> None:
        outputs = self.outputs
        outputs.state = states.TABLE[outputs.state * EVENTS + event]

    def _rest(self) -> int:
        outputs, settings = self.outputs, self.settings
        outputs.target = outputs.position
        if settings.backlash != self._backlash:
            self._take_up_backlash()
        held_ms = settings.hold_delay_ms - self._idle_ms
        self._on(states.FAIL if outputs.fault else states.REST)
        if self.inputs.role == rows.DRIVEN and not outputs.fault:
            self._on(states.FOLLOW)
            held_ms = IDLE_MS
        outputs.current_percent = _FULL_CURRENT if held_ms > 0 else settings.hold_percent
        return held_ms if held_ms > 0 else IDLE_MS

    def _obey(self, command: str, value: int) -> None:
        outputs = self.outputs
        setattr(self.inputs, command, NO_VALUE)
        outputs.refusal = refusal(self, command, value)
        if outputs.refusal:
            return
        if command == "abort":
            self._halted(rows.EMERGENCY)
        elif command == "clear":
            outputs.fault = 0
        elif command == "define":
            outputs.position = value
            outputs.known = 1
        elif command == "home":
            self._leg = homing.READY
            self._home(self._home_switch())
        elif command == "move_to":
            self._go(states.MOVE, value)
        elif command == "move_by":
            self._go(states.MOVE, self.origin() + value)
        elif command == "run_msps" and value:
            self._run(value)
        else:
            self._stop()

    def _run(self, speed_msps: int) -> None:
        self._run_msps = speed_msps
        endless = self.endless(speed_msps)
        self._go(states.RUN, self.outputs.position if endless else self.end(speed_msps))
        # An axis that is braking past its limit must not come back against the sign of RUN.
        if not endless and self.travel.ramp.spare() * (1 if speed_msps > 0 else -1) < 0:
            self._stop()

    def _unfenced(self) -> bool:
        """The run has had no limit ahead since its command."""
        ahead = self._fence.high if self._run_msps > 0 else -self._fence.low
        return ahead == rows.RANGE and self.endless(self._run_msps)

    def _go(self, event: int, target: int) -> None:
        settings, travel = self.settings, self.travel
        if not travel.playing:
            self._on(states.REST)
            awake = self.outputs.current_percent == _FULL_CURRENT and event != states.HOME
            travel.start(
                0 if awake and not self.inputs.role else settings.wake_ms, settings.jerk_ms
            )
        self._on(event)
        self.outputs.current_percent = _FULL_CURRENT
        self._fence.low, self._fence.high = self.end(-1), self.end(1)
        self._aim(target)
        self._limit_ramp()

    def _aim(self, target: int) -> None:
        self.outputs.target = target
        self.travel.aim(self.distance_to(target))

    def _stop(self) -> None:
        travel, outputs = self.travel, self.outputs
        if travel.playing:
            # A cam's master completes the step under way, to leave its slave on the table.
            self._run_msps = self._speed_msps() if self.inputs.role == rows.MASTER else 0
            self._on(states.STOP)
            travel.aim(travel.stopping())
            outputs.target = outputs.position + travel.to_go - self._taken_up(travel.to_go)
            self._limit_ramp()

    def _speed_msps(self) -> int:
        settings, doing = self.settings, self.outputs.state
        if doing == rows.HOMING:
            return leg_speed_msps(settings, self._leg)
        if doing == rows.MOVING:
            return settings.speed_msps
        return min(abs(self._run_msps), settings.speed_msps)

    def _limit_ramp(self) -> None:
        self._speed_cap_msps = self.inputs.speed_cap_msps
        self._acceleration_cap_sps2 = self.inputs.acceleration_cap_sps2
        self.travel.ramp.limit(
            min(self._speed_msps(), self._speed_cap_msps),
            min(self.settings.acceleration_sps2, self._acceleration_cap_sps2),
        )

    def _recapped(self) -> bool:
        """The axes that follow this one have other limits than when its move was planned."""
        inputs, fence = self.inputs, self._fence
        return bool(self.travel.playing) and (
            inputs.low_cap > fence.low
            or inputs.high_cap < fence.high
            or inputs.speed_cap_msps != self._speed_cap_msps
            or inputs.acceleration_cap_sps2 != self._acceleration_cap_sps2
        )

    def _take_up_settings(self) -> None:
        self._reconfigured = False
        if not self.travel.playing:
            self._take_up_backlash()
            return
        goes_on = self._shorten()
        self._limit_ramp()
        if not goes_on or self.outputs.state == rows.STOPPING:
            self._stop()

    def _shorten(self) -> bool:
        """End the move at a limit that has moved in. False if the axis must brake instead."""
        outputs = self.outputs
        target = outputs.target
        if outputs.state == rows.RUNNING:
            target = self._fence.high if self._run_msps > 0 else self._fence.low
        kept = self._fence.close_in(self.end(-1), self.end(1), outputs.position, target)
        if kept == NO_VALUE or kept == target:
            return kept == target
        nearest, farthest = self.travel.stopping(), self.distance_to(target)
        if not min(nearest, farthest) <= self.distance_to(kept) <= max(nearest, farthest):
            return False
        self._aim(kept)
        return True

    def _arrived(self) -> None:
        self.travel.halt()
        outputs = self.outputs
        if outputs.state == rows.HOMING:
            if not self._home(self._home_switch()):
                outputs.fault = rows.NOT_HOMED
        elif self._backlash and outputs.state == rows.MOVING and outputs.position != outputs.target:
            # An overshoot has left the slack on the other side from the one that was foreseen.
            self._go(states.MOVE, outputs.target)

    def _halted(self, cause: int) -> None:
        outputs, travel = self.outputs, self.travel
        finished = travel.ramp.rested_ms > 0 and not travel.to_go and not self.inputs.role
        if cause == rows.STARVED and finished:
            self._arrived()
            return
        if travel.playing or outputs.state == rows.FOLLOWING:
            outputs.homed = outputs.known = 0
        travel.halt()
        found = outputs.state == rows.HOMING and cause == rows.LOW_SWITCH + self._homes_high()
        if not (found and self._home(homing.TRIP)):
            outputs.fault = outputs.fault or cause
            self._on(states.FAIL)

    def _homes_high(self) -> bool:
        return homes_high(self.settings, self._leg, self.travel.ramp.direction)

    def _home_switch(self) -> int:
        bit = rows.HIGH_BIT if self._homes_high() else rows.LOW_BIT
        return homing.PRESSED if self.inputs.switches & bit else homing.OPEN

    def _home(self, event: int) -> bool:
        """Begins the next leg, if there is one. False if homing has failed."""
        settings, outputs = self.settings, self.outputs
        high = self._homes_high()
        self._leg = leg = homing.TABLE[self._leg * EVENTS + event]
        outputs.homed = outputs.known = 1 if leg == homing.HOMED else 0
        if leg >= homing.HOMED:
            return leg == homing.HOMED
        inward = steps_inward(settings, leg)
        if leg == homing.LEAVING:
            outputs.position = settings.home_position
        self._go(states.HOME, outputs.position + (inward if high else -inward))
        return True
