"""`intakt sim --profile` on one year and on ten years of a busbar's log, a row every 15 minutes.

The first log is made here: a daily and a yearly swing of load and voltage, with seeded noise. The
one with remote voltages is that of `examples/logs/make_year.py`. Each is run by the whole command
in a process of its own, which reads the file, runs the regulator with and without its learner, and
writes the report. The time is CPU time, and the memory the process's peak. For a year, this source
and the release a2de8cd take three turns each, and the least of each figure counts.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import Row
from benchmarks._command import command_cost, unpack
from examples.logs.make_year import write_log

_ROWS_A_DAY = 96
_RELEASE = "a2de8cd"
_TURNS = 3


def _write_log(path: Path, years: int) -> None:
    rows = np.arange(years * 365 * _ROWS_A_DAY)
    daily, yearly = (np.sin(2 * np.pi * rows / _ROWS_A_DAY / days) for days in (1, 365))
    load_noise, voltage_noise = np.random.default_rng(1).standard_normal((2, len(rows)))
    p_mw = 8 + 3 * daily + yearly + 0.3 * load_noise
    kv = 20.4 - 0.1 * (p_mw - 8) + 0.05 * voltage_noise
    times = np.datetime64("2015-01-01T00:00") + rows * np.timedelta64(15, "m")
    lines = map("{},{:.3f},{:.3f},{:.3f}".format, times, kv, p_mw, p_mw / 3)
    path.write_text("\n".join(["time,voltage (kV),P (MW),Q (Mvar)", *lines]), "utf-8")


def _cost(years: int, folder: Path) -> tuple[float, float, float]:
    """CPU seconds, and the megabytes of memory and of the report."""
    log = folder / "log.csv"
    _write_log(log, years)
    cpu_s, peak_mb = command_cost("sim", "--profile", log, "--out", folder)
    return cpu_s, peak_mb, (folder / "report.html").stat().st_size / 1e6


def _beside_the_release(title: str, log: Path, release: Path) -> Iterator[Row]:
    command = ("sim", "--profile", log, "--out", log.parent)
    turns = [
        (command_cost(*command), command_cost(*command, source=release)) for _ in range(_TURNS)
    ]
    (our_s, our_mb), (their_s, their_mb) = np.min(turns, axis=0)
    ours = f"{our_s:.1f} s ({their_s / our_s:.1f} times faster)"
    yield Row(f"{title}: time", ours, f"{_RELEASE}: {their_s:.1f} s", "2 times faster")
    yield Row(f"{title}: memory", f"{our_mb:.0f} MB", f"{_RELEASE}: {their_mb:.0f} MB", "no more")


def run() -> Iterator[Row]:
    # First, since writing ten years would leave this process larger than a year's run.
    with tempfile.TemporaryDirectory() as folder:
        release, log = unpack(_RELEASE, Path(folder, _RELEASE)), Path(folder, "log.csv")
        _write_log(log, 1)
        yield from _beside_the_release("A year", log, release)
        write_log(log)
        yield from _beside_the_release("A year with remote voltages", log, release)
    with tempfile.TemporaryDirectory() as folder:
        one, ten = (_cost(years, Path(folder)) for years in (1, 10))
    whats = ("time", "{:.0f} s"), ("memory", "{:.0f} MB"), ("report", "{:.1f} MB")
    goals = ("at most 10 times", "at most 10 times", "under 10 MB")
    for (what, form), goal, of_ten, of_one in zip(whats, goals, ten, one, strict=True):
        yield Row(
            f"Ten years: {what}", form.format(of_ten), "one year: " + form.format(of_one), goal
        )
