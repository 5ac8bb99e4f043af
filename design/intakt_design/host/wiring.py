"""The `[host]` section of a board profile."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from intakt.controller import IDLE_MS, Controller
from intakt.host.watch import SHORTEST_MS, Watch
from intakt_design.component.wiring import Claim, Port, Wiring
from intakt_design.files.schema import Seconds


class HostWiring(Wiring):
    NEEDS_LINKS: ClassVar[bool] = True

    timeout: Seconds = Field(ge=SHORTEST_MS // 1000, le=IDLE_MS // 1000)
    starts_alone: bool = False
    """The time counts from a host's first message, and not from the start."""

    def claims(self) -> Iterator[Claim]:
        yield from ()

    def controller(self, station: str, port: Port) -> Controller:
        return Watch(*self.for_board(port, Path())["watch"])

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        return {"watch": [round(self.timeout * 1000), int(self.starts_alone)]}
