"""Finds the console's commands that end the application, and so get no reply."""

import re
from typing import NamedTuple

_ENDING = re.compile(r"SYST(EM)?:(?:(?P<reboot>REB(OOT)?)|MAIN(TENANCE)?)")


class Ending(NamedTuple):
    before: str
    reboots: bool
    """Otherwise it enters maintenance."""
    after: str

    @property
    def outcome(self) -> str:
        return "has restarted" if self.reboots else "is in maintenance"


def find_ending(line: str) -> Ending | None:
    """The first on a line. As on the board, a header may continue the path of the one before."""
    parts, path = line.split(";"), ""
    for index, part in enumerate(parts):
        header, _, argument = part.strip().upper().partition(" ")
        if not header or header.startswith("*"):
            continue
        continues = path and not header.startswith((":", "SYST:", "SYSTEM:"))
        header = path + header if continues else header.removeprefix(":")
        if not argument and (match := _ENDING.fullmatch(header)):
            before, after = (";".join(p).strip("; ") for p in (parts[:index], parts[index + 1 :]))
            return Ending(before, bool(match["reboot"]), after)
        path = header[: header.rfind(":") + 1]
    return None
