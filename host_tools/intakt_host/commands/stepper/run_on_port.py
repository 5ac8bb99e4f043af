"""`intakt run --port`: the job on a board, with someone at the terminal or not."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from intakt_design.errors import InputError, IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.gcode import read_gcode
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.program import Tool
from intakt_design.stepper.paths.reading import Ask
from intakt_host import interrupts
from intakt_host.commands.stepper.run_operator import Operator
from intakt_host.commands.stepper.run_summary import Summary, say_notes
from intakt_host.commands.stepper.run_terminal import has_keyboard, status_line
from intakt_host.lab.session import Session
from intakt_host.link import Link

# A quarter of the shortest host timeout.
_SIGN_OF_LIFE_S = 0.25
_NO_READING = 9e37


def run_on_port(
    file: Path,
    port: str | None,
    timeout_s: float,
    board: str | None,
    check: bool,
    no_pause: bool,
    as_json: bool,
) -> None:
    wanted = None if board is None else load_profile(board).name
    with Link(port, timeout_s) as link:
        session = Session(link)
        if wanted not in (None, found := session.identity.profile):
            raise InputError(
                f"{link.name} has the profile {found}, not {wanted}; flash it, or leave out --board"
            )
        stations = session.ask("SYST:CAT?").split(",")
        with _showing_life(session) as ask:
            job = Job(ask, lambda machine: read_gcode(file, machine))
        if not check:
            _require_live_outputs(job, ask, stations)
            if job.pauses and not (no_pause or has_keyboard()):
                raise InputError(
                    f"{file}, line {job.pauses[0]}: a pause waits for Enter, and there is no "
                    "terminal; run it in one, or give --no-pause"
                )
        say_notes(job.notes, as_json)
        summary = Summary(job, job.notes) if check else _play(job, ask, stations, no_pause)
    summary.conclude(as_json)


@contextmanager
def _showing_life(session: Session) -> Iterator[Ask]:
    """A long file takes longer to plan than a host timeout waits. The `Ask` outlasts the block."""
    turn, over = threading.Lock(), threading.Event()

    def ask(line: str) -> str:
        with turn:
            return session.ask(line)

    def keep_asking() -> None:
        # The job's own next question meets the same failure.
        with suppress(IntaktError):
            while not over.wait(_SIGN_OF_LIFE_S):
                ask("*OPC?")

    thread = threading.Thread(target=keep_asking, daemon=True)
    thread.start()
    try:
        yield ask
    finally:
        over.set()
        thread.join()


def _require_live_outputs(job: Job, ask: Ask, stations: list[str]) -> None:
    """Or the axes would drive a spindle that stands still into the work."""
    uses_tool = any(isinstance(each, Tool) and each.state for each in job.program.actions)
    has_outputs = any(name.startswith("OUTP") for name in stations)
    if uses_tool and has_outputs and "HOST" in stations and ask("HOST:FAUL?") != "NONE":
        raise InputError(
            "the board's host timeout has run out, so M3 and M4 would switch no output; "
            "set host.clear just before the run, or set host.timeout 0 too"
        )


def _play(job: Job, ask: Ask, stations: list[str], no_pause: bool) -> Summary:
    error, ends = "", None
    # A signal is heeded between two lines to the board, so that it cuts none short.
    with interrupts.stopping_by(lambda: None), status_line() as status:
        try:
            job.wait(Operator(status, no_pause).attend)
        except IntaktError as failure:
            error = str(failure)
        with suppress(IntaktError):
            ends = _positions_at_rest(ask, stations)
    return Summary(job, job.notes, job.seconds, ends, error=error)


def _positions_at_rest(ask: Ask, stations: list[str]) -> list[int | None]:
    while ask("PATH:STAT?") == "STOPPING":
        pass
    answers = ask(";".join(f":{name}:POS?" for name in stations if name.startswith("AXIS")))
    return [int(at) if at < _NO_READING else None for at in map(float, answers.split(";"))]
