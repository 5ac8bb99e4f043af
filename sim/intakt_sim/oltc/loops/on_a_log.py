"""What a run on a user's log can claim, and how its figures are named to say so."""

from dataclasses import replace

import numpy as np

from intakt_sim.oltc.grids.load_log import LoggedNetwork
from intakt_sim.oltc.grids.log_voltages import DEAD_PU
from intakt_sim.oltc.loops.log import Log
from intakt_sim.outcome import Outcome

_TRANSFORMER_ONLY = {
    "losses": "Losses in the transformer",
    "baseline_losses": "Losses in the transformer in the baseline",
}
_AT_THE_METERS = {
    "outside_band": "Time with a meter outside the band",
    "logged_outside_band": "Time with a meter outside the band in the log",
}
_BUSBAR_ALONE = {
    "operations": "Tap operations, regulating on the busbar alone",
    "outside_band": "Time with the busbar outside the band",
    "logged_outside_band": "Time with the busbar outside the band in the log",
    "baseline_outside_band": "Time with the busbar outside the band in the baseline",
    "worst_excursion": "The busbar's deepest excursion from the band",
}
_ABOUT_THE_ILLUSTRATION = (
    "The learner needs remote voltages. Its illustration reads a far end that is made up, behind "
    "3 + j3 %, and says nothing of what it would save on this network."
)


def about_log(outcome: Outcome, network: LoggedNetwork, run: Log, shown: Log | None) -> Outcome:
    """`shown` is the learner's run on a made-up far end, if there was one."""
    figures = outcome.figures | {"logged_outside_band": _minutes_outside(network, run.band)}
    if network.logged_operations is not None:
        figures["logged_operations"] = network.logged_operations
    if shown:
        figures["illustrated_operations"] = shown.operations
    if network.remote:
        leading = ["baseline_operations", "outside_band", "logged_outside_band"]
    else:
        leading = ["outside_band", "illustrated_operations"]
    notes = [*outcome.notes, *[_ABOUT_THE_ILLUSTRATION] * bool(shown)]
    return replace(
        outcome,
        figures=figures,
        labels=_TRANSFORMER_ONLY | (_AT_THE_METERS if network.remote else _BUSBAR_ALONE),
        headline=[
            name for name in ("operations", "logged_operations", *leading) if name in figures
        ],
        notes=notes,
        cautions=notes,
    )


def _minutes_outside(network: LoggedNetwork, band_percent: tuple[float, float]) -> float:
    highest, lowest = network.logged_extremes()
    outside = (100 * highest > band_percent[1]) | (100 * lowest < band_percent[0])
    lasting_s = np.diff(network.times.seconds, append=network.span_s)
    return float(lasting_s @ (outside & (network.log.voltage > DEAD_PU))) / 60
