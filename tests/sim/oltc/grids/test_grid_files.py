"""Users' grid files: both formats, which transformer is regulated, and each refusal."""

import gzip
import json
from importlib.resources import files

import pytest
from power_grid_model import ComponentType, PowerGridModel
from power_grid_model.utils import json_deserialize

from intakt_design.errors import InputError
from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.oltc.study.firmware import commissioned
from intakt_sim.oltc.study.year import Band
from tests.sim.oltc.grids.documents import LINE, TRANSFORMER, pandapower_file, pgm_file


@pytest.mark.parametrize(
    ("transformer", "direction"),
    [({}, -1), ({"tap_min": 9, "tap_max": -9}, 1), ({"tap_side": 1, "tap_size": 300}, 1)],
)
def test_a_power_grid_model_file_gives_what_that_library_gives(load, transformer, direction):
    network = load(pgm_file(**transformer))
    busbars = []
    for tap, supply in [(-9, 0.95), (2, 1), (9, 1.04)]:
        document = pgm_file(**transformer, tap_pos=direction * tap)
        document["data"]["source"][0]["u_ref"] *= supply
        output = PowerGridModel(json_deserialize(json.dumps(document))).calculate_power_flow()
        flow = network.solve(0, tap, supply_scale=supply)
        voltages = output[ComponentType.node]["u_pu"][1:]
        assert (flow.busbar_pu, flow.lowest_pu) == pytest.approx(tuple(voltages), abs=1e-6)
        assert flow.p_mw * 1e6 == pytest.approx(-output[ComponentType.transformer]["p_to"][0], 1e-5)
        busbars.append(flow.busbar_pu / supply)
    assert busbars == sorted(busbars)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_the_same(load, encoding):
    assert load(pandapower_file(), encoding).solve(0, 1) == load(pandapower_file()).solve(0, 1)


def test_a_saved_network_keeps_its_own_profiles(load):
    packed = (files("intakt_sim.oltc.grids") / "data" / "rural-week.json.gz").read_bytes()
    saved = load(json.loads(gzip.decompress(packed)), demand=None, supply={})
    assert saved.solve(45_000, 0) == NetworkPlant(grid="rural-week").build().solve(45_000, 0)
    assert (str(saved.start), saved.span_s) == ("2016-05-23 00:00:00", 7 * 86_400)


def test_transformers_of_one_substation_move_together_unless_one_is_named(load):
    document = pandapower_file(trafo=[TRANSFORMER, TRANSFORMER | {"lv_bus": 3, "name": "South"}])
    assert load(document).notes[0].startswith("The regulator moves North, South, and answers for 3")
    for name in ("south", "1"):
        assert "moves South, and answers for 1" in load(document, transformer=name).notes[0]


def test_a_name_stays_text(load):
    note = load(pandapower_file(trafo=[TRANSFORMER | {"name": "T\x1b[2J"}])).notes[0]
    assert r"T\x1b[2J" in note


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "this is no grid"),
        (pandapower_file(bus=[]), "has 0 buses"),
        (pandapower_file(ext_grid=[]), "nothing supplies the grid"),
        (pandapower_file(ext_grid=[{"bus": 4}]), "in service and supplied"),
        (
            pandapower_file(trafo=[TRANSFORMER | {"tap_step_percent": None}]),
            "a tap range and a step",
        ),
        (pandapower_file(trafo=[TRANSFORMER | {"vk_percent": 0}]), "trafo 0: vk_percent is 0"),
        (pandapower_file(trafo=[TRANSFORMER | {"vkr_percent": 13}]), "trafo 0: vkr_percent is 13"),
        (pandapower_file(trafo=[TRANSFORMER | {"tap_max": 1e6}]), "trafo 0: tap_max is 1e.06"),
        (pandapower_file(line=[LINE | {"to_bus": 9}]), "line 0: to_bus is 9, which is no bus"),
        (pandapower_file(line=[LINE | {"to_bus": 4}]), "line 0: it joins 20 kV to 110 kV"),
        (pandapower_file(line=[LINE | {"length_km": None}]), "line 0: length_km is missing"),
        (pandapower_file(load=[{"bus": 2, "p_mw": "8"}]), "load 0: p_mw is '8'"),
        (pandapower_file(load=[{"bus": 2, "p_mw": float("inf")}]), "load 0: p_mw is inf"),
        (pandapower_file(gen=[{"bus": 2, "p_mw": 1}]), "gen 0: .* make it an sgen"),
        (pandapower_file(xward=[{"bus": 2}]), "xward 0: .* replace it with a ward"),
        (pandapower_file(bus=[{"vn_kv": 20}] * 20_001), "20,001 buses"),
        ({"_class": "pandapowerNet", "_object": {"bus": 3}}, "'bus' is damaged"),
        (pgm_file(to_node=77), r"to_node.*\(id 5\)"),
        (pgm_file(uk=float("nan")), "a number is NaN or infinite"),
        (pgm_file(uk="high"), "save it again with power-grid-model"),
        (pgm_file() | {"type": "sym_output"}, "give the grid's input file"),
    ],
)
def test_a_bad_grid_is_refused_with_its_place_and_its_mend(load, document, message):
    with pytest.raises(InputError, match=f"grid.json: .*{message}"):
        load(document)


@pytest.mark.parametrize("taps", [{"tap_step_percent": 7}, {"tap_min": -40, "tap_max": 40}])
def test_a_changer_that_the_firmware_cannot_work_is_refused(load, taps):
    network = load(pandapower_file(trafo=[TRANSFORMER | taps]))
    with pytest.raises(InputError, match=r"give it 2 to 63, 0\.25 to 5 % apart"):
        commissioned(network, Band(0.95, 1.05), {})
