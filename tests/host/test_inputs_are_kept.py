"""No command writes over a file that it has read."""

import os

import pytest

from intakt_design.errors import InputError
from intakt_design.files.clashes import guarding_inputs
from intakt_design.files.decoding import read_text
from intakt_design.files.output import write_atomically
from intakt_host.lab.recording import Recorder
from tests.support.commands import assert_refused, run_in

DEMAND = "time (h),load\n0,0.5\n1,0.8\n"
LOG = "time (h),voltage (kV),P (MW),Q (Mvar)\n0,20,8,2\n6,20.1,9,2\n"
SCENARIO = 'kind = "oltc"\nduration = "2 h"\nplant.network.demand = "{}"\n'


@pytest.mark.parametrize("options", ["", "--seeds 2 --jobs 1"])
def test_results_step_aside_for_a_table_of_the_scenarios_name(tmp_path, options):
    (tmp_path / "demand.toml").write_text(SCENARIO.format("demand.csv"))
    (tmp_path / "demand.csv").write_text(DEMAND)
    status, printed, _ = run_in(tmp_path, f"sim demand.toml --out . {options}")
    assert status == 0 and "the results are demand-2.csv" in printed
    assert (tmp_path / "demand.csv").read_text() == DEMAND
    assert (tmp_path / "demand-2.csv").exists()


def test_results_step_aside_for_a_later_scenarios_table(tmp_path):
    (tmp_path / "first.toml").write_text('kind = "oltc"\nduration = 60\n')
    (tmp_path / "second.toml").write_text(SCENARIO.format("first.csv"))
    (tmp_path / "first.csv").write_text(DEMAND)
    assert run_in(tmp_path, "sim first.toml second.toml --out .").status == 0
    assert (tmp_path / "first.csv").read_text() == DEMAND


@pytest.mark.parametrize(
    ("name", "text", "command"),
    [
        ("log.csv", LOG, "study log.csv --save ./log.csv"),
        ("study.json", DEMAND, "study feeder --demand study.json --out ."),
        ("cam.csv", "master,slave\n0,0\n9,3\n", "design cam csv cam.csv --out cam.csv"),
    ],
)
def test_a_result_that_would_replace_an_input_is_refused(tmp_path, name, text, command):
    (tmp_path / name).write_text(text)
    assert_refused(tmp_path, command, "input")


def test_an_input_is_known_under_another_name_and_by_the_recorder(tmp_path):
    (tmp_path / "a.csv").write_text(DEMAND)
    os.link(tmp_path / "a.csv", tmp_path / "b.csv")
    with guarding_inputs():
        read_text(tmp_path / "a.csv")
        with pytest.raises(InputError, match="is an input"):
            write_atomically(tmp_path / "b.csv", "")
        with pytest.raises(InputError, match="is an input"):
            Recorder(tmp_path / "a.csv", []).open()
    write_atomically(tmp_path / "a.csv", "new")
    assert (tmp_path / "a.csv").read_text() == "new"
