"""What a controller is put through by `intakt check`: its scenarios, and seeded runs of chance."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from random import Random
from typing import NamedTuple

from intakt.controller import IDLE_MS, Controller
from intakt.parameters import COMMAND, NO_VALUE, Parameter
from intakt.tasks import Station
from intakt.tasks.steps import WRAP
from intakt_design.component import AnalogInput, Component, DigitalInput, PulseWidth, Steps
from intakt_design.component.declaration import resolve
from intakt_design.files.documents import load_toml
from intakt_sim.campaign.scenario import BoardScenario
from intakt_sim.catalogue import load_scenario
from intakt_sim.component.wasm import named_values
from intakt_sim.scenario import Context

_MOST_STEPS = 20_000
_LATEST_MS = 500
# The chance in each step that an input changes, and the steps. The steady ones let weeks go by.
_TEMPERS = ((0.3, 250),) * 10 + ((0.003, 500),) * 8


class Step(NamedTuple):
    settings: Mapping[str, int]
    inputs: Mapping[str, int]
    elapsed_ms: int


Run = Callable[[Controller, Callable[[], int]], Iterator[Step]]
"""Given a new controller, and what tells its last wait, it gives each step to make."""


def scenario_steps(component: Component, folder: Path) -> dict[str, list[list[Step]]]:
    """The steps of each of its kinds of station, in every scenario of the folder."""
    runs: dict[str, dict[Controller, list[Step]]] = defaultdict(lambda: defaultdict(list))

    def note(station: Station, elapsed_ms: int) -> int:
        controller = station.controller
        for name, kind in component.stations.items():
            if (
                kind is component.kind_of(station.name)
                and len(runs[name][controller]) < _MOST_STEPS
            ):
                settings, inputs = map(named_values, (controller.settings, controller.inputs))
                runs[name][controller].append(Step(settings, inputs, elapsed_ms))
        return controller.step(elapsed_ms)

    for path in sorted(folder.glob("*.toml")):
        if path.name != "pyproject.toml" and "kind" in load_toml(path):
            scenario = load_scenario(path).scenario
            if isinstance(scenario, BoardScenario):
                scenario.run(Context(folder), note)
    return {name: list(steps.values()) for name, steps in runs.items()}


def repeating(steps: Sequence[Step]) -> Run:
    return lambda controller, waited: iter(steps)


def by_chance(component: Component, seen: Sequence[Step]) -> Iterator[Run]:
    """Inputs take the values that their ports can give, or else those that were `seen`."""
    spans = {}
    simple = getattr(resolve(component.wiring), "SIMPLE", None)
    for joint in simple.joints.values() if simple else ():
        match joint.port:
            case DigitalInput():
                spans[joint.attribute] = [0, 1]
            case AnalogInput(low, high):
                scale = 10**joint.row.unit.decimals
                spans[joint.attribute] = sorted((round(low * scale), round(high * scale)))
            case PulseWidth(longest):
                spans[joint.attribute] = [0, 1000 * math.ceil(1000 * longest), NO_VALUE]
            case Steps():
                spans[joint.attribute] = [0, WRAP - 1]
    for seed, (odds, steps) in enumerate(_TEMPERS):
        yield _Chance(Random(seed), spans, seen, odds, steps).run


class _Chance(NamedTuple):
    rng: Random
    spans: Mapping[str, Sequence[int]]
    seen: Sequence[Step]
    odds: float
    steps: int

    def run(self, controller: Controller, waited: Callable[[], int]) -> Iterator[Step]:
        rng, spare = self.rng, type(controller)()
        settings, rows = spare.settings.rows(), controller.inputs.rows()
        for number in range(self.steps):
            for name, row in settings:
                if rng.random() < (self.odds / 3 if number else 0.5):
                    with suppress(ValueError):
                        spare.apply(**{name: self._within(row.low, row.high, row.default)})
            inputs = {
                name: self._input(controller, name, row)
                for name, row in rows
                if rng.random() < self.odds or not number
            }
            wait_ms = max(1, min(waited(), IDLE_MS)) if number else 0
            early, late = rng.randint(0, wait_ms), wait_ms + rng.randint(0, _LATEST_MS)
            elapsed_ms = rng.choice((early, late, wait_ms)) if inputs else wait_ms
            given = {name: getattr(spare.settings, name) for name, _ in settings}
            yield Step(given, inputs, min(elapsed_ms, IDLE_MS))

    def _input(self, controller: Controller, name: str, row: Parameter) -> int:
        if row.access == COMMAND:
            value = self._within(row.low, row.high)
            try:
                deepcopy(controller).check(name, value)
            except ValueError:
                return NO_VALUE
            return value
        if name in self.spans:
            return self._within(*self.spans[name])
        if row.unit.choices:
            return self.rng.randrange(len(row.unit.choices))
        # The first step often has what no later one has: a reading that is not there yet.
        steps = self.rng.choice((self.seen[:1], self.seen, self.seen))
        return self.rng.choice(steps).inputs[name] if steps else int(row.default)

    def _within(self, low: int, high: int, *usual: int) -> int:
        return self.rng.choice((low, high, *usual, *(self.rng.randint(low, high) for _ in "12")))
