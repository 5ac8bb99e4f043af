"""A simple component in a run of a whole board: what is done to it, and what is reported."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from intakt.parameters import COMMAND
from intakt_design.component import Component, DigitalInput
from intakt_design.component.declaration import resolve
from intakt_design.component.simple import Simple, SimpleWiring
from intakt_design.parameters import engineering_text
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import Auditor, Series, number_in, read_line, true_line
from intakt_sim.campaign.dice import Dice
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.component.rig import FunctionRig
from intakt_sim.outcome import Measure, Panel, TextTable

_MOST_FINDINGS = 200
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


def _shown(simple: Simple) -> tuple[list[str], list[str]]:
    """The plant's states that the report has, and the rows that it has beside them."""
    if not simple.plots:
        sensed = (k for k, j in simple.sensed().items() if not isinstance(j.port, DigitalInput))
        return [*simple.start], [key for key in sensed if not simple.rows[key].unit.choices]
    keys = dict.fromkeys(key for keys in simple.plots.values() for key in keys)
    numbers = {key for key, row in simple.rows.items() if not row.unit.choices} - {*simple.driven()}
    return [key for key in keys if key in simple.start], [key for key in keys if key in numbers]


class FunctionAuditor(Auditor):
    def __init__(
        self, stand: Stand, wiring: SimpleWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        self._simple = simple = wiring.SIMPLE
        self._states, self._rows = _shown(simple)
        self._headers = {k: f"{simple.name}:{row.header}".upper() for k, row in simple.rows.items()}
        self.plotted = [self._headers[key] for key in self._rows]
        self.questions = [*self._headers.values()] if simple.finding else self.plotted
        self._findings: list[tuple[str, str]] = []

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        simple: Simple = resolve(component.wiring).SIMPLE
        name, (states, rows) = simple.name, _shown(simple)
        measures = {}
        for key in rows if simple.plots else ():
            label = f"{name.title()}: last reading of {key.replace('_', ' ')}"
            unit = simple.rows[key].unit
            measures[f"{name}_{key}_read"] = Measure(label, unit.symbol, unit.decimals)
        for key in states:
            symbol = simple.rows[key].unit.symbol if key in (*simple.sensed(), *rows) else ""
            for way in _SUMMARIES:
                label = f"{name.title()}: {way} {key.replace('_', ' ')}"
                measures[f"{name}_{key}_{way}"] = Measure(label, symbol, 2)
        for key in simple.driven():
            label = f"{name.title()}: starts of {key.replace('_', ' ')}"
            measures[f"{name}_{key}_starts"] = Measure(label)
        return measures

    def hear(self, said: Mapping[str, str]) -> None:
        simple, rig = self._simple, self._stand.rigs[self._simple.name]
        assert isinstance(rig, FunctionRig)
        if simple.finding and len(self._findings) < _MOST_FINDINGS:
            rows = {
                key: said[header] if simple.rows[key].unit.choices else number_in(said[header])
                for key, header in self._headers.items()
            }
            state = {key: rig.truth()[f"{simple.name}_{key}"] for key in simple.start}
            try:
                words = str(simple.finding(rows, state))
                if not self._findings or self._findings[-1][1] != words:
                    self._findings.append((f"{self._env.now:.3f}", words))
            except Exception as error:
                rig.fail("finding", error)

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        name = self._simple.name
        starts = [f"{name}_{key}_starts" for key in self._simple.driven()]
        figures = {key: truth[key][-1] for key in starts}
        for key in self._rows if self._simple.plots else ():
            figures[f"{name}_{key}_read"] = (read[self._headers[key]] or [math.nan])[-1]
        return figures | {
            f"{name}_{key}_{way}": summary(truth[f"{name}_{key}"])
            for key in self._states
            for way, summary in _SUMMARIES.items()
        }

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        simple, panels = self._simple, []
        true = (*self._states, *simple.driven())
        rig = self._stand.rigs[simple.name]
        usual = {rig.heading(f"{simple.name}_{key}"): [key] for key in true}
        for title, keys in (simple.plots or usual).items():
            lines = []
            for key in keys:
                own = [true_line(truth, f"{simple.name}_{key}")] if key in true else []
                own += [read_line(read, self._headers[key])] if key in self._rows else []
                name = f": {key.replace('_', ' ')}" * (len(keys) > 1)
                lines += [replace(line, label=line.label + name) for line in own]
            panels.append(Panel(title[:1].upper() + title[1:], lines, 1 if lines[1:] else 0.6))
        return panels

    def tables(self) -> list[TextTable]:
        title = f"{self._simple.name.title()}: what the readings mean"
        return [TextTable(title, ("From (s)", "Finding"), self._findings)] * bool(self._findings)
