"""What is in the emulated Pico's flash: MicroPython's image, and a littlefs volume after it."""

import struct
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from intakt_design.errors import InputError

FLASH_START = 0x10000000

# Where MicroPython keeps its files on a 2 MB Pico.
_BLOCK_SIZE = 4096
_BLOCKS = 352
_FILES = slice(0xA0000, 0xA0000 + _BLOCKS * _BLOCK_SIZE)
_LITTLEFS_2_0 = 0x00020000

_UF2_BLOCK = struct.Struct("<8s4xII8xI476s4x")
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56
_LARGEST_IMAGE = 8 << 20
_MEND = "give MicroPython's .uf2 for RPI_PICO"


def load_image(flash: bytearray, image: Path) -> None:
    try:
        with image.open("rb") as file:
            content = file.read(_LARGEST_IMAGE)
    except OSError as error:
        raise InputError(f"cannot read {image}: {error.strerror}; {_MEND}") from error
    if not content.startswith(_UF2_MAGIC) or len(content) % _UF2_BLOCK.size:
        raise InputError(f"{image} is not a whole UF2 file; {_MEND}")
    for magic, address, size, family, data in _UF2_BLOCK.iter_unpack(content):
        start, payload = address - FLASH_START, data[:size]
        fits = 0 <= start <= _FILES.start - len(payload)
        if magic != _UF2_MAGIC or family != _RP2040_FAMILY or not fits:
            raise InputError(f"{image} is for another board; {_MEND}")
        flash[start : start + len(payload)] = payload


def write_files(flash: bytearray, files: Mapping[str, bytes]) -> None:
    volume = _volume()
    volume.format()
    volume.mount()
    for path, content in files.items():
        if folder := path.rpartition("/")[0]:
            volume.makedirs(folder, exist_ok=True)
        with volume.open(path, "wb") as file:
            file.write(content)
    volume.unmount()
    flash[_FILES] = bytes(volume.context.buffer)


def read_files(flash: bytearray) -> dict[str, bytes]:
    volume = _volume(bytes(flash[_FILES]))
    volume.mount()
    found = {}
    for folder, _, names in volume.walk("/"):
        for path in (PurePosixPath(folder, name) for name in names):
            with volume.open(str(path), "rb") as file:
                found[str(path).lstrip("/")] = file.read()
    return found


def _volume(content: bytes | None = None) -> LittleFS:
    context = UserContext(buffsize=_BLOCKS * _BLOCK_SIZE)
    if content:
        context.buffer[:] = content
    return LittleFS(
        context=context,
        mount=False,
        block_size=_BLOCK_SIZE,
        block_count=_BLOCKS,
        prog_size=256,
        read_size=32,
        cache_size=1024,
        disk_version=0 if content else _LITTLEFS_2_0,
    )
