"""From a user's log to figures that it can support, and on to settings for a board."""

import json
import tomllib

import numpy as np
import pytest

from intakt.oltc.rows import Settings
from intakt_design.parameters import raw_changes
from tests.support.commands import assert_refused, run_in

HEADER = "time (s),voltage (kV),P (MW),Q (Mvar),tap,U remote max (kV),U remote min (kV)"


def write_log(path, rows=384, step_s=900, swing_s=86_400, remote=True):
    """A supply that swings by ±3 %, behind an old regulator that holds 101 ± 1 %."""
    seconds = np.arange(rows) * step_s
    p_mw = 4 + 9 * np.sin(2 * np.pi * seconds / 86_400 + 1)
    supply = 1.01 + 0.03 * np.sin(2 * np.pi * seconds / swing_s)
    taps = [0]
    for no_load in supply:
        error = no_load / (1 - 0.015 * taps[-1]) - 1.01
        taps.append(taps[-1] - (round(error / 0.015) if abs(error) > 0.01 else 0))
    taps = np.array(taps[1:])
    kv = 20 * supply / (1 - 0.015 * taps)
    far_kv = kv - 0.05 * p_mw
    columns = [seconds, kv, p_mw, p_mw / 5, taps + 10, kv.clip(far_kv), kv.clip(None, far_kv)]
    header = ",".join(HEADER.split(",")[: 7 if remote else 5])
    cells = np.column_stack(columns[: 7 if remote else 5])
    np.savetxt(path, cells, "%.8g", ",", header=header, comments="")
    return abs(np.diff(taps)).sum(), kv / 20, far_kv / 20


def simulate(folder, arguments):
    status, printed, errors = run_in(folder, f"sim {arguments}")
    assert status == 0, errors
    summary = json.loads((folder / "intakt-out" / "summary.json").read_text("utf-8"))
    return summary["scenarios"][0], printed


def study(folder, arguments):
    status, printed, errors = run_in(folder, f"study {arguments} --json")
    assert status == 0, errors
    return json.loads(printed)


def test_a_busbar_alone_leads_with_fixed_settings_and_does_not_pass(tmp_path):
    logged, *_ = write_log(tmp_path / "log.csv", remote=False)
    run, printed = simulate(tmp_path, "--profile log.csv")
    figures, lines = run["figures"], printed.splitlines()
    # The demo's fixed settings are the old regulator's own.
    assert figures["operations"] == figures["logged_operations"] == logged
    assert lines[1].endswith(f"on the busbar alone: {logged}")
    assert lines[4].endswith(f"on a made-up far end: {figures['illustrated_operations']:.0f}")
    page = (tmp_path / "intakt-out" / "report.html").read_text("utf-8")
    assert lines[0].startswith("DONE") and run["status"] == "done"
    assert "<h1>1 scenario ran with nothing to check" in page and "badge pass" not in page
    _, printed = simulate(tmp_path, "--profile log.csv --set expect.outside_band.max=0")
    assert printed.startswith("PASS")


def test_remote_voltages_are_the_learners_readings_and_the_score(tmp_path):
    _, _, far = write_log(tmp_path / "log.csv")
    run, printed = simulate(tmp_path, "--profile log.csv --set settings.online.low=98")
    figures = run["figures"]
    assert figures["logged_outside_band"] == 15 * np.count_nonzero(far < 0.98) > 500
    assert figures["baseline_outside_band"] == pytest.approx(figures["logged_outside_band"], 0.05)
    assert figures["outside_band"] < figures["logged_outside_band"] / 10
    assert "illustrat" not in printed


