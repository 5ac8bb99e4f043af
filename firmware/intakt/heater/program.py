"""Moves the setpoint through the program's steps."""

from intakt.compat import const
from intakt.controller import Part, state
from intakt.heater import program_states as stages
from intakt.heater import rows
from intakt.heater.arithmetic import clamp, scaled
from intakt.parameters import NO_VALUE
from intakt.transitions import EVENTS

TARGETS = tuple(["step%d_100uc" % (at + 1) for at in range(rows.STEPS)])
_RATES = tuple(["step%d_rate" % (at + 1) for at in range(rows.STEPS)])
_SOAKS = tuple(["step%d_soak_ms" % (at + 1) for at in range(rows.STEPS)])

# A rate of 0.001 K/min moves the setpoint by 0.0001 K in this time.
_MS_A_UNIT = const(6_000)


class Program(Part):
    setpoint_100uc = state("setpoint_100uc", NO_VALUE)
    """There is none until the loop regulates. A ramp then starts from the reading."""
    _carried = state("carried")
    _soaked_ms = state("soaked_ms")

    def __init__(self, settings: rows.Settings, outputs: rows.Outputs) -> None:
        self._settings, self._outputs = settings, outputs

    def wake(self) -> None:
        """After a reset, when the kept rows say where the program was."""
        settings, outputs = self._settings, self._outputs
        if settings.outage == rows.START and settings.steps:
            self.run()
        elif settings.outage == rows.RESUME and 0 < outputs.step <= settings.steps:
            self._on(stages.BEGIN)
            self._soaked_ms = self._of_step(_SOAKS) // 8 * min(outputs.eighths, 8)
        elif outputs.step:
            self.end(stages.OUTAGE)

    def run(self) -> None:
        self._settings.target_100uc = rows.COLDEST
        self._outputs.rounds_done = self._outputs.held = 0
        self.setpoint_100uc = NO_VALUE
        self._begin(1)

    def end(self, event: int) -> None:
        outputs = self._outputs
        outputs.step = outputs.held = outputs.eighths = outputs.left_ms = 0
        self.setpoint_100uc = NO_VALUE
        self._on(event)

    def pause(self) -> None:
        """While the loop does not regulate, the oven goes its own way."""
        self.setpoint_100uc = NO_VALUE

    def ahead_100uc(self, lead_ms: int) -> int:
        """Where this step's ramp will be by then."""
        setpoint = self.setpoint_100uc
        reach = 0 if self._outputs.held else scaled(self._of_step(_RATES), lead_ms, _MS_A_UNIT)
        return clamp(self._of_step(TARGETS), setpoint - reach, setpoint + reach)

    def advance(self, reading_100uc: int, cycle_ms: int) -> None:
        outputs = self._outputs
        if self.setpoint_100uc == NO_VALUE:
            self.setpoint_100uc, cycle_ms = reading_100uc, 0
        if outputs.held:
            return
        target = self._of_step(TARGETS)
        if outputs.program_state == stages.SOAKING:
            self._soaked_ms += cycle_ms
        if self.setpoint_100uc != target:
            self._on(stages.BEGIN)
            self._ramp(target, cycle_ms)
        if self.setpoint_100uc == target:
            self._on(stages.ARRIVE)
            is_near = abs(reading_100uc - target) <= self._settings.soak_band_100uk
            self._on(stages.ENTER if is_near else stages.LEAVE)
        soak_ms = self._of_step(_SOAKS)
        outputs.left_ms = max(0, soak_ms - self._soaked_ms)
        outputs.eighths = min(self._soaked_ms // (soak_ms // 8 + 1), 8)
        if outputs.program_state == stages.SOAKING and not outputs.left_ms:
            self._go_on()

    def _on(self, event: int) -> None:
        outputs = self._outputs
        outputs.program_state = stages.TABLE[outputs.program_state * EVENTS + event]

    def _of_step(self, names: "tuple[str, ...]") -> int:
        return getattr(self._settings, names[self._outputs.step - 1])

    def _begin(self, step: int) -> None:
        outputs = self._outputs
        outputs.step = step
        outputs.eighths = self._soaked_ms = self._carried = 0
        outputs.left_ms = self._of_step(_SOAKS)
        self._on(stages.BEGIN)

    def _ramp(self, target_100uc: int, cycle_ms: int) -> None:
        rate, setpoint = self._of_step(_RATES), self.setpoint_100uc
        self._carried += rate % _MS_A_UNIT * cycle_ms
        reach = rate // _MS_A_UNIT * cycle_ms + self._carried // _MS_A_UNIT
        self._carried %= _MS_A_UNIT
        ramped = clamp(target_100uc, setpoint - reach, setpoint + reach)
        self.setpoint_100uc = ramped if rate else target_100uc

    def _go_on(self) -> None:
        settings, outputs = self._settings, self._outputs
        if outputs.step < settings.steps:
            self._begin(outputs.step + 1)
            return
        outputs.rounds_done = min(outputs.rounds_done + 1, settings.round_count)
        if outputs.rounds_done < settings.round_count:
            self._begin(1)
            return
        if settings.stays:
            settings.target_100uc = self.setpoint_100uc
        self.end(stages.FINISH)
