"""Writes a made-up year of a substation's log, to try `intakt study` on: `make_year.py FILE`.

A 20 kV busbar feeds a town and a solar farm. Its old regulator holds 101 ± 1 %, in taps of 1.5 %.
"""

import sys
from pathlib import Path

import numpy as np

HEADER = "time,voltage (kV),P (MW),Q (Mvar),tap,U remote max (kV),U remote min (kV)"
ROWS_A_DAY = 96


def write_log(path: Path, days: int = 365) -> None:
    rows = np.arange(days * ROWS_A_DAY)
    daytime, summer = (-np.cos(2 * np.pi * rows / ROWS_A_DAY / period) for period in (1, 365))
    chance = np.random.default_rng(1)
    town_mw = 8 + 3 * daytime - summer + chance.normal(0, 0.3, len(rows))
    solar_mw = (daytime + 0.3 * summer).clip(0) * chance.uniform(3, 14, days).repeat(ROWS_A_DAY)
    p_mw, q_mvar = town_mw - solar_mw, town_mw / 3
    drift = np.convolve(chance.normal(0, 0.002, len(rows)), 0.95 ** np.arange(64), "same")
    on_neutral = 1.02 + 0.02 * daytime + drift - 0.005 * q_mvar

    taps, tap = np.zeros(len(rows), int), 0
    for row, voltage in enumerate(on_neutral.tolist()):
        while abs(error := voltage / (1 - 0.015 * tap) - 1.01) > 0.01:
            tap += -1 if error > 0 else 1
        taps[row] = tap
    kv = 20 * on_neutral / (1 - 0.015 * taps)
    times = np.datetime64("2025-01-01T00:00") + rows * np.timedelta64(15, "m")
    columns = times, kv, p_mw, q_mvar, taps + 10, kv + 0.05 * solar_mw, kv - 0.08 * town_mw
    lines = map("{},{:.3f},{:.3f},{:.3f},{},{:.3f},{:.3f}".format, *columns)
    path.write_text("\n".join([HEADER, *lines, ""]), "utf-8")


if __name__ == "__main__":
    write_log(Path(sys.argv[1] if sys.argv[1:] else "year.csv"))
