"""Turns a user's file into text, whichever program saved it."""

import codecs
import re
from pathlib import Path

from intakt_design.errors import InputError
from intakt_design.files.clashes import note_input

MEGABYTE = 1_000_000

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 100_000


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe or a device has no size, so the read is bounded too.
            too_large = path.stat().st_size > most_bytes
            data = b"" if too_large else file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    if too_large or len(data) > most_bytes:
        raise InputError(f"{path} is over the limit of {most_bytes / MEGABYTE:g} MB; shorten it")
    note_input(path)
    return data


def read_text(path: Path, encoding: str | None = None, most_bytes: int = MEGABYTE) -> str:
    return decode(path, read_bytes(path, most_bytes), encoding)


def decode(path: Path, data: bytes, encoding: str | None = None) -> str:
    """The text, with every kind of line end made one."""
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}; use a name such as cp1251") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not {encoding} text; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as UTF-8 text")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path} is empty; save or export it again")
    return text


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return _code_page(data[max(0, error.start - _SAMPLE_BYTES) : error.start + _SAMPLE_BYTES])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """Digits and Latin names read the same in all three, so a wrong pick changes no number."""
    as_utf8 = sample.decode(errors="replace")
    damaged = as_utf8.count("\ufffd")
    if sum(character > "\x7f" for character in as_utf8) > 2 * damaged:
        return "utf-8"
    # An accented letter stands among plain ones; a Cyrillic one does not.
    letters = len(re.findall(rb"[\xc0-\xff]", sample))
    accented = len(re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])", sample))
    return "cp1252" if 2 * accented >= letters else "cp1251"
