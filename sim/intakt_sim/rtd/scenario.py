"""A thermometer on a heated body. Its high alarm can switch the heater, which closes the loop."""

from collections.abc import Generator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import simpy
from pydantic import Field

from intakt.parameters import NO_VALUE
from intakt.rtd import faults
from intakt.rtd.rows import DECIMALS, Settings
from intakt.rtd.thermometer import ALARM_HIGH, Thermometer
from intakt_design.errors import InputError
from intakt_design.parameters import given, raw_changes
from intakt_design.rtd.ads1220 import CURRENTS_A, choose_current
from intakt_design.rtd.design import Design, design
from intakt_design.rtd.sensors import Sensor
from intakt_design.rtd.specification import Specification
from intakt_sim.board.bench import ADC_FULL_SCALE_V
from intakt_sim.clocked import Clocked
from intakt_sim.outcome import Measure, Outcome
from intakt_sim.rtd.figures import FIGURES, Reading, outcome_of
from intakt_sim.rtd.plants.max31865 import BIAS_V
from intakt_sim.rtd.plants.probe import Probe, ProbePlant
from intakt_sim.rtd.plants.rtd_circuits import TIME_PULSE_AMPS
from intakt_sim.scenario import Context, Event, Scenario

_MOST_READINGS = 500_000
# How long each driver takes over a conversion, with the sensor's current on.
_CONVERSION_S = {"max31865": 0.072, "ads1220": 0.06, "adc": 0.014, "time-pulse": 0.067}
_SEEN_BY_DRIVER = {"missing": faults.MISSING, "frozen": faults.FROZEN, "wiring": faults.WIRING}

Process = Generator[simpy.Event, None, None]
GivenSettings = Annotated[dict[str, Any], given(Settings)]


class Plant(ProbePlant):
    thermostat: bool = False
    """The heater is cut while the alarm is HIGH, or there is no temperature."""


class RtdEvent(Event):
    heater_watts: float | None = Field(None, ge=0, le=1e6)
    ambient: float | None = Field(None, ge=-273, le=2000)
    fault: Literal["none", "open", "short", "missing", "frozen", "wiring"] | None = None
    settings: GivenSettings = Field(default_factory=dict)


class Circuit(Specification):
    mains: Literal[50, 60] = 50


class RtdScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = FIGURES
    LONGEST_S = 366 * 86400.0

    thermometer: Circuit = Circuit(rref=430.0)
    plant: Plant = Plant()
    settings: GivenSettings = Field(default_factory=dict)
    event: list[RtdEvent] = Field(default_factory=list, max_length=10_000)

    def run(self, context: Context) -> Outcome:
        changes = [self.settings, *(event.settings for event in self.event)]
        periods_ms = [raw_changes(Settings, each).get("period_ms") for each in changes]
        shortest_ms = min(filter(None, [periods_ms[0] or Settings().period_ms, *periods_ms]))
        if self.duration * 1000 / shortest_ms > _MOST_READINGS:
            raise InputError(
                f"over {_MOST_READINGS:,} readings; shorten duration or lengthen the period"
            )
        sensor = self.thermometer.actual_sensor(context.folder, context.sheet)
        made = design(self.thermometer, sensor)
        loop = _Loop(self, sensor, made)
        for part in range(1, 21):
            loop.env.run(until=self.duration * part / 20)
            context.progress(part / 20)
        return outcome_of(loop.readings, self.thermometer, made, loop.noise_codes)


class _Loop:
    def __init__(self, scenario: RtdScenario, sensor: Sensor, made: Design) -> None:
        self.env = env = simpy.Environment()
        self.readings: list[Reading] = []
        self._circuit, self._plant = scenario.thermometer, scenario.plant
        self._transfer = self._circuit.transfer()
        self._probe = Probe(
            env, scenario.plant, self._circuit, sensor, np.random.default_rng(scenario.seed)
        )
        # The board averages 16 samples of a plain ADC.
        self._averaged = 4 if self._circuit.converter == "adc" else 1
        self.noise_codes = self._probe.noise_codes / self._averaged
        self._heater_watts = scenario.plant.heater_watts
        self._broken_at_s = 0.0
        self._converting = False
        table = made.table
        self._thermometer = Thermometer(table.packed(), table.decimals, *table.broken_codes())
        self._apply(scenario.settings, "settings")
        self._clock = Clocked(env, self._thermometer, self._on_step)
        env.process(self._events(scenario.event))

    def _apply(self, settings: dict[str, Any], where: str) -> None:
        try:
            self._thermometer.apply(**raw_changes(Settings, settings))
        except ValueError as error:
            raise InputError(f"{where}: {error}; change one of them") from None

    def _events(self, events: list[RtdEvent]) -> Process:
        for number, event in sorted(enumerate(events, 1), key=lambda pair: pair[1].at):
            yield self.env.timeout(max(0.0, event.at - self.env.now))
            if event.heater_watts is not None:
                self._heater_watts = event.heater_watts
            if event.ambient is not None:
                self._probe.body.ambient = event.ambient
            if event.fault:
                self._probe.faults = set() if event.fault == "none" else {event.fault}
                self._broken_at_s = self.env.now
            self._apply(event.settings, f"event[{number}].settings")
            self._clock.wake()

    def _on_step(self) -> None:
        outputs, body = self._thermometer.outputs, self._probe.body
        cut = self._plant.thermostat and (outputs.alarm == ALARM_HIGH or outputs.fault)
        body.heater_watts = 0.0 if cut else self._heater_watts
        if self._thermometer.inputs.conversions > len(self.readings):
            self._converting = False
            shown = outputs.temperature_100uc
            self.readings.append(
                Reading(
                    self.env.now,
                    np.nan if shown == NO_VALUE else shown / 10**DECIMALS,
                    body.sensor_celsius,
                    body.body_celsius,
                    body.heater_watts,
                    self._thermometer.inputs.code,
                    outputs.fault,
                    outputs.alarm,
                    self._broken_at_s if self._probe.faults else np.nan,
                )
            )
        if outputs.measuring and not self._converting:
            self._converting = True
            self.env.process(self._convert())

    def _convert(self) -> Process:
        probe, circuit, inputs = self._probe, self._circuit, self._thermometer.inputs
        seconds, amps = _CONVERSION_S[circuit.converter], self._amps()
        probe.excite(amps)
        yield self.env.timeout(seconds)
        two_wires = circuit.lead_ohms or circuit.converter == "adc"
        if circuit.converter == "time-pulse":
            hum_v = probe.hum_volts(self.env.now)
        else:
            notches = (50, 60) if circuit.converter == "ads1220" else (circuit.mains,)
            hum_v = probe.hum_volts(self.env.now, seconds, notches)
        ohms = max(0.0, probe.ohms(2 if two_wires else circuit.wires) + hum_v / amps)
        code = round(self._transfer.code(ohms) + probe.noise() / self._averaged)
        probe.excite(0.0)
        inputs.code = min(code, self._transfer.highest)
        inputs.converter_fault = sum(_SEEN_BY_DRIVER.get(fault, 0) for fault in probe.faults)
        inputs.conversions += 1
        self._clock.wake()

    def _amps(self) -> float:
        circuit = self._circuit
        if circuit.converter == "ads1220":
            return CURRENTS_A[choose_current(circuit)]
        if circuit.rref is None:
            return TIME_PULSE_AMPS
        volts = ADC_FULL_SCALE_V if circuit.converter == "adc" else BIAS_V
        return volts / (circuit.rref + self._probe.element_ohms())
