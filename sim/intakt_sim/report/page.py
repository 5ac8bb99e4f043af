"""Lays out the HTML. Every text that is not written here passes through `escape`."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files

from intakt import VERSION
from intakt_sim.outcome import Plot, TextTable
from intakt_sim.report.charts import chart
from intakt_sim.verdict import Result, Verdict

_KEY_FIGURES = 4
# With plotly.js itself, this keeps a page under 10 MB.
_POINTS_A_PAGE = 120_000
_POINTS_A_TRACE = 8000
_OFFLINE = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


def render_page(
    title: str,
    *,
    description: str = "",
    figures: Mapping[str, str] | None = None,
    plots: Sequence[Plot] = (),
    tables: Sequence[TextTable] = (),
    notes: Sequence[str] = (),
) -> str:
    body = _paragraph(description) + _tiles(figures or {})
    body += _details(plots, tables, notes, _points_a_trace(plots))
    return _document(title, f"<section><h1>{escape(title)}</h1>{body}</section>", bool(plots))


def render_report(results: Sequence[Result]) -> str:
    plots = [plot for result in results for plot in result.outcome.plots]
    headline = _headline([result.status for result in results])
    overview = "".join(_overview(number, result) for number, result in enumerate(results))
    sections = "".join(
        _section(number, result, _points_a_trace(plots)) for number, result in enumerate(results)
    )
    body = f"<header><h1>{headline}</h1>{overview}</header>{sections}"
    return _document(f"intakt: {headline}", body, bool(plots))


def _headline(statuses: Sequence[str]) -> str:
    def scenarios(count: int) -> str:
        return f"{count} scenario{'s' * (count > 1)}"

    unchecked = statuses.count("done")
    checked = len(statuses) - unchecked
    clauses = [f"{statuses.count('pass')} of {scenarios(checked)} passed"] * bool(checked)
    clauses += [f"{scenarios(unchecked)} ran with nothing to check"] * bool(unchecked)
    return ", and ".join(clauses)


def _overview(number: int, result: Result) -> str:
    failures = [verdict for verdict in result.verdicts if not verdict.passed]
    cautions = "".join(_paragraph(caution, "note") for caution in result.outcome.cautions)
    return (
        f'<div class="overview"><a href="#run{number}">{_badge(result.status)}'
        f"{escape(result.title)}</a>{_tiles(dict(list(result.shown.items())[:_KEY_FIGURES]))}"
        f"{_verdicts(failures)}{cautions}</div>"
    )


def _section(number: int, result: Result, most_points: int) -> str:
    outcome = result.outcome
    figures = TextTable("", (), list(result.shown.items()))
    notes = [note for note in outcome.notes if note not in outcome.cautions]
    checks = _verdicts(result.verdicts) or _paragraph("The scenario expects nothing.")
    return (
        f'<section id="run{number}"><h2>{_badge(result.status)}{escape(result.title)}</h2>'
        f'{_paragraph(result.scenario.description)}<div class="pair"><div><h3>Checks</h3>{checks}'
        f"</div><div><h3>Figures</h3>{_table(figures)}</div></div>"
        f"{_details(outcome.plots, outcome.tables, notes, most_points)}</section>"
    )


def _details(
    plots: Sequence[Plot], tables: Sequence[TextTable], notes: Sequence[str], most_points: int
) -> str:
    parts = [_plot(plot, most_points) for plot in plots]
    parts += [f"<h3>{escape(table.title)}</h3>{_table(table)}" for table in tables]
    return "".join(parts) + "".join(_paragraph(note, "note") for note in notes)


def _points_a_trace(plots: Sequence[Plot]) -> int:
    traces = sum(len(panel.traces) for plot in plots for panel in plot.panels)
    return max(100, min(_POINTS_A_TRACE, _POINTS_A_PAGE // max(1, traces)))


def _plot(plot: Plot, most_points: int) -> str:
    # Inside a script element, only "<" could end it early.
    described = json.dumps(chart(plot, most_points)).replace("<", "\\u003c")
    return (
        f'<figure><h3>{escape(plot.title)}</h3>{_paragraph(plot.caption, "note")}<div class="plot">'
        f'<script type="application/json">{described}</script></div></figure>'
    )


def _badge(word: str) -> str:
    return f'<span class="badge {word}">{word}</span> '


def _verdicts(verdicts: Sequence[Verdict]) -> str:
    items = "".join(
        f"<li>{_badge('pass' if v.passed else 'fail')}{escape(v.text)}</li>" for v in verdicts
    )
    return items and f'<ul class="verdicts">{items}</ul>'


def _tiles(figures: Mapping[str, str]) -> str:
    tiles = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>"
        for label, value in figures.items()
    )
    return tiles and f'<dl class="tiles">{tiles}</dl>'


def _table(table: TextTable) -> str:
    rows = [("th", table.header), *(("td", row) for row in table.rows)]
    lines = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) for tag, cells in rows)
    body = "".join(f"<tr>{line}</tr>" for line in lines if line)
    return f'<div class="scroll"><table>{body}</table></div>'


def _paragraph(text: str, style: str = "lead") -> str:
    return text and f'<p class="{style}">{escape(text)}</p>'


def _document(title: str, body: str, draws: bool) -> str:
    own = files(__package__)
    scripts = (files("plotly") / "package_data/plotly.min.js", own / "draw.js") if draws else ()
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_OFFLINE}">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>'
        f"<style>{(own / 'style.css').read_text('utf-8')}</style></head>\n"
        f"<body><main>{body}<footer>intakt {VERSION}</footer></main>\n"
    ]
    # Joined once, since each copy of plotly.js is 10 MB and sets a long run's peak of memory.
    for script in scripts:
        parts += ["<script>", script.read_text("utf-8"), "</script>\n"]
    return "".join([*parts, "</body></html>\n"])
