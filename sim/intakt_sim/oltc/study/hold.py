"""The simplest use of remote readings: keep the last one, and stay a margin inside the band.

It pairs a reading with the busbar of the moment that the reading is said to be from, as the
firmware does, and learns nothing. Every margin is run at once, and hindsight picks the best.
"""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from intakt_sim.oltc.grids.shapes import STEP_S, Floats
from intakt_sim.oltc.study.link import Link
from intakt_sim.oltc.study.rivals import VIOLATION_COST, default_relay, least_half_band_pu
from intakt_sim.oltc.study.year import Table, Taps, Year, along

_MARGINS_PU = np.append(np.arange(40) * 0.00025, np.arange(10, 21) * 0.001)
_ROUNDING_STEPS = 1e-6


def tune_hold(year: Year, link: Link, seed: int, delay_s: float = 0) -> tuple[Taps, float]:
    """The taps and the margin with the least of operations + 10 × violating quarter-hours."""
    paths = run_hold(year, link, seed, _MARGINS_PU, delay_s)
    violates, cost = year.depth_pu() > 0, VIOLATION_COST * year.step_s / STEP_S
    costs = [year.moves(taps).sum() + cost * along(violates, taps).sum() for taps in paths.T]
    best = int(np.argmin(costs))
    return paths[:, best].astype(int), round(float(_MARGINS_PU[best]), 5)


def run_hold(
    year: Year, link: Link, seed: int, margins_pu: Floats, delay_s: float = 0
) -> NDArray[np.int8]:
    """A row for each step, and a column of taps for each margin."""
    steps, top_tap = len(year.busbar_pu), year.busbar_pu.shape[1] - 1
    paths = np.empty((steps, len(margins_pu)), np.int8)
    taps, waited = np.full(len(margins_pu), year.first_tap), np.zeros(len(margins_pu), int)
    patience = math.ceil(delay_s / year.step_s)
    default = default_relay(year.band, year.step_percent)
    bottom = np.full(len(margins_pu), default.setpoint_pu - default.half_band_pu)
    top = bottom + 2 * default.half_band_pu
    errors_pu, late = link.errors_pu(year, seed), link.late_s / year.step_s
    on_the_way = deque(np.flatnonzero(link.taken(year)).tolist())
    for step, busbar in enumerate(year.busbar_pu):
        paths[step] = taps
        while on_the_way and on_the_way[0] + late < step - _ROUNDING_STEPS:
            taken = on_the_way.popleft()
            bottom, top = _zone(year, link, paths, taken, errors_pu[taken], margins_pu)
        first, last = busbar.searchsorted(bottom), busbar.searchsorted(top, "right") - 1
        wanted = np.minimum(np.maximum(taps, np.minimum(first, last)), np.maximum(first, last))
        wanted = np.minimum(np.maximum(wanted, 0), top_tap)
        if patience > 1:
            waited = (waited + 1) * (wanted != taps)
            wanted = np.where(waited >= patience, wanted, taps)
        paths[step] = taps = wanted
    return paths


def _zone(
    year: Year,
    link: Link,
    paths: NDArray[np.int8],
    taken: int,
    errors_pu: Floats,
    margins_pu: Floats,
) -> tuple[Floats, Floats]:
    length = link.averaged_s / year.step_s
    stated = taken + 1 + link.undeclared * link.late_s / year.step_s
    readings = np.array([_mean(table, paths, taken + 1, length) for table in year.read_pu])
    excess = readings + errors_pu[:, None] - _mean(year.busbar_pu, paths, stated, length)
    top = year.band.high - np.maximum(excess.max(axis=0), 0) - margins_pu
    bottom = year.band.low - np.minimum(excess.min(axis=0), 0) + margins_pu
    missing = np.maximum(least_half_band_pu(year.step_percent) - (top - bottom) / 2, 0)
    return bottom - missing, top + missing


def _mean(table: Table, paths: NDArray[np.int8], end: float, length: float) -> Floats:
    """Along each path, over so many steps before a time in steps, or else just before that."""
    last = math.ceil(end - _ROUNDING_STEPS) - 1
    first = max(0, math.floor(end - length + _ROUNDING_STEPS))
    if first >= last:
        return np.asarray(table[last, paths[last]], float)
    steps = np.arange(first, last + 1)
    weights = np.minimum(steps + 1, end) - np.maximum(steps, end - length)
    means: Floats = weights @ table[steps[:, None], paths[steps]] / weights.sum()
    return means
