"""A comparison as a table, and as a report with plots."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intakt_sim.oltc.grids.meter_sites import Sites
from intakt_sim.oltc.grids.shapes import DAY_S
from intakt_sim.oltc.study.comparison import READERS, Comparison, Strategy
from intakt_sim.oltc.study.rivals import VIOLATION_COST
from intakt_sim.oltc.study.year import Score, along
from intakt_sim.outcome import Band, Line, Panel, Plot, TextTable

ILLUSTRATION = "online (illustration)"

_DAYS_SHOWN = 4
_LEADING = ("logged", "online", "hold", "ldc_tuned", "fixed_tuned", "optimum")
_TUNED = f"tuned in hindsight to minimise operations + {VIOLATION_COST} × violating quarter-hours"
_STRATEGIES = TextTable(
    "The strategies",
    ["Strategy", "What it is"],
    [
        ["logged", "For a log with a tap column, what the old regulator did"],
        ["fixed_default", "The middle of the band, ±1 % or what a tap needs"],
        ["fixed_tuned", f"A fixed setpoint and dead zone, {_TUNED}"],
        ["ldc_tuned", "The same, with line-drop slopes for forward P, reverse P and Q"],
        ["hold", f"Keeps the last of the same readings, with a margin {_TUNED}"],
        ["online", "The firmware, with its delays, learning from a cold start"],
        ["optimum", "Knows the future: fewest violating steps, then fewest operations"],
    ],
)


def score_table(comparison: Comparison, more: Mapping[str, Score] | None = None) -> TextTable:
    """An illustration comes last, and is held against nothing."""
    scores = {name: strategy.score for name, strategy in _comparable(comparison).items()}
    scores |= more or {}
    if comparison.made_up:
        scores[ILLUSTRATION] = comparison.strategies["online"].score
    ours = comparison.strategies["online"].score.operations
    columns = {
        "Strategy": list(scores),
        "Operations": [f"{score.operations:,}" for score in scores.values()],
        "online/this": [
            f"{ours / score.operations:.2f}" if score.operations else "-"
            for score in scores.values()
        ],
        "Violating steps": [f"{score.violating_steps:,}" for score in scores.values()],
        "Deepest %": [f"{100 * score.deepest_violation_pu:.2f}" for score in scores.values()],
        "Mean %": [f"{100 * score.mean_violation_pu:.2f}" for score in scores.values()],
        "Losses MWh": [f"{score.losses_mwh:,.1f}" for score in scores.values()],
    }
    if comparison.made_up:
        del columns["online/this"]
    return TextTable("Results", list(columns), list(zip(*columns.values(), strict=True)))


def _comparable(comparison: Comparison) -> dict[str, Strategy]:
    """Those that are scored on the same year."""
    strategies = {"logged": comparison.logged} if comparison.logged else {}
    strategies |= comparison.strategies
    if comparison.made_up:
        return {name: each for name, each in strategies.items() if name not in READERS}
    return strategies


def study_page(
    comparison: Comparison,
    title: str,
    conditions: str,
    start: datetime | None,
    notes: Sequence[str],
    more: Mapping[str, Score] | None = None,
    sites: Sites | None = None,
) -> str:
    from intakt_sim.report import render_page

    scores = {name: strategy.score for name, strategy in _comparable(comparison).items()}
    leading = [name for name in _LEADING if name in scores]
    figures = {f"Operations, {name}": f"{scores[name].operations:,}" for name in leading}
    for name in ("online" if "online" in scores else "fixed_tuned", "optimum"):
        figures[f"Violating steps, {name}"] = f"{scores[name].violating_steps:,}"
    seconds = np.arange(len(comparison.online.taps)) * comparison.year.step_s
    times = (
        np.datetime64(start.replace(tzinfo=None), "s") + seconds.astype(int)
        if start
        else seconds / DAY_S
    )
    axis = "Time" if start else "Time (days)"
    return render_page(
        title,
        description=conditions,
        figures=figures,
        plots=[
            _totals(comparison, times, axis),
            *_depths(comparison),
            *([] if comparison.made_up else [_hardest_days(comparison, times, axis)]),
        ],
        tables=[
            score_table(comparison, more),
            *([_meters_table(sites)] if sites else []),
            _STRATEGIES,
            _settings_table(comparison),
        ],
        notes=notes,
    )


def _totals(comparison: Comparison, times: NDArray[Any], axis: str) -> Plot:
    year = comparison.year
    depth = year.depth_pu()
    paths = {name: strategy.taps for name, strategy in _comparable(comparison).items()}
    usual_losses_mw = along(year.losses_mw, paths["fixed_default"])
    totals: dict[str, dict[str, NDArray[Any]]] = {
        "Operations": {name: year.moves(taps) for name, taps in paths.items()},
        "Violating steps": {name: along(depth, taps) > 0 for name, taps in paths.items()},
        "Losses over fixed_default's (MWh)": {
            name: (along(year.losses_mw, taps) - usual_losses_mw) * (year.step_s / 3600)
            for name, taps in paths.items()
        },
    }
    panels = [
        Panel(label, [Line(name, times, np.cumsum(counts)) for name, counts in by_name.items()])
        for label, by_name in totals.items()
    ]
    return Plot("Running totals", axis, panels)


def _depths(comparison: Comparison) -> list[Plot]:
    """No plot if no strategy leaves the band."""
    depth = comparison.year.depth_pu()
    strategies = _comparable(comparison)
    most = max(strategy.score.violating_steps for strategy in strategies.values())
    if not most:
        return []
    lines = []
    for name, strategy in strategies.items():
        deepest_first = np.sort(along(depth, strategy.taps))[::-1][: most + 1]
        lines.append(Line(name, np.arange(len(deepest_first)), 100 * deepest_first, "steps"))
    panel = Panel("Outside the band (%)", lines)
    return [Plot("Depth of the violations", "Violating steps, deepest first", [panel])]


def _hardest_days(comparison: Comparison, times: NDArray[Any], axis: str) -> Plot:
    year, run = comparison.year, comparison.online
    highest, lowest = along(year.highest_pu, run.taps), along(year.lowest_pu, run.taps)
    length = round(_DAYS_SHOWN * DAY_S / year.step_s)
    first = max(0, min(int((highest - lowest).argmax()) - length // 2, len(times) - length))
    days = slice(first, first + length)
    x = times[days]
    centre, half = run.setpoint_pu[days], run.half_band_pu[days]
    busbar: list[Line | Band] = [
        Band("Dead zone", x, centre - half, centre + half, steps=True),
        Line("Busbar", x, along(year.busbar_pu, run.taps)[days], "steps"),
    ]
    network: list[Line | Band] = [
        Band("Band", x, np.full(len(x), year.band.low), np.full(len(x), year.band.high)),
        Line("Highest bus", x, highest[days], "steps"),
        Line("Lowest bus", x, lowest[days], "steps"),
    ]
    taps = [
        Line(name, x, strategy.taps[days] + 1, "steps")
        for name, strategy in comparison.strategies.items()
    ]
    return Plot(
        "The days around the widest spread of voltages",
        axis,
        [
            Panel("Busbar (pu)", busbar),
            Panel("Network (pu)", network),
            Panel("Tap position", taps, 0.7),
        ],
        "The online dead zone narrows when the network's voltages spread, and opens again after.",
    )


def _meters_table(sites: Sites) -> TextTable:
    rows = [[str(meter), name] for meter, name in enumerate(sites.names, 1)]
    above, below = (f"{100 * gap.usual_pu:.2f} %" for gap in (sites.above, sites.below))
    rows.append(["None", f"All other buses, which need {above} more above and {below} below"])
    return TextTable("Where the meters are", ["Meter", "Bus"], rows)


def _settings_table(comparison: Comparison) -> TextTable:
    header = ["Strategy", "Setpoint %", "Half band %", "Forward P %", "Reverse P %", "Q %"]
    rows = [
        [name, *(f"{100 * value:z.2f}" for value in vars(strategy.relay).values())]
        for name, strategy in comparison.strategies.items()
        if strategy.relay
    ]
    return TextTable("The rivals' settings, with slopes at rated power", header, rows)
