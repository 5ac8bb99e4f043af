"""Two files that take turns to hold one record, so that a torn write spoils only the older one.

A file is a line of JSON with `format` and `generation`, then a line with its CRC-32 in hex.
"""

import json
from binascii import crc32

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

FORMAT = const(1)
PATHS = ("intakt-settings.a", "intakt-settings.b")

_CRC_LINE = const(9)


def seal(line: bytes) -> bytes:
    return line + ("%08x\n" % crc32(line)).encode()


def unseal(content: bytes) -> "dict[str, Any] | None":
    """The record, or None if it is damaged."""
    line = content[:-_CRC_LINE]
    if seal(line) != content:
        return None
    try:
        record = json.loads(line)
    except (ValueError, RuntimeError):
        return None
    if not isinstance(record, dict) or type(record.get("format")) is not int:
        return None
    return record if type(record.get("generation")) is int else None


class Slots:
    def __init__(self) -> None:
        self.damaged = 0
        self._generation = 0
        self._spare = 0

    def newest(self) -> "dict[str, Any] | None":
        newest = None
        for slot, path in enumerate(PATHS):
            try:
                with open(path, "rb") as file:
                    record = unseal(file.read())
            except OSError:
                continue
            except MemoryError:
                record = None
            if record is None:
                self.damaged += 1
            elif newest is None or record["generation"] > self._generation:
                newest = record
                self._generation, self._spare = record["generation"], 1 - slot
        return newest

    def write(self, record: "dict[str, Any]") -> None:
        """On OSError the last record still stands."""
        record["format"], record["generation"] = FORMAT, self._generation + 1
        content = seal((json.dumps(record, separators=(",", ":")) + "\n").encode())
        with open(PATHS[self._spare], "wb") as file:
            file.write(content)
        with open(PATHS[self._spare], "rb") as file:
            if file.read() != content:
                raise OSError("it reads back differently")
        self._generation += 1
        self._spare = 1 - self._spare
