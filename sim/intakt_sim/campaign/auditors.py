"""The rules that hold what each controller does and says against its plant.

A rig judges its terminals alone. An auditor also knows which commands were sent, and what the
console answered.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from intakt_design.component import Component
from intakt_design.profiles.profile import Profile
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.campaign.orders import Ledger, Order
from intakt_sim.outcome import Line, Measure, Panel, TextTable

_NO_READING = 9e37

Series = Mapping[str, Sequence[float]]
"""Columns by their names, beside `time_s`."""


def number_in(reply: str) -> float:
    """NaN for the console's way of saying that it has no reading."""
    return value if (value := float(reply)) < _NO_READING else math.nan


def commands_any(profile: Profile, *stations: str) -> bool:
    """Whether a component gives orders, which no console line shows, to such a station."""
    links = (link for _, wiring in profile.sections() for link in wiring.links())
    return any(link.writes and link.row.lower().startswith(stations) for link in links)


def true_line(truth: Series, name: str, scale: float = 1) -> Line:
    return Line("Plant", truth["time_s"], np.multiply(truth[name], scale), "steps")


def read_line(read: Series, header: str) -> Line:
    return Line("Console", read["time_s"], read[header], "points")


class Auditor:
    def __init__(
        self, stand: Stand, wiring: Any, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        self._stand, self._saboteur, self._broke = stand, saboteur, broke
        self._env = stand.board.env
        self.questions: list[str] = []
        """The console headers whose values `hear` wants."""
        self.plotted: list[str] = []
        """Those of them that `figures` and `panels` want."""
        self.ledger = Ledger()
        """Settings that are asked for along with the questions, whenever they are not known."""
        self.asked_s = 0.0
        """When the last questions began."""

    @property
    def in_doubt(self) -> bool:
        """Whether it wants its questions asked at the next chance."""
        return bool(self.ledger.missing)

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        """The figures that it adds to a scenario's."""
        return {}

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        return {}

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        return []

    def tables(self) -> list[TextTable]:
        return []

    def breaking(self, fault: str) -> None:
        """This fault is about to begin. The board may be run on, to a moment that allows it."""

    def sending(self, line: str) -> None:
        """This line, in upper case, is about to go to the console."""

    def answered(self, order: Order) -> None:
        """That line has been answered, or given up on."""

    def changed(self, plant: str, values: Mapping[str, object]) -> None:
        """A plant has been given new values."""

    def restarted(self) -> None:
        """The board has forgotten its commands."""

    def look(self, truth: Mapping[str, float]) -> None:
        """The run has stopped, with the plants in this state."""

    def hear(self, said: Mapping[str, str]) -> None:
        """The console has answered the questions."""


class History:
    """The values that a quantity has had."""

    def __init__(self) -> None:
        self._times_s: list[float] = []
        self._values: list[float] = []

    def add(self, now_s: float, value: float) -> None:
        if self._values[-1:] != [value]:
            self._times_s.append(now_s)
            self._values.append(value)

    def span(self, since_s: float, until_s: float = math.inf) -> tuple[float, float]:
        first = max(0, bisect_left(self._times_s, since_s) - 1)
        values = self._values[first : max(first + 1, bisect_right(self._times_s, until_s))]
        return min(values), max(values)
