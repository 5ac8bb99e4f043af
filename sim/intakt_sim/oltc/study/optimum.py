"""The best that any regulator could do, knowing the whole year in advance."""

import numpy as np

from intakt_sim.oltc.study.year import Taps, Year


def optimum(year: Year) -> Taps:
    """Fewest violating steps, then fewest operations, by dynamic programming."""
    steps, count = year.busbar_pu.shape
    every_tap = np.arange(count)
    operations = abs(np.subtract.outer(every_tap, every_tap))
    # One violation outweighs all the operations that a year has room for.
    costs = (year.depth_pu() > 0) * np.int64(steps * count)
    costs[0] += operations[year.first_tap]
    for step in range(1, steps):
        costs[step] += (costs[step - 1] + operations).min(axis=1)

    taps = np.empty(steps, int)
    taps[-1] = costs[-1].argmin()
    for step in range(steps - 2, -1, -1):
        taps[step] = (costs[step] + operations[taps[step + 1]]).argmin()
    return taps