def test_a_sweep_of_a_log_keeps_the_labels_and_does_not_pass(tmp_path):
    write_log(tmp_path / "log.csv", rows=8, remote=False)
    _, printed = simulate(tmp_path, "--profile log.csv --seeds 2 --jobs 1")
    assert printed.startswith("DONE") and "only the busbar is judged" in printed
    assert "on the busbar alone" in (tmp_path / "intakt-out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("strategy", "ct"), [("ldc_tuned", 0), ("ldc_tuned", 1200), ("fixed_tuned", 0), ("online", 0)]
)
def test_saved_settings_give_the_studys_result_in_a_scenario(tmp_path, strategy, ct):
    logged, *_ = write_log(tmp_path / "log.csv")
    result = study(
        tmp_path, f"log.csv --save tuned.toml --strategy {strategy}" + f" --ct {ct}" * bool(ct)
    )
    ideal, saved = result["strategies"][strategy], result["saved"]
    assert result["logged"]["operations"] == logged > saved["operations"]
    assert saved["operations"] == ideal["operations"]
    assert saved["violating_steps"] == ideal["violating_steps"]
    (tmp_path / "mine.toml").write_text(
        'kind = "oltc"\nduration = "4 d"\nsettings = "tuned.toml"\n'
        'plant.readings = "1 h"\nplant.network.log = "log.csv"\n'
    )
    run, _ = simulate(tmp_path, "mine.toml" + f" --set plant.ct={ct}" * bool(ct))
    assert (
        run["figures"]["outside_band"] <= 15 * saved["violating_steps"] + 1.5 * saved["operations"]
    )
    assert run["figures"]["operations"] == pytest.approx(saved["operations"], abs=1)


def test_slopes_stay_in_the_firmwares_range_where_a_power_is_tiny(tmp_path):
    seconds = np.arange(192) * 900
    swing = np.sin(2 * np.pi * seconds / 86_400)
    kv = 20 + 0 * swing
    # A slope of some 25 % on Q would keep the far end and the busbar evenly in band.
    cells = np.column_stack([seconds, kv, 10 + 0 * kv, 1.2 * swing, 0 * kv, kv, kv - 0.8 * swing])
    np.savetxt(tmp_path / "log.csv", cells, "%.8g", ",", header=HEADER, comments="")
    result = study(tmp_path, "log.csv --band 0.97 1.03 --save tuned.toml")
    slopes = [
        x for key, x in result["strategies"]["ldc_tuned"]["settings"].items() if "slope" in key
    ]
    assert 0 < max(map(abs, slopes)) <= 0.2
    saved = tomllib.loads((tmp_path / "tuned.toml").read_text("utf-8"))["oltc"]
    assert raw_changes(Settings, saved)["ldc_x_bp"] == round(1e4 * slopes[2])


def test_a_busbar_alone_is_tuned_within_the_voltages_that_it_kept(tmp_path):
    _, busbar, _ = write_log(tmp_path / "log.csv", remote=False)
    result = study(tmp_path, "log.csv --save tuned.toml --out out")
    assert result["band"] == pytest.approx([busbar.min(), busbar.max()], abs=0.0015)
    assert result["strategies"]["online"]["illustration"]
    assert result["saved"]["strategy"] == "fixed_tuned"
    page = (tmp_path / "out" / "study.html").read_text("utf-8")
    assert "<td>online (illustration)</td>" in page and "online/this" not in page


def test_quick_data_is_run_at_its_own_pace_or_said_to_be_averaged(tmp_path):
    write_log(tmp_path / "log.csv", rows=1440, step_s=15, swing_s=1800)
    band = "--band 0.96 1.06 --set online.mode=off"
    full, coarse = (study(tmp_path, f"log.csv {band} {pace}") for pace in ("", "--pace 900"))
    fixed = "--set settings.online.mode=off --set settings.setpoint=101"
    firmware = simulate(tmp_path, f"--profile log.csv {fixed}")[0]["figures"]["operations"]
    assert (full["steps"], coarse["steps"]) == (1440, 24)
    for name in ("online", "fixed_default"):
        assert full["strategies"][name]["operations"] == pytest.approx(firmware, abs=1)
        assert coarse["strategies"][name]["operations"] < firmware - 10
    assert "averaged over 15 min" in coarse["notes"][0] and "--pace 15," in coarse["notes"][0]
    assert coarse["logged"]["operations"] == full["logged"]["operations"]


