"""What a heater's run measures, and how it is plotted."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intakt.heater import program_states
from intakt.heater.rows import Outputs, Settings
from intakt_design.parameters import engineering_text, name_of
from intakt_sim.heater.loop import Log
from intakt_sim.outcome import Band, Line, Measure, Panel, Plot, TextTable

Floats = NDArray[np.float64]

SETTLED_K = 0.5

FIGURES = {
    "overshoot": Measure("Overshoot", "K", 2),
    "settling": Measure("Settling to 0.5 K", "s"),
    "load_error": Measure("Error after the load step", "K·s"),
    "load_dip": Measure("Dip after the load step", "K", 2),
    "load_settling": Measure("Settling after the load step", "s"),
    "step_error": Measure("Error in the heat-up", "K·s"),
    "highest": Measure("Highest temperature", "°C", 2),
    "final": Measure("Final temperature", "°C", 2),
    "final_power": Measure("Final power", "%", 1),
    "switchings": Measure("Times switched on"),
    "program_time": Measure("Program done after", "s"),
    "faults": Measure("Faults"),
    "fault_delay": Measure("From the fault to its name", "s", 1),
    "tuning_time": Measure("Tuning took", "s"),
    "tuning_margin": Measure("Tuning stayed below the target by", "K", 1),
}
_STATES, _FAULTS = (Outputs.row_named(name).unit.choices for name in ("state", "fault"))


def step_figures(time_s: Floats, error: Floats) -> tuple[float, float, float]:
    """The largest error, the time until it stays within 0.5 K, and the integral of its size."""
    outside = np.flatnonzero(np.abs(error) > SETTLED_K)
    settled = outside[-1] + 1 if outside.size else 0
    settling_s = time_s[settled] - time_s[0] if settled < len(time_s) else math.nan
    return float(error.max()), float(settling_s), float(np.trapezoid(np.abs(error), time_s))


def figures_of(log: Log, first_event_s: float, load_s: float, fault_s: float) -> dict[str, float]:
    """The heat-up lasts until the first event. A time is infinite if there is no such event."""
    time_s, error = log.time_s, log.celsius - log.setpoint
    figures = {
        "highest": log.celsius.max(),
        "final": log.celsius[-1],
        "final_power": log.power[-1],
        "switchings": np.count_nonzero(np.diff(log.element > 0, prepend=False) & (log.element > 0)),
        "faults": np.count_nonzero(np.diff(log.fault > 0, prepend=False) & (log.fault > 0)),
    }
    if (heating := ~np.isnan(error) & (time_s <= first_event_s)).any():
        _, settling_s, figures["step_error"] = step_figures(time_s[heating], error[heating])
        figures["settling"] = time_s[heating][0] + settling_s
        figures["overshoot"] = max(0, log.celsius[heating].max() - log.setpoint[heating].max())
    # A loop that has dropped out has no error to its credit.
    if (loaded := time_s >= load_s).any() and not np.isnan(error[loaded]).any():
        names = ("load_dip", "load_settling", "load_error")
        figures |= zip(names, step_figures(time_s[loaded], -error[loaded]), strict=True)
    if (done := log.program == program_states.DONE).any():
        figures["program_time"] = time_s[done][0]
    if (named := (time_s >= fault_s) & (log.fault > 0)).any():
        figures["fault_delay"] = time_s[named][0] - fault_s
    return {name: float(value) for name, value in figures.items()}


def plot_of(log: Log, title: str) -> Plot:
    minutes = log.time_s / 60
    temperatures = [
        Line("Oven", minutes, log.celsius),
        Line("Setpoint", minutes, log.setpoint, "dashed"),
    ]
    if np.nanmax(np.abs(log.reading - log.celsius), initial=0) > 10 * SETTLED_K:
        temperatures.append(Line("Reading", minutes, log.reading))
    error = log.celsius - log.setpoint
    near = np.where(np.abs(error) <= 10 * SETTLED_K, error, np.nan)
    band = Band("±0.5 K", minutes[[0, -1]], [-SETTLED_K] * 2, [SETTLED_K] * 2)
    panels = [
        Panel("Temperature (°C)", temperatures),
        *[Panel("Error (K)", [band, Line("Error", minutes, near)], 0.6)]
        * bool(np.isfinite(near).any()),
        Panel("Power (%)", [Line("Power", minutes, log.power, "steps")], 0.6),
    ]
    return Plot(title, "Time (min)", panels)


def states_of(log: Log) -> TextTable:
    changed = np.diff(log.state, prepend=-1).astype(bool) | np.diff(log.fault, prepend=0).astype(
        bool
    )
    rows = [
        (
            f"{log.time_s[at]:,.1f}",
            _STATES[int(log.state[at])].lower(),
            fault_name(log.fault[at]) if log.fault[at] else "",
            f"{log.celsius[at]:.1f}",
        )
        for at in np.flatnonzero(changed)[:100]
    ]
    return TextTable("States", ("Time (s)", "State", "Fault", "Oven (°C)"), rows)


def fault_name(fault: float) -> str:
    return str(_FAULTS[int(fault)]).lower()


def tuned_values(settings: dict[str, int], names: Sequence[str]) -> TextTable:
    rows = ((Settings.row_named(name), settings[name]) for name in names)
    return TextTable(
        "What tuning found",
        ("Setting", "Value", "Unit"),
        [(name_of(row), engineering_text(row, raw), row.unit.symbol) for row, raw in rows],
    )


def series_of(log: Log) -> dict[str, ArrayLike]:
    return {
        "time (s)": log.time_s,
        "oven (°C)": log.celsius,
        "reading (°C)": log.reading,
        "setpoint (°C)": log.setpoint,
        "power (%)": log.power,
        "element (%)": 100 * log.element,
        "fault": log.fault,
    }
