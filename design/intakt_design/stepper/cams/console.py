"""The console lines that put a cam's table on a board."""

import zlib
from pathlib import Path

from intakt_design.divider.files import read_table
from intakt_design.divider.table import Table
from intakt_design.stepper.cams.curve import as_on_a_board

_SEGMENTS_A_LINE = 2
"""So few that no line holds up the board's loop."""


def load_lines(table: Table | Path | str) -> list[str]:
    """For a table or its file. No line is a query, and only the last changes the board's cam."""
    if not isinstance(table, Table):
        table = read_table(Path(table), kind="cam")
    checksum = zlib.crc32(as_on_a_board(table).words)
    lines = [f"CAM:LOAD:BEG {len(table.segments)},{table.last},{int(table.periodic)}"]
    for at in range(0, len(table.segments), _SEGMENTS_A_LINE):
        rows = table.segments[at : at + _SEGMENTS_A_LINE]
        lines.append("CAM:LOAD:DATA " + ",".join(str(number) for row in rows for number in row))
    return [*lines, f"CAM:LOAD:END {checksum}"]
