"""`intakt selftest`: a board's verdict, in a form to attach to a bug report."""

import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from intakt_design.errors import IntaktError
from intakt_host.commands._port import TIMEOUT_S, Port, Timeout

if TYPE_CHECKING:
    from intakt_host.selftest import Report

_VERDICTS = {True: ("PASS", "green"), False: ("FAIL", "red"), None: ("LOOK", "yellow")}


def register(app: typer.Typer) -> None:
    app.command()(selftest)


def selftest(
    port: Port = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Restart even a board that is in service.")
    ] = False,
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Check a flashed board's arithmetic, heap, timing and inputs. It moves nothing."""
    from intakt_host.link import Link
    from intakt_host.selftest import examine

    def may_restart(reason: str) -> bool:
        question = f"The known answers need a restart, and {reason}. Go on?"
        return yes or (sys.stdin.isatty() and typer.confirm(question, err=True))

    with Link(port, timeout) as link:
        report = examine(link, may_restart)
    if as_json:
        print(json.dumps(report.summary(), indent=2))
    else:
        _show(report)
    if failed := [check.name for check in report.checks if check.passed is False]:
        raise IntaktError(f"the board failed: {', '.join(failed)}; attach this report to a bug")


def _show(report: "Report") -> None:
    print(
        "intakt {version}, profile {profile}, on {chip} {serial_number} "
        "with MicroPython {micropython}\n".format(**report.board)
    )
    width = max(len(check.name) for check in report.checks)
    for name, passed, text in report.checks:
        label, colour = _VERDICTS[passed]
        typer.echo(f"{typer.style(label, fg=colour, bold=True)}  {name:{width}}  {text}")
    if report.passed:
        open_ones = sum(check.passed is None for check in report.checks)
        print("\nThe board passes." + f" Look at the {open_ones} marked LOOK." * bool(open_ones))
