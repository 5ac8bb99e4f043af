"""The regulator under broken cloud: four days in steps of 5 s, with hourly readings.

The sun is either clear or behind a cloud that takes most of it, changes in 20 s, and stays as it is
for a random time. All of a grid's generation follows it together, which is the worst case.
"""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.shapes import DAY_S
from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.oltc.study.comparison import as_relay, online
from intakt_sim.oltc.study.firmware import commissioned
from intakt_sim.oltc.study.link import NO_LINK, Link
from intakt_sim.oltc.study.rivals import default_relay
from intakt_sim.oltc.study.year import Band, Score, tabulate

_STEP_S = 5
_STEPS = round(4 * DAY_S / _STEP_S)
_EDGE_STEPS = 4
_SHADE = 0.75
_SPELLS_MIN = (1, 3, 10)
_BANDS = (Band(0.95, 1.05), Band(0.965, 1.055), Band(0.97, 1.03))
_GRIDS = {
    "feeder": Feeder(shape="residential", solar=16, length=10),
    "rural-week": Feeder(),
}


def _write_demand(path: Path, spell_s: float, seed: int) -> None:
    seconds = np.arange(_STEPS) * _STEP_S
    hours = seconds / 3600 % 24
    clouded = np.cumsum(np.random.default_rng(seed).random(_STEPS) < _STEP_S / spell_s) % 2
    shade = _SHADE * np.convolve(clouded, np.ones(_EDGE_STEPS) / _EDGE_STEPS, "same")
    sun = np.sin((hours - 6) / 12 * np.pi).clip(0) * (1 - shade)
    evening = np.exp(-(((hours - 19) / 2) ** 2))
    load = 0.45 + 0.2 * np.sin((hours - 12) / 12 * np.pi) + 0.25 * evening
    table = np.column_stack([seconds, load, sun])
    np.savetxt(path, table, "%g", ",", header="time (s),load,generation", comments="")


def cloud_rows(counts: Callable[[Score], str]) -> Iterator[list[str]]:
    """The header first. A cell has online's counts, then fixed_default's."""
    yield ["Grid, and a spell's mean length", *(f"{band.low}-{band.high}" for band in _BANDS)]
    link = Link(every_steps=3600 // _STEP_S)
    for (grid, feeder), minutes in product(_GRIDS.items(), _SPELLS_MIN):
        with tempfile.TemporaryDirectory() as folder:
            _write_demand(demand := Path(folder, "cloud.csv"), 60 * minutes, seed=minutes)
            network = NetworkPlant(grid=grid, demand=str(demand), feeder=feeder).build()
        assert isinstance(network, GridNetwork)
        solved, cells = tabulate(network, _BANDS[0], _STEPS, step_s=_STEP_S), []
        for band in _BANDS:
            year, regulator = replace(solved, band=band), commissioned(network, band, {})
            fixed = as_relay(regulator, default_relay(band, network.step_percent))
            ours, theirs = online(year, regulator, link, 1)[0], online(year, fixed, NO_LINK, 1)[0]
            cells.append(f"{counts(ours.score)} against {counts(theirs.score)}")
        yield [f"{grid}, {minutes} min", *cells]
