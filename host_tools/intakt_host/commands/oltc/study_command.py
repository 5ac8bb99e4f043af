"""`intakt study`: compares ways of working a tap changer over a year."""

from pathlib import Path
from typing import Annotated, Any

import typer

from intakt_design.files.options import SheetOptions
from intakt_host.commands._assignments import parse_assignments
from intakt_host.commands._sheets import with_sheet_options


def _nameplate(help_text: str) -> Any:
    return typer.Option(help=f"Of a log's transformer, or a fitted one. {help_text}")


def register(app: typer.Typer) -> None:
    @app.command()
    @with_sheet_options(loads=True)
    def study(
        grid: Annotated[
            str,
            typer.Argument(
                metavar="GRID",
                help="A busbar's log as CSV or xlsx, a pandapower or power-grid-model JSON file, "
                "simbench:CODE, or rural-week.",
            ),
        ],
        band: Annotated[
            tuple[float, float] | None,
            typer.Option(
                metavar="LO HI",
                help="The voltages to keep every bus between, per unit. Default: 0.95 1.05, or for "
                "a log of a busbar alone, the range that it kept.",
            ),
        ] = None,
        seed: Annotated[int, typer.Option(min=0, help="Seeds the supply and the noise.")] = 1,
        json_: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
        out: Annotated[
            Path | None,
            typer.Option(
                help="The folder for study.html and study.json: intakt-out, or with --json none."
            ),
        ] = None,
        days: Annotated[
            float | None, typer.Option(help="How long to run, if not as long as the grid's data.")
        ] = None,
        every: Annotated[int, typer.Option(help="Minutes between remote readings.")] = 60,
        noise: Annotated[
            float, typer.Option(help="The readings' standard deviation, in per cent.")
        ] = 0,
        late: Annotated[
            float, typer.Option(metavar="MIN", help="How old each reading is when it arrives.")
        ] = 0,
        undeclared: Annotated[
            bool, typer.Option("--undeclared", help="Do not tell the regulator how late they are.")
        ] = False,
        averaged: Annotated[
            float, typer.Option(metavar="MIN", help="Each reading is a mean over this long.")
        ] = 0,
        meters: Annotated[
            int | None,
            typer.Option(metavar="N", help="Read N well-placed buses, not the true extremes."),
        ] = None,
        lost_after: Annotated[
            float | None, typer.Option(metavar="DAYS", help="Lose the readings after this long.")
        ] = None,
        constant_supply: Annotated[
            bool, typer.Option("--constant-supply", help="Hold the upstream voltage still.")
        ] = False,
        constant_impedance: Annotated[
            float,
            typer.Option(help="The share of the load, 0 to 1, that goes with voltage squared."),
        ] = 0,
        transformer: Annotated[
            str | None, typer.Option(help="The name or number of the one to regulate.")
        ] = None,
        demand: Annotated[
            Path | None, typer.Option(help="A table of time, load and generation, per unit.")
        ] = None,
        set_: Annotated[
            list[str] | None,
            typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the firmware."),
        ] = None,
        pace: Annotated[
            float | None,
            typer.Option(metavar="SECONDS", help="The length of a step. Default: the data's own."),
        ] = None,
        save: Annotated[
            Path | None,
            typer.Option(metavar="FILE", help="Write settings for 'intakt set --restore'."),
        ] = None,
        strategy: Annotated[
            str | None,
            typer.Option(
                metavar="NAME",
                help="The one to save. Default: ldc_tuned, or on a busbar alone fixed_tuned.",
            ),
        ] = None,
        ct: Annotated[
            float | None,
            typer.Option(metavar="AMPS", help="The board's ct.primary, on which the slopes rest."),
        ] = None,
        fit_changer: Annotated[
            bool, typer.Option("--fit-changer", help="Give the grid a tap changer.")
        ] = False,
        kv: Annotated[float | None, _nameplate("The busbar's nominal voltage.")] = None,
        mva: Annotated[float | None, _nameplate("The transformer's rating.")] = None,
        impedance: Annotated[float | None, _nameplate("In per cent. Default: 12.")] = None,
        taps: Annotated[int | None, _nameplate("On each side of neutral. Default: 9.")] = None,
        tap_step: Annotated[float | None, _nameplate("In per cent. Default: 1.5.")] = None,
        *,
        sheet: SheetOptions,
    ) -> None:
        """Compare tap-changer strategies over a year of a grid, or of a log."""
        from intakt_host.commands.oltc.study import Request, run_study

        nameplate = {"kv": kv, "mva": mva, "impedance": impedance, "taps": taps, "step": tap_step}
        request = Request(
            grid=grid,
            band=band,
            seed=seed,
            days=days,
            every=every,
            noise=noise,
            late=late,
            undeclared=undeclared,
            averaged=averaged,
            meters=meters,
            lost_after=lost_after,
            constant_supply=constant_supply,
            constant_impedance=constant_impedance,
            transformer=transformer,
            demand=str(demand) if demand else None,
            settings=parse_assignments(set_ or []),
            pace=pace,
            ct=ct,
            fit_changer=fit_changer,
            nameplate={key: value for key, value in nameplate.items() if value is not None},
            save=str(save) if save else None,
            strategy=strategy and strategy.lower(),
        )
        run_study(request, sheet, json_, out or (None if json_ else Path("intakt-out")))
