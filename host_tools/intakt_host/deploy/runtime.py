"""Installs MicroPython itself: a UF2 file on a boot drive, or an ESP32's image through esptool."""

import errno
import importlib.util
import os
import string
import struct
import subprocess
import sys
import time
from pathlib import Path

from intakt_design.chips import CHIPS
from intakt_design.errors import InputError, IntaktError
from intakt_design.text import printable
from intakt_host import ports
from intakt_host.link import Link, LinkError

_MOST_BYTES = 32 << 20
_DOWNLOAD = "download the board's own from micropython.org"

_UF2_BLOCK = 512
_UF2_START, _UF2_END = b"UF2\nWQ]\x9e", b"0o\xb1\n"
_DRIVE_NOTE = "INFO_UF2.TXT"
_MOUNT_POINTS = ("media/*", "media/*/*", "run/media/*/*", "mnt/*", "Volumes/*")

_ESP_MAGIC = 0xE9
_ESP_CHIP_ID = slice(12, 14)
_ESP32_OFFSET = "0x1000"
# A whole image has the partition table, which goes to 0x8000.
_ESP_PARTITIONS, _PARTITION_MAGIC = slice(0x7000, 0x7002), b"\xaa\x50"
_ESPTOOL_LIMIT_S = 600

# In timeouts: a first boot formats the disk, and Windows then installs a driver.
_BOOT_PATIENCE = 6


def install_runtime(
    image: Path, chip: str, port: str | None, drive: Path | None, timeout_s: float
) -> Link:
    """Leaves the board's files alone. Returns the link to it, once its port is there."""
    if not (CHIPS[chip].uf2_families or CHIPS[chip].esptool):
        raise InputError(
            f"--runtime cannot program an {chip}; use MicroPython's pydfu.py or dfu-util, "
            "then flash without --runtime"
        )
    content = _read(image)
    if CHIPS[chip].esptool:
        port = _run_esptool(image, content, chip, port)
        return _await_board(port, set(), timeout_s)
    _check_uf2(image, content, chip)
    others = {found.device for found in ports.attached()}
    _copy_to_drive(content, _boot_drive(chip, drive))
    return _await_board(port, others, timeout_s)


def _read(image: Path) -> bytes:
    try:
        with image.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {image}: {error.strerror}; check the path") from error
    if len(content) > _MOST_BYTES:
        raise InputError(f"{image} is over {_MOST_BYTES >> 20} MB, too large an image; {_DOWNLOAD}")
    return content


def _check_uf2(image: Path, content: bytes, chip: str) -> None:
    if not content.startswith(_UF2_START):
        raise InputError(f"{image} is not a UF2 file; {_DOWNLOAD}")
    blocks = [content[at : at + _UF2_BLOCK] for at in range(0, len(content), _UF2_BLOCK)]
    damaged = InputError(f"{image} is damaged or cut short; download it again")
    if not all(block.startswith(_UF2_START) and block[508:] == _UF2_END for block in blocks):
        raise damaged
    headers = [struct.unpack_from("<II", block, 24) for block in blocks]
    totals = [total for total, family in headers if family in CHIPS[chip].uf2_families]
    # A boot ROM passes over another chip's blocks, or waits for missing ones, without a word.
    if not totals:
        raise InputError(f"{image} is not for an {chip}; {_DOWNLOAD}")
    if len(totals) < totals[0]:
        raise damaged


def _drives() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
    return [drive for pattern in _MOUNT_POINTS for drive in Path("/").glob(pattern)]


def _boot_drive(chip: str, named: Path | None) -> Path:
    found = [drive for drive in ([named] if named else _drives()) if _boots(drive, chip)]
    if len(found) > 1:
        names = ", ".join(printable(str(drive)) for drive in found)
        raise IntaktError(f"{len(found)} boot drives are mounted ({names}); choose with --drive")
    if not found:
        cause = f"{named} is not the" if named else "there is no"
        raise IntaktError(
            f"{cause} boot drive of an {chip}; plug the board in while holding BOOTSEL, "
            "and give --drive if it is mounted in an unusual place"
        )
    return found[0]


def _boots(drive: Path, chip: str) -> bool:
    try:
        note = (drive / _DRIVE_NOTE).read_text("ascii", errors="replace")
        return f"Board-ID: {CHIPS[chip].boot_drive}" in note
    except OSError:
        return False


def _copy_to_drive(content: bytes, drive: Path) -> None:
    try:
        with (drive / "firmware.uf2").open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        # Any other error is likely the board restarting on the last block, its drive with it.
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC):
            raise IntaktError(
                f"cannot write to {drive}: {error.strerror}; mount it again, as your own user"
            ) from error


def _run_esptool(image: Path, content: bytes, chip: str, port: str | None) -> str:
    if len(content) < _ESP_CHIP_ID.stop or content[0] != _ESP_MAGIC or any(content[_ESP_CHIP_ID]):
        raise InputError(f"{image} is not the .bin image of an {chip}; {_DOWNLOAD}")
    if content[_ESP_PARTITIONS] != _PARTITION_MAGIC:
        raise InputError(
            f"{image} has no boot loader and partition table, as an .app-bin has none, and would "
            "overwrite the board's; download the .bin that is listed beside it"
        )
    if not importlib.util.find_spec("esptool"):
        raise IntaktError("an ESP32 is programmed by esptool; run 'pip install intakt[esp32]'")
    # Left to itself, esptool would try every serial device of the PC.
    with Link(port) as link:
        name = link.name
    command = [
        sys.executable,
        "-m",
        "esptool",
        "--chip",
        chip,
        "--port",
        name,
        "--baud",
        "460800",
    ]
    command += ["--connect-attempts", "3", "write-flash", _ESP32_OFFSET, str(image.resolve())]
    mend = "hold the board's BOOT button while it connects"
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_ESPTOOL_LIMIT_S
        )
    except subprocess.TimeoutExpired as error:
        raise IntaktError(f"esptool did not finish; {mend}") from error
    if done.returncode:
        lines = (done.stdout + done.stderr).strip().splitlines() or ["no reason given"]
        reason = next((line for line in lines if "error" in line.lower()), lines[-1])
        raise IntaktError(f"esptool failed ({printable(reason.strip())}); {mend}")
    return name


def _await_board(port: str | None, others: set[str], timeout_s: float) -> Link:
    deadline = time.monotonic() + _BOOT_PATIENCE * timeout_s
    failure = LinkError("no new board appeared after the image was written; plug it in again")
    while time.monotonic() < deadline:
        new = (at.device for at in ports.attached() if at.known and at.device not in others)
        if name := port or next(new, None):
            try:
                return Link(name, timeout_s)
            except LinkError as error:  # Its permissions may be yet to come.
                failure = error
        time.sleep(0.1)
    raise failure
