"""`intakt selftest` against real MicroPython, the simulated board and the emulated Pico."""

import json
import re

import pytest

from intakt_design.build import installed_files
from intakt_design.errors import IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_host.selftest.running import Timing, judge_clock, judge_heap, judge_pass
from intakt_sim.board.server import serve
from tests.support.altered import WARMER, altered
from tests.support.unix_board import UnixBoard, running
from tests.support.updates import (
    application_on,
    ask,
    assert_one_line,
    flash,
    reference_without,
    run_here,
    store_setting,
)


def selftest(capsys, port, *options, timeout_s=20):
    done = run_here(capsys, "selftest", "--json", "--port", port, "--timeout", timeout_s, *options)
    report = json.loads(done.stdout)
    assert done.returncode == (not report["passed"]), done.stderr
    return report, {check["name"]: (check["passed"], check["text"]) for check in report["checks"]}


def test_a_sound_board_passes_and_keeps_its_settings(tmp_path, capsys):
    with running(tmp_path) as board:
        store_setting(board, "OLTC:SETP 101.5")
        report, checks = selftest(capsys, board.port)
        assert ask(board, "OLTC:SETP?;OPER?") == "101.50;0"
    assert report["passed"] and report["heap"]["used_bytes"] > 50_000 < report["heap"]["free_bytes"]
    for name in ("Kernels", *(f"Controller {kind}" for kind in ("OLTC", "METER", "RTD", "AXIS"))):
        assert checks[name][0] is True
    assert all(kernel in checks["Kernels"][1] for kernel in ("divide", "ramp", "history"))
    assert checks["Clock"][0] is not False
    assert checks["RTD1"][0] is None and "does not answer" in checks["RTD1"][1]


def test_a_changed_constant_fails_it_by_name(tmp_path, capsys):
    profile = reference_without(tmp_path, "oltc|stepper")
    with altered(*WARMER), running(tmp_path, profile) as board:
        done = run_here(capsys, "selftest", "--port", board.port, "--timeout", 20)
        assert application_on(board)
    assert_one_line(done, 1, "Controller RTD")
    assert re.search(r"FAIL  Controller RTD .* temperature is .* on the PC", done.stdout)


def test_flashing_names_a_kernel_that_is_wrong(tmp_path):
    wrong = ("intakt.divider", "words[row + 4]", "words[row + 3]")
    named = pytest.raises(IntaktError, match="KernelError: divide is miscompiled")
    with altered(*wrong), UnixBoard(tmp_path) as board, named:
        flash(board, reference_without(tmp_path, "oltc|stepper"), timeout_s=1)


def test_each_input_is_put_in_words_and_nothing_moves(capsys):
    with serve("pico") as served:
        with served.paused() as stand:
            stand.board.run(2)
            stand.rigs["stepper"].inject("stop")
            moved = []
            for pin in (4, 5, 12, 13, 14, 15):
                stand.board.watch(pin, moved.append)
        report, checks = selftest(capsys, served.url)
    assert report["passed"] and not moved
    assert checks["Tap position"] == (True, "position 10")
    assert re.fullmatch(
        r"(19|20)\.\d+ kV, .* of rated, (49|50)\.\d+ Hz", checks["Voltage input"][1]
    )
    assert float(checks["RTD1"][1].split()[0]) == pytest.approx(25, abs=0.3)
    assert checks["AXIS1"][0] is None and "the emergency stop is tripped" in checks["AXIS1"][1]


@pytest.mark.parametrize(
    ("check", "passed"),
    [
        (judge_heap({"used_bytes": 95_000, "free_bytes": 7_000}), False),
        (judge_heap({"used_bytes": 90_000, "free_bytes": 12_000}), True),
        (judge_pass(Timing(2, 2, 0.01, 21), on_a_pc=False), False),
        (judge_pass(Timing(2, 2, 0.01, 9), on_a_pc=False), True),
        (judge_clock(Timing(2.05, 2, 0.01, 1), may_be_virtual=False), False),
        (judge_clock(Timing(2.01, 2, 0.01, 1), may_be_virtual=False), True),
        (judge_clock(Timing(0, 2, 0.01, 1), may_be_virtual=True), False),
    ],
)
def test_what_a_chip_may_get_wrong_is_judged(check, passed):
    assert check.passed is passed


def test_the_emulated_pico_passes_with_no_output_on(pico_image, capsys):
    files = installed_files(load_profile("pico"), "armv6m")
    with serve("pico", image=pico_image, files=files) as served:
        with served.paused() as stand:
            stand.board.ask("*OPC?", within_s=20)
            stand.board.run(0.6)
            levels = []
            for pin in (4, 5, 12, 13, 14, 15):
                stand.board.watch(pin, levels.append)
        report, checks = selftest(capsys, served.url, timeout_s=60)
    assert report["passed"] and not any(levels)
    assert [name for name, (passed, _) in checks.items() if not passed] == ["Clock"]
    assert report["heap"]["used_bytes"] <= 130 * 1024
