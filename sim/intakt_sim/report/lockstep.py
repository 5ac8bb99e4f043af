"""Adds to a run's outcome what the board in its loop took, and where it differed from the PC."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from intakt_design.files.output import csv_text
from intakt_sim.board.lockstep import Difference, Lockstep
from intakt_sim.outcome import Line, Outcome, Panel, Plot, TextTable

_DIFFERENCES_SAID = 3


def with_the_board(outcome: Outcome, lockstep: Lockstep, board: str) -> Outcome:
    """`board` says which it was. Any difference fails the run."""
    timings, differences = lockstep.timings, lockstep.differences
    times = {
        name: {
            "steps": len(each.took_us),
            "median_us": float(np.median(each.took_us)),
            "worst_us": max(each.took_us),
        }
        for name, each in timings.items()
    }
    rows = [[name, *(f"{x:,.0f}" for x in each.values())] for name, each in times.items()]
    tables = [
        TextTable("Steps on the board", ("Controller", "Steps", "Median (µs)", "Worst (µs)"), rows)
    ]
    if differences:
        header = ("Controller", "Row", "From (s)", "Steps", "On the board", "On the PC")
        tables.insert(0, TextTable("Where it differed", header, [*map(_cells, differences)]))
    points = [Line(name, each.at_s, each.took_us, "points") for name, each in timings.items()]
    plot = Plot(
        "The chip's time for each step", "The controller's time (s)", [Panel("Time (µs)", points)]
    )
    steps: dict[str, list[Any]] = {
        "controller": [name for name, each in timings.items() for _ in each.took_us],
        "time (s)": [at_s for each in timings.values() for at_s in each.at_s],
        "took (µs)": [took_us for each in timings.values() for took_us in each.took_us],
    }
    said = [
        f"{name} ran on {board}: {count} steps, median {median} µs, worst {worst} µs."
        for name, count, median, worst in rows
    ]
    said += ["No output differed from the PC's."] * (not differences)
    return replace(
        outcome,
        plots=[*outcome.plots, plot],
        tables=[*tables, *outcome.tables],
        violations=[*map(_sentence, differences[:_DIFFERENCES_SAID]), *outcome.violations],
        notes=[*said, *outcome.notes],
        cautions=[*said, *outcome.cautions],
        files=outcome.files | {"-steps.csv": csv_text(steps)},
        board={"name": board, "controllers": times, "differences": [*map(asdict, differences)]},
    )


def _cells(each: Difference) -> list[str]:
    figures = (f"{each.at_s:,.3f}", f"{each.steps:,}")
    return [each.controller, each.row, *figures, each.on_the_board, each.on_the_pc]


def _sentence(each: Difference) -> str:
    return (
        f"After {each.at_s:,.3f} s, {each.controller} differed in {each.row}: "
        f"{each.on_the_board} on the board, and {each.on_the_pc} on the PC"
    )
