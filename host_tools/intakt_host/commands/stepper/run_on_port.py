"""`intakt run --port`: the job on a board, with someone at the terminal or not."""

from contextlib import suppress
from pathlib import Path

from intakt_design.errors import InputError, IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.gcode import read_gcode
from intakt_design.stepper.paths.job import Job
from intakt_design.stepper.paths.reading import Ask
from intakt_host import interrupts
from intakt_host.commands.stepper.run_operator import Operator
from intakt_host.commands.stepper.run_summary import Summary, say_notes
from intakt_host.commands.stepper.run_terminal import has_keyboard, status_line
from intakt_host.lab.session import Session
from intakt_host.lab.stepper.jobs import job_on, require_live_outputs
from intakt_host.link import Link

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
        job = job_on(session, lambda machine: read_gcode(file, machine))
        if not check:
            require_live_outputs(job, session)
            if job.pauses and not (no_pause or has_keyboard()):
                raise InputError(
                    f"{file}, line {job.pauses[0]}: a pause waits for Enter, and there is no "
                    "terminal; run it in one, or give --no-pause"
                )
        say_notes(job.notes, as_json)
        summary = Summary(job, job.notes) if check else _play(job, session.ask, no_pause)
    summary.conclude(as_json)


def _play(job: Job, ask: Ask, no_pause: bool) -> Summary:
    error, ends = "", None
    # A signal is heeded between two lines to the board, so that it cuts none short.
    with interrupts.stopping_by(lambda: None), status_line() as status:
        try:
            job.wait(Operator(status, no_pause).attend)
        except IntaktError as failure:
            error = str(failure)
        with suppress(IntaktError):
            ends = _positions_at_rest(ask)
    return Summary(job, job.notes, job.seconds, ends, error=error)


def _positions_at_rest(ask: Ask) -> list[int | None]:
    while ask("PATH:STAT?") == "STOPPING":
        pass
    stations = ask("SYST:CAT?").split(",")
    answers = ask(";".join(f":{name}:POS?" for name in stations if name.startswith("AXIS")))
    return [int(at) if at < _NO_READING else None for at in map(float, answers.split(";"))]
