"""The host timeout's part of a board's self-test."""

from collections.abc import Iterator

from intakt.host.watch import Watch
from intakt_design.component.checks import Check, Checks, Read


class HostChecks(Checks):
    def exercise(self, kind: str) -> None:
        watch = Watch(1000, 0)
        for watch.inputs.messages in (0, 1, 1, 1, 2):
            watch.step(600)

    def inputs(self, station: str, read: Read) -> Iterator[Check]:
        if read("fault") == "none":
            yield Check(station, True, "has not timed out")
        else:
            yield Check(station, None, "has timed out, and waits for HOST:CLEar")
