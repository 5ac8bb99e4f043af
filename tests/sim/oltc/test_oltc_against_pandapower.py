"""With fixed settings, the regulator settles where pandapower's DiscreteTapControl does."""

import itertools

import pytest

from intakt_sim.oltc.loops import OltcScenario
from intakt_sim.scenario import Context

CASES = list(itertools.product((0.87, 0.96, 1.03, 1.09), (0, 1), ((100, 2), (103, 4))))
"""The supply, whether the generator runs, and the setpoint and width."""


def ours(folder, supply_pu, generation, band):
    supply = {"mean": supply_pu, "daily": 0, "noise": 0}
    network = {"grid": "grid.json", "demand": "flat.csv", "supply": supply}
    scenario = OltcScenario(
        kind="oltc",
        duration=600,
        plant={"network": network, "generation": generation},
        settings={"setpoint": band[0], "band.width": band[1], "limit.sequence": 100},
    )
    # Position 10 is neutral, and more turns on the high side lower the busbar.
    return 10 - scenario.run(Context(folder)).figures["final_position"]


@pytest.mark.filterwarnings("ignore")
def test_settled_taps(tmp_path):
    pandapower = pytest.importorskip("pandapower")
    net = pandapower.create_empty_network()
    high, busbar, end = (pandapower.create_bus(net, kv) for kv in (110, 20, 20))
    pandapower.create_ext_grid(net, high)
    pandapower.create_transformer(net, high, busbar, "25 MVA 110/20 kV")
    pandapower.create_line(net, busbar, end, 3, "NA2XS2Y 1x240 RM/25 12/20 kV")
    pandapower.create_load(net, end, p_mw=16, q_mvar=6)
    pandapower.create_sgen(net, end, p_mw=28)
    pandapower.to_json(net, tmp_path / "grid.json")
    (tmp_path / "flat.csv").write_text("time (h),load,generation\n0,1,1\n1,1,1\n", "utf-8")
    control = pytest.importorskip("pandapower.control").DiscreteTapControl(net, 0, 0.99, 1.01)

    theirs = []
    for net.ext_grid["vm_pu"], net.sgen["scaling"], (setpoint, width) in CASES:
        net.trafo["tap_pos"] = 0
        control.vm_lower_pu = (setpoint - width / 2) / 100
        control.vm_upper_pu = (setpoint + width / 2) / 100
        pandapower.runpp(net, run_control=True, numba=False)
        theirs.append(net.trafo.tap_pos[0])

    assert [ours(tmp_path, *case) for case in CASES] == theirs
    assert len(set(theirs)) > 8
