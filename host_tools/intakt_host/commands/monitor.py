"""`intakt monitor`: a live view of a board, and its recording."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from intakt_design.errors import InputError
from intakt_host.commands._port import TIMEOUT_S, Port, Timeout


def register(app: typer.Typer) -> None:
    app.command()(monitor)


def monitor(
    port: Port = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record, for a spreadsheet and for replay.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="Stop after so long on this PC's clock.")
    ] = None,
    period: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time between readings.")
    ] = 0.2,
    station: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this station; may be repeated.")
    ] = None,
    plain: Annotated[
        bool, typer.Option("--plain", help="Print lines, even in a terminal.")
    ] = False,
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Watch a board live, give it commands, and record it."""
    from intakt_host.lab.feed import Feed
    from intakt_host.lab.session import Session
    from intakt_host.link import Link

    if not 0.01 <= period <= 3600:
        raise InputError(f"--period is {period:g}; give 0.01 to 3600 seconds")
    if seconds is not None and not seconds > 0:
        raise InputError(f"--seconds is {seconds:g}; give a time above 0")
    if plain or not (sys.stdout.isatty() and sys.stdin.isatty()):
        from intakt_host.monitor.plain import show
    else:
        from intakt_host.monitor.dashboard import show
    with Link(port, timeout) as link:
        feed = Feed(Session(link), station or [], period, csv)
        show(feed, seconds or math.inf)
    recorded = f"; recorded to {csv}" if csv else ""
    print(f"{feed.time_s:.1f} s of the board's time, {feed.lost_lines} lines lost{recorded}")
    if not feed.connected:
        raise feed.session.silence()
