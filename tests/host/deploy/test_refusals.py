"""What cannot be flashed gets one line, with cause and mend, and loses nothing."""

import errno
from unittest import mock

import pytest

from intakt_design.errors import InputError, IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_host.deploy import update
from intakt_host.deploy.micropython import MicroPython
from intakt_host.link import Link
from intakt_sim.board.server import serve
from tests.support.unix_board import UnixBoard, running
from tests.support.updates import (
    application_on,
    assert_one_line,
    flash,
    run_here,
    tap_changer_only,
)
from tests.support.usb import PICO

FLASH = ("flash", "--board", "pico")

# The unix port has one version only, so boot.py stands an older `sys` in for it.
OLD_MICROPYTHON = b"""
import sys
class implementation: name, version, _mpy = "micropython", (1, 19, 1), 4102
class old: platform, implementation = "rp2", implementation
import builtins
real = __import__
builtins.__import__ = lambda name, *rest: old if name == "sys" else real(name, *rest)
"""


def test_no_board(usb, capsys):
    assert_one_line(run_here(capsys, *FLASH), 1, "no board", "plug one in")


def test_two_boards(usb, capsys):
    names = [usb.plug(PICO).device, usb.plug(PICO).device]
    assert_one_line(run_here(capsys, *FLASH), 1, "2 boards", *names, "--port")


def test_a_busy_port(usb, capsys):
    usb.plug(PICO)
    with Link():
        assert_one_line(run_here(capsys, *FLASH), 1, "busy", "close the program")


def test_no_permission(usb, capsys):
    usb.plug(PICO)
    with mock.patch("os.open", side_effect=PermissionError(errno.EACCES, "Permission denied")):
        assert_one_line(run_here(capsys, *FLASH), 1, "no permission", "dialout")


def test_a_silent_device(usb, capsys):
    usb.plug(PICO)
    assert_one_line(run_here(capsys, *FLASH, "--timeout", 0.4), 1, "does not answer", "reset")


def test_a_simulated_board_is_left_running(capsys):
    with serve("pico") as served:
        result = run_here(capsys, *FLASH, "--port", served.url, "--timeout", 60)
        assert_one_line(result, 1, "simulated", "--image")
        assert served.stand.board.running


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf"])
def test_a_timeout_that_is_none(usb, capsys, seconds):
    assert_one_line(run_here(capsys, *FLASH, "--timeout", seconds), 2, "--timeout")


def test_a_micropython_too_old(usb, tmp_path, capsys):
    with UnixBoard(tmp_path, {"boot.py": OLD_MICROPYTHON}) as board:
        usb.add(board.port, PICO)
        writes = board.writes
        assert_one_line(run_here(capsys, *FLASH), 1, "1.19.1 is too old", "--runtime")
        assert board.writes == writes


def test_a_full_disk_is_seen_before_anything_is_written(usb, tmp_path, capsys):
    with UnixBoard(tmp_path, free_blocks=12) as board:
        usb.add(board.port, PICO)
        writes = board.writes
        assert_one_line(run_here(capsys, *FLASH), 1, "disk is too full", "KB needed", "remove")
        assert board.writes == writes


def test_a_disk_that_fills_all_the_same_is_no_error_28(tmp_path, monkeypatch):
    survey = update.Installer.survey
    monkeypatch.setattr(
        update.Installer, "survey", lambda self: survey(self)._replace(free_blocks=999)
    )
    with running(tmp_path, tap_changer_only(tmp_path), free_blocks=12) as board:
        with pytest.raises(IntaktError, match=r"disk is too full; .*--in-place"):
            flash(board)
        assert application_on(board).profile == "small"


def test_in_place_fits_a_disk_too_small_for_two(tmp_path):
    with running(tmp_path, free_blocks=12) as board:
        small = tap_changer_only(tmp_path)
        with pytest.raises(IntaktError, match="--in-place"):
            flash(board, small)
        assert application_on(board).profile == "pico"
        assert flash(board, small, in_place=True).application.profile == "small"


def test_a_chip_that_never_holds_two_is_updated_in_place_unasked(tmp_path):
    said = []
    with running(tmp_path, tap_changer_only(tmp_path), free_blocks=4) as board:
        assert flash(board, "pyboard", say=said.append).application.profile == "pyboard"
    assert any("cannot hold two" in line for line in said)


PSRAM = "Generic ESP32 module with SPIRAM with ESP32"


# Machine names from each board's mpconfigboard.h; numbers as py/persistentcode.h composes them.
@pytest.mark.parametrize(
    ("profile", "platform", "machine", "mpy", "architecture", "port"),
    [
        ("pico", "rp2", "Raspberry Pi Pico with RP2040", 4870, "armv6m", "rp2"),
        ("pico2", "rp2", "Raspberry Pi Pico2 with RP2350", 7942, "armv7emsp", "rp2"),
        ("pico2", "rp2", "Raspberry Pi Pico2 with RP2350-RISCV", 12038, "rv32imc", "rp2"),
        ("esp32", "esp32", "Generic ESP32 module with ESP32", 11014, "xtensawin", "esp32"),
        ("wrover", "esp32", PSRAM, 11014, "xtensawin", "esp32"),
        ("esp32", "esp32", "Generic ESP32 module with OTA with ESP32", 11014, "xtensawin", "esp32"),
        ("esp32", "esp32", "Generic ESP32 module with ESP32-D2WD", 11014, "xtensawin", "esp32"),
        ("esp32", "esp32", "TinyPICO with ESP32-PICO-D4", 11014, "xtensawin", "esp32"),
        ("pyboard", "pyboard", "PYBv1.1 with STM32F405RG", 7942, "armv7emsp", "stm32"),
        ("pyboard", "pyboard", "PYBv1.1 with STM32F405RG", 774, None, "stm32"),
    ],
)
def test_the_board_says_what_to_compile_for(profile, platform, machine, mpy, architecture, port):
    board = MicroPython("micropython", (1, 27, 0), platform, machine, mpy)
    assert (board.architecture, board.port_for(load_profile(profile))) == (architecture, port)


@pytest.mark.parametrize(
    ("profile", "change", "error", "message"),
    [
        ("pico2", {}, InputError, "chip is rp2040, but profile 'pico2' is for rp2350"),
        ("esp32", {"machine": "Generic module with ESP32-S3"}, InputError, "chip is esp32s3"),
        ("esp32", {"machine": PSRAM}, InputError, r"PSRAM takes pins 16 and 17.*axis.1..pins"),
        ("pico", {"version": (1, 25, 0)}, IntaktError, "too old"),
        ("pico", {"version": (2, 0, 0), "mpy": 4103}, IntaktError, "format 7.0.*upgrade intakt"),
        ("pico", {"name": "circuitpython"}, IntaktError, "runs circuitpython"),
    ],
)
def test_a_board_that_cannot_run_the_profile_is_refused(profile, change, error, message):
    pico = MicroPython("micropython", (1, 27, 0), "rp2", "Raspberry Pi Pico with RP2040", 4870)
    with pytest.raises(error, match=message):
        pico._replace(**change).port_for(load_profile(profile))
