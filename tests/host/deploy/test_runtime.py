"""`intakt flash --runtime`, with folders for boot drives and a pty for an ESP32."""

import struct
import subprocess
import threading
from contextlib import contextmanager

import pytest

from intakt_host.deploy import runtime
from tests.support.unix_board import UnixBoard
from tests.support.updates import application_on, assert_one_line, run_here
from tests.support.usb import BRIDGE, PICO

# Magic numbers and families of the UF2 specification.
RP2040, RP2350_ARM = 0xE48BFF56, 0xE48BFF59
ESP32_IMAGE = b"\xe9" + bytes(0x6FFF) + b"\xaa\x50" + bytes(1022)


def uf2(family, blocks=3):
    headers = (
        (0x0A324655, 0x9E5D5157, 0x2000, 256 * n, 256, n, blocks, family) for n in range(blocks)
    )
    return b"".join(struct.pack("<8I476xI", *header, 0x0AB16F30) for header in headers)


@pytest.fixture(autouse=True)
def drives(tmp_path, monkeypatch, usb):
    (media := tmp_path / "media").mkdir()
    monkeypatch.setattr(runtime, "_drives", lambda: sorted(media.iterdir()))
    return media


def mount(drives, name, board_id="RPI-RP2"):
    (drive := drives / name).mkdir()
    note = f"UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: {board_id}\n"
    (drive / "INFO_UF2.TXT").write_text(note, "ascii")
    return drive


def flash_with(capsys, folder, content, *options, board="pico"):
    (image := folder / "image").write_bytes(content)
    return run_here(capsys, "flash", "--board", board, "--runtime", image, *options)


@contextmanager
def once_it_exists(file, action):
    done = threading.Event()

    def watch():
        while not done.wait(0.05):
            if file.exists():
                return action()
        return None

    (thread := threading.Thread(target=watch)).start()
    yield
    done.set()
    thread.join()


def test_a_blank_pico_gets_micropython_and_then_the_firmware(usb, drives, tmp_path, capsys):
    mount(drives, "another chip", "RP2350")
    copied = mount(drives, "RPI-RP2") / "firmware.uf2"
    bystander = usb.plug(PICO)
    with UnixBoard(tmp_path) as board, once_it_exists(copied, lambda: usb.add(board.port, PICO)):
        result = flash_with(capsys, tmp_path, uf2(RP2040))
        assert result.returncode == 0, result.stderr
        assert application_on(board).profile == "pico"
    assert (copied.read_bytes(), bystander.heard()) == (uf2(RP2040), b"")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<html>", "not a UF2"),
        (b"", "not a UF2"),
        (uf2(RP2350_ARM), "not for an rp2040"),
        (uf2(RP2040)[:-100], "cut short"),
        (uf2(RP2040)[:-512], "cut short"),
    ],
    ids=["a web page", "empty", "another chip", "within a block", "between blocks"],
)
def test_a_wrong_image_never_reaches_the_drive(drives, tmp_path, capsys, content, cause):
    drive = mount(drives, "RPI-RP2")
    assert_one_line(flash_with(capsys, tmp_path, content), 2, cause)
    assert [file.name for file in drive.iterdir()] == ["INFO_UF2.TXT"]


def test_micropythons_own_image_is_accepted(pico_image):
    assert runtime._check_uf2(pico_image, pico_image.read_bytes(), "rp2040") is None


def test_a_drive_is_never_guessed(drives, tmp_path, capsys):
    assert_one_line(flash_with(capsys, tmp_path, uf2(RP2040)), 1, "no boot drive", "BOOTSEL")
    assert_one_line(flash_with(capsys, tmp_path, uf2(RP2040), "--drive", drives), 1, "is not the")
    first, second = mount(drives, "first"), mount(drives, "second")
    assert_one_line(flash_with(capsys, tmp_path, uf2(RP2040)), 1, "2 boot drives", "--drive")
    result = flash_with(capsys, tmp_path, uf2(RP2040), "--drive", second, "--timeout", 0.01)
    assert_one_line(result, 1, "no new board appeared")
    assert [(drive / "firmware.uf2").exists() for drive in (first, second)] == [False, True]


def test_a_pyboard_is_sent_to_dfu(tmp_path, capsys):
    assert_one_line(flash_with(capsys, tmp_path, b"", board="pyboard"), 2, "dfu")


def test_an_esp32_is_written_where_its_boot_loader_lies(tmp_path, capsys, monkeypatch):
    pytest.importorskip("esptool")
    commands = []
    with UnixBoard(tmp_path) as board, monkeypatch.context() as patch:
        done = subprocess.CompletedProcess((), 0)
        patch.setattr(subprocess, "run", lambda command, **_: commands.append(command) or done)
        result = flash_with(capsys, tmp_path, ESP32_IMAGE, "--port", board.port, board="esp32")
    assert result.returncode == 0, result.stderr
    (command,) = commands
    assert command[-3:-1] == ["write-flash", "0x1000"] and board.port in command


def test_an_esp32s_application_alone_is_refused(usb, tmp_path, capsys):
    untouched = usb.plug(BRIDGE)
    alone = b"\xe9" + bytes(0x20000)
    result = flash_with(capsys, tmp_path, alone, "--port", untouched.device, board="esp32")
    assert_one_line(result, 2, ".app-bin", "download the .bin")
    assert untouched.heard() == b""


def test_esptool_takes_the_arguments_and_its_failure_is_one_line(usb, tmp_path, capsys):
    pytest.importorskip("esptool")
    silent = usb.plug(BRIDGE)
    result = flash_with(capsys, tmp_path, ESP32_IMAGE, "--port", silent.device, board="esp32")
    assert_one_line(result, 1, "esptool failed", "BOOT button")
    assert b"\x07\x07\x12\x20" + b"\x55" * 32 in silent.heard()  # The ROM loader's sync packet.


def test_esptool_is_not_let_loose_on_every_port(usb, tmp_path, capsys):
    pytest.importorskip("esptool")
    meter = usb.plug(BRIDGE)
    assert_one_line(flash_with(capsys, tmp_path, ESP32_IMAGE, board="esp32"), 1, "--port")
    assert meter.heard() == b""
