"""`intakt sim`: runs scenarios and writes their report."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from intakt_design.errors import InputError
from intakt_design.files.options import SheetOptions
from intakt_host.commands._assignments import parse_assignments
from intakt_host.commands._port import TIMEOUT_S, Timeout
from intakt_host.commands._sheets import with_sheet_options


def register(app: typer.Typer) -> None:
    @app.command()
    @with_sheet_options(loads=True)
    def sim(
        scenarios: Annotated[
            list[str] | None,
            typer.Argument(
                metavar="SCENARIO",
                help="Bundled names or TOML files. With none, one demo for each controller.",
            ),
        ] = None,
        out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("intakt-out"),
        profile: Annotated[
            Path | None, typer.Option(help="Drive the tap changer from this load log.")
        ] = None,
        list_: Annotated[bool, typer.Option("--list", help="Name the bundled scenarios.")] = False,
        show: Annotated[
            bool, typer.Option("--show", help="Print the scenarios' files, to start one from.")
        ] = False,
        seed: Annotated[int | None, typer.Option(min=0, help="Replace the file's seed.")] = None,
        set_: Annotated[
            list[str] | None,
            typer.Option("--set", metavar="KEY=VALUE", help="Replace a value of the file."),
        ] = None,
        seeds: Annotated[int, typer.Option(min=1, help="Run with so many seeds in a row.")] = 1,
        sweep: Annotated[
            list[str] | None,
            typer.Option(metavar="KEY=A,B,C", help="Run with each of these values."),
        ] = None,
        jobs: Annotated[
            int | None, typer.Option(min=1, help="Processes for a sweep. Default: all cores.")
        ] = None,
        port: Annotated[
            str | None,
            typer.Option(metavar="P", help="Run the controllers on this flashed board."),
        ] = None,
        yes: Annotated[
            bool, typer.Option("--yes", "-y", help="With --port, stop equipment in motion.")
        ] = False,
        timeout: Timeout = TIMEOUT_S,
        *,
        sheet: SheetOptions,
    ) -> None:
        """Run controllers against simulated plants, and report."""
        from intakt_host import simulate
        from intakt_sim.catalogue import DEMOS, log_demos, parse_value

        if list_:
            return simulate.print_bundled()
        if show:
            return simulate.print_files(scenarios or [])
        changes = {key: parse_value(text) for key, text in parse_assignments(set_ or []).items()}
        changes |= {} if seed is None else {"seed": seed}
        names = scenarios or (log_demos() if profile else DEMOS)
        # All are loaded first, so that a slip in the last one shows before a long run.
        loaded = simulate.load(names, changes, profile)
        if port is not None:
            if seeds > 1 or sweep:
                raise InputError(
                    "a board runs one scenario at a time; leave out --seeds and --sweep"
                )
            from intakt_host.in_the_loop import run_on_board

            return run_on_board(loaded, out, profile, sheet, port, timeout, yes)
        if seeds > 1 or sweep:
            from intakt_sim.sweep import load_sweep, parse_sweeps

            values = parse_sweeps(sweep or [])
            load = partial(simulate.load_one, profile=profile)
            loaded = [load_sweep(name, changes, seeds, values, jobs, load) for name in names]
        return simulate.run(loaded, out, profile, sheet)
