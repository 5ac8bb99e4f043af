"""Any frames get well-formed replies or none, and only an accepted write changes a setting."""

from collections.abc import Iterator
from typing import Any

from intakt.link.crc import crc16
from intakt.link.modbus import ModbusServer
from tests.fuzz.rig import Rig

_REMOTE, _SEALED = 1, 2
_READ_MODE = bytes.fromhex("01 03 03e8 0002")


class _Line:
    """Stands for `intakt.chips.rs485.Rs485Line`."""

    waiting = 0
    heard = sent = b""

    def receive(self, frame: bytearray) -> int:
        heard, self.heard = self.heard, b""
        frame[: len(heard)] = heard
        return len(heard)

    def send(self, frame: bytearray, length: int) -> None:
        self.sent += frame[:length]


def seeds() -> list[bytes]:
    requests = [
        "01 03 03e8 007d",
        "01 04 07d1 0003",
        "01 06 03eb 27d8",
        "00 10 03ea 0004 08 000027d8 0000012c",
        "01 10 0bb8 0002 04 ffffff9c",
        "01 10 03ea 0001 02 0001",
        "01 2b 0e 01 00",
    ]
    frames = [bytes.fromhex(request) for request in requests]
    inputs = [bytes([_REMOTE | _SEALED, len(frame)]) + frame for frame in frames]
    return [*inputs, b"".join(inputs), bytes([0, 10, 0]) + _sealed(_READ_MODE) + bytes(1)]


def check(data: bytes) -> None:
    """Each frame follows a byte of flags and a byte of length."""
    rig = Rig()
    line: Any = _Line()
    rig.services.append(ModbusServer(line, 1, rig.table, rig.system).turns())
    for remote, frame in _frames(data):
        rig.system.settings.remote = remote
        before = rig.settings()
        line.heard, line.sent = frame, b""
        rig.settle()
        if reply := line.sent:
            _check_form(reply)
        if not remote or (reply and reply[1] not in (6, 16)):
            assert rig.settings() == before
    line.heard, line.sent = _sealed(_READ_MODE), b""
    rig.settle()
    assert line.sent.startswith(b"\x01\x03\x04")
    rig.settings()


def _frames(data: bytes) -> Iterator[tuple[int, bytes]]:
    for _ in range(8):
        if len(data) > 2:
            flags, end = data[0], 2 + min(data[1], 254)
            frame, data = data[2:end], data[end:]
            # A fuzzer would take too long to find each CRC.
            yield flags & _REMOTE, _sealed(frame) if flags & _SEALED else frame


def _sealed(frame: bytes) -> bytes:
    crc: int = crc16(frame, 0, len(frame))
    return frame + crc.to_bytes(2, "little")


def _check_form(reply: bytes) -> None:
    unit, function, third = reply[:3]
    assert unit == 1 and _sealed(reply[:-2]) == reply
    if function > 127:
        assert len(reply) == 5 and third in (1, 2, 3)
    else:
        assert len(reply) == {3: 5 + third, 4: 5 + third, 6: 8, 16: 8}[function]