def test_a_quick_demand_table_loses_no_row(tmp_path):
    rows = [f"{minute},{0.2 if minute % 15 == 0 else 1}" for minute in range(360)]
    (tmp_path / "demand.csv").write_text("\n".join(["time (min),load", *rows]))
    full, coarse = (
        study(tmp_path, f"feeder --demand demand.csv {pace}") for pace in ("", "--pace 900")
    )
    assert (full["steps"], coarse["steps"]) == (360, 24)
    losses = [each["strategies"]["fixed_default"]["losses_mwh"] for each in (full, coarse)]
    assert losses[1] == pytest.approx(losses[0], rel=0.25)


def test_a_scenario_has_keys_for_the_columns_and_the_sign(tmp_path):
    (tmp_path / "log.csv").write_text("h,a,b,c\n0,20.2,-8,-2\n1,20.1,-9,-2\n")
    (tmp_path / "mine.toml").write_text(
        'kind = "oltc"\nduration = "2 h"\n'
        '[plant.network]\nlog = "log.csv"\nload_sign = "negative"\n'
        'column = ["time (h)=h", "voltage (kV)=a", "P (MW)=c", "Q (Mvar)=c"]\n'
    )
    simulate(tmp_path, 'mine.toml --column "P (MW)=b"')
    series = np.genfromtxt(tmp_path / "intakt-out" / "mine.csv", delimiter=",", names=True)
    assert (series["P_MW"][-1], series["Q_Mvar"][-1]) == (9, 2)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--save t.toml --strategy optimum", "has no settings"),
        ("--save t.toml --strategy ldc", "there is no strategy 'ldc'"),
        ("--strategy online", "give --save"),
        ("--constant-supply", "is for a grid"),
        ("--tap-step 9", "--tap-step:"),
        ("--pace 0.1", "--pace is 0.1"),
        ("--pace 1 --days 100", "give --days 11"),
        ("--power-factor 2", "use 0.3 to 1"),
    ],
)
def test_a_bad_option_for_a_log_is_refused(tmp_path, options, complaint):
    write_log(tmp_path / "log.csv", rows=8)
    assert_refused(tmp_path, f"study log.csv {options}", complaint)


@pytest.mark.parametrize("strategy", ["fixed_tuned", "ldc_tuned"])
def test_saved_settings_hold_the_band_from_whichever_tap_the_board_is_on(tmp_path, strategy):
    # The tap nearest to 100 % holds this band unmoved, under any dead zone that is wide enough.
    seconds = np.arange(96) * 900
    kv = 20 + 0.25 * np.sin(2 * np.pi * seconds / 86_400)
    cells = np.column_stack([seconds, kv, 5 + 0 * kv, 0 * kv, 0 * kv, kv + 0.55, kv - 0.55])
    np.savetxt(tmp_path / "log.csv", cells, "%.8g", ",", header=HEADER, comments="")
    saved = study(tmp_path, f"log.csv --save tuned.toml --strategy {strategy}")["saved"]
    assert saved["violating_steps"] == 0
    for position in (8, 9, 10, 11, 12):
        options = f"--set settings=tuned.toml --set plant.position={position}"
        figures = simulate(tmp_path, f"--profile log.csv {options}")[0]["figures"]
        assert figures["outside_band"] <= 1.5 * figures["operations"]


def test_a_logs_readings_act_alike_among_events_and_a_saved_file_can_be_changed_in_mid_run(
    tmp_path,
):
    write_log(tmp_path / "log.csv")
    (tmp_path / "off.toml").write_text('[oltc]\n"online.mode" = "off"\n"online.low" = 98\n')

    def figures(settings, event=""):
        (tmp_path / "mine.toml").write_text(
            f'kind = "oltc"\nduration = "4 d"\n{settings}\n'
            f'plant.readings = "1 h"\nplant.network.log = "log.csv"\n{event}'
        )
        return simulate(tmp_path, "mine.toml")[0]["figures"]

    learning, fixed = "settings.online.low = 98", 'settings = "off.toml"'
    plain = figures(learning)
    assert figures(learning, "[[event]]\nat = 0") == pytest.approx(plain, rel=1e-3)
    halfway = figures(fixed, '[[event]]\nat = "2 d"\nsettings.online.mode = "learn"')
    assert plain["outside_band"] < halfway["outside_band"] < 0.75 * figures(fixed)["outside_band"]
