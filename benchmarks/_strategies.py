"""Prints the tables of docs/study.md: `python -m benchmarks._strategies [CODE…] [--seed N]`.

Each figure is one that `intakt study` gives with the matching options. This is quicker, as it
solves each year and tunes each fixed rival only once for all the kinds of link.
"""

import argparse
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks._cloud import cloud_rows
from intakt.oltc.remote_meters import RemoteMeters
from intakt.oltc.rows import MODE_LOAD
from intakt_sim.oltc.grids.grid import Grid
from intakt_sim.oltc.grids.meter_sites import place_meters
from intakt_sim.oltc.grids.network import GridNetwork
from intakt_sim.oltc.grids.shapes import STEP_S
from intakt_sim.oltc.grids.sources import load_grid
from intakt_sim.oltc.grids.supply import Supply
from intakt_sim.oltc.plants.readings import meter_settings
from intakt_sim.oltc.study.comparison import hold, online, yardsticks
from intakt_sim.oltc.study.firmware import commissioned
from intakt_sim.oltc.study.link import NO_LINK, Link
from intakt_sim.oltc.study.rivals import VIOLATION_COST
from intakt_sim.oltc.study.year import Band, Score, tabulate


class _Readings(NamedTuple):
    link: Link
    meters: int = 0
    settings: Mapping[str, int] = {}


_CODES = ("1-MV-rural--0-sw", "1-MV-rural--2-sw", "1-MV-semiurb--2-sw", "1-MV-comm--2-sw")
_BANDS = (Band(0.965, 1.055), Band(0.97, 1.03))
_RIVALS = ("fixed_default", "fixed_tuned", "ldc_tuned", "optimum")
_HEADLINE = "Four meters, 15 min late"
_IDEAL = "True extremes, fresh"
_KINDS = {
    _HEADLINE: _Readings(Link(late_s=900), 4),
    "Two meters, 15 min late": _Readings(Link(late_s=900), 2),
    _IDEAL: _Readings(Link()),
    **{f"{late} min late": _Readings(Link(late_s=60 * late)) for late in (15, 30, 60)},
    "15-minute means, 15 min late": _Readings(Link(late_s=900, averaged_s=900)),
    **{
        f"{late} min late, undeclared": _Readings(Link(late_s=60 * late, undeclared=True))
        for late in (15, 60, 120, 180)
    },
    "0.2 % noise": _Readings(Link(noise_pu=0.002)),
    "Link lost after day 30": _Readings(Link(lost_after_days=30)),
    "No readings, LOAD mode": _Readings(NO_LINK, settings={"online_mode": MODE_LOAD}),
}
_HOPELESS_STEPS = 100
"""Where the optimum has more violating steps than this, the band cannot be held."""

_Case = dict[str, Score]
"""The score of each fixed rival, of online under each kind of readings, and of hold under it."""


def _study(grid: Grid, supply: Supply, seed: int, kinds: Iterable[str]) -> dict[str, _Case]:
    network = GridNetwork(grid, supply, seed)
    steps, nodes = round(network.span_s / STEP_S), place_meters(network, 4).nodes
    solved = tabulate(network, _BANDS[0], steps, metered=nodes)
    cases = {}
    for band in _BANDS:
        scores = {name: x.score for name, x in yardsticks(replace(solved, band=band)).items()}
        for title in kinds:
            link, count, settings = _KINDS[title]
            year = replace(solved, band=band, metered_pu=solved.metered_pu[:count])
            regulator = commissioned(network, band, {**link.settings, **settings})
            if meters := RemoteMeters(count) if count else None:
                meters.apply(**meter_settings(place_meters(network, count), regulator))
            scores[title] = online(year, regulator, link, seed, meters)[0].score
            scores[f"hold: {title}"] = hold(year, link, seed).score
        cases[f"{grid.name.removeprefix('simbench:')}, {band.low}-{band.high}"] = scores
    return cases


def _print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def _counts(score: Score) -> str:
    return f"{score.operations:,} / {score.violating_steps:,}"


def _cost(score: Score) -> int:
    return score.operations + VIOLATION_COST * score.violating_steps


def _summary(kind: str, cases: list[_Case]) -> list[str]:
    def ratio(rival: str) -> str:
        ratios = [case[kind].operations / max(1, case[rival].operations) for case in cases]
        return f"{median(ratios):.2f} ({max(ratios):.2f})"

    def most_above(rival: str, among: Iterable[_Case]) -> str:
        most = max(case[kind].violating_steps - case[rival].violating_steps for case in among)
        return f"{most:,}"

    held = [case for case in cases if case["optimum"].violating_steps <= _HOPELESS_STEPS]
    wins = sum(_cost(case[kind]) < _cost(case[f"hold: {kind}"]) for case in cases)
    violating = most_above("optimum", held), most_above("fixed_default", cases)
    return [kind, *map(ratio, _RIVALS), *violating, f"{wins} of {len(cases)}"]


def _print_cases(title: str, cases: dict[str, _Case], shown: Mapping[str, str], kind: str) -> None:
    """The last two columns are those of online under this kind of readings."""
    rows = []
    for name, case in cases.items():
        losses = case[kind].losses_mwh / case["fixed_default"].losses_mwh - 1
        counts = [_counts(case[strategy]) for strategy in (*_RIVALS, *shown.values())]
        deepest = f"{100 * case[kind].deepest_violation_pu:.2f}"
        rows.append([name, *counts, deepest, f"{100 * losses:+.1f}"])
    _print_table([title, *_RIVALS, *shown, "Deepest %", "Losses %"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", default=_CODES, metavar="CODE")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cloud", action="store_true", help="print only the table of fast cloud")
    arguments = parser.parse_args()
    if arguments.cloud:
        header, *rows = cloud_rows(_counts)
        return _print_table(header, rows)
    varying: dict[str, _Case] = {}
    constant: dict[str, _Case] = {}
    for code in arguments.codes:
        grid = load_grid(f"simbench:{code}", Path())
        varying |= _study(grid, Supply(), arguments.seed, _KINDS)
        constant |= _study(grid, Supply(daily=0, noise=0), arguments.seed, [_IDEAL])

    _print_table(
        ["Hourly readings", *_RIVALS, "Above optimum", "Above default", "Beats hold"],
        (_summary(kind, [*varying.values()]) for kind in _KINDS),
    )
    shown = {"online, ideal": _IDEAL, "hold": f"hold: {_HEADLINE}", "online": _HEADLINE}
    _print_cases(_HEADLINE, varying, shown, _HEADLINE)
    return _print_cases("Constant supply", constant, {"online": _IDEAL}, _IDEAL)


if __name__ == "__main__":
    main()
