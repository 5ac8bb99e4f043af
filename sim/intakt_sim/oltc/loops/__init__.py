"""Tap-changer regulators in closed loop with a substation."""

from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from pydantic import Field

from intakt_design.errors import InputError
from intakt_sim.oltc.grids.load_log import LoggedNetwork
from intakt_sim.oltc.grids.meter_sites import Sites, place_meters
from intakt_sim.oltc.grids.network import GridNetwork, Network
from intakt_sim.oltc.loops.figures import FIGURES, measure, row_figures
from intakt_sim.oltc.loops.keys import (
    Baseline,
    FiledSettings,
    LoopPlant,
    MetersTable,
    OltcEvent,
    ReactiveTable,
)
from intakt_sim.oltc.loops.loop import Loop
from intakt_sim.oltc.loops.on_a_log import about_log
from intakt_sim.oltc.loops.plots import describe
from intakt_sim.oltc.loops.replay import Replay, is_plain
from intakt_sim.oltc.loops.variant import Variant
from intakt_sim.outcome import Outcome
from intakt_sim.scenario import Context, Scenario

_YEAR_S = 365.25 * 86400


class OltcScenario(Scenario):
    FIGURES = FIGURES
    TAKES_A_LOG = True
    LONGEST_S: ClassVar[float] = 11 * _YEAR_S

    plant: LoopPlant = LoopPlant()
    settings: FiledSettings = Field(default_factory=dict)
    reactive: ReactiveTable = Field(default_factory=dict)
    meters: MetersTable = Field(default_factory=dict)
    baseline: Baseline | None = None
    event: list[OltcEvent] = Field(default_factory=list)

    def run(self, context: Context) -> Outcome:
        network = self.plant.network.build(context, self.seed)
        duration_s = network.span_s if context.profile else self.duration
        if duration_s > self.LONGEST_S:
            raise InputError(
                f"{context.profile} spans {duration_s / _YEAR_S:,.1f} years, and a run is at most "
                f"{self.LONGEST_S / _YEAR_S:.0f}; split it, or mend the unit of its time"
            )
        if self.meters and not self.plant.meters:
            raise InputError("[meters] sets remote meters, and there are none; add plant.meters")
        sites = place_meters(network, self.plant.meters) if self.plant.meters else None
        if sites and isinstance(network, GridNetwork):
            network.meter(sites.nodes)
        loops = self._loops(network, context.folder, sites)
        for done, loop in enumerate(loops.values()):
            for percent in range(1, 101):
                loop.run(duration_s * percent / 100)
                context.progress((done + percent / 100) / len(loops))
        logs = {name: loop.finish() for name, loop in loops.items()}
        shown = logs.pop("illustration", None)
        label = self.baseline.label if self.baseline else ""
        compared = [logs["own"], *[logs.get("baseline", logs["own"])] * bool(self.baseline)]
        outcome = replace(
            describe(list(logs.values()), label, network.start, network.busbar_alone),
            figures=measure(compared) | row_figures(network.tally),
            violations=[rule for loop in loops.values() for rule in loop.substation.violations],
            notes=[sites.note, *network.notes] if sites else network.notes,
            cautions=network.cautions,
        )
        if isinstance(network, LoggedNetwork):
            return about_log(outcome, network, logs["own"], shown)
        return outcome

    def _loops(
        self, network: Network, folder: Path, sites: Sites | None
    ) -> dict[str, Loop | Replay]:
        """The scenario's own run, a baseline if it would differ, and perhaps an illustration."""
        own = Variant().changed(self.settings, self.reactive, folder, self.meters)
        blind = network.busbar_alone
        loops = {"own": self._loop(network, own, sites)}
        if other := self.baseline:
            baseline = own.changed(other.settings, other.reactive, folder, other.meters)
            if not (blind and baseline.acts_like(own)):
                loops["baseline"] = self._loop(network, baseline, sites)
        if isinstance(network, LoggedNetwork) and blind and self.plant.readings and own.learns:
            loops["illustration"] = self._loop(network.with_made_up_far_end(), own)
        return loops

    def _loop(
        self, network: Network, variant: Variant, sites: Sites | None = None
    ) -> Loop | Replay:
        repeats = self.plant.network.log and self.duration > network.span_s
        if (
            isinstance(network, LoggedNetwork)
            and is_plain(self.plant)
            and not (self.event or repeats)
        ):
            return Replay(network, self.plant, variant.settings)
        tables = variant.settings, variant.reactive
        return Loop(network, self.plant, *tables, self.event, self.seed, sites, variant.meters)
