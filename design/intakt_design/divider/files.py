"""Reads and writes a table: as JSON, or as either export."""

import json
from pathlib import Path

from intakt_design.divider.exports import c_header, micropython_module, read_back
from intakt_design.divider.table import Kind, Table
from intakt_design.errors import InputError
from intakt_design.files.decoding import MEGABYTE, read_text
from intakt_design.files.documents import read_json, validate
from intakt_design.files.output import write_atomically


def write_table(table: Table, path: Path) -> None:
    """The suffix .py makes a MicroPython module, .h a C header, and any other JSON."""
    match path.suffix.lower():
        case ".py":
            text = micropython_module(table)
        case ".h" | ".hpp":
            text = c_header(table, path.stem)
        case _:
            text = _json(table)
    write_atomically(path, text)


def read_table(path: Path, kind: Kind | None = None) -> Table:
    """Opens whatever `write_table` wrote, under any name."""
    text = read_text(path, most_bytes=MEGABYTE)
    if exported := read_back(path, text):
        table = validate(path, exported, Table)
    elif text.lstrip().startswith("{") or '"segments"' in text:
        table = read_json(path, Table)
    else:
        raise InputError(f"{path} is not a table; make one with 'intakt design'")
    if kind not in (None, table.kind):
        raise InputError(f"{path} is the table of a {table.kind}; give that of a {kind}")
    return table


def _json(table: Table) -> str:
    """One key or one segment a line, so that two versions compare well."""
    details = table.model_dump(exclude={"segments"}, exclude_none=True)
    keys = "".join(f" {json.dumps(key)}: {json.dumps(value)},\n" for key, value in details.items())
    rows = ",\n".join("  " + json.dumps(row, separators=(",", ":")) for row in table.segments)
    return f'{{\n{keys} "segments": [\n{rows}\n ]\n}}\n'
