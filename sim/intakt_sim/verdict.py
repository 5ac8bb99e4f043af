"""Holds what a run measured against what its scenario expected."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from intakt_sim.outcome import Measure, Outcome
from intakt_sim.scenario import Bounds, Scenario


class Verdict(NamedTuple):
    figure: str | None
    """None for a broken safety rule."""
    text: str
    passed: bool


def judge(scenario: Scenario, outcome: Outcome) -> list[Verdict]:
    """A verdict for each broken safety rule, then one for each expectation."""
    verdicts = [Verdict(None, violation, False) for violation in outcome.violations]
    for name, bounds in scenario.expect.items():
        measure, value = scenario.FIGURES[name], outcome.figures.get(name, math.nan)
        label = outcome.labels.get(name, measure.label)
        text = f"{label}: {measure.format(value)}, expected {_wanted(measure, bounds)}"
        verdicts.append(Verdict(name, text, bounds.hold(value)))
    return verdicts


def _wanted(measure: Measure, bounds: Bounds) -> str:
    if bounds.min == bounds.max:
        words = f"{bounds.min:,.10g}"
    elif bounds.min is None:
        words = f"at most {bounds.max:,.10g}"
    elif bounds.max is None:
        words = f"at least {bounds.min:,.10g}"
    else:
        words = f"{bounds.min:,.10g} to {bounds.max:,.10g}"
    return f"{words} {measure.unit}".strip()


@dataclass(frozen=True)
class Result:
    name: str
    scenario: Scenario
    outcome: Outcome

    @property
    def title(self) -> str:
        return self.scenario.title or self.name

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return judge(self.scenario, self.outcome)

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)

    @property
    def status(self) -> Literal["pass", "fail", "done"]:
        """A run with nothing to check is only done."""
        checked = self.scenario.has_checks or self.outcome.board
        return "fail" if not self.passed else "pass" if checked else "done"

    @property
    def shown(self) -> dict[str, str]:
        """Each figure's label and printed value. Those that the scenario is about come first."""
        figures, labels, known = self.outcome.figures, self.outcome.labels, self.scenario.FIGURES
        expected = (name for name in known if name in self.scenario.expect)
        return {
            labels.get(name, known[name].label): known[name].format(figures[name])
            for name in dict.fromkeys([*self.outcome.headline, *expected, *known])
            if not math.isnan(figures.get(name, math.nan))
        }

    def summary(self) -> dict[str, Any]:
        """This run's entry in summary.json."""
        figures = {name: float(value) for name, value in self.outcome.figures.items()}
        return {
            "name": self.name,
            "kind": self.scenario.kind,
            "title": self.title,
            "seed": self.scenario.seed,
            "passed": self.passed,
            "status": self.status,
            "figures": {name: x if math.isfinite(x) else None for name, x in figures.items()},
            "checks": [verdict._asdict() for verdict in self.verdicts],
            "notes": self.outcome.notes,
            **({"board": self.outcome.board} if self.outcome.board else {}),
        }
