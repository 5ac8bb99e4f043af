"""A tap-changer run as plots, a table of blocks and a time series."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intakt_sim.oltc.loops.log import Log
from intakt_sim.outcome import Band, Line, Outcome, Panel, Plot, TextTable

_MOST_ROWS = 100
_DAY_S = 86400


def describe(
    logs: Sequence[Log], baseline: str, start: datetime | None, busbar_alone: bool = False
) -> Outcome:
    """All of an outcome but its figures and verdicts. The second log is the baseline's."""
    log, others = logs[0], logs[1:]
    label, x = _time_axis(log, start)

    def line(name: str, text: str) -> Line:
        return Line(text, x, log[name], "steps")

    def voltage(name: str) -> Line:
        """An outage is a gap, since a line down to zero would flatten all the rest."""
        return Line(name, x, np.where(log["busbar"] > 0, log[name], np.nan), "steps")

    def rivals(name: str) -> list[Line]:
        return [Line(baseline, _time_axis(each, start)[1], each[name], "steps") for each in others]

    half = log["width"] / 2
    zone = Band("dead zone", x, log["setpoint"] - half, log["setpoint"] + half, steps=True)
    taps = _positions(log, x, "position")
    for other in others:
        taps += _positions(other, _time_axis(other, start)[1], baseline)
    low, high = (np.full(len(log.time_s), edge) for edge in log.band)
    extremes = [voltage("busbar")] if busbar_alone else [voltage("highest"), voltage("lowest")]
    for name, (times_s, values) in ((name, kept.T) for name, kept in log.readings.items()):
        came = _time_axis(log, start, times_s)[1]
        extremes.append(Line(f"reading: {name}", came, values, "points"))
    powers = [line("p_mw", "P"), line("q_mvar", "Q")]
    plots = [
        Plot(
            "Busbar voltage in its dead zone, and the tap position",
            label,
            [
                Panel("Voltage (%)", [zone, voltage("busbar")], height=2),
                Panel("Tap position", taps),
            ],
            "A tap follows once the voltage has been outside the dead zone for the delay.",
        ),
        Plot(
            "The busbar in its band, and the load" if busbar_alone else "The whole network",
            label,
            [
                Panel("Voltage (%)", [Band("allowed", x, low, high), *extremes], height=1.5),
                Panel("Into the busbar (MW, Mvar)", powers),
            ],
        ),
    ]
    losses = Panel("Losses (MW)", [line("losses_mw", "losses"), *rivals("losses_mw")])
    if log["banks_mvar"].any() or log["motor_mvar"].any():
        supplied = [line("banks_mvar", "capacitor banks"), line("motor_mvar", "synchronous motor")]
        panel = Panel("Reactive power (Mvar)", [*supplied, line("q_mvar", "transformer")])
        plots.append(Plot("Reactive power and losses", label, [panel, losses]))
    if log.positions.shape[1] > 1:
        circulating = [line("circulating_mvar", "circulating"), *rivals("circulating_mvar")]
        panel = Panel("Reactive power (Mvar)", circulating)
        plots.append(Plot("Circulating between the transformers", label, [panel, losses]))
    return Outcome({}, plots, _block_tables(log, start), _series(log))


def _time_axis(
    log: Log, start: datetime | None, times_s: NDArray[np.float64] | None = None
) -> tuple[str, ArrayLike]:
    span_s, times_s = log.time_s[-1], log.time_s if times_s is None else times_s
    if start and span_s > _DAY_S:
        origin = np.datetime64(start.replace(tzinfo=None), "ms")
        return "Time", origin + (times_s * 1000).astype("timedelta64[ms]")
    units = (("d", _DAY_S), ("h", 3600), ("min", 60))
    name, seconds = next((unit for unit in units if span_s > 3 * unit[1]), ("s", 1))
    return f"Time ({name})", times_s / seconds


def _positions(log: Log, x: ArrayLike, label: str) -> list[Line]:
    several = log.positions.shape[1] > 1
    return [
        Line(f"{label}, T{unit}" if several else label, x, positions, "steps")
        for unit, positions in enumerate(log.positions.T, 1)
    ]


def _block_tables(log: Log, start: datetime | None) -> list[TextTable]:
    def when(time_s: float) -> str:
        after = timedelta(seconds=round(time_s))
        return str(start + after if start and log.time_s[-1] > _DAY_S else after)

    rows = [(when(time_s), f"T{unit + 1}", text) for time_s, unit, text in log.blocks[:_MOST_ROWS]]
    title = "Blocks and alarms"
    if len(log.blocks) > _MOST_ROWS:
        title += f", the first {_MOST_ROWS} of {len(log.blocks):,}"
    return [TextTable(title, ("When", "Changer", "What"), rows)] if rows else []


def _series(log: Log) -> dict[str, ArrayLike]:
    series: dict[str, ArrayLike] = {
        "time (s)": log.time_s.round(3),
        "busbar (%)": log["busbar"],
        "setpoint (%)": log["setpoint"],
        "dead zone (%)": log["width"],
        "highest (%)": log["highest"],
        "lowest (%)": log["lowest"],
        "P (MW)": log["p_mw"],
        "Q (Mvar)": log["q_mvar"],
        "losses (MW)": log["losses_mw"],
        "banks (Mvar)": log["banks_mvar"],
        "motor (Mvar)": log["motor_mvar"],
    }
    series |= {f"position {n}": column for n, column in enumerate(log.positions.T, 1)}
    for name, kept in log.readings.items():
        last = kept[:, 0].searchsorted(log.time_s, "right")
        series[f"reading: {name} (%)"] = np.append(np.nan, kept[:, 1])[last]
    return series
