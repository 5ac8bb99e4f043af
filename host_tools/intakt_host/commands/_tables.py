"""What the commands that design a divider's table share: its files, its plot and its summary."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from intakt_design.text import printable

if TYPE_CHECKING:
    from intakt_design.divider.table import Table
    from intakt_sim import outcome

OutOption = Annotated[
    list[Path],
    typer.Option(
        "--out",
        metavar="FILE",
        help="The table: a MicroPython module if .py, a C header if .h, else JSON. Repeatable.",
    ),
]
PlotOption = Annotated[
    Path | None,
    typer.Option("--plot", metavar="HTML", help="The plot. Default: NAME.plot.html by the table."),
]


def deliver(
    table: "Table",
    out: Sequence[Path],
    plot: Path | None,
    *,
    figures: Mapping[str, str],
    plots: "Sequence[outcome.Plot]",
    tables: "Sequence[outcome.TextTable]" = (),
    notes: Sequence[str] = (),
) -> None:
    """Write the table and its plot, then print the figures."""
    from intakt_design.divider.files import write_table
    from intakt_design.files.clashes import is_input, require_no_input
    from intakt_design.files.output import write_atomically
    from intakt_sim.report import render_page

    figures = {"Segments": f"{len(table.segments):,} ({table.size_bytes:,} bytes)", **figures}
    require_no_input(*out, plot)
    for path in out:
        write_table(table, path)
    written = list(out)
    # Nothing can stand beside a device such as /dev/stdout.
    if not plot and out[0].is_file() and not out[0].is_symlink():
        beside = out[0].with_name(f"{out[0].stem}.plot.html")
        plot = None if beside in out or is_input(beside) else beside
    if plot:
        page = render_page(
            table.description, figures=figures, plots=plots, tables=tables, notes=notes
        )
        write_atomically(plot, page)
        written.append(plot)
    width = max(map(len, figures))
    lines = [f"  {label:<{width}}  {text}" for label, text in figures.items()]
    for line in (table.description, *lines, *notes, "Wrote " + ", ".join(map(str, written))):
        print(printable(line))
