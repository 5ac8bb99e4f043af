"""Takes the oven through the phases of `tuner_states`, and sets the model that fits the run."""

from intakt.compat import const
from intakt.controller import IDLE_MS, Part, state
from intakt.heater import rows
from intakt.heater import tuner_states as phases
from intakt.heater.arithmetic import clamp, scaled
from intakt.heater.fit import Fit
from intakt.heater.pid import set_from_model
from intakt.heater.rows import FULL, KELVIN
from intakt.heater.trace import Trace
from intakt.transitions import EVENTS

LEAST_ROOM_100UK = const(50_000)
"""From the reading up to the target."""

_FIRST_PROBE_BP = const(400)
_MOST_PROBE_BP = const(5_000)
_PROBE_MS_A_BP = const(30)
_MOST_PROBE_100UK = const(40_000)
_PROBE_PARTS = const(10)
# With less room, the probe is gentler in proportion.
_WIDE_ROOM_100UK = const(1_000_000)
_HEATED_BP = const(7_000)
_ENOUGH_BP = const(4_500)
_MOST_HEATINGS = const(3)
_LEAST_COAST_CYCLES = const(6)
_TRIAL_MS = const(10)
_MOST_MISFITS = const(2)
_LONGEST_MS = const(43_200_000)


class Tuner(Part):
    failed = state("failed", False)
    _readings = state("readings", None)  # type: Trace
    _heats = state("heats", None)  # type: Trace
    _fit = state("fit", None)  # type: Fit
    _run_ms = state("run_ms")
    _heat_ms = state("heat_ms")
    """All heat so far, as a time at full power."""
    _phase_ms = state("phase_ms")
    _from_100uc = state("from_100uc")
    _extreme_100uc = state("extreme_100uc")
    _peak_ms = state("peak_ms")
    _heated_ms = state("heated_ms")
    _coasted_ms = state("coasted_ms")
    _trial_in_ms = state("trial_in_ms")
    _heatings = state("heatings")
    _misfits = state("misfits")

    def __init__(self, settings: rows.Settings, outputs: rows.Outputs) -> None:
        self._settings, self._outputs = settings, outputs
        self._readings, self._heats = Trace(), Trace()
        self._fit = Fit()

    def begin(self) -> None:
        self.failed, self._misfits = False, 0
        self._on(phases.BEGIN)

    def end(self) -> None:
        self._fit.trial = -1
        self._on(phases.END)

    def power_bp(self, reading_100uc: int, given_bp: int, cycle_ms: int, may_begin: bool) -> int:
        """Once in each cycle."""
        phase = self._outputs.tuner_state
        if phase == phases.RESTING:
            if not (may_begin and self._settings.target_100uc - reading_100uc >= LEAST_ROOM_100UK):
                return 0
            self._readings.clear()
            self._heats.clear()
            self._run_ms = self._heat_ms = self._coasted_ms = self._heatings = given_bp = 0
            self._enter(phases.NEXT, reading_100uc)
        self._note(reading_100uc, given_bp, cycle_ms)
        phase = self._outputs.tuner_state
        if phase == phases.PROBING:
            return self._probe(reading_100uc)
        if phase == phases.HEATING:
            return self._heat(reading_100uc, cycle_ms)
        if self._fit.trial < 0:
            self._coast(reading_100uc, cycle_ms)
        return 0

    def wait_ms(self) -> int:
        return IDLE_MS if self._fit.trial < 0 else self._trial_in_ms

    def has_a_trial_due(self, elapsed_ms: int, is_busy: bool) -> bool:
        """A trial of the fit takes milliseconds, so it gives way to a step that `is_busy`."""
        if self._fit.trial < 0:
            return False
        self._trial_in_ms = max(self._trial_in_ms - elapsed_ms, 1 if is_busy else 0)
        return self._trial_in_ms == 0

    def try_a_model(self, reading_100uc: int, cycle_ms: int) -> None:
        fit, self._trial_in_ms = self._fit, _TRIAL_MS
        if fit.advance():
            return
        if not fit.is_good():
            self._misfits += 1
            self.failed = self._misfits >= _MOST_MISFITS
            self._on(phases.MISFIT)
        elif self._outputs.tuner_state == phases.COASTING and self._fell_short():
            self._enter(phases.AGAIN, reading_100uc)
        else:
            self._enter(phases.NEXT, reading_100uc)
            if self._outputs.tuner_state == phases.DONE:
                self._set_model(cycle_ms)

    def _on(self, event: int) -> None:
        outputs = self._outputs
        outputs.tuner_state = phases.TABLE[outputs.tuner_state * EVENTS + event]

    def _fell_short(self) -> bool:
        self._heatings += 1
        first = self._readings.means[0] + rows.COLDEST
        enough = scaled(self._settings.target_100uc - first, _ENOUGH_BP, FULL)
        return self._extreme_100uc - first < enough and self._heatings < _MOST_HEATINGS

    def _enter(self, event: int, reading_100uc: int) -> None:
        self._on(event)
        self._heated_ms, self._phase_ms, self._peak_ms = self._phase_ms, 0, 0
        self._from_100uc = self._extreme_100uc = reading_100uc

    def _note(self, reading_100uc: int, given_bp: int, cycle_ms: int) -> None:
        self._readings.add(max(0, reading_100uc - rows.COLDEST))
        self._heat_ms += scaled(cycle_ms, given_bp, FULL)
        self._heats.add(self._heat_ms)
        self._phase_ms += cycle_ms
        self._run_ms += cycle_ms
        self.failed = self._run_ms > _LONGEST_MS

    def _probe(self, reading_100uc: int) -> int:
        self._extreme_100uc = lowest = min(self._extreme_100uc, reading_100uc)
        room = self._settings.target_100uc - lowest
        if reading_100uc - lowest >= clamp(room // _PROBE_PARTS, KELVIN, _MOST_PROBE_100UK):
            self._enter(phases.NEXT, reading_100uc)
            return 0
        # A warm oven may need more than that, only to stop cooling.
        most_bp = FULL if lowest < self._from_100uc - _MOST_PROBE_100UK else _MOST_PROBE_BP
        power_bp = _FIRST_PROBE_BP + self._phase_ms // _PROBE_MS_A_BP
        return min(scaled(power_bp, clamp(room, 0, _WIDE_ROOM_100UK), _WIDE_ROOM_100UK), most_bp)

    def _heat(self, reading_100uc: int, cycle_ms: int) -> int:
        """No loss is allowed for, and a reading at halfway overrules the model."""
        fit, room = self._fit, self._settings.target_100uc - self._from_100uc
        needed_ms = scaled(scaled(room, _HEATED_BP, FULL), fit.tau_ms, fit.gain_100uk)
        left_ms = needed_ms - (self._phase_ms - cycle_ms)
        if left_ms <= 0 or reading_100uc - self._from_100uc >= room // 2:
            self._enter(phases.NEXT, reading_100uc)
            return 0
        return min(scaled(left_ms, FULL, cycle_ms), FULL)

    def _coast(self, reading_100uc: int, cycle_ms: int) -> None:
        if reading_100uc > self._extreme_100uc:
            self._extreme_100uc, self._peak_ms = reading_100uc, self._phase_ms
        # After a short burst, the heat may not even have begun to show.
        least_ms = max(self._coasted_ms, _LEAST_COAST_CYCLES * cycle_ms)
        if self._phase_ms >= max(2 * self._peak_ms + self._heated_ms // 4, least_ms):
            self._coasted_ms, self._trial_in_ms = self._phase_ms, _TRIAL_MS
            self._fit.begin(self._readings, self._heats, cycle_ms, self._phase_ms)

    def _set_model(self, cycle_ms: int) -> None:
        settings, fit = self._settings, self._fit
        settings.gain_100uk, settings.tau_ms = fit.gain_100uk, fit.tau_ms
        settings.delay_ms, settings.lag_ms = fit.delay_ms, fit.lag_ms
        settings.ambient_100uc = fit.ambient_100uc
        set_from_model(settings, cycle_ms)
