"""A divider's table, from a file or from a cam's upload, is refused or stays within 31 bits."""

import json
from array import array
from contextlib import suppress

from intakt.divider import COUNT, HEADER, HIGHEST, LOWEST, ROW, divide
from intakt.parameters import INT_MAX
from intakt.stepper.cam_table import CamTable
from intakt_design.divider.exports import c_header, micropython_module
from intakt_design.divider.files import read_table
from intakt_design.errors import InputError
from tests.fuzz import SAMPLES
from tests.fuzz.files import as_file

_UPLOAD = b"\x00"
_CAM = {"kind": "cam", "worst_error": 0.5, "periodic": True, "last": 400}
_CAM_SEGMENTS = [[0, 0, 1, 3, 0], [150, 50, -2, 7, 1], [300, 8, 0, 1, 0]]


def seeds() -> list[bytes]:
    sample = SAMPLES / "table-1.json"
    table = read_table(sample)
    texts = [
        json.dumps(_CAM | {"segments": _CAM_SEGMENTS}),
        micropython_module(table),
        c_header(table, "table"),
    ]
    upload = array("i", [400, 1, *(word for segment in _CAM_SEGMENTS for word in segment)])
    return [sample.read_bytes(), *(text.encode() for text in texts), _UPLOAD + upload.tobytes()]


def words() -> list[bytes]:
    return [b"1073741823", b"-1073741824", b"1e999", b"NaN", b"null", b"true", b"\\ud800"]


def check(data: bytes) -> None:
    packed = _upload(data[1:]) if data.startswith(_UPLOAD) else _read(data)
    if packed:
        starts = packed[HEADER::ROW][: packed[COUNT]]
        for pulses in (packed[LOWEST], packed[HIGHEST], *starts, *(at - 1 for at in starts[1:])):
            assert abs(divide(packed, pulses)) <= INT_MAX


def _read(data: bytes) -> "array[int] | None":
    with suppress(InputError), as_file(data, "table.json") as path:
        return read_table(path).packed()
    return None


def _upload(data: bytes) -> "array[int] | None":
    """The last master step, whether it is periodic, and the segments, as 32-bit words."""
    numbers = array("i", data[: len(data) // 4 * 4]).tolist()
    segments = [numbers[at : at + ROW] for at in range(2, len(numbers) - ROW + 1, ROW)]
    if not segments:
        return None
    try:
        table = CamTable(len(segments), numbers[0], numbers[1] % 2 == 1)
        for segment in segments:
            table.add(segment)
        table.finish()
    except ValueError:
        return None
    table.travel(-INT_MAX, INT_MAX)
    return table.words
