"""Joins the regulator to its meter, its changer, its reactive devices and its remote meters.

A measurement takes four passes, so that none is long: start a burst of samples, analyse it, scale
the result, and step the regulator.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.oltc import rows
from intakt.oltc.meter import Meter
from intakt.oltc.regulator import Regulator
from intakt.parameters import NO_VALUE
from intakt.tasks import Station, Task, load

if TYPE_CHECKING:
    from typing import Any

    from intakt.oltc.aide import Aide

_READINGS = ("remote_age_ms", "remote_high_bp", "remote_low_bp")

_RESTING = const(0)
_SAMPLING = const(1)
_ANALYSED = const(2)

_LOST_BURSTS = const(3)
_STALLED_BURSTS = const(10)
_MARGIN_MS = const(20)


class OltcTask(Task):
    def __init__(self, config: "dict[str, Any]") -> None:
        changer = "intakt.oltc.drivers.tap_drive"
        if "gate_pins" in config:
            changer = "intakt.oltc.drivers.tap_gates"
        self._changer = load(changer, "Changer")(config)
        self._has_current = "current_pin" in config
        sampling = "intakt.oltc.drivers.sampler_timer"
        if "dma" in config:
            sampling = "intakt.oltc.drivers.sampler_dma"
        self._sampler = sampler = load(sampling, "Sampler")(config)
        if "live_zero_bp" in config:
            transducer = load("intakt.oltc.transducer", "Transducer")
            self._sensor = transducer(sampler.pairs, config["live_zero_bp"])
        else:
            waveform = load("intakt.oltc.waveform", "Waveform")
            self._sensor = waveform(sampler.pairs, sampler.rate_hz, sampler.staggered)
        self._inhibit = None
        if "inhibit_pin" in config:
            self._inhibit = load("intakt.oltc.drivers.contact", "contact")(config["inhibit_pin"])

        self._regulator = Regulator("late" not in config or "meters" in config)
        self._regulator.install(self._changer.positions, self._changer.reach)
        self._meter = Meter()
        self.stations = [
            Station("OLTC", 1000, self._regulator),
            Station("METer", 1500, self._meter),
        ]
        self.stations[0].before_relearning = self._add_learner
        self._host: Any = None
        self._usual = self._about_the_network()
        self._unheard: dict[str, int] | None = None
        """While the learner is on its way, the readings that it is to get."""
        self._aides: list[Aide] = []
        if "bank_pins" in config or "motor_pin" in config:
            reactive = load("intakt.oltc.reactive_task", "Reactive")
            self._aides.append(reactive(config, self._regulator))
        if "meters" in config:
            remote = load("intakt.oltc.remote_task", "Remote")
            self._aides.append(remote(config["meters"], self._regulator))
        self.stations += [aide.station for aide in self._aides]

        self._burst_ms = sampler.pairs * 1000 // sampler.rate_hz + 1
        self._stage = _RESTING
        self._sampling_ms = 0
        self._lost = 0
        self._stalls = 0
        # Measurements still to come before one is sure to have begun after the last tap.
        self._stale = 0
        self._measure_in_ms = self._sense_in_ms = self._step_in_ms = 0
        self._unsensed_ms = self._unstepped_ms = 0

    def connect(self, host: "Any") -> None:
        self._host = host

    def poll(self, elapsed_ms: int) -> int:
        self._unsensed_ms += elapsed_ms
        self._unstepped_ms += elapsed_ms
        self._sampling_ms += elapsed_ms
        self._measure_in_ms -= elapsed_ms
        due_aide = None
        for aide in self._aides:
            if aide.due(elapsed_ms):
                due_aide = due_aide or aide
        step_due = self._unstepped_ms >= self._step_in_ms or self.stations[0].written
        if step_due or self._unsensed_ms >= self._sense_in_ms:
            step_due = self._sense() or step_due
        if step_due:
            self._step()
        elif due_aide:
            if due_aide.step():
                self._step_in_ms = 0
        elif self._measure_in_ms <= 0:
            self._measure()
        wait_ms = min(self._sense_in_ms - self._unsensed_ms, self._step_in_ms - self._unstepped_ms)
        for aide in self._aides:
            wait_ms = 0 if aide.station.written else min(wait_ms, aide.wait_ms)
        return max(0, min(wait_ms, self._measure_in_ms))

    def make_safe(self) -> None:
        self._changer.make_safe()
        for aide in self._aides:
            aide.make_safe()
        self._sampler.stop()

    def healthy(self) -> bool:
        return self._stalls < _STALLED_BURSTS

    def moving(self) -> bool:
        return self._regulator.outputs.state == rows.MOVING

    def _sense(self) -> bool:
        """Returns whether the regulator's inputs have changed."""
        changer = self._changer
        inputs = self._regulator.inputs
        was_running = changer.running
        self._sense_in_ms = changer.sense(self._unsensed_ms)
        self._unsensed_ms = 0
        moved = changer.position != inputs.position
        if changer.running < was_running or (moved and self._regulator.outputs.last_position):
            self._stale = 2 if self._stage else 1
            if not self._stage:
                self._measure_in_ms = 0
        running = 1 if changer.running or self._stale else 0
        inhibit = self._inhibit.value() if self._inhibit else 0
        changed = moved or running != inputs.running or inhibit != inputs.inhibit
        inputs.position = changer.position
        inputs.running = running
        inputs.inhibit = inhibit
        if not changed:
            changer.act(self._regulator.settings, self._regulator.outputs)
        return changed

    def _step(self) -> None:
        outputs = self._regulator.outputs
        if self._host and self.stations[0].written and not self._regulator.learned:
            self._see_to_learner()
        self._step_in_ms = wait_ms = self.stations[0].step(self._unstepped_ms)
        self._unstepped_ms = 0
        self._changer.act(self._regulator.settings, outputs)
        for aide in self._aides:
            aide.follow()
        if outputs.state == rows.MOVING:
            self._sense_in_ms = min(self._sense_in_ms, _MARGIN_MS)
        elif outputs.state == rows.TIMING and not self._stage:
            # Measure once more just before the tap, so that no block is missed.
            last_ms = wait_ms - self._burst_ms - _MARGIN_MS
            if last_ms > 0:
                self._measure_in_ms = min(self._measure_in_ms, last_ms)

    def _about_the_network(self) -> int:
        """Changes once an operator sets the learner up, whose history must then begin."""
        settings = self._regulator.settings
        limits = settings.network_low_bp << 15 ^ settings.network_high_bp
        return limits ^ settings.late_ms ^ settings.averaged_ms << 1

    def _see_to_learner(self) -> None:
        inputs, mode = self._regulator.inputs, self._regulator.settings.online_mode
        wanted = mode == rows.MODE_LOAD or self._about_the_network() != self._usual
        for name in _READINGS:
            wanted = wanted or getattr(inputs, name) != NO_VALUE
        if wanted and mode != rows.MODE_OFF and self._unheard is None:
            self._unheard = {}
            self._host.load_aside("the learner", ["intakt.oltc.online"], self._welcome_learner)
            # Apart, since a motor's queue could not outlast both.
            self._host.load_aside("the learner", [], self._hand_on_readings)
        for name in _READINGS:
            if self._unheard is not None and getattr(inputs, name) != NO_VALUE:
                self._unheard[name] = getattr(inputs, name)

    def _welcome_learner(self) -> None:
        self._add_learner()
        self._host.commands.resynchronise(self.stations)

    def _hand_on_readings(self) -> None:
        for name, value in (self._unheard or {}).items():
            setattr(self._regulator.inputs, name, value)
        self.stations[0].written = True

    def _add_learner(self) -> None:
        if not self._regulator.learned:
            self._regulator.add_learner()

    def _measure(self) -> None:
        sampler = self._sampler
        if self._stage == _RESTING:
            sampler.start()
            self._stage = _SAMPLING
            self._sampling_ms = 0
            self._measure_in_ms = self._burst_ms
        elif self._stage == _ANALYSED:
            self._publish()
        elif sampler.finished() or self._sampling_ms > 2 * self._burst_ms:
            self._stalls = 0 if sampler.finished() else self._stalls + 1
            self._analyse(sampler.stop() and not self._stalls)
        else:
            self._measure_in_ms = 2

    def _analyse(self, usable: bool) -> None:
        raw = self._meter.inputs
        self._stage = _ANALYSED
        if usable:
            self._lost = 0
            self._sensor.read(self._sampler.samples, raw)
            if not self._has_current:
                raw.current = raw.power = raw.reactive = 0
        elif self._lost < _LOST_BURSTS:
            self._lost += 1
            self._stage = _RESTING
        else:
            raw.voltage = raw.current = raw.frequency_mhz = NO_VALUE

    def _publish(self) -> None:
        meter = self._meter
        inputs = self._regulator.inputs
        self.stations[1].step(0)
        inputs.voltage_bp = meter.voltage
        inputs.current_bp = meter.current
        inputs.power_bp = meter.power
        inputs.reactive_bp = meter.reactive
        self._stage = _RESTING
        self._step_in_ms = 0
        self._stale = max(0, self._stale - 1)
        self._measure_in_ms = 0 if self._stale else meter.settings.interval_ms - self._sampling_ms
