"""Which transformer is regulated, which buses it answers for, and fitting a changer."""

import pytest

from intakt_design.errors import InputError
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.fitting import fit_changer
from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.pandapower_grid import from_pandapower
from intakt_sim.oltc.grids.pandapower_tables import Tables
from intakt_sim.oltc.grids.shapes import constant_shapes
from intakt_sim.oltc.grids.supply import Supply
from tests.sim.oltc.grids.documents import LINE, TRANSFORMER, pandapower_file

UNTAPPED = {key: value for key, value in TRANSFORMER.items() if not key.startswith("tap_")}
VILLAGE = TRANSFORMER | {"vn_hv_kv": 20, "vn_lv_kv": 0.4, "sn_mva": 0.4, "vk_percent": 4}


def grid_of(*bus_kv, **tables):
    document = pandapower_file(bus=[{"vn_kv": kv} for kv in bus_kv], **tables)
    return from_pandapower(Tables("grid", document["_object"]), constant_shapes())


def network_of(grid, transformer=None):
    return GridNetwork(grid, Supply(daily=0, noise=0), 1, transformer)


def test_buses_behind_a_line_regulator_are_watched_and_lower_voltages_are_counted():
    regulator = TRANSFORMER | {"hv_bus": 2, "lv_bus": 3, "vn_hv_kv": 20, "vk_percent": 1}
    grid = grid_of(
        *(110, 20, 20, 20, 20, 0.4),
        trafo=[regulator | {"name": "Booster"}, TRANSFORMER, VILLAGE | {"hv_bus": 4, "lv_bus": 5}],
        line=[LINE, LINE | {"from_bus": 3, "to_bus": 4, "length_km": 30}],
        load=[{"bus": 4, "p_mw": 6, "q_mvar": 2}],
    )
    network = network_of(grid)
    assert network.notes[0] == "The regulator moves North, and answers for 4 buses at 20 kV."
    assert network.solve(0, 0).lowest_pu < 0.9
    assert network.substation.unwatched == 1
    assert "1 bus at 0.4 kV behind further transformers" in network.substation.coverage


@pytest.mark.parametrize("ratings", [(0.5, 0.15, 0.3), (0.4, 0.4, 0.4)])
def test_separate_substations_are_not_ganged(ratings):
    units = [
        VILLAGE | {"lv_bus": bus, "sn_mva": mva, "name": f"T{bus}"}
        for bus, mva in enumerate(ratings, 1)
    ]
    grid = grid_of(20, 0.4, 0.4, 0.4, trafo=units, line=[], load=[])
    with pytest.raises(InputError, match=r"T1, T2, T3 feed separate networks.* --transformer"):
        network_of(grid)
    substation = network_of(grid, "t2").substation
    assert (substation.rows, substation.unwatched) == ([1], 2)


def test_a_changer_is_fitted_to_the_supply_transformer():
    grid = grid_of(110, 20, 20, trafo=[UNTAPPED])
    fitted = network_of(fit_changer(grid, Feeder(taps=6, step=1.25)))
    built = network_of(grid_of(110, 20, 20, trafo=[TRANSFORMER | {"tap_step_percent": 1.25}]))
    assert (fitted.lowest_tap, fitted.highest_tap) == (-6, 6)
    assert fitted.solve(0, 4).lowest_pu == pytest.approx(built.solve(0, 4).lowest_pu, abs=1e-9)
    assert "A changer with ±6 taps of 1.25 % was fitted to North." in fitted.notes
    with pytest.raises(InputError, match="--fit-changer"):
        network_of(grid)


def test_a_bare_feeder_gets_a_whole_transformer():
    bare = grid_of(20, 20, 20, trafo=[], ext_grid=[{"bus": 1, "vm_pu": 1.02}])
    with pytest.raises(InputError, match="--fit-changer"):
        network_of(bare)
    fitted = network_of(fit_changer(bare, Feeder()))
    built = network_of(grid_of(110, 20, 20))
    assert fitted.solve(0, -2).lowest_pu == pytest.approx(built.solve(0, -2).lowest_pu, abs=1e-4)
    assert "1 × 25 MVA" in fitted.notes[1]
    assert (fitted.substation.unwatched, fitted.substation.coverage) == (0, "")


def test_a_fitted_transformer_carries_the_load_unless_its_rating_is_given():
    load = [{"bus": 2, "p_mw": 120, "q_mvar": 50}]
    bare = grid_of(110, 110, 110, trafo=[], ext_grid=[{"bus": 1}], load=load)
    ratings = [
        network_of(fit_changer(bare, plate)).rated_mva for plate in (Feeder(), Feeder(mva=90))
    ]
    assert ratings == [130, 90]


def test_a_supply_transformer_with_no_changer_is_pointed_out():
    village = VILLAGE | {"hv_bus": 2, "lv_bus": 3, "name": "Village"}
    grid = grid_of(110, 20, 20, 0.4, trafo=[UNTAPPED, village])
    assert network_of(grid).notes[0].endswith("North would need --fit-changer.")
    assert network_of(fit_changer(grid, Feeder())).substation.rows == [0]


def test_a_feeder_with_two_sources_has_no_place_for_one():
    grid = grid_of(20, 20, 20, trafo=[], ext_grid=[{"bus": 1}, {"bus": 2}])
    with pytest.raises(InputError, match="sources feed 2 buses"):
        fit_changer(grid, Feeder())
