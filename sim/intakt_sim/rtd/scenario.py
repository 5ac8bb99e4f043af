"""A thermometer on a heated body. Its high alarm can switch the heater, which closes the loop."""

from types import SimpleNamespace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from intakt.parameters import NO_VALUE
from intakt.rtd.rows import DECIMALS, Settings
from intakt.rtd.thermometer import ALARM_HIGH
from intakt_design.errors import InputError
from intakt_design.parameters import given, raw_changes
from intakt_design.rtd.design import Design, design
from intakt_design.rtd.sensors import Sensor
from intakt_design.rtd.specification import Specification
from intakt_design.rtd.wiring import RtdChannel, RtdWiring
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.outcome import Measure, Outcome
from intakt_sim.rtd.figures import FIGURES, Reading, outcome_of
from intakt_sim.rtd.plants.ideal import IdealConverter
from intakt_sim.rtd.plants.probe import ProbePlant
from intakt_sim.rtd.rig import RtdRig
from intakt_sim.scenario import Context, Event, Scenario

_MOST_READINGS = 500_000
_BUS = {"spi": 0, "sck": 0, "mosi": 1, "miso": 2, "cs": 3, "drdy": 4}
_PINS = {"adc": {"pin": 0, "excite_pin": 1}, "time-pulse": {"start_pin": 0, "gate_pin": 1}}
# Small enough to settle in time behind any resistor.
_CAPACITANCE_NF = 10.0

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
        circuit = self.thermometer.settled(sensor)
        made = design(circuit, sensor)
        loop = _Loop(self, circuit, sensor, made)
        moments: list[tuple[float, int, RtdEvent | None]] = [
            *((event.at, number, event) for number, event in enumerate(self.event, 1)),
            *((self.duration * part / 20, len(self.event) + part, None) for part in range(1, 21)),
        ]
        for at_s, number, event in sorted(moments):
            loop.run(at_s)
            if event:
                loop.obey(event, f"event[{number}].settings")
            context.progress(at_s / self.duration)
        outcome = outcome_of(loop.readings, circuit, made, loop.noise_codes)
        outcome.violations += loop.rig.violations
        return outcome


class _Loop:
    """The firmware's own task and driver, on a model of the converter, with no loop or link."""

    def __init__(
        self, scenario: RtdScenario, circuit: Circuit, sensor: Sensor, made: Design
    ) -> None:
        self.readings: list[Reading] = []
        self._board = board = SimulatedBoard()
        self._plant = scenario.plant
        keys: dict[str, Any] = circuit.model_dump(exclude_unset=True)
        keys |= {"capacitance_nf": _CAPACITANCE_NF, **_PINS.get(circuit.converter, _BUS)}
        channel = RtdChannel.model_construct(**keys)
        rng = np.random.default_rng(scenario.seed)
        self.rig = RtdRig(
            board, RtdWiring.model_construct(channel=[channel]), self._plant, rng, sensor
        )
        (self._probe,) = self.rig.probes
        # The board averages 16 samples of a plain ADC.
        self.noise_codes = self._probe.noise_codes / (4 if circuit.converter == "adc" else 1)
        config = channel.with_table(made.table, "simulated")
        if not channel.fits_a_board:
            ideal = IdealConverter(self._probe, circuit, self.noise_codes)
            board.load("sys").modules["ideal"] = SimpleNamespace(converter=lambda config: ideal)
            config["driver"] = ("ideal", "converter")
        self._task = board.load("intakt.rtd.task").RtdTask({"channels": [config]})
        (self._station,) = self._task.stations
        self._station.recorder = self._step
        self._heater_watts = scenario.plant.heater_watts
        self._broken_at_s = self._asked_at_s = 0.0
        self._apply(scenario.settings, "settings")

    def run(self, until_s: float) -> None:
        if until_s > self._board.env.now:
            self._board.run_task(self._task, until_s - self._board.env.now)

    def obey(self, event: RtdEvent, where: str) -> None:
        if event.heater_watts is not None:
            self._heater_watts = event.heater_watts
        if event.ambient is not None:
            self._probe.body.ambient = event.ambient
        if event.fault:
            for fault in self.rig.FAULTS:
                self.rig.inject(fault, fault == event.fault)
            self._broken_at_s = self._board.env.now
        self._apply(event.settings, where)

    def _apply(self, settings: dict[str, Any], where: str) -> None:
        try:
            self._station.controller.apply(**raw_changes(Settings, settings))
        except ValueError as error:
            raise InputError(f"{where}: {error}; change one of them") from None
        self._station.written = True

    def _step(self, station: Any, elapsed_ms: int) -> int:
        inputs, outputs = station.controller.inputs, station.controller.outputs
        now_s, was_measuring = self._board.env.now, outputs.measuring
        wait_ms: int = station.controller.step(elapsed_ms)
        body = self._probe.body
        cut = self._plant.thermostat and (outputs.alarm == ALARM_HIGH or outputs.fault)
        body.heater_watts = 0.0 if cut else self._heater_watts
        if inputs.conversions > len(self.readings):
            shown = outputs.temperature_100uc
            # A conversion may be over, but for its checks, when a fault begins.
            could_know = outputs.fault or self._broken_at_s <= self._asked_at_s
            self.readings.append(
                Reading(
                    now_s,
                    np.nan if shown == NO_VALUE else shown / 10**DECIMALS,
                    body.sensor_celsius,
                    body.body_celsius,
                    body.heater_watts,
                    inputs.code,
                    outputs.fault,
                    outputs.alarm,
                    self._broken_at_s if self._probe.faults and could_know else np.nan,
                )
            )
        if outputs.measuring and not was_measuring:
            self._asked_at_s = now_s
        return wait_ms
