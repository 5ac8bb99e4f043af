"""A simple component in a run of a whole board: what is done to it, and what is reported."""

from collections.abc import Callable
from typing import Any

from intakt.parameters import COMMAND
from intakt_design.component import AnalogInput, Component
from intakt_design.component.declaration import resolve
from intakt_design.component.simple import Simple, SimpleWiring
from intakt_design.parameters import engineering_text
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import Auditor, Series, read_line, true_line
from intakt_sim.campaign.dice import Dice
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.outcome import Measure, Panel

_SUMMARIES: dict[str, Callable[[Any], float]] = {
    "final": lambda values: values[-1],
    "lowest": min,
    "highest": max,
}


class FunctionDice(Dice):
    wiring: SimpleWiring

    def commands(self) -> list[str]:
        """The declared lines, and each of the controller's commands with a value in its range."""
        simple = self.wiring.SIMPLE
        lines = list(simple.commands)
        for _, row in simple.controller().inputs.rows():
            if row.access == COMMAND:
                raw = self.rng.randint(row.low, row.high)
                value = row.unit.choices[raw] if row.unit.choices else engineering_text(row, raw)
                lines.append(f"{simple.name}:{row.header} {value}".upper())
        return lines

    def changes(self) -> list[dict[str, Any]]:
        simple = self.wiring.SIMPLE
        return [
            {f"{simple.name}.{key}": float(f"{self.rng.uniform(*ends):.4g}")}
            for key, ends in simple.changes.items()
        ]


class FunctionAuditor(Auditor):
    def __init__(
        self, stand: Stand, wiring: SimpleWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        self._simple = simple = wiring.SIMPLE
        self._headers = {
            key: f"{simple.name}:{joint.row.header}".upper()
            for key, joint in simple.sensed().items()
            if isinstance(joint.port, AnalogInput) and not joint.row.unit.choices
        }
        self.questions = self.plotted = list(self._headers.values())

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        simple: Simple = resolve(component.wiring).SIMPLE
        name, sensed = simple.name, simple.sensed()
        measures = {}
        for key in simple.start:
            symbol = sensed[key].row.unit.symbol if key in sensed else ""
            for way in _SUMMARIES:
                label = f"{name.title()}: {way} {key.replace('_', ' ')}"
                measures[f"{name}_{key}_{way}"] = Measure(label, symbol, 2)
        for key in simple.driven():
            label = f"{name.title()}: starts of {key.replace('_', ' ')}"
            measures[f"{name}_{key}_starts"] = Measure(label)
        return measures

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        name = self._simple.name
        starts = [f"{name}_{key}_starts" for key in self._simple.driven()]
        return {key: truth[key][-1] for key in starts} | {
            f"{name}_{key}_{way}": summary(truth[f"{name}_{key}"])
            for key in self._simple.start
            for way, summary in _SUMMARIES.items()
        }

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        simple, panels = self._simple, []
        for key in (*simple.start, *simple.driven()):
            lines = [true_line(truth, name := f"{simple.name}_{key}")]
            if key in self._headers:
                lines.append(read_line(read, self._headers[key]))
            heading = self._stand.rigs[simple.name].heading(name)
            panels.append(Panel(heading[0].upper() + heading[1:], lines, 1 if lines[1:] else 0.6))
        return panels
