"""Nothing in a grid file is dropped in silence, whichever version saved it."""

import json
import zipfile

import pytest

from intakt_design.errors import InputError
from intakt_sim.oltc.grids.sources import is_grid, load_grid
from tests.sim.oltc.grids.documents import LINE, TRANSFORMER, pandapower_file, pgm_file

STAR = {
    "hv_bus": 0, "mv_bus": 1, "lv_bus": 3, "vn_hv_kv": 110, "vn_mv_kv": 20, "vn_lv_kv": 20,
    "sn_hv_mva": 40, "sn_mv_mva": 20, "sn_lv_mva": 20, "vk_hv_percent": 10, "vk_mv_percent": 12,
    "vk_lv_percent": 10, "tap_at_star_point": True, "tap_step_degree": None,
} | {key: value for key, value in TRANSFORMER.items() if key.startswith("tap_")}  # fmt: skip
GENERATOR = {"bus": 2, "p_mw": 3, "q_mvar": 1}


def with_settings(document, **settings):
    return document | {"_object": document["_object"] | settings}


def with_components(**components):
    document = pgm_file()
    return document | {"data": document["data"] | components}


def as_version_1(wrapped):
    """In kilowatts, with generation negative and the taps under their first names."""
    transformer = {
        "hv_bus": 0, "lv_bus": 1, "sn_kva": 25e3, "vn_hv_kv": 110, "vn_lv_kv": 20,
        "vsc_percent": 12, "vscr_percent": 0.4, "tp_side": "hv", "tp_mid": 0, "tp_min": -9,
        "tp_max": 9, "tp_st_percent": 1.5,
    }  # fmt: skip
    tables = pandapower_file(
        trafo=[transformer],
        load=[{"bus": 2, "p_kw": 8e3, "q_kvar": 2e3}],
        sgen=[{"bus": 2, "p_kw": -3e3, "q_kvar": -1e3}],
    )["_object"]
    if wrapped:
        return tables | {"version": 1.6}
    frames = {name: json.loads(table["_object"]) for name, table in tables.items()}
    return {"parameters": {"parameter": {"version": 1.4}}} | {
        name: {
            column: {str(index): row[place] for index, row in enumerate(frame["data"])}
            for place, column in enumerate(frame["columns"])
        }
        for name, frame in frames.items()
    }


def as_version_2_0():
    document = with_settings(pandapower_file(sgen=[GENERATOR]), version=2.0)
    return document | {"_object": json.dumps(document["_object"])}


@pytest.mark.parametrize("document", [as_version_1(False), as_version_1(True), as_version_2_0()])
def test_an_older_format_reads_as_todays(load, document):
    old, new = load(document), load(pandapower_file(sgen=[GENERATOR]))
    assert old.solve(0, 3) == new.solve(0, 3)
    assert not old.grid.notes


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (pandapower_file(vsc_stacked=[{"bus": 2}]), "vsc_stacked 0: .* not supported"),
        (pandapower_file(vsc_bipolar=[{"bus": 2}]), "vsc_bipolar 0: .* not supported"),
        (pandapower_file(heat_pump=[GENERATOR]), "'heat_pump' is unknown"),
        (
            with_settings(pandapower_file(line=[LINE | {"skin": 2}]), format_version="4.0.0"),
            "newer .* line.skin",
        ),
        (with_settings(pandapower_file(), user_pf_options={"tdpf": True}), "tdpf=False"),
        (
            with_settings(
                pandapower_file(sgen=[GENERATOR | {"max_q_mvar": 0.5}]),
                user_pf_options={"enforce_q_lims": True},
            ),
            "enforce_q_lims=False",
        ),
        (
            pandapower_file(
                shunt=[GENERATOR | {"step_dependency_table": True, "id_characteristic_table": 4}]
            ),
            "shunt 0: shunt_characteristic_table has no step 1",
        ),
        (
            pandapower_file(
                trafo=[TRANSFORMER | {"tap_dependency_table": True, "id_characteristic_table": 4}]
            ),
            "trafo 0: trafo_characteristic_table has no step 0",
        ),
        (
            pandapower_file(trafo=[TRANSFORMER | {"tap_changer_type": "Tabular"}]),
            "North: its tap_changer_type is 'Tabular' with no table.* --fit-changer",
        ),
        (
            with_components(voltage_regulator=[{"id": 20, "regulated_object": 9, "status": 1}]),
            "'voltage_regulator' is not supported",
        ),
        (pgm_file(saturation=0.3), "transformer 5: 'saturation' is unknown"),
    ],
)
def test_what_would_change_the_flow_is_refused(load, document, message):
    with pytest.raises(InputError, match=f"grid.json: .*{message}"):
        load(document)


