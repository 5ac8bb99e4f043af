"""The network behind the tap changer, as a scenario describes it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

from power_grid_model import LoadGenType
from pydantic import Field, model_validator

from intakt_design.files.sheet_keys import LogKeys
from intakt_sim.oltc.grids.demand import read_demand
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.fitting import fit_changer
from intakt_sim.oltc.grids.grid import Injection
from intakt_sim.oltc.grids.load_log import LoggedNetwork
from intakt_sim.oltc.grids.network import GridNetwork, Network
from intakt_sim.oltc.grids.sources import load_grid
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.scenario import Context


class NetworkPlant(LogKeys):
    grid: str = "feeder"
    """`feeder`, `rural-week`, `simbench:CODE`, or a pandapower or power-grid-model JSON file."""
    transformer: str | None = None
    """The name or number of the one to regulate."""
    fit_changer: bool = False
    """Gives the grid a tap changer with the feeder's nameplate."""
    demand: str | None = None
    """A table of `time, load, generation` that replaces the grid's own time series."""
    log: str | None = None
    """A log of the busbar, which stands for the grid and its supply."""
    feeder: Feeder = Feeder()
    supply: Supply = Supply()
    constant_impedance: float = Field(0, ge=0, le=1)
    constant_current: float = Field(0, ge=0, le=1)
    """Shares of the constant-power load that follow these laws instead."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.constant_impedance + self.constant_current > 1:
            raise ValueError("constant_impedance and constant_current add up to over 1; lower one")
        return self

    def build(self, context: Context | None = None, seed: int = 1) -> Network:
        context = context or Context()
        if log := context.profile or (self.log and context.folder / self.log):
            exponent = 2 * self.constant_impedance + self.constant_current
            return LoggedNetwork(log, self.sheet_options(context.sheet), self.feeder, exponent)
        return self.build_grid(context, seed)

    def build_grid(self, context: Context, seed: int) -> GridNetwork:
        options = self.sheet_options(context.sheet)
        shapes = read_demand(context.folder / self.demand, options) if self.demand else None
        if self.grid == "feeder":
            grid = self.feeder.grid()
            grid = replace(grid, shapes=shapes or grid.shapes)
        else:
            grid = load_grid(self.grid, context.folder, shapes)
        if self.fit_changer:
            grid = fit_changer(grid, self.feeder, self.transformer)
        parts = [part for injection in grid.injections for part in self._by_law(injection)]
        return GridNetwork(replace(grid, injections=parts), self.supply, seed, self.transformer)

    def _by_law(self, whole: Injection) -> Iterator[Injection]:
        if whole.generator or whole.law != LoadGenType.const_power:
            yield whole
            return
        shares = {
            LoadGenType.const_impedance: self.constant_impedance,
            LoadGenType.const_current: self.constant_current,
            LoadGenType.const_power: 1 - self.constant_impedance - self.constant_current,
        }
        for law, share in shares.items():
            if share:
                yield whole._replace(p_mw=share * whole.p_mw, q_mvar=share * whole.q_mvar, law=law)
