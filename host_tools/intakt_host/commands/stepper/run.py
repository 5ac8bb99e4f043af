"""`intakt run`: G-code on a board, or on the simulated one."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from intakt_design.errors import InputError
from intakt_host.commands._port import TIMEOUT_S, Port, Timeout


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The G-code.")],
    port: Port = None,
    board: Annotated[
        str | None,
        Option(
            metavar="PROFILE",
            help="Simulate a board with this profile. With --port, the profile that it must have.",
        ),
    ] = None,
    check: Annotated[
        bool, Option("--check", help="Check the file against the board, and move nothing.")
    ] = False,
    no_pause: Annotated[bool, Option("--no-pause", help="Go on at each M0.")] = False,
    report: Annotated[
        Path | None, Option(metavar="HTML", help="Draw the simulated path against the wanted one.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Run G-code. The whole file is checked before anything moves.

    On a board, Enter holds and resumes. Ctrl-C brakes on the path, and drops the rest.
    """
    is_simulated = board is not None and port is None
    if report and not is_simulated:
        raise InputError("only the simulated board's pins can be drawn; give --board and no --port")
    if report and check:
        raise InputError("--check moves nothing, so there is nothing to draw; leave out one")
    if board is not None and is_simulated:
        from intakt_host.commands.stepper.run_simulated import run_simulated

        run_simulated(file, board, check, report, as_json)
    else:
        from intakt_host.commands.stepper.run_on_port import run_on_port

        run_on_port(file, port, timeout, board, check, no_pause, as_json)
