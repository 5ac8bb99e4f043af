"""The boot stub under real MicroPython, over slots that hold a few lines each."""

import pytest

from intakt_design.build import boot_stub
from intakt_design.build.compiler import compile_source
from intakt_design.build.slots import Seal
from intakt_host.link import Link
from tests.support.unix_board import UnixBoard

RUNS = "on_started()\n while input(): print('running', profile)"
RAISES = "raise OSError('no such pin')"


def slot(name, generation, body=RUNS, marks=()):
    files = {
        "board.py": f"PROFILE = {name!r}".encode(),
        "intakt/app.py": f"def main(profile, on_started):\n {body}".encode(),
        **({"seal": Seal(generation, "").encode()} if generation else {}),
        **dict.fromkeys(marks, b""),
    }
    return {f"intakt-{name}/{path}": content for path, content in files.items()}


def board_with(folder, files):
    return UnixBoard(folder, {"main.py": boot_stub()} | files)


def what_runs(board):
    with Link(board.port) as link:
        for _ in range(120):
            link.write(b"?\r")
            while line := link.read_line(0.25):
                if "running" in line or "SyntaxError" in line:
                    return line.split()[-1] if "running" in line else "REPL"
    raise AssertionError("the board is silent")


OLD = slot("a", 1, marks=["good"])


@pytest.mark.parametrize(
    ("files", "runs"),
    [
        ({}, "REPL"),
        (slot("b", None), "REPL"),
        (OLD | slot("b", None), "a"),
        (OLD | slot("b", None) | {"intakt-b/seal": b'{"format": 1, "gener'}, "a"),
        (OLD | slot("b", None) | {"intakt-b/seal": b'{"format": 2, "generation": 2}'}, "a"),
        (OLD | slot("b", 2), "b"),
        (OLD | slot("b", 2, marks=["tried"]), "a"),
        (slot("a", 10) | slot("b", 9, marks=["good"]), "a"),
        (slot("a", 1, marks=["tried"]), "a"),
        (OLD | {"board.py": b"PROFILE = 'stray'", "lib/intakt/app.py": b"1/0"}, "a"),
    ],
)
def test_the_newest_whole_firmware_starts(tmp_path, files, runs):
    with board_with(tmp_path, files) as board:
        assert what_runs(board) == runs


def test_a_firmware_that_has_run_boots_without_a_write(tmp_path):
    with board_with(tmp_path, OLD | slot("b", 2)) as board:
        assert what_runs(board) == "b"
        writes = board.writes
        board.power_cycle()
        assert (what_runs(board), board.writes) == ("b", writes)


def test_one_that_raises_rolls_back_and_leaves_the_reason(tmp_path):
    with board_with(tmp_path, OLD | slot("b", 2, RAISES)) as board:
        assert (what_runs(board), board.boots) == ("a", 2)
        assert board.files()["intakt-b/error"] == b"OSError: no such pin"


def test_one_that_hangs_is_rolled_back_by_the_watchdog(tmp_path):
    with board_with(tmp_path, OLD | slot("b", 2, "import time; time.sleep(999)")) as board:
        assert (what_runs(board), board.boots) == ("a", 2)


def test_with_nothing_to_go_back_to_a_failure_ends_at_the_repl(tmp_path):
    with board_with(tmp_path, slot("a", 1, RAISES)) as board:
        assert (what_runs(board), board.boots) == ("REPL", 1)


def test_one_that_has_run_is_never_rolled_back(tmp_path):
    with board_with(tmp_path, OLD | slot("b", 2, RAISES, marks=["tried", "good"])) as board:
        assert what_runs(board) == "REPL"


@pytest.mark.parametrize("breaks_off", ["return", "raise KeyboardInterrupt"])
def test_a_maintenance_boot_is_no_failed_start(tmp_path, breaks_off):
    once = f"import os\n if 'jumper' in os.listdir(): os.remove('jumper'); {breaks_off}\n {RUNS}"
    with board_with(tmp_path, OLD | slot("b", 2, once) | {"jumper": b""}) as board:
        assert what_runs(board) == "REPL"
        board.power_cycle()
        assert what_runs(board) == "b"


def test_a_firmware_for_another_micropython_says_so_and_leaves_the_repl(tmp_path):
    files = dict(OLD)
    compiled = compile_source("board.py", files.pop("intakt-a/board.py").decode(), None)
    files["intakt-a/board.mpy"] = b"M\x05" + compiled[2:]
    with board_with(tmp_path, files) as board, Link(board.port, 30) as link:
        board.power_cycle()
        link.read_until(b"built for another MicroPython; run 'intakt flash'")
        link.read_until(b">>> ")
