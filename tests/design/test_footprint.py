"""The heap and disk that `build` and `flash` predict, and what they refuse."""

from dataclasses import replace

import pytest

from intakt_design.build import installed_files
from intakt_design.build.footprint import footprint
from intakt_design.errors import InputError
from intakt_design.profiles.profile import bundled_profiles, load_profile
from intakt_sim.board.stand import Stand
from tests.support.commands import run_in
from tests.support.profiles import whole_profile, whole_text, without_tables
from tests.support.updates import reference_without

KB = 1024


@pytest.mark.parametrize("name", bundled_profiles())
def test_each_bundled_profile_fits_its_chip(name):
    needs = footprint(load_profile(name))
    needs.require_room()
    assert needs.holds_two == (name != "pyboard")


@pytest.mark.parametrize("others", ["rtd|stepper", "rtd|oltc"])
def test_a_pyboard_holds_the_regulator_or_the_stepper_with_modbus(tmp_path, others):
    (tmp_path / "one.toml").write_text(without_tables(whole_text("pyboard"), others), "utf-8")
    status, out, _ = run_in(tmp_path, "build --board one.toml")
    assert status == 0 and "of the chip's 100 KB of heap" in out and "95 KB of disk" in out


@pytest.mark.parametrize(
    "command", ["build", "flash --port absent", "flash --port absent --runtime absent.bin"]
)
def test_what_cannot_fit_is_refused_before_a_port_or_a_file_is_opened(tmp_path, command):
    whole_profile("pyboard", tmp_path)
    status, out, err = run_in(tmp_path, f"{command} --board pyboard.toml")
    assert (status, out, [file.name for file in tmp_path.iterdir()]) == (2, "", ["pyboard.toml"])
    assert "KB of heap and 8 to spare, and its chip has 100; take a section out" in err


@pytest.mark.parametrize("option", ["--force", "--source"])
def test_it_is_built_all_the_same_for_a_larger_board_or_for_freezing(tmp_path, option):
    whole_profile("pyboard", tmp_path)
    status, out, _ = run_in(tmp_path, f"build --board pyboard.toml {option}")
    assert status == 0 and "Wrote" in out and "Note: This chip waits while it sends" in out


def test_a_full_disk_is_refused_and_a_tight_heap_gets_a_word():
    needs = footprint(load_profile("pico"))
    with pytest.raises(InputError, match="KB of disk, and its chip has 100"):
        replace(needs, chips_disk=100 * KB).require_room()
    assert needs.cautions() == []
    assert "learner" in replace(needs, chips_heap=needs.heap + 20 * KB).cautions()[0]


@pytest.mark.parametrize(
    ("others", "most_kb"), [("none", 130), ("rtd|stepper|modbus", 85), ("rtd|oltc|modbus", 85)]
)
def test_the_emulated_pico_uses_what_was_predicted(pico, tmp_path, others, most_kb):
    profile = load_profile(reference_without(tmp_path, others))
    board, needs = pico(files=installed_files(profile, "armv6m")), footprint(profile)
    Stand(board, profile)
    board.ask("*OPC?", within_s=20)
    used = int(board.ask("SYST:HEAP?", within_s=5).split(",")[0])
    assert used <= most_kb * KB and needs.heap == pytest.approx(used, rel=0.1)
    disk = board.exec("import os; s = os.statvfs('/'); print(s[0] * (s[2] - s[3]), s[0] * s[2])")
    assert [needs.disk, needs.chips_disk] == pytest.approx([*map(int, disk.split())], rel=0.1)
