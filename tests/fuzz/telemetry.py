"""What the host makes of a board's stream, of a recording, and of a snapshot within one."""

from contextlib import suppress

from intakt.link.crc import crc16
from intakt.link.snapshot import Snapshot
from intakt_design.errors import IntaktError
from intakt_design.files.output import csv_rows
from intakt_host.lab.catalog import Entry, parse_readings
from intakt_host.lab.recording import Record, read_recording
from intakt_host.lab.replay import replay
from intakt_host.lab.stream import TELEMETRY, Decoder
from tests.fuzz.files import as_file
from tests.fuzz.rig import Rig

_STREAM = b"@"
_LISTINGS = Rig().table.listings[1:]
_READINGS = {
    listing.station.name: [Entry(listing.station.name, row) for _, row in outputs.rows()]
    for listing in _LISTINGS
    for outputs in [listing.station.controller.outputs]
}


def seeds() -> list[bytes]:
    found = []
    for listing in _LISTINGS:
        name, outputs = listing.station.name, listing.station.controller.outputs
        readings = ",".join(str(getattr(outputs, row)) for row, _ in outputs.rows())
        snapshot = Snapshot(listing.station.controller)
        list(snapshot.take())
        records = [
            f"S,{name},0,0,0,{''.join(map(str, snapshot.pieces()))}",
            f"R,{name},0,100,,20,;20,,20,",
            f"R,{name},2,5000,1={listing.read(1)},20,",
            f"E,{name},3",
        ]
        lines = [f"@{at},{at}00,{record}" for at, record in enumerate(records)]
        found.append("\n".join([*lines, f"@7,900,D,{name},{readings}"]))
        if name == "RTD1":
            rows = [(at / 10, at + 1, record + "|") for at, record in enumerate(records)]
            found.append(csv_rows([("time (s)", "row", "trace (format 1)"), *rows]))
    return [seed.encode() for seed in found]


def words() -> list[bytes]:
    return [b"null", b"true", b"[0]", b"[1]", b'"version":1', b"{}", b"1073741823", b"nan", b"I,,|"]


def check(data: bytes) -> None:
    with suppress(IntaktError):
        if data.startswith(_STREAM):
            replay(_decode(data), {})
        else:
            with as_file(data, "recording.csv") as path:
                replay(read_recording(path), {})


def _decode(data: bytes) -> list[Record]:
    """Each line is given its CRC, which a fuzzer would take too long to find."""
    decoder, records = Decoder(), []
    for text in data.decode(errors="replace").split("\n"):
        body = text[1:].encode()
        line = decoder.decode(f"{text}*{crc16(body, 0, len(body)):04x}")
        if line and line.kind != TELEMETRY:
            records.append(Record(*line))
        elif line and (entries := _READINGS.get(line.station)):
            for entry, raw in zip(
                entries, parse_readings(entries, line.fields) or (), strict=False
            ):
                assert entry.show(raw)
    assert decoder.lost >= 0
    return records
