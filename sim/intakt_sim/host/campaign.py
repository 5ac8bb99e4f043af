"""Keeps a scenario's operator talking to a board that has a host timeout."""

from collections.abc import Callable

from intakt_design.component import Component
from intakt_design.host.wiring import HostWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import Auditor, Series
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.outcome import Measure

_COUNT = "HOST:COUN"


class HostAuditor(Auditor):
    def __init__(
        self, stand: Stand, wiring: HostWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        self.questions = self.plotted = [_COUNT]

    @property
    def in_doubt(self) -> bool:
        """So it asks at every sample, until the fault `console.unread` takes the PC away."""
        return True

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {"host_timeouts": Measure("Host timeouts")}

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        return {"host_timeouts": read[_COUNT][-1]} if read.get(_COUNT) else {}
