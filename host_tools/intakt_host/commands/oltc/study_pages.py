"""Shows a study: a table with its notes, the same as JSON, and the report."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import typer

from intakt_design.files.output import write_atomically
from intakt_design.text import printable
from intakt_host.commands.oltc.study_request import Request
from intakt_sim.oltc.grids.meter_sites import Sites
from intakt_sim.oltc.grids.network import GridNetwork, Network
from intakt_sim.oltc.study.comparison import Comparison
from intakt_sim.oltc.study.page import score_table, study_page
from intakt_sim.oltc.study.year import Score
from intakt_sim.outcome import TextTable


class Saved(NamedTuple):
    strategy: str
    score: Score
    """Of the file itself, read back and run through the firmware."""
    label: str
    note: str


class Findings(NamedTuple):
    request: Request
    conditions: str
    network: Network
    comparison: Comparison
    saved: Saved | None
    notes: list[str]
    sites: Sites | None = None


def show(findings: Findings, as_json: bool, out: Path | None) -> None:
    request, conditions, network, comparison, saved, notes, sites = findings
    notes = [*notes, *_about_the_readers(comparison)]
    if hopeless := comparison.year.hopeless_steps():
        notes = [f"No tap holds the band in {hopeless:,} of the steps.", *notes]
    notes = [saved.note, *notes] if saved else notes
    summary_text = json.dumps(_summary(findings) | {"notes": notes}, indent=2) + "\n"
    rerun = {saved.label: saved.score} if saved else {}
    if out:
        title = f"Tap-changer strategies on {request.grid}"
        lead = f"{conditions}. {network.coverage}".strip()
        page = study_page(comparison, title, lead, network.start, notes, rerun, sites)
        write_atomically(out / "study.json", summary_text)
        write_atomically(out / "study.html", page)
    if as_json:
        typer.echo(summary_text, nl=False)
    else:
        typer.echo(printable(f"{request.grid}: {conditions}") + "\n")
        typer.echo(_aligned(score_table(comparison, rerun)) + "\n")
        typer.echo("\n".join(map(printable, notes)))
    if out:
        typer.echo(printable(f"Report: {out / 'study.html'}"), err=as_json)


def _about_the_readers(comparison: Comparison) -> Iterator[str]:
    run, margin_pu = comparison.online, comparison.strategies["hold"].margin_pu or 0
    if run.stood_down_steps:
        yield (
            f"In {run.stood_down_steps:,} steps the readings did not fit their moment, and online "
            "stood down."
        )
    if any(run.lags_s):
        minutes = " and ".join(f"{lag_s / 60:g}" for lag_s in dict.fromkeys(run.lags_s))
        yield f"At the end, online took the readings to be {minutes} min older than stated."
    if not comparison.made_up:
        yield f"The best margin for hold was {100 * margin_pu:g} %."


def _summary(findings: Findings) -> dict[str, Any]:
    request, _, network, comparison, saved, _, sites = findings
    summary = {"format": 1, **asdict(request), **comparison.summary()}
    if saved:
        summary["saved"] = {"file": request.save, "strategy": saved.strategy, **asdict(saved.score)}
    if sites:
        summary["meter_sites"] = sites.summary()
    if network.tally:
        summary["rows"] = network.tally.counts
    if isinstance(network, GridNetwork):
        summary["buses_not_covered"] = network.substation.unwatched
    return summary


def _aligned(table: TextTable) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )
