"""Shows a thermometer's design: a summary, and a page with its error, residuals and segments."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from intakt_design.divider.table import Table
from intakt_design.errors import InputError, IntaktError
from intakt_design.rtd.ads1220 import choose_current
from intakt_design.rtd.calibration import Calibration
from intakt_design.rtd.design import Design
from intakt_design.rtd.pulse_counter import counter_readings
from intakt_design.rtd.sensors import ITS90
from intakt_design.rtd.specification import Specification
from intakt_design.rtd.sprt_fit import are_fixed_points
from intakt_host.commands._tables import deliver
from intakt_sim import outcome
from intakt_sim.outcome import Line, Panel, Plot
from intakt_sim.report.error_panel import error_panel

_MOST_POINTS_LISTED = 1000


def deliver_thermometer(
    wish: Specification,
    fit: Calibration | None,
    made: Design,
    out: Sequence[Path],
    plot: Path | None,
) -> None:
    table = made.table
    widening = f" + {wish.tolerance_slope:g} |t|" if wish.tolerance_slope else ""
    figures = {
        "Codes proven": f"{table.first:,} to {table.last:,}",
        "Worst error": f"{table.worst_error:.7f} °C",
        "Tolerance": f"{wish.tolerance:g}{widening} °C",
        "Converter's step": "{:.3g} to {:.3g} °C".format(*made.steps),
    }
    panel = error_panel(made.celsius, made.errors, wish.allowed(made.celsius), "Error (°C)")
    plots = [Plot("The table's error inside its tolerance", "Temperature (°C)", [panel])]
    tables = [_segments(table)]
    if wish.method == "paper":
        figures |= _circuit_figures(table)
    if fit:
        figures |= _fit_figures(fit)
        points = Panel("Residual (°C)", [Line("Residual", fit.celsius, fit.residuals, "points")])
        plots.append(Plot("The fitted curve at each point", "Temperature (°C)", [points]))
        tables.insert(0, _residuals(fit))
    notes = list(_notes(wish, fit))
    deliver(table, out, plot, figures=figures, plots=plots, tables=tables, notes=notes)


def _notes(wish: Specification, fit: Calibration | None) -> Iterator[str]:
    yield "The error includes rounding. A reading may be out by half the converter's step besides."
    if fit:
        yield from fit.notes
        yield from _fit_notes(fit, *wish.span())
    yield from (fit.sensor if fit else wish.nominal_sensor()).cautions(*wish.span())
    if wish.converter == "ads1220":
        try:
            choose_current(wish)
        except InputError as error:
            yield f"A board profile will refuse this circuit: {error}."


def _fit_notes(fit: Calibration, low: float, high: float) -> Iterator[str]:
    if fit.sensor.name == ITS90:
        if unfitted := [
            name for name in fit.sensor.constants() if name not in ("Rtpw", *fit.fitted)
        ]:
            yield f"Too few points for the whole sub-range: 0 is taken for {', '.join(unfitted)}."
        if not fit.spare:
            yield "No point is spare, so the residuals cannot show a bad one."
        return
    coldest, hottest = fit.celsius.min(), fit.celsius.max()
    if low < coldest - 1 or high > hottest + 1:
        yield f"The points span {coldest:g} to {hottest:g} °C; the rest is extrapolated."
    if not fit.spare:
        yield (
            "A fit with no spare point proves nothing: its residuals cannot show a bad point or a "
            "wrong curve. The worst error is only the table's against that curve."
        )
    if fit.sensor.metal == "platinum" and are_fixed_points(fit.celsius):
        yield "These are fixed points of ITS-90. For the scale's own curve, give --sensor its90."


def _circuit_figures(table: Table) -> dict[str, str]:
    rows = table.segments
    decoder = {row.base: (row.p, row.q) for row in rows}
    counted = list(counter_readings(rows[0].base, decoder, table.last - table.first))
    if counted != table.outputs().tolist():
        raise IntaktError("the divider differs from its pulse-by-pulse model; please report this")
    nodes = ", ".join(f"{row.base / 10**table.decimals:g}" for row in rows[1:])
    return {
        "Nodes": f"{nodes} °C" if nodes else "none",
        "Ratios": ", ".join(f"{row.p}/{row.q}" for row in rows),
        "Pulse model": f"equal on all {len(counted):,} counts",
    }


def _fit_figures(fit: Calibration) -> dict[str, str]:
    constants, digits = fit.sensor.constants(), 9 if fit.sensor.name == ITS90 else 7
    worst = int(abs(fit.residuals).argmax())
    return {f"Fitted {name}": f"{constants[name]:.{digits}g}" for name in fit.fitted} | {
        "Worst residual": f"{fit.residuals[worst]:+z.4f} °C at {fit.celsius[worst]:g} °C"
    }


def _residuals(fit: Calibration) -> outcome.TextTable:
    worst = sorted(abs(fit.residuals).argsort()[-_MOST_POINTS_LISTED:])
    points = zip(fit.celsius[worst], fit.ohms[worst], fit.residuals[worst], strict=True)
    return outcome.TextTable(
        "Calibration" + f", the worst {len(worst):,} points" * (len(worst) < len(fit.celsius)),
        ("Temperature (°C)", "Resistance (Ω)", "Residual (°C)"),
        [(f"{t:g}", f"{ohms:.8g}", f"{residual:+z.4f}") for t, ohms, residual in points],
    )


def _segments(table: Table) -> outcome.TextTable:
    return outcome.TextTable(
        "Segments",
        ("From code", "Reading (°C)", "p", "q", "Phase"),
        [
            (f"{start}", table.as_text(base), f"{p}", f"{q}", f"{phase}")
            for start, base, p, q, phase in table.segments
        ],
    )
