"""What the system knows of serial devices without opening any: which are boards, who has them."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from intakt_design.text import printable

# What MicroPython itself announces. A USB-to-serial bridge is left out: the same chips are in
# meters and power supplies, which must not be sent anything.
_BOARD_IDS = {
    (0x2E8A, 0x0005),  # RP2040 and RP2350
    (0x303A, 0x4001),  # ESP32 with native USB
    *((0xF055, product) for product in range(0x9800, 0x980B)),  # Pyboard, in each USB mode
}


class SerialDevice(NamedTuple):
    device: str
    serial_number: str | None
    description: str
    known: bool
    """Whether its USB identity is that of a MicroPython board."""


def attached() -> list[SerialDevice]:
    """The serial devices on USB, boards first."""
    devices = [_describe(port) for port in list_ports.comports() if port.vid is not None]
    return sorted(devices, key=lambda found: (not found.known, found.device))


def other_users(device: str) -> Iterator[str]:
    """The other programs that have a port open. Linux allows it, and each loses bytes."""
    if sys.platform != "linux":
        return
    wanted = Path(device).resolve()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            opened = {link.readlink() for link in (process / "fd").iterdir()}
            # The maker of a pseudo-terminal, such as `intakt serve`, is the far end.
            is_far_end = any(path.name == "ptmx" for path in opened)
            if wanted in opened and not is_far_end and int(process.name) != os.getpid():
                name = (process / "comm").read_text("utf-8", "replace").strip()
                yield f"{printable(name)} (process {process.name})"


def _describe(port: ListPortInfo) -> SerialDevice:
    return SerialDevice(
        port.device,
        printable(port.serial_number or "") or None,
        printable(port.product or port.description),
        known=(port.vid, port.pid) in _BOARD_IDS or port.manufacturer == "MicroPython",
    )
