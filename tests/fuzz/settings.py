"""Stored settings, on a board and in a TOML file, give valid settings or a refusal."""

from contextlib import suppress

from intakt.slots import PATHS, seal
from intakt_design.errors import InputError
from intakt_design.parameters import name_of, to_raw
from intakt_host.lab import settings_file
from tests.fuzz import SAMPLES
from tests.fuzz.files import as_file
from tests.fuzz.rig import Rig, flash

_ROWS = {
    f"{listing.station.name.lower()}.{name_of(row)}": row
    for listing in Rig().table.listings
    for group in listing.station.groups
    for _, row in group.rows()
}


def seeds() -> list[bytes]:
    record = (SAMPLES / "stored-settings-1.txt").read_bytes().splitlines()[0]
    return [
        record,
        b'{"format":1,"generation":7,"stations":{"OLTC":{"SETPoint":10200},"CAM":{"SLAVe":2}}}',
        b'{"format":2,"generation":1}',
        b'format = 1\n[oltc]\nmode = "auto"\ndelay.first = "30 s"\n[rtd1]\nfilter = 2\n',
        (SAMPLES / "settings-1.toml").read_bytes()[:600],
    ]


def words() -> list[bytes]:
    values = ["null", "true", "[]", "{}", "1e999", "nan", "inf", "1073741824", '"learned"']
    return [word.encode() for word in values + [f'"{row.header}"' for row in _ROWS.values()]]


def check(data: bytes) -> None:
    if data.startswith((b"{", b"[[")):
        _check_board(data)
    else:
        _check_file(data)


def _check_board(line: bytes) -> None:
    """What is loaded runs, and comes back the same after a save."""
    with flash({PATHS[0]: seal(line + b"\n"), PATHS[1]: line}):
        first, second = Rig(), Rig()
        first.store.load()
        first.step(1000)
        first.system.outputs.unsaved = 1
        first.store.request()
        second.store.load()
    assert second.settings() == first.settings() and not second.status.errors


def _check_file(data: bytes) -> None:
    with suppress(InputError), as_file(data, "settings.toml") as path:
        for name, value in settings_file.load(path).items():
            if row := _ROWS.get(name):
                assert row.low <= to_raw(row, value) <= row.high
