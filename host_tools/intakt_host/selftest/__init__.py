"""A new board's verdict: first what its running application shows, then its known answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from intakt import VERSION
from intakt_design.component.checks import Check
from intakt_host.deploy.lockstep import lockstep, running_application
from intakt_host.lab.access import Access
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_host.selftest import answers, running


@dataclass
class Report:
    board: dict[str, str]
    heap: dict[str, int]
    checks: list[Check] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return all(check.passed is not False for check in self.checks)

    def summary(self) -> dict[str, Any]:
        head = {"format": 1, "intakt": VERSION, "passed": self.passed, "board": self.board}
        return head | {"heap": self.heap, "checks": [check._asdict() for check in self.checks]}


def examine(link: Link, may_restart: Callable[[str], bool]) -> Report:
    """`may_restart` is asked, with the reason, only if the board is in service."""
    access = Access(Session(link))
    heap = running.heap(access.session)
    report = Report(running.identity(access.session), heap)
    wiring, in_service = running.wiring(access)
    timing = running.time_the_loop(access.session)
    application = running_application(link)
    on_a_pc = application.is_simulated
    if on_a_pc:
        known = [Check("Known answers", None, "not run, since a simulated board has no chip")]
    elif in_service and not may_restart(in_service):
        known = [Check("Known answers", None, f"not run, since {in_service}; give --yes")]
    else:
        with lockstep(link, application, lambda: True) as agent:
            on_a_pc = agent.on_a_pc
            known = [answers.kernels(agent), *answers.controllers(agent, access.table.stations)]
    report.checks = [
        *known,
        running.judge_heap(heap),
        running.judge_pass(timing, on_a_pc),
        running.judge_clock(timing, on_a_pc or "://" in link.name),
        running.judge_last_stop(report.board),
        *wiring,
    ]
    return report
