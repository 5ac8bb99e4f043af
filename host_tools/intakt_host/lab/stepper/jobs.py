"""Makes a job for a real board, whose host timeout runs on meanwhile."""

import threading
from collections.abc import Callable
from contextlib import suppress

from intakt_design.errors import InputError, IntaktError
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.program import Machine, Program
from intakt_host.lab.session import SIGN_OF_LIFE_S, Session


def job_on(session: Session, program_for: Callable[[Machine], Program]) -> Job:
    """A long file takes longer to plan than a host timeout waits, so the board is kept talking."""
    turn, planned = threading.Lock(), threading.Event()

    def ask(line: str) -> str:
        with turn:
            return session.ask(line)

    def keep_asking() -> None:
        # The job's own next question meets the same failure.
        with suppress(IntaktError):
            while not planned.wait(SIGN_OF_LIFE_S):
                ask("*OPC?")

    thread = threading.Thread(target=keep_asking, daemon=True)
    thread.start()
    try:
        return Job(ask, program_for)
    finally:
        planned.set()
        thread.join()


def require_live_outputs(job: Job, session: Session) -> None:
    """Or the axes would drive a spindle that stands still into the work."""
    stations = session.ask("SYST:CAT?").split(",") if job.program.uses_tool else []
    if {"HOST", "OUTPut1"} <= set(stations) and session.ask("HOST:FAUL?") != "NONE":
        raise InputError(
            "the board's host timeout has run out, so M3 and M4 would switch no output; "
            "set host.clear just before the run, or set host.timeout 0 too"
        )
