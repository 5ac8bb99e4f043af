"""Finds the files that lie outside the packages in a checkout, and inside this one in a wheel."""

from pathlib import Path

import intakt

FIRMWARE = Path(intakt.__file__).parent

_checkout = FIRMWARE.parents[1]
_root = _checkout if FIRMWARE.parent.name == "firmware" else Path(__file__).parent / "data"

BOARDS = _root / "boards"
BOOT_STUB = _root / "firmware" / "main.py"
