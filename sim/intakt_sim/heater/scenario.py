"""A heater loop on an oven: tuning, a heat-up or a program, loads and faults."""

import math
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from intakt.heater import heater_states, rows, tuner_states
from intakt.heater.program import TARGETS
from intakt.heater.rows import KELVIN, Inputs, Settings
from intakt.parameters import COMMAND
from intakt_design.errors import InputError
from intakt_design.files.schema import Seconds
from intakt_design.heater.wiring import Stage
from intakt_design.parameters import given, name_of, raw_changes
from intakt_sim.heater import figures
from intakt_sim.heater.loop import Loop, Plant
from intakt_sim.outcome import Measure, Outcome
from intakt_sim.scenario import Context, Event, Scenario

_MOST_CYCLES = 500_000
_LOOK_S = 1.0
_COMMANDS = {name_of(row): name for name, row in Inputs.rows() if row.access == COMMAND}
_TUNED = ("gain_100uk", "tau_ms", "delay_ms", "lag_ms", "ambient_100uc")
_TUNED_PID = ("band_100uk", "integral_ms", "derivative_ms")
_OF_THE_PLANT = {"load", "ambient", "gain", "tau", "dead_time"}

GivenSettings = Annotated[dict[str, Any], given(Settings)]


class IdealStage(Stage):
    output: Literal["ssr", "relay", "pwm"] = "pwm"
    max_celsius: float = Field(1000.0, ge=-270, le=1000)


class HeaterEvent(Event):
    load: float | None = Field(None, ge=-100, le=100)
    ambient: float | None = Field(None, ge=-273, le=1000)
    gain: float | None = Field(None, ge=1, le=10_000)
    tau: Seconds | None = Field(None, ge=1, le=100_000)
    dead_time: Seconds | None = Field(None, le=3600)
    fault: (
        Literal["none", "open", "short", "frozen", "stale", "dead", "welded", "fallen"] | None
    ) = None
    power_cut: Seconds | None = None
    settings: GivenSettings = Field(default_factory=dict)
    command: (
        Literal["tune", "clear", "stop", "program.run", "program.hold", "program.resume"] | None
    ) = None


class HeaterScenario(Scenario):
    FIGURES: ClassVar[dict[str, Measure]] = figures.FIGURES
    LONGEST_S = 30 * 86400.0

    tune: bool = False
    """A tuning run from cold comes first, and is not scored."""
    heater: IdealStage = IdealStage()
    plant: Plant = Plant()
    settings: GivenSettings = Field(default_factory=dict)
    event: list[HeaterEvent] = Field(default_factory=list, max_length=10_000)

    def run(self, context: Context) -> Outcome:
        self._check_length()
        loop = Loop(self.heater, self.plant, self.seed)
        _apply(loop, self.settings, "settings")
        outcome = self._tune(loop) if self.tune else Outcome({})
        if outcome.violations:
            return outcome
        moments: list[tuple[float, int, HeaterEvent | None]] = [
            *((event.at, number, event) for number, event in enumerate(self.event, 1)),
            *((self.duration * part / 20, len(self.event) + part, None) for part in range(1, 21)),
        ]
        for at_s, number, event in sorted(moments):
            loop.run(at_s)
            if event:
                _obey(loop, event, f"event[{number}]")
            context.progress(at_s / self.duration)
        self._add_figures(outcome, loop)
        return outcome

    def _check_length(self) -> None:
        changes = [
            raw_changes(Settings, e) for e in (self.settings, *(e.settings for e in self.event))
        ]
        cycles_ms = [each["cycle_ms"] for each in changes if "cycle_ms" in each]
        if (
            self.duration / min([self.plant.period, *(ms / 1000 for ms in cycles_ms)])
            > _MOST_CYCLES
        ):
            raise InputError(
                f"over {_MOST_CYCLES:,} readings or cycles; shorten duration, or lengthen "
                "plant.period and settings.cycle"
            )

    def _tune(self, scored: Loop) -> Outcome:
        """Gives the scored loop what another has found, but for what the file sets itself."""
        settings = Loop.settings_of(scored.heater)
        later = (raw_changes(Settings, event.settings) for event in self.event)
        targets = [settings["target_100uc"], max(settings[name] for name in TARGETS)]
        targets += [each.get("target_100uc", rows.COLDEST) for each in later]
        target = next((each for each in targets if each != rows.COLDEST), None)
        if target is None:
            raise InputError("tune: there is no temperature to tune for; give settings.target")
        loop = Loop(self.heater, self.plant.model_copy(update={"celsius": None}), self.seed + 1)
        own = {"target_100uc": target, "mode": rows.MODEL, "gain_100uk": 0, "outage": rows.END}
        loop.heater.apply(**settings | own)
        outputs = loop.heater.outputs
        loop.run(_LOOK_S)
        if outputs.state == heater_states.UNTUNED:
            raise InputError("tune: the target must be 5 K or more above the ambient; raise it")
        while outputs.tuner_state != tuner_states.DONE and outputs.state == heater_states.TUNING:
            loop.run(loop.now_s + _LOOK_S)
        log, found = loop.log(), Loop.settings_of(loop.heater)
        outcome = Outcome(
            {"tuning_time": loop.now_s, "tuning_margin": target / KELVIN - log.celsius.max()},
            plots=[figures.plot_of(log, "Tuning, which is not scored")],
        )
        if outputs.fault:
            outcome.violations.append(
                f"tuning ended in the fault {figures.fault_name(outputs.fault)}"
            )
            return outcome
        names = [
            name
            for name in (*_TUNED, *_TUNED_PID)
            if name not in raw_changes(Settings, self.settings)
        ]
        scored.heater.apply(**{name: found[name] for name in names})
        outcome.tables.append(figures.tuned_values(found, (*_TUNED, *_TUNED_PID)))
        return outcome

    def _add_figures(self, outcome: Outcome, loop: Loop) -> None:
        log, events = loop.log(), self.event
        first_s = min((event.at for event in events if event.at), default=math.inf)
        load_s = min((e.at for e in events if e.at and e.load is not None), default=math.inf)
        fault_s = min((e.at for e in events if e.fault not in (None, "none")), default=math.inf)
        outcome.figures |= figures.figures_of(log, first_s, load_s, fault_s)
        outcome.plots.insert(0, figures.plot_of(log, "The oven and its heater"))
        outcome.tables.append(figures.states_of(log))
        outcome.series = figures.series_of(log)
        if log.fault.any():
            at = int((log.fault > 0).argmax())
            named = figures.fault_name(log.fault[at])
            outcome.cautions.append(f"At {log.time_s[at]:,.0f} s the loop had the fault {named}.")
            outcome.notes += outcome.cautions


def _apply(loop: Loop, settings: dict[str, Any], where: str) -> None:
    try:
        loop.heater.apply(**raw_changes(Settings, settings))
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def _obey(loop: Loop, event: HeaterEvent, where: str) -> None:
    if changes := event.model_dump(include=_OF_THE_PLANT, exclude_none=True):
        loop.change(loop.plant.model_copy(update=changes))
    if event.fault:
        loop.suffer(event.fault)
    _apply(loop, event.settings, f"{where}.settings")
    if event.command:
        try:
            loop.heater.check(_COMMANDS[event.command], 1)
        except ValueError as error:
            raise InputError(f"{where}: {event.command} is refused: {error}") from None
        setattr(loop.heater.inputs, _COMMANDS[event.command], 1)
    if event.power_cut is not None:
        loop.run(event.at)
        loop.cut_power(event.power_cut)
