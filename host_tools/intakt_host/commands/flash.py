"""`intakt flash`: builds, deploys, verifies and starts the firmware."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from intakt_design.errors import InputError
from intakt_host.commands._footprint import Force, say_footprint
from intakt_host.commands._port import TIMEOUT_S, Port, Timeout

if TYPE_CHECKING:
    from intakt_host.deploy.update import Result
    from intakt_host.link import Link


def register(app: typer.Typer) -> None:
    app.command()(flash)


def flash(
    board: Annotated[
        str, typer.Option(metavar="PROFILE", help="A bundled profile, or a TOML file.")
    ],
    port: Port = None,
    runtime: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="First install MicroPython from this .uf2 or .bin."),
    ] = None,
    drive: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The boot drive, if it is not found.")
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Stop equipment in motion without asking.")
    ] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Check every file even if the board runs this build.")
    ] = False,
    in_place: Annotated[
        bool,
        typer.Option("--in-place", help="Overwrite the old firmware, on a disk too small for two."),
    ] = False,
    timeout: Timeout = TIMEOUT_S,
    force: Force = False,
) -> None:
    """Build the firmware for a board, install it, and see that it starts."""
    from intakt_design.profiles.profile import load_profile
    from intakt_host.deploy import update
    from intakt_host.deploy.runtime import install_runtime
    from intakt_host.link import Link
    from intakt_host.terminal import progress, say_cautions

    if drive and not runtime:
        raise InputError("--drive is where --runtime copies its file; give both or neither")
    profile = load_profile(board)
    say_footprint(profile, force)
    say_cautions(profile.cautions())
    say = partial(print, flush=True)

    def may_stop_motion() -> bool:
        return yes or (sys.stdin.isatty() and typer.confirm("Equipment is in motion. Stop it?"))

    if runtime:
        say(f"Installing MicroPython from {runtime}")
        link = install_runtime(runtime, profile.chip, port, drive, timeout)
    else:
        link = Link(port, timeout)
    options = update.Options(may_stop_motion, say, lambda: progress("Sent"), verify, in_place)
    with link:
        result = update.flash(link, profile, options)
    _summarise(result, link)


def _summarise(result: "Result", link: "Link") -> None:
    application, plan = result
    running = f"intakt {application.version} ({application.profile}, build {application.build})"
    if not plan:
        print(f"{link.name} already runs {running}; it was not stopped.")
        return
    if plan.saved_main_as:
        print(f"The board's own main.py is saved there as {plan.saved_main_as}.")
    print(f"{link.name} runs {running}.")
