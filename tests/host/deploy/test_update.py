"""`intakt flash` against real MicroPython behind a pty, with the real application."""

import random
import time

import pytest

from intakt_design.build import boot_stub, build_id, firmware_sources, installed_files
from intakt_design.build.compiler import compile_sources
from intakt_design.errors import IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_host.deploy import installer, update
from intakt_host.link import Link
from tests.support.unix_board import UnixBoard, architecture, running
from tests.support.updates import (
    application_on,
    ask,
    assert_one_line,
    flash,
    mpremote,
    run_here,
    slot_of,
    store_setting,
    tap_changer_only,
)

MINE = {"boot.py": b"print('mine')", "lib/tool.py": b"x = 1", "mätning ∆.csv": b"1,2"}


def compiled(profile):
    return compile_sources(firmware_sources(load_profile(profile), "simulated"), architecture())


@pytest.fixture
def small(tmp_path):
    return tap_changer_only(tmp_path)


@pytest.mark.parametrize("kind", ["littlefs", "fat"])
def test_a_blank_board_and_then_a_running_one(tmp_path, small, kind):
    with UnixBoard(tmp_path, MINE, vanishes=True, kind=kind) as board:
        assert flash(board, small).application.profile == "small"
        store_setting(board, "OLTC:DEL:FIRS 42")
        plan = flash(board, "pico").plan
        assert ask(board, "OLTC:DEL:FIRS?") == "42.000"
        board.power_cycle()
        assert application_on(board).build == build_id(load_profile("pico"))
        files = board.files()
    old, new = compiled(small), compiled("pico")
    assert [slot_of(files, "intakt-a"), slot_of(files, "intakt-b")] == [old, new]
    assert MINE.items() <= files.items()
    sent = {step.arguments[0] for step in plan.fill if step.action == "write"}
    assert sent == {f"intakt-b/{path}" for path in new if new[path] != old.get(path)}


def test_the_command_saves_a_foreign_main_and_a_repeat_writes_nothing(tmp_path, capsys):
    mine = b"import machine, time\nw = machine.WDT(timeout=2000)\nwhile 1: w.feed(); time.sleep(.1)"
    with UnixBoard(tmp_path, {"main.py": mine}, vanishes=True) as board:
        first = run_here(capsys, "flash", "--board", "pico", "--port", board.port)
        assert first.returncode == 0, first.stderr
        assert "saved there as main_saved.py" in first.stdout
        files = board.files()
        assert (files["main_saved.py"], files["main.py"]) == (mine, boot_stub())
        before = board.writes, board.boots
        repeat = run_here(capsys, "flash", "--board", "pico", "--port", board.port)
        assert "already runs" in repeat.stdout
        assert (board.writes, board.boots) == before


def test_verify_changes_nothing_that_is_right(tmp_path):
    with running(tmp_path) as board:
        plan = flash(board, verify=True).plan
    assert plan.fill == plan.switch == []


def test_stale_and_damaged_files_do_not_survive(tmp_path):
    damaged = "intakt-a/intakt/_recording.mpy"
    installed = installed_files(load_profile("pico"), architecture(), "simulated")
    stale = {
        # MicroPython loads it all the same, so only its hash can tell.
        damaged: installed[damaged] + b"damage",
        "intakt-b/intakt/app.py": b"raise SystemExit",
        "intakt-b/intakt/gone/älter.mpy": b"M\x05",
    }
    with running(tmp_path, files=stale) as board:
        flash(board, verify=True)
        assert slot_of(board.files(), "intakt-b") == compiled("pico")


def test_firmware_left_from_another_micropython_is_replaced(tmp_path):
    files = installed_files(load_profile("pico"), "armv6m", "simulated")
    files["intakt-a/board.mpy"] = b"M\x05" + files["intakt-a/board.mpy"][2:]
    with UnixBoard(tmp_path, files) as board:
        assert flash(board).plan.slot == "intakt-b"


def test_a_board_that_is_still_booting_is_waited_for(tmp_path, small):
    with running(tmp_path, small) as board:
        board.power_cycle(deaf_s=3.5)
        assert flash(board).application.profile == "pico"


