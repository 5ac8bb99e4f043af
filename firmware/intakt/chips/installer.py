"""The board's side of an update. `intakt flash` runs it from RAM: it is never stored.

It arms the watchdog, so that a board whose PC goes away restarts by itself.
"""

import binascii
import hashlib
import io
import json
import os
import sys

import deflate
import machine

_watchdog = machine.WDT(timeout=8000) if hasattr(machine, "WDT") else None


def feed() -> None:
    if _watchdog:
        _watchdog.feed()


def survey(*prefixes: str) -> None:
    """Print [path, size, hash] of all whose name starts with a prefix. A folder's size is -1."""
    for entry in os.ilistdir():
        if any(entry[0].startswith(prefix) for prefix in prefixes):
            _describe(entry[0], entry[1])


def _describe(path: str, mode: int) -> None:
    size, digest = -1, hashlib.sha256()
    if not mode & 0x4000:
        size = 0
        with open(path, "rb") as file:
            while data := file.read(2048):
                size += len(data)
                digest.update(data)
                feed()
    print(json.dumps((path, size, binascii.hexlify(digest.digest()[:8]).decode())))
    if size < 0:
        for entry in os.ilistdir(path):
            _describe(path + "/" + entry[0], entry[1])


def apply(size: int, packed: bytes) -> None:
    """Carry out a block: a line of steps, then what they write. Prints a dot for each step."""
    # Asking for a byte too many has the checksum tested before anything is done.
    block = io.BytesIO(deflate.DeflateIO(io.BytesIO(binascii.a2b_base64(packed))).read(size + 1))
    for action, *arguments in json.loads(block.readline()):
        if action in ("write", "append"):
            with open(arguments[0], action[0] + "b") as file:
                file.write(block.read(arguments[1]))
        elif action == "copy":
            with open(arguments[0], "rb") as source, open(arguments[1], "wb") as file:
                while file.write(source.read(2048)):
                    feed()
        else:
            getattr(os, action)(*arguments)
        feed()
        sys.stdout.write(".")
