"""What `intakt selftest` asks of a bundled component."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

Read = Callable[[str], Any]
"""A row of the station, by a name such as `tap.position`: a number, NaN, or a choice's name."""


class Check(NamedTuple):
    name: str
    passed: bool | None
    """None for what only a person can judge, as an input that may not be wired yet."""
    text: str


class Checks:
    def exercise(self, kind: str) -> None:
        """Makes a controller for this kind of station, and takes it through some steps."""
        raise NotImplementedError

    def inputs(self, station: str, read: Read) -> Iterator[Check]:
        yield from ()

    def in_service(self, station: str, read: Read) -> str:
        """Why a restart would disturb the plant, if it would."""
        return ""
