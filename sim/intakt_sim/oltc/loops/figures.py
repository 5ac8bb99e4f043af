"""What a tap-changer run measures."""

import math
from collections.abc import Sequence

import numpy as np

from intakt_design.files.tally import Tally
from intakt_sim.oltc.loops.log import Log
from intakt_sim.outcome import Measure

FIGURES = {
    "operations": Measure("Tap operations"),
    "logged_operations": Measure("Tap operations in the log"),
    "baseline_operations": Measure("Tap operations in the baseline"),
    "outside_band": Measure("Time with the network outside its band", "min", 1),
    "baseline_outside_band": Measure("Time outside the band in the baseline", "min", 1),
    "worst_excursion": Measure("Deepest excursion from the band", "%", 2),
    "losses": Measure("Losses", "MWh", 3),
    "baseline_losses": Measure("Losses in the baseline", "MWh", 3),
    "loss_saving": Measure("Losses saved", "%", 1),
    "bank_operations": Measure("Capacitor bank operations"),
    "circulating": Measure("Circulating reactive power at the end", "Mvar", 2),
    "position_spread": Measure("Positions between the changers at the end"),
    "lag_found": Measure("How much older than stated the readings proved", "min"),
    "drive_faults": Measure("Drive faults"),
    "final_position": Measure("Position at the end"),
    "final_voltage": Measure("Busbar voltage at the end", "%", 2),
    "logged_outside_band": Measure("Time outside the band in the log", "min", 1),
    "illustrated_operations": Measure(
        "The learner's tap operations, as an illustration on a made-up far end"
    ),
    "rows_read": Measure("Rows read"),
    "rows_skipped": Measure("Rows skipped"),
    "rows_held": Measure("Rows held"),
    "rows_flagged": Measure("Rows flagged as bad"),
}


def row_figures(tally: Tally | None) -> dict[str, float]:
    return {f"rows_{kind}": count for kind, count in tally.counts.items()} if tally else {}


def measure(logs: Sequence[Log]) -> dict[str, float]:
    """The run's figures. The second log, if there is one, is the baseline's."""
    figures = _of_one(logs[0])
    for baseline in map(_of_one, logs[1:]):
        for name in ("operations", "outside_band", "losses"):
            figures[f"baseline_{name}"] = baseline[name]
        left = figures["losses"] / baseline["losses"] if baseline["losses"] else math.nan
        figures["loss_saving"] = 100 * (1 - left)
    return figures


def _of_one(log: Log) -> dict[str, float]:
    low, high = log.band
    # A dead network is no fault of the regulator's.
    excursion = np.maximum(log["highest"] - high, low - log["lowest"]) * (log["busbar"] > 0)
    figures = {
        "operations": log.operations,
        "outside_band": 60 * log.hours_times(excursion > 0),
        "worst_excursion": max(0.0, float(excursion.max())),
        "losses": log.hours_times(log["losses_mw"]),
        "drive_faults": log.drive_faults,
        "final_position": float(log.positions[-1, 0]),
        "final_voltage": float(log["busbar"][-1]),
    }
    if log.readings:
        figures["lag_found"] = log.lag_s / 60
    if log.bank_operations is not None:
        figures["bank_operations"] = log.bank_operations
    if log.positions.shape[1] > 1:
        figures["circulating"] = float(log["circulating_mvar"][-1])
        figures["position_spread"] = float(np.ptp(log.positions[-1]))
    return figures
