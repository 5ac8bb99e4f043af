"""`intakt run --board`: the job on the simulated board, as fast as the PC can."""

import sys
from pathlib import Path

from intakt_design.files.clashes import require_distinct, require_no_input
from intakt_design.files.output import write_atomically
from intakt_design.profiles.profile import load_profile
from intakt_design.stepper.gcode import read_gcode
from intakt_design.stepper.paths.job import Job
from intakt_design.text import printable
from intakt_host import interrupts
from intakt_host.commands.stepper.run_summary import Summary, say_notes
from intakt_host.terminal import progress
from intakt_sim.stepper.paths.run import PathResult, PathRun, simulating


def run_simulated(file: Path, board: str, check: bool, report: Path | None, as_json: bool) -> None:
    profile = load_profile(board)
    require_distinct(("the G-code", file), ("--report", report))
    require_no_input(report)
    with simulating(profile, lambda machine: read_gcode(file, machine)) as run:
        notes = run.notes
        say_notes(notes, as_json)
        if check:
            Summary(run.job, notes).conclude(as_json)
            return
        result = _play(run, file.name)
    broken = [f"a safety rule was broken: {violation}" for violation in result.violations]
    error = "; ".join(filter(None, [result.error, *broken]))
    if report:
        title = f"{file.name} on the simulated board {profile.name}"
        write_atomically(report, _page(title, result, error, notes))
        print(printable(f"Report: {report}"), file=sys.stderr if as_json else None)
    deviation = result.deviation
    line = deviation.lines[deviation.worst_place[1]]
    summary = Summary(
        run.job, notes, result.seconds, result.end_steps, deviation.worst, line, error
    )
    summary.conclude(as_json)


def _play(run: PathRun, name: str) -> PathResult:
    with interrupts.stopping_by(lambda: None), progress(name) as advance:

        def watch(job: Job) -> None:
            advance(job.progress)
            if interrupts.interrupted():
                job.cancel()

        return run.play(watch)


def _page(title: str, result: PathResult, error: str, notes: list[str]) -> str:
    from intakt_sim.report import render_page
    from intakt_sim.stepper.paths.plots import FIGURES, figures_of, plots_of

    figures = figures_of(result)
    return render_page(
        title,
        description=error and f"It failed: {error}.",
        figures={each.label: each.format(figures[name]) for name, each in FIGURES.items()},
        plots=plots_of(result),
        notes=[*notes, "All is taken at the pins. No motor is modelled."],
    )
