"""The figures and plots of a thermometer's run."""

from typing import NamedTuple

import numpy as np

from intakt.rtd.faults import FAULTS, STARTING
from intakt_design.errors import InputError
from intakt_design.rtd.design import Design
from intakt_design.rtd.sensors import Floats
from intakt_design.rtd.specification import Specification
from intakt_sim.outcome import Band, Line, Measure, Outcome, Panel, Plot
from intakt_sim.report.error_panel import error_panel

FIGURES = {
    "worst_error": Measure("Worst error against the sensor", "°C", 4),
    "table_error": Measure("Table's worst error on any code", "°C", 4),
    "outside_budget": Measure("Readings outside the error budget"),
    "segments": Measure("Segments"),
    "worst_lag": Measure("Worst error against the body", "°C", 2),
    "highest": Measure("Highest body temperature", "°C", 1),
    "final": Measure("Last temperature read", "°C", 3),
    "alarms": Measure("Alarms raised"),
    "faults": Measure("Faults named"),
    "fault_delay": Measure("Longest time to name a fault", "s", 2),
    "readings": Measure("Readings"),
}
_SIGMAS = 5


class Reading(NamedTuple):
    time_s: float
    shown: float
    """NaN during a fault."""
    sensor: float
    body: float
    heater_watts: float
    code: int
    fault: int
    alarm: int
    broken_at_s: float
    """When the fault that the plant has now began, or NaN."""


def outcome_of(
    readings: list[Reading], circuit: Specification, made: Design, noise_codes: float
) -> Outcome:
    if not readings:
        raise InputError("the run ends before the first conversion does; lengthen duration")
    time_s, shown, sensor, body, watts, code, fault, alarm, broken_at_s = np.array(readings).T
    names = [str(FAULTS.choices[int(each)]).lower() for each in fault]
    valid, broken = np.isfinite(shown), np.isfinite(broken_at_s)
    errors = shown - sensor
    step = np.interp(sensor, made.celsius[1:], np.diff(made.celsius))
    budget = circuit.allowed(sensor) + step * (0.5 + _SIGMAS * noise_codes)
    onsets, first_seen = np.unique(broken_at_s[broken & ~valid], return_index=True)
    figures = {
        "worst_error": _largest(errors),
        "table_error": made.table.worst_error,
        "outside_budget": np.count_nonzero(np.abs(errors) > budget),
        "segments": len(made.table.segments),
        "worst_lag": _largest(shown - body),
        "highest": body.max(),
        "final": shown[valid][-1] if valid.any() else np.nan,
        "alarms": _onsets(alarm),
        "faults": _onsets(fault * (fault != STARTING)),
        "fault_delay": (time_s[broken & ~valid][first_seen] - onsets).max(initial=0),
        "readings": len(readings),
    }
    minutes = time_s / 60
    seen = sorted({0, *fault.astype(int).tolist()})
    panels = [
        Panel(
            "Temperature (°C)", [Line("Body", minutes, body), Line("Reading", minutes, shown)], 2
        ),
        Panel(
            "Error (°C)",
            [
                Band("Error budget", minutes, -budget, budget),
                Line("Reading less sensor", minutes, errors, "points"),
            ],
            1.5,
        ),
        Panel("Heater (W)", [Line("Heater", minutes, watts, "steps")], 0.6),
        Panel(
            "Fault",
            [Line("Fault", minutes, np.searchsorted(seen, fault), "steps")],
            0.6,
            {row: str(FAULTS.choices[each]).lower() for row, each in enumerate(seen)},
        ),
    ]
    caption = (
        f"The budget is the table's tolerance, half the converter's step and {_SIGMAS} standard "
        "deviations of its noise. There is no reading during a fault."
    )
    return Outcome(
        figures={name: float(value) for name, value in figures.items()},
        plots=[
            Plot(made.table.description, "Time (min)", panels, caption),
            _table_plot(circuit, made),
        ],
        series={
            "time (s)": time_s,
            "reading (°C)": shown,
            "sensor (°C)": sensor,
            "body (°C)": body,
            "heater (W)": watts,
            "code": code.astype(int),
            "fault": names,
            "alarm": np.array(["none", "low", "high"])[alarm.astype(int)],
        },
        violations=[
            f"a temperature was shown at {at:.2f} s, during a fault"
            for at in time_s[broken & valid][:1]
        ],
    )


def _table_plot(circuit: Specification, made: Design) -> Plot:
    """The table's own error, code by code."""
    panel = error_panel(made.celsius, made.errors, circuit.allowed(made.celsius), "Error (°C)")
    return Plot("The table's error inside its tolerance", "Temperature (°C)", [panel])


def _largest(errors: Floats) -> float:
    """NaN if there was never a temperature, so that no expectation holds by default."""
    return float(np.fmax.reduce(np.abs(errors)))


def _onsets(states: Floats) -> int:
    return int(np.count_nonzero((np.diff(states, prepend=0) != 0) & (states != 0)))