@pytest.mark.parametrize(
    ("document", "note"),
    [
        (pandapower_file(line=[LINE | {"owner": "Town"}]), "power flow: line.owner."),
        (pandapower_file(tariff=[{"price": 3}]), "power flow: tariff."),
        (pandapower_file(controller=[{"in_service": True}]), "controllers (1) are not run"),
        (pandapower_file(line=[LINE | {"temperature_degree_celsius": 80}]), "stays at 20 °C"),
        (pandapower_file(trafo=[TRANSFORMER | {"tap_pos": 2}]), 'counts as "Ratio"'),
        (with_settings(pandapower_file(), user_pf_options={"ac": False}), "not followed: ac."),
        (pandapower_file(trafo=[], trafo3w=[STAR]), "while tap_step_degree is empty"),
        (pgm_file(label="North"), "power flow: transformer.label."),
        (
            with_components(transformer_tap_regulator=[{"id": 20, "status": 1}]),
            "tap regulators are not run",
        ),
    ],
)
def test_what_does_not_is_named(load, document, note):
    (found,) = load(document).grid.notes
    assert note in found


@pytest.mark.parametrize(
    "document",
    [
        pandapower_file(vsc_stacked=[{"bus": 2, "in_service": False}], heat_pump=[]),
        pandapower_file(line=[LINE | {"owner": None, "max_i_ka": 0.3, "r0_ohm_per_km": 1}]),
        with_components(voltage_regulator=[{"id": 20, "status": 0}]),
    ],
)
def test_what_is_empty_or_switched_off_needs_no_word(load, document):
    assert not load(document).grid.notes


@pytest.mark.parametrize(
    ("name", "title", "converter"),
    [
        ("Master.DSS", "OpenDSS", "from_opendss"),
        ("case9.m", "MATPOWER", "from_mpc"),
        ("case9.mat", "MATLAB", "from_mpc"),
        ("north.raw", "PSS/E", "from_pypowsybl"),
        ("net.p", "pickle", "from_pickle"),
        ("north_EQ.xml", "CIM", "from_cim"),
        ("north.zip", "CIM", "from_cim"),
    ],
)
def test_another_programs_file_is_named_with_its_converter(tmp_path, name, title, converter):
    text = '<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#">' if title == "CIM" else "text"
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("north_EQ.xml", text)
    else:
        (tmp_path / name).write_text(text)
    assert is_grid(name, tmp_path)
    with pytest.raises(InputError, match=rf"this is .*{title}.*to_json\({converter}\(") as refusal:
        load_grid(name, tmp_path)
    compile(str(refusal.value).partition("python -c ")[2].strip('"'), "advice", "exec")


def test_a_log_is_told_from_a_grid(tmp_path):
    (tmp_path / "log.txt").write_text("time,voltage\n0,20\n")
    (tmp_path / "grid.txt").write_text(json.dumps(pandapower_file()), "utf-16")
    names = ["log.txt", "missing.csv", "grid.txt", "missing.json", "rural-week", "simbench:1-MV"]
    assert [is_grid(name, tmp_path) for name in names] == [False, False, True, True, True, True]
