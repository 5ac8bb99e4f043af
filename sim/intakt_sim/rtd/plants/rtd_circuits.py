"""The two converters that have no registers: a time-pulse ramp, and a resistor before an ADC."""

from collections.abc import Callable

from intakt_sim.board.bench import ADC_FULL_SCALE_V
from intakt_sim.rtd.plants.probe import Probe

TIME_PULSE_AMPS = 1e-3
_CLOCK_HZ = 1e6
_GROUNDED_OHMS = 0.1
_START_DELAY_S = 200e-6
_RAMP_RESET_S = 100e-6


class TimePulseConverter:
    """The gate opens once the current has settled, and closes when the ramp passes the sensor."""

    def __init__(
        self,
        probe: Probe,
        pulses_per_ohm: float,
        suppressed_ohms: float,
        wires: int,
        complain: Callable[[str], None],
        drive_gate: Callable[[int], None],
    ) -> None:
        self._probe, self._complain, self._drive_gate = probe, complain, drive_gate
        self._pulses_per_ohm, self._suppressed_ohms = pulses_per_ohm, suppressed_ohms
        self._wires = wires
        self._stopped_at_s = -1.0
        self._pending: object = None
        self._gate(0)

    def faults_changed(self) -> None:
        if "missing" in self._probe.faults:
            self._pending, self._level = None, 0
            self._probe.excite(0.0)
        self._gate(self._level)

    def on_start(self, level: int) -> None:
        probe = self._probe
        self._pending = None
        if not level:
            self._stopped_at_s = probe.env.now
            probe.excite(0.0)
            self._gate(0)
        elif "missing" not in probe.faults:
            if probe.env.now - self._stopped_at_s < _RAMP_RESET_S:
                self._complain("time-pulse converter: started before its ramp had reset")
            probe.excite(TIME_PULSE_AMPS)
            self._after(_START_DELAY_S, self._open)

    def _open(self) -> None:
        probe = self._probe
        ohms = _GROUNDED_OHMS if "wiring" in probe.faults else probe.ohms(self._wires)
        ohms -= self._suppressed_ohms
        closes_s = probe.env.now + ohms * self._pulses_per_ohm / _CLOCK_HZ
        ohms += probe.hum_volts(closes_s) / TIME_PULSE_AMPS
        pulses = ohms * self._pulses_per_ohm + probe.noise()
        if pulses > 0:
            self._gate(1)
            self._after(pulses / _CLOCK_HZ, lambda: self._gate(0))

    def _gate(self, level: int) -> None:
        self._level = level
        self._drive_gate(level or "frozen" in self._probe.faults)

    def _after(self, seconds: float, action: Callable[[], None]) -> None:
        self._pending = timeout = self._probe.env.timeout(seconds)
        timeout.callbacks.append(lambda event: action() if event is self._pending else None)


class ResistorAndAdc:
    """A frozen ADC holds what it last read while powered. A missing resistor leaves it at zero."""

    def __init__(self, probe: Probe, series_ohms: float) -> None:
        self._probe, self._series_ohms = probe, series_ohms
        self._held_v = ADC_FULL_SCALE_V / 3

    def faults_changed(self) -> None:
        """It looks at the faults whenever it is sampled."""

    def on_excite(self, level: int) -> None:
        probe = self._probe
        probe.excite(level * ADC_FULL_SCALE_V / (self._series_ohms + probe.ohms(2)))

    def volts_at(self, at_s: float) -> float:
        probe = self._probe
        if "frozen" in probe.faults:
            return self._held_v
        noise_v = probe.noise() * ADC_FULL_SCALE_V / 65536
        if not probe.amps or probe.faults & {"missing", "wiring"}:
            return noise_v
        ohms = probe.ohms(2)
        self._held_v = ADC_FULL_SCALE_V * ohms / (ohms + self._series_ohms)
        return self._held_v + probe.hum_volts(at_s) + noise_v
