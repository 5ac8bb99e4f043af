"""`intakt sim --port`: scenarios whose controllers run on a board, and whose plants run here."""

import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from intakt_design.files.options import SheetOptions
from intakt_host import simulate
from intakt_host.deploy.application import chip_and_micropython
from intakt_host.deploy.lockstep import lockstep, running_application
from intakt_host.link import Link
from intakt_sim.board.lockstep import Lockstep
from intakt_sim.catalogue import Loaded
from intakt_sim.report.lockstep import with_the_board
from intakt_sim.verdict import Result


def run_on_board(
    loaded: Sequence[Loaded],
    out: Path,
    log: Path | None,
    sheet: SheetOptions,
    port: str,
    timeout_s: float,
    yes: bool,
) -> None:
    """The scenarios that were finished are written, whatever ends the others."""

    def may_stop() -> bool:
        return yes or (sys.stdin.isatty() and typer.confirm("Equipment is in motion. Stop it?"))

    results: list[Result] = []
    try:
        with Link(port, timeout_s) as link:
            application = running_application(link)
            chip, micropython = chip_and_micropython(link)
            with lockstep(link, application, may_stop) as agent:
                where = "the unix port" if agent.on_a_pc else chip
                board = f"{where} (MicroPython {micropython}, build {application.build})"
                for entry in loaded:
                    pair = Lockstep(agent.exchange)
                    with pair.stepping():
                        outcome = simulate.outcome_of(entry, log, sheet, pair.on_step)
                    pair.close()
                    simulate.add_result(results, entry, with_the_board(outcome, pair, board))
    except BaseException:
        if results:
            simulate.write(results, out)
        raise
    simulate.finish(results, out)
