"""The outputs' part of a board's self-test."""

from collections.abc import Iterator

from intakt.output import rule
from intakt.parameters import INT_MAX, NO_VALUE
from intakt_design.component.checks import Check, Checks, Read


class OutputChecks(Checks):
    def exercise(self, kind: str) -> None:
        threshold = rule.Rule(rule.BETWEEN, 100, INT_MAX, 10, 0, rule.OFF)
        for threshold.inputs.value in (0, 101, 95, 90, NO_VALUE):
            threshold.step(0)

    def inputs(self, station: str, read: Read) -> Iterator[Check]:
        well = read("fault") == "none"
        cause = "" if well else f", which is its fail-safe state ({read('fault')})"
        yield Check(station.upper(), well or None, f"is {read('state')}{cause}")

    def in_service(self, station: str, read: Read) -> str:
        return f"{station.upper()} would go off" if read("state") == "on" else ""
