"""One heater loop. Faults and commands act at once; the power is chosen once in each cycle.

    sensing -> program -> on/off, PID, model or tuner -> guard -> pulses

It writes some of its own settings: the model after tuning, and the target at a stop or a program's
end. So what the board stores is always what the loop should do after a reset.
"""

from intakt.compat import const
from intakt.controller import Controller, state
from intakt.heater import heater_states as states
from intakt.heater import program_states, refusals, rows, tuner_states
from intakt.heater.guard import Guard
from intakt.heater.model import Model
from intakt.heater.pid import Pid
from intakt.heater.program import Program
from intakt.heater.pulses import Pulses
from intakt.heater.rows import COLDEST, FULL
from intakt.heater.sensing import Sensing
from intakt.heater.tuner import LEAST_ROOM_100UK, Tuner
from intakt.parameters import INT_MAX, NO_VALUE
from intakt.transitions import EVENTS

GRACE_MS = const(5_000)
"""A sensor's fault that lasts so long, while heat is wanted, is latched."""

_COMMANDS = ("clear", "tune", "run", "hold", "resume", "stop")
# Each cycle then begins just after a reading, if the two have the same period.
_FIRST_CYCLE_MS = const(50)
_SIGHTED = const(-1)


class Heater(Controller):
    COMMAND_ORDER = _COMMANDS
    SETS_ITSELF = True

    settings: rows.Settings
    inputs: rows.Inputs
    outputs: rows.Outputs

    changes = state("changes")
    """Goes up whenever it has changed something that should be stored soon."""
    _sensing = state("sensing", None)  # type: Sensing
    _pulses = state("pulses", None)  # type: Pulses
    _model = state("model", None)  # type: Model
    _pid = state("pid", None)  # type: Pid
    _guard = state("guard", None)  # type: Guard
    _tuner = state("tuner", None)  # type: Tuner
    _program = state("program", None)  # type: Program
    _awake = state("awake", False)
    _has_read = state("has_read", False)
    _blind_ms = state("blind_ms", _SIGHTED)

    def __init__(
        self, maximum_100uc: int = rows.HOTTEST, cutout_100uc: int = NO_VALUE, is_pwm: int = 0
    ) -> None:
        """`cutout_100uc` is the limit of a second sensor. PWM gets a duty, and a relay pulses."""
        self.settings, self.inputs, self.outputs = rows.Settings(), rows.Inputs(), rows.Outputs()
        self.outputs.maximum_100uc = maximum_100uc
        self._sensing = Sensing(self.settings, self.inputs, cutout_100uc)
        self._pulses = Pulses(is_pwm)
        self._model = Model(self.settings)
        self._pid = Pid(self.settings)
        self._guard = Guard(self.settings, self.outputs)
        self._tuner = Tuner(self.settings, self.outputs)
        self._program = Program(self.settings, self.outputs)

    def configure(self) -> None:
        refusals.check_settings(self.settings, self.outputs)

    def check(self, name: str, value: int) -> None:
        if reason := self._refusal(name):
            raise ValueError(reason)

    def limits(self, name: str, low: int, high: int) -> "tuple[int, int]":
        return low, refusals.highest(name, high, self.outputs)

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        return refusals.limits_now(name, low, high, self.outputs)

    def wants_heat(self) -> bool:
        return self._wish() != states.REST

    def latch(self, fault: int) -> None:
        """The first fault stays, unless a welded relay turns out to be behind too much heat."""
        outputs = self.outputs
        explained = fault == rows.WELDED and rows.OVERHEAT <= outputs.latched <= rows.CUTOUT
        if explained or not outputs.latched:
            outputs.latched = fault

    def step(self, elapsed_ms: int) -> int:
        outputs, pulses = self.outputs, self._pulses
        is_due = pulses.advance(elapsed_ms)
        wait_ms = self._sensing.step(elapsed_ms)
        if not self._awake:
            self._awake, pulses.cycle_ms = True, self.settings.cycle_ms
            self._program.wake()
        wait_ms = min(wait_ms, self._supervise(elapsed_ms))
        for command in _COMMANDS:
            if getattr(self.inputs, command) != NO_VALUE:
                self._obey(command)
        self._follow_wish()
        if outputs.state == states.TUNING:
            self._tune(elapsed_ms, is_due)
        if is_due:
            self._run_cycle()
        self._settle()
        if is_due:
            # A tuning run is sampled in cycles, which must all be alike.
            is_tuning = tuner_states.RESTING < outputs.tuner_state < tuner_states.DONE
            cycle_ms = pulses.cycle_ms if is_tuning else self.settings.cycle_ms
            pulses.begin(outputs.power_bp, cycle_ms, min(self.settings.pulse_ms, cycle_ms // 2))
        wait_ms = min(wait_ms, pulses.follow(outputs.power_bp))
        outputs.drive_bp = pulses.drive_bp
        return min(wait_ms, self._tuner.wait_ms())

    def _on(self, event: int) -> None:
        outputs = self.outputs
        outputs.state = states.TABLE[outputs.state * EVENTS + event]

    def _note_change(self) -> None:
        self.changes = self.changes % INT_MAX + 1

    def _refusal(self, command: str) -> str:
        present = self._sensing.fault(self.outputs.maximum_100uc)
        return refusals.refusal(command, self.settings, self.inputs, self.outputs, present)

    def _obey(self, command: str) -> None:
        settings, outputs = self.settings, self.outputs
        if command == "tune" and not (self._has_read or outputs.fault):
            return  # It can be judged only by a reading, which is about to come.
        setattr(self.inputs, command, NO_VALUE)
        if self._refusal(command):
            return
        if command == "tune":
            self._follow_wish()
            self._begin_tuning()
            return
        if self._would_change(command):
            self._note_change()
        if command == "clear":
            outputs.latched = 0
            self._supervise(0)
        elif command == "run":
            self._program.run()
        elif command == "stop":
            settings.target_100uc, settings.manual_bp = COLDEST, 0
            self._program.end(program_states.STOP)
        else:
            outputs.held = 1 if command == "hold" else 0

    def _would_change(self, command: str) -> bool:
        """A script that repeats a command must not spend the flash's write budget."""
        settings, outputs = self.settings, self.outputs
        if command == "stop":
            return bool(settings.target_100uc != COLDEST or settings.manual_bp or outputs.step)
        if command == "clear":
            return bool(outputs.latched)
        return command == "run" or outputs.held != (command == "hold")

    def _supervise(self, elapsed_ms: int) -> int:
        """Returns the time until a sensor's fault is latched."""
        outputs = self.outputs
        present = self._sensing.fault(outputs.maximum_100uc)
        if not (present and self.wants_heat()) or outputs.latched:
            self._blind_ms = _SIGHTED
        else:
            self._blind_ms = 0 if self._blind_ms == _SIGHTED else self._blind_ms + elapsed_ms
        if present >= rows.OVERHEAT or self._blind_ms >= GRACE_MS or outputs.state == states.TUNING:
            self.latch(present)
        outputs.fault = outputs.latched or present
        is_waiting = outputs.state == states.FAULTED or not self._has_read
        if outputs.fault:
            self._on(states.FAIL)
        elif is_waiting and self._sensing.has_readings():
            if not self._has_read:
                self._has_read = True
                self._pulses.end_in(_FIRST_CYCLE_MS)
            self._guard.forget()
            self._on(states.RECOVER)
        return GRACE_MS if outputs.latched else GRACE_MS - self._blind_ms

    def _wish(self) -> int:
        settings = self.settings
        if settings.mode == rows.MANUAL:
            return states.DRIVE if settings.manual_bp else states.REST
        has_a_goal = settings.target_100uc != COLDEST or self.outputs.step
        if settings.mode == rows.OFF or not has_a_goal:
            return states.REST
        return states.LACK if refusals.needs_tuning(settings) else states.REGULATE

    def _follow_wish(self) -> None:
        settings, outputs = self.settings, self.outputs
        if outputs.step > settings.steps:
            self._program.end(program_states.FINISH)
        self._on(self._wish() if self._has_read else states.REST)
        room = settings.target_100uc - max(self.inputs.temperature_100uc, COLDEST)
        if outputs.state == states.UNTUNED and room >= LEAST_ROOM_100UK:
            self._begin_tuning()

    def _begin_tuning(self) -> None:
        if self.outputs.state != states.TUNING:
            self._on(states.TUNE)
            self.outputs.power_bp = 0
            self._tuner.begin()

    def _tune(self, elapsed_ms: int, is_busy: bool) -> None:
        if self._tuner.has_a_trial_due(elapsed_ms, is_busy):
            self._tuner.try_a_model(self.inputs.temperature_100uc, self._pulses.cycle_ms)
        if self.outputs.tuner_state == tuner_states.DONE:
            self._model.forget()
            self._note_change()
            self._on(states.TUNED)

    def _run_cycle(self) -> None:
        outputs, pulses, model = self.outputs, self._pulses, self._model
        is_fresh, reading = self._sensing.has_news(), self._sensing.take_mean_100uc()
        modelled = self.settings.gain_100uk > 0 and outputs.state != states.TUNING
        if not modelled:
            model.forget()
        else:
            model.advance(pulses.given_bp, pulses.cycle_ms)
            if reading != NO_VALUE:
                model.correct(reading, pulses.given_bp, pulses.cycle_ms)
        if outputs.state != states.REGULATING or self.settings.mode != rows.PID:
            self._pid.stand_by()
        if outputs.state == states.REGULATING:
            self._regulate(reading)
        elif outputs.state == states.TUNING:
            cycle_ms = pulses.cycle_ms
            may_begin = cycle_ms == self.settings.cycle_ms and self._guard.is_at_rest(cycle_ms)
            outputs.power_bp = self._tuner.power_bp(reading, pulses.given_bp, cycle_ms, may_begin)
        if reading != NO_VALUE:
            self._watch(reading, is_fresh, modelled)

    def _watch(self, reading_100uc: int, is_fresh: bool, modelled: bool) -> None:
        pulses, model = self._pulses, self._model
        rest = model.rest_100uc if modelled else NO_VALUE
        fault = self._guard.judge(reading_100uc, pulses.given_bp, rest, pulses.cycle_ms)
        # A trip at the maximum cuts the supply, and may leave the guard no time to see a weld.
        is_hot = reading_100uc > self.outputs.maximum_100uc and self.settings.mode != rows.MANUAL
        if is_fresh:
            self.latch(rows.WELDED if is_hot and model.has_heat_of_its_own() else fault)

    def _regulate(self, reading_100uc: int) -> None:
        settings, outputs, cycle_ms = self.settings, self.outputs, self._pulses.cycle_ms
        if outputs.step:
            self._program.advance(reading_100uc, cycle_ms)
            if not outputs.step:
                self._note_change()
                self._follow_wish()
        aim = self._program.setpoint_100uc if outputs.step else settings.target_100uc
        if settings.mode == rows.MODEL:
            if outputs.step:
                aim = self._program.ahead_100uc(self._model.lead_ms(cycle_ms))
            outputs.power_bp = self._model.power_bp(aim - self._guard.nudge_100uk, cycle_ms)
        elif settings.mode == rows.PID:
            aim -= self._guard.nudge_100uk
            outputs.power_bp = self._pid.power_bp(aim, reading_100uc, outputs.power_bp, cycle_ms)

    def _settle(self) -> None:
        """What follows from the state at once, and not only in the next cycle."""
        settings, outputs = self.settings, self.outputs
        if outputs.state == states.TUNING and self._tuner.failed:
            self.latch(rows.UNFITTED)
        if outputs.latched:
            outputs.fault = outputs.latched
            self._on(states.FAIL)
        doing, setpoint = outputs.state, NO_VALUE
        if doing != states.TUNING:
            self._tuner.end()
        if doing != states.REGULATING:
            self._program.pause()
        if doing == states.REGULATING or doing == states.TUNING:
            setpoint = self._program.setpoint_100uc if outputs.step else settings.target_100uc
        else:
            outputs.power_bp = settings.manual_bp if doing == states.MANUAL else 0
        if doing == states.REGULATING and settings.mode == rows.ON_OFF:
            reading = self.inputs.temperature_100uc
            is_cold = outputs.power_bp or reading + settings.hysteresis_100uk <= setpoint
            outputs.power_bp = FULL if is_cold and reading < setpoint else 0
        outputs.setpoint_100uc = setpoint
        outputs.permit = 1 if self._has_read and doing != states.FAULTED else 0
