"""The published claim, on one of its grids, with a supply that the tables do not use."""

from pathlib import Path

import pytest

from intakt_design.errors import InputError
from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.sources import load_grid
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.oltc.study.comparison import online
from intakt_sim.oltc.study.firmware import Link, commissioned
from intakt_sim.oltc.study.optimum import optimum
from intakt_sim.oltc.study.rivals import Rivals
from intakt_sim.oltc.study.year import Band, tabulate

SEED = 7
STEPS = 35_136


def test_a_cold_start_holds_the_band_with_half_the_operations(rural, monkeypatch):
    monkeypatch.setattr("simbench.get_simbench_net", {"1-MV-rural--2-sw": rural}.get)
    network = GridNetwork(load_grid("SimBench:1-mv-rural--2-sw", Path()), Supply(), SEED)
    assert network.span_s == STEPS * 900
    assert "Open Database License" in network.notes[-1]
    band = Band(0.965, 1.055)
    year = tabulate(network, band, STEPS)
    rivals = Rivals(year)
    best, tuned = year.score(optimum(year)), year.score(rivals.run(rivals.tune_fixed()))
    for link, most_operations, most_violating in (
        (Link(), min(0.45 * tuned.operations, 1.6 * best.operations), 0.001),
        (Link(late_s=3600), 0.5 * tuned.operations, 0.0015),
        (Link(lost_after_days=30), tuned.operations, 0.005),
    ):
        ours = online(year, commissioned(network, band, link.settings), link, SEED)[0].score
        assert ours.operations <= most_operations
        assert ours.violating_steps <= best.violating_steps + most_violating * STEPS


def test_a_misspelt_code_is_met_with_the_nearest():
    pytest.importorskip("simbench")
    with pytest.raises(InputError, match="did you mean '1-MV-semiurb--2-sw'"):
        load_grid("simbench:1-MV-semiurb-2-sw", Path())
