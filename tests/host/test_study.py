import json
import tomllib

import pytest
from typer import Typer
from typer.testing import CliRunner

from intakt_design.errors import InputError
from intakt_host.commands.oltc.study_command import register
from tests.sim.oltc.grids.documents import TRANSFORMER, pandapower_file
from tests.support.commands import assert_refused, run_in
from tests.support.programs import intakt

STRATEGIES = ["fixed_default", "fixed_tuned", "ldc_tuned", "hold", "online", "optimum"]


@pytest.fixture
def study(tmp_path, monkeypatch):
    """In this process, which has the heavy modules already."""
    monkeypatch.chdir(tmp_path)
    register(app := Typer())
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False).stdout


def test_json_is_all_that_is_printed_and_nothing_is_written(tmp_path):
    arguments = ["study", "rural-week", "--band", 0.965, 1.055, "--seed", 3, "--json"]
    result = intakt(*arguments, cwd=tmp_path)
    assert result.returncode == 0 and not list(tmp_path.iterdir())
    summary = json.loads(result.stdout)
    assert (summary["steps"], summary["seed"], summary["band"]) == (672, 3, [0.965, 1.055])
    scores = summary["strategies"]
    assert list(scores) == STRATEGIES
    costs = {name: s["operations"] + 10 * s["violating_steps"] for name, s in scores.items()}
    assert costs["optimum"] <= costs["ldc_tuned"] <= costs["fixed_tuned"] < costs["fixed_default"]
    assert scores["optimum"]["operations"] <= scores["online"]["operations"]
    assert scores["online"]["operations"] < scores["fixed_tuned"]["operations"]


def test_the_report_says_where_the_meters_are_and_the_saved_file_sets_them(study, tmp_path):
    options = "--late 15 --averaged 10 --meters 2 --save mine.toml --strategy online"
    printed = study(f"rural-week --band 0.965 1.055 --days 3 {options}")
    summary = json.loads((tmp_path / "intakt-out" / "study.json").read_text("utf-8"))
    page = (tmp_path / "intakt-out" / "study.html").read_text("utf-8")
    sites, saved = (
        summary["meter_sites"],
        tomllib.loads((tmp_path / "mine.toml").read_text("utf-8")),
    )
    margin = 100 * sites["margin_high_pu"]
    for text in (*sites["buses"], f"{margin:.2f} %", "10-minute means from 2 meters"):
        assert text in printed and text in page
    assert saved["network"]["unmetered.high"] == pytest.approx(margin) and margin > 0
    assert (saved["network"]["meter2.late"], saved["network"]["meter2.averaged"]) == (900, 600)
    assert summary["saved"]["operations"] == summary["strategies"]["online"]["operations"]


@pytest.mark.parametrize(
    ("minutes", "said"), [(45, "to be 45 min older than stated"), (180, "online stood down")]
)
def test_the_study_says_what_the_learner_made_of_an_undeclared_lateness(study, minutes, said):
    assert said in study(f"rural-week --band 0.965 1.055 --days 4 --late {minutes} --undeclared")


def test_a_small_grid_gets_as_many_meters_as_it_has_buses(study):
    assert "2 at the cable's middle. The grid has no more" in study("feeder --days 1 --meters 4")


def test_the_table_and_the_report_say_the_same(study, tmp_path):
    printed = study("rural-week --band 0.98 1.02 --days 2 --set delay.first=30")
    summary = json.loads((tmp_path / "intakt-out" / "study.json").read_text("utf-8"))
    page = (tmp_path / "intakt-out" / "study.html").read_text("utf-8")
    rows = {words[0]: words for line in printed.splitlines() if (words := line.split())}
    for name, score in summary["strategies"].items():
        assert (int(rows[name][1]), int(rows[name][3])) == (
            score["operations"],
            score["violating_steps"],
        )
        assert f"<td>{name}</td><td>{score['operations']}</td>" in page
    hopeless = summary["strategies"]["optimum"]["violating_steps"]
    for text in (f"No tap holds the band in {hopeless} of", "delay.first = 30", "Open Database"):
        assert text in printed and text in page


def test_a_seed_repeats_and_another_differs(study):
    first, again, other = (
        json.loads(study(f"feeder --days 1 --noise 0.2 --seed {seed} --json"))["strategies"]
        for seed in (5, 5, 6)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--band 1.05 0.95", "lower and then the upper"),
        ("--band 95 105", "per unit"),
        ("--band nan 1.05", "is no band"),
        ("--every 20", "multiple of 15"),
        ("--every 0", "multiple of 15"),
        ("--days inf", "--days is inf; use 0.25 to 3,660"),
        ("--days 0", "--days is 0"),
        ("--noise nan", "--noise is nan"),
        ("--late 181", "--late is 181; use 0 to 180"),
        ("--late nan", "--late is nan"),
        ("--averaged -5", "--averaged is -5; use 0 to 60"),
        ("--meters 0", "--meters is 0; use 1 to 8"),
        ("--undeclared", "give --late MIN too"),
        ("--save f.toml --strategy hold", "no board runs"),
        ("--lost-after -1", "--lost-after is -1"),
        ("--constant-impedance 2", "use 0 to 1"),
        ("--set delay.frist=3", "did you mean 'delay.first'"),
        ("--set online.low=110", "--set: online.low must be below online.high"),
        ("--transformer T2", "no transformer with taps is called 'T2'"),
        ("--demand absent.csv", "cannot read absent.csv"),
    ],
)
def test_a_bad_option_is_refused_before_the_year_is_solved(study, monkeypatch, options, message):
    monkeypatch.setattr("intakt_host.commands.oltc.study.tabulate", None)
    with pytest.raises(InputError, match=message):
        study(f"feeder {options}")


def write_grid(folder, *bus_kv, **tables):
    document = pandapower_file(bus=[{"vn_kv": kv} for kv in bus_kv], **tables)
    (folder / "grid.json").write_text(json.dumps(document))
    (folder / "flat.csv").write_text("time (h),load\n0,1\n1,1\n")


def test_the_option_that_a_grid_with_no_changer_is_told_to_give_runs_it(tmp_path):
    untapped = {key: x for key, x in TRANSFORMER.items() if not key.startswith("tap_")}
    write_grid(tmp_path, 110, 20, 20, trafo=[untapped])
    arguments = "study grid.json --demand flat.csv --days 1"
    assert_refused(tmp_path, arguments, "--fit-changer")
    status, printed, _ = run_in(tmp_path, f"{arguments} --fit-changer --tap-step 1.25")
    assert status == 0 and "±9 taps of 1.25 % was fitted to North" in printed


@pytest.mark.parametrize("arguments", ["sim mine.toml", "study grid.json --demand flat.csv"])
def test_a_verdict_says_which_buses_it_does_not_cover(tmp_path, arguments):
    village = {"hv_bus": 2, "lv_bus": 3, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "sn_mva": 0.4}
    write_grid(tmp_path, 110, 20, 20, 0.4, trafo=[TRANSFORMER, TRANSFORMER | village])
    (tmp_path / "mine.toml").write_text(
        'kind = "oltc"\nduration = "2 h"\n[plant.network]\ngrid = "grid.json"\ndemand = "flat.csv"'
    )
    status, printed, errors = run_in(tmp_path, arguments)
    assert status == 0, errors
    assert "The verdict does not cover 1 bus at 0.4 kV" in printed
