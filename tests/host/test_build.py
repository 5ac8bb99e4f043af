"""`intakt build`, and the compiler behind it."""

import json
from pathlib import Path

import pytest

from intakt_design.build import as_installed, build_id, firmware_sources, installed_files
from intakt_design.build.compiler import MPY_FORMAT, compile_source
from intakt_design.build.package import write_package
from intakt_design.profiles.profile import bundled_profiles, load_profile
from tests.support.unix_board import UnixBoard, architecture, running
from tests.support.updates import (
    application_on,
    ask,
    assert_one_line,
    mpremote,
    run_here,
    tap_changer_only,
)

# The numbers of py/persistentcode.h: armv6m, armv7emsp and xtensawin.
NATIVE = {"rp2040": 4, "rp2350": 7, "stm32f405": 7, "esp32": 10}


def files_in(folder):
    found = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in found}


def built(capsys, folder, *options):
    result = run_here(capsys, "build", "--out", folder, *options)
    assert result.returncode == 0, result.stderr
    return files_in(folder)


@pytest.mark.parametrize("name", bundled_profiles())
def test_every_profile_builds_for_its_architecture(tmp_path, capsys, name):
    files = built(capsys, tmp_path, "--board", name)
    headers = [content[:3] for path, content in files.items() if path.endswith(".mpy")]
    assert {header[:2] for header in headers} == {b"M\x06"}
    assert {header[2] >> 2 for header in headers} == {0, NATIVE[load_profile(name).chip]}
    listed = {path for path, _ in json.loads(files.pop("package.json"))["urls"]}
    assert listed == files.keys()


@pytest.mark.parametrize("name", bundled_profiles())
def test_every_build_holds_the_modules_that_it_imports_late(tmp_path, name):
    with running(tmp_path, name) as board:
        assert ask(board, "SYST:REC ON;:SYST:REC OFF;:SYST:ERR?") == '0,"No error"'


def test_the_compiler_writes_the_format_that_boards_are_checked_for():
    kernel = compile_source("k.py", "@micropython.viper\ndef f(): pass", "armv6m")
    assert (kernel[1], kernel[2] & 3) == MPY_FORMAT


def test_a_profile_brings_only_its_own_controllers(tmp_path):
    paths = firmware_sources(load_profile(tap_changer_only(tmp_path)))
    assert any("oltc" in path for path in paths)
    assert not any(word in path for path in paths for word in ("rtd", "stepper", "installer"))


def test_the_build_changes_with_the_wiring_and_not_with_a_comment(tmp_path):
    file = tap_changer_only(tmp_path)
    text, first = file.read_text("utf-8"), build_id(load_profile(file))
    file.write_text(f"# A note.\n{text}", "utf-8")
    assert build_id(load_profile(file)) == first
    file.write_text(text.replace("maintenance_pin = 3", "maintenance_pin = 22"), "utf-8")
    assert build_id(load_profile(file)) != first


def test_mip_installs_a_whole_board_that_boots(tmp_path):
    profile = load_profile(tap_changer_only(tmp_path))
    write_package(tmp_path / "out", installed_files(profile, architecture(), "simulated"))
    with UnixBoard(tmp_path) as board:
        mpremote(board.port, "mip", "--target", ".", "install", tmp_path / "out/package.json")
        board.power_cycle()
        assert application_on(board).profile == "small"


def test_source_keeps_its_modules_and_boots(tmp_path):
    sources = firmware_sources(load_profile("pico"), "simulated", linked=False)
    files = as_installed({path: text.encode() for path, text in sources.items()})
    with UnixBoard(tmp_path, files) as board:
        assert application_on(board).profile == "pico"
        assert ask(board, "SYST:REC ON;REC OFF;:OLTC:ONL:MODE LOAD;:SYST:ERR?") == '0,"No error"'


def test_linked_source_says_where_each_class_was_written(tmp_path, capsys):
    profile = tap_changer_only(tmp_path)
    linked = built(capsys, tmp_path / "a", "--board", profile, "--linked")
    assert b"# intakt.oltc.zone Zone\nclass _" in linked["intakt-a/intakt/_oltc.py"]
    modules = built(capsys, tmp_path / "b", "--board", profile, "--source")
    assert b"class Zone" in modules["intakt-a/intakt/oltc/zone.py"]


@pytest.mark.parametrize("name", ["oltc", "rtd", "stepper", "stepper.commutator"])
def test_one_controller_alone_imports_on_a_board_without_the_rest(tmp_path, capsys, name):
    files = built(capsys, tmp_path / "out", "--controller", name)
    assert not any(word in path for path in files for word in ("drivers", "link", "app", "main"))
    modules = [path[:-3].replace("/", ".") for path in files if path.endswith(".py")]
    imports = "".join(f"import {module.removesuffix('.__init__')}\n" for module in modules)
    library = {f"lib/{path}": content for path, content in files.items()}
    program = f"{imports}import machine; open('done', 'w').close()".encode()
    with UnixBoard(tmp_path, library | {"main.py": program}) as board:
        assert application_on(board) is None
        assert "done" in board.files()


def test_a_second_build_leaves_nothing_stale_and_all_that_is_mine(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine", "ascii")
    built(capsys, tmp_path, "--controller", "stepper")
    files = built(capsys, tmp_path, "--controller", "rtd", "--board", "pico")
    assert {path for path in files if not path.endswith(".mpy")} == {"notes.txt", "package.json"}
    assert not (tmp_path / "intakt/stepper").exists()


@pytest.mark.parametrize(
    ("name", "content"), [("main.py", "mine"), ("package.json", '{"urls": []}')]
)
def test_a_file_of_mine_is_never_overwritten(tmp_path, capsys, name, content):
    (tmp_path / name).write_text(content, "ascii")
    assert_one_line(run_here(capsys, "build", "--board", "pico", "--out", tmp_path), 2, name)
    assert files_in(tmp_path) == {name: content.encode()}


def test_the_first_format_of_package_opens(tmp_path):
    sample = Path(__file__).parents[1] / "formats/package-1.json"
    write_package(tmp_path, {"intakt/__init__.py": b"", "intakt/compat.py": b""})
    (tmp_path / "package.json").write_bytes(sample.read_bytes())
    write_package(tmp_path, {"new.py": b""})
    assert files_in(tmp_path).keys() == {"new.py", "package.json"}


def test_a_package_cannot_have_files_outside_its_folder_removed(tmp_path):
    (outside := tmp_path / "outside.txt").write_text("mine", "ascii")
    (folder := tmp_path / "out").mkdir()
    urls = [["../outside.txt", ""], [str(outside), ""]]
    (folder / "package.json").write_text(
        json.dumps({"name": "intakt", "version": "0", "urls": urls}), "utf-8"
    )
    write_package(folder, {"new.py": b""})
    assert outside.exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "--board pico"),
        (("--controller", "steper"), "did you mean 'stepper'"),
        (("--board", "pico", "--architecture", "arm6m"), "did you mean 'armv6m'"),
    ],
)
def test_bad_options_are_refused(tmp_path, capsys, options, words):
    assert_one_line(run_here(capsys, "build", "--out", tmp_path, *options), 2, words)