def test_the_watchdog_is_fed_through_an_update_longer_than_its_time(tmp_path, monkeypatch):
    def slowly(*arguments):
        time.sleep(9)
        return compile_sources(*arguments)

    monkeypatch.setattr(update, "compile_sources", slowly)
    with UnixBoard(tmp_path) as board:
        flash(board)
        assert board.boots == 2


def test_equipment_in_motion_is_stopped_only_on_a_yes(tmp_path, small, capsys):
    # No motor can run on the unix port, which has no interrupts.
    wiring = firmware_sources(load_profile("pico"), "simulated")["board.py"]
    moving = "from intakt._oltc import OltcTask\nOltcTask.moving = lambda _: True"
    with running(tmp_path, files={"intakt-a/board.py": (wiring + moving).encode()}) as board:
        command = ("flash", "--board", small, "--port", board.port, "--timeout", 20)
        assert_one_line(run_here(capsys, *command), 1, "in motion", "--yes")
        assert (ask(board, "SYST:MOV?"), board.boots) == ("1", 1)
        assert "(small, build" in run_here(capsys, *command, "--yes").stdout


def test_a_file_larger_than_a_block_is_sent_in_parts(tmp_path, small, monkeypatch):
    table = random.Random(1).randbytes(20_000)
    spoil(monkeypatch, "board.py", f"TABLE = {table!r}")
    with UnixBoard(tmp_path) as board:
        flash(board, small)
        assert table in board.files()["intakt-a/board.mpy"]


def test_mpremote_gets_in_at_its_second_try_where_only_a_reset_stops_the_watchdog(tmp_path):
    with running(tmp_path) as board:
        with Link(board.port, 60) as link:
            link.write(b"\r\x03\r\x01")  # What its first try sends.
            link.read_until(b"maintenance")
        printed = mpremote(board.port, "exec", "import time; time.sleep(5); print(6 * 7)")
        assert printed.split() == ["42"]
        board.power_cycle()
        assert application_on(board).profile == "pico"


def spoil(monkeypatch, path, code):
    def sources(*arguments):
        whole = firmware_sources(*arguments)
        return whole | {path: f"{whole[path]}\n{code}"}

    monkeypatch.setattr(update, "firmware_sources", sources)


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("board.py", "raise OSError('\\x1b[2J broken')"),
        (
            "intakt/_oltc.py",
            "def _p(*_): raise OSError('\\x1b[2J broken')\nOltcTask.poll = _p",
        ),
    ],
    ids=["on import", "in the first pass"],
)
def test_a_firmware_that_fails_rolls_back_and_says_why(tmp_path, small, monkeypatch, path, code):
    with running(tmp_path, small, vanishes=True) as board:
        with monkeypatch.context() as patch:
            spoil(patch, path, code)
            with pytest.raises(IntaktError, match=r"did not start \(.*broken.*went back") as error:
                flash(board)
        assert "\x1b" not in str(error.value)
        assert application_on(board).profile == "small"
        assert flash(board).application.profile == "pico"
        assert slot_of(board.files(), "intakt-a") == compiled(small)


def test_a_first_firmware_that_fails_says_why(tmp_path, monkeypatch):
    spoil(monkeypatch, "board.py", "1 // 0")
    with UnixBoard(tmp_path) as board, pytest.raises(IntaktError, match="ZeroDivisionError"):
        flash(board)


def test_a_block_damaged_on_the_wire_changes_nothing(tmp_path, small, monkeypatch):
    call = installer._call
    monkeypatch.setattr(
        installer, "_call", lambda block: call(block)[:99] + "AAAA" + call(block)[103:]
    )
    with running(tmp_path, small) as board:
        with pytest.raises(IntaktError, match="could not store"):
            flash(board)
        assert application_on(board).profile == "small"


def test_a_file_that_reads_back_wrong_is_not_switched_on(tmp_path, small, monkeypatch):
    encode = installer._encode
    monkeypatch.setattr(
        installer, "_encode", lambda block: encode(block).replace(b"PROFILE", b"PROFILF")
    )
    with running(tmp_path, small) as board:
        with pytest.raises(IntaktError, match="does not read back"):
            flash(board)
        assert application_on(board).profile == "small"
