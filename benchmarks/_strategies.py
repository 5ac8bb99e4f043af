"""Prints the tables of docs/study.md: `python -m benchmarks._strategies [CODE…] [--seed N]`.

Each figure is one that `intakt study` gives with the matching options. This is quicker, as it
solves each year and tunes each rival only once for all the kinds of link.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import median

from intakt.oltc.rows import MODE_LOAD
from intakt_sim.oltc.grids.grid import Grid
from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.shapes import STEP_S
from intakt_sim.oltc.grids.sources import load_grid
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.oltc.study.comparison import online, yardsticks
from intakt_sim.oltc.study.firmware import Link, commissioned
from intakt_sim.oltc.study.year import Band, Score, tabulate

_CODES = ("1-MV-rural--0-sw", "1-MV-rural--2-sw", "1-MV-semiurb--2-sw", "1-MV-comm--2-sw")
_BANDS = (Band(0.965, 1.055), Band(0.97, 1.03))
_RIVALS = ("fixed_default", "fixed_tuned", "ldc_tuned", "optimum")
_HOURLY = "Hourly readings"
_LINKS: dict[str, tuple[Link, dict[str, int]]] = {
    _HOURLY: (Link(), {}),
    "0.2 % noise": (Link(noise_pu=0.002), {}),
    "Link lost after day 30": (Link(lost_after_days=30), {}),
    "No readings, LOAD mode": (Link(lost_after_days=0), {"online_mode": MODE_LOAD}),
}

_Cases = dict[str, dict[str, Score]]
"""By grid and band: the score of each rival, and of online under each link."""


def _study(grid: Grid, supply: Supply, seed: int, links: Iterable[str]) -> _Cases:
    network = GridNetwork(grid, supply, seed)
    solved = tabulate(network, _BANDS[0], round(network.span_s / STEP_S))
    cases = {}
    for band in _BANDS:
        year = replace(solved, band=band)
        scores = {name: strategy.score for name, strategy in yardsticks(year).items()}
        for title in links:
            link, settings = _LINKS[title]
            scores[title] = online(year, commissioned(network, band, settings), link, seed)[0].score
        cases[f"{grid.name.removeprefix('simbench:')}, {band.low}-{band.high}"] = scores
    return cases


def _print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def _counts(score: Score) -> str:
    return f"{score.operations:,} / {score.violating_steps:,}"


def _print_ratios(cases: _Cases) -> None:
    def cell(link: str, rival: str) -> str:
        ratios = [case[link].operations / max(1, case[rival].operations) for case in cases.values()]
        return f"{median(ratios):.2f} ({max(ratios):.2f})"

    rows = ([link, *(cell(link, rival) for rival in _RIVALS)] for link in _LINKS)
    _print_table(["Median (worst)", *_RIVALS], rows)


def _print_cases(title: str, cases: _Cases) -> None:
    rows = []
    for name, case in cases.items():
        ours = case[_HOURLY]
        losses = ours.losses_mwh / case["fixed_default"].losses_mwh - 1
        counts = [_counts(case[strategy]) for strategy in (*_RIVALS, _HOURLY)]
        rows.append(
            [name, *counts, f"{100 * ours.deepest_violation_pu:.2f}", f"{100 * losses:+.1f}"]
        )
    _print_table([title, *_RIVALS, "online", "Deepest %", "Losses %"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", default=_CODES, metavar="CODE")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    varying: _Cases = {}
    constant: _Cases = {}
    for code in arguments.codes:
        grid = load_grid(f"simbench:{code}", Path())
        varying |= _study(grid, Supply(), arguments.seed, _LINKS)
        constant |= _study(grid, Supply(daily=0, noise=0), arguments.seed, [_HOURLY])

    _print_ratios(varying)
    _print_cases(_HOURLY, varying)
    poor_links = [link for link in _LINKS if link != _HOURLY]
    _print_table(
        ["online", *poor_links],
        ([name, *(_counts(case[link]) for link in poor_links)] for name, case in varying.items()),
    )
    _print_cases("Constant supply", constant)


if __name__ == "__main__":
    main()
