"""Runs scenarios for the command line: progress, a short summary, and the files."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from intakt import VERSION
from intakt_design.errors import InputError, IntaktError
from intakt_design.files.clashes import is_input, require_no_input
from intakt_design.files.decoding import read_text
from intakt_design.files.documents import load_toml
from intakt_design.files.options import SheetOptions
from intakt_design.files.output import csv_text, write_atomically
from intakt_design.text import printable
from intakt_host.terminal import progress, say_verdict
from intakt_sim.catalogue import (
    Loaded,
    bundled_scenarios,
    load_scenario,
    log_demos,
    scenario_path,
)
from intakt_sim.outcome import Outcome
from intakt_sim.report import render_report
from intakt_sim.scenario import Context
from intakt_sim.signals import postponing_interrupts
from intakt_sim.verdict import Result

_KEY_FIGURES = 3


def print_bundled() -> None:
    names = bundled_scenarios()
    for name in names:
        print(name.ljust(max(map(len, names)) + 1), load_toml(scenario_path(name)).get("title", ""))


def print_files(names: Sequence[str]) -> None:
    if not names:
        raise InputError("--show needs a scenario; name one, as in: intakt sim --show board")
    for name in names:
        print("\n".join(map(printable, read_text(scenario_path(name)).splitlines())))


def load(names: Sequence[str], changes: dict[str, Any], profile: Path | None) -> list[Loaded]:
    loaded = [load_one(name, changes, profile) for name in names]
    if profile and not any(entry.scenario.TAKES_A_LOG for entry in loaded):
        kinds = " or ".join(map(repr, log_demos()))
        raise InputError(f"--profile drives a tap changer; name a scenario of kind {kinds}")
    return loaded


def run(loaded: Sequence[Loaded], out: Path, profile: Path | None, sheet: SheetOptions) -> None:
    """Raises IntaktError, after writing everything, if a scenario failed."""
    results: list[Result] = []
    for entry in loaded:
        add_result(results, entry, outcome_of(entry, profile, sheet))
    finish(results, out)


def add_result(results: list[Result], entry: Loaded, outcome: Outcome) -> None:
    name = _free_name(entry.name, [result.name for result in results])
    results.append(Result(name, entry.scenario, outcome))
    _print_summary(results[-1])


def finish(results: Sequence[Result], out: Path) -> None:
    write(results, out)
    if failed := [result.name for result in results if not result.passed]:
        raise IntaktError(f"{', '.join(failed)} failed; see the report")


def outcome_of(
    entry: Loaded,
    profile: Path | None,
    sheet: SheetOptions,
    on_step: Callable[[Any, int], int] | None = None,
) -> Outcome:
    try:
        with progress(entry.name) as advance:
            return entry.scenario.run(Context(entry.folder, advance, profile, sheet, on_step))
    except InputError as error:
        if not entry.file or (profile and str(profile) in str(error)):
            raise
        raise InputError(f"{entry.file}: {error}") from error


def load_one(name: str | Path, changes: dict[str, Any], profile: Path | None) -> Loaded:
    loaded = load_scenario(name, changes)
    if not profile or loaded.file or not loaded.scenario.TAKES_A_LOG:
        return loaded
    # A bundled scenario's words and expectations are about its own grid.
    kept = {
        key: bounds for key, bounds in loaded.scenario.expect.items() if _is_changed(key, changes)
    }
    about_log = {"title": f"Tap changer on {profile.name}", "description": "", "expect": kept}
    return loaded._replace(scenario=loaded.scenario.model_copy(update=about_log))


def _is_changed(figure: str, changes: dict[str, Any]) -> bool:
    return any(key.lower().split(".")[:2] == ["expect", figure] for key in changes)


def _free_name(wanted: str, taken: Sequence[str]) -> str:
    names = (f"{wanted}-{number}" if number > 1 else wanted for number in count(1))
    return next(name for name in names if name.lower() not in map(str.lower, taken))


def _print_summary(result: Result) -> None:
    title = f": {result.scenario.title}" if result.scenario.title else ""
    say_verdict(None if result.status == "done" else result.passed, result.name + title)
    failures = [verdict.text for verdict in result.verdicts if not verdict.passed]
    figures = [f"{label}: {value}" for label, value in result.shown.items()]
    leading = figures[: len(result.outcome.headline) or _KEY_FIGURES]
    for line in (failures or leading) + result.outcome.cautions:
        print(f"      {printable(line)}")


def _clear_of_inputs(results: Sequence[Result], out: Path) -> Iterator[Result]:
    """A result whose files would replace a table that was read takes the next free name."""
    taken = [result.name for result in results]
    for result in results:
        name = result.name
        while any(is_input(out / f"{name}{suffix}") for suffix in (".csv", *result.outcome.files)):
            name = _free_name(result.name, taken)
            taken.append(name)
        if name != result.name:
            print(printable(f"{out / result.name}.csv is an input, so the results are {name}.csv"))
        yield replace(result, name=name)


def write(results: Sequence[Result], out: Path) -> None:
    require_no_input(out / "summary.json", out / "report.html")
    results = list(_clear_of_inputs(results, out))
    texts = {}
    for result in results:
        texts[f"{result.name}.csv"] = csv_text(result.outcome.series)
        texts |= {result.name + suffix: text for suffix, text in result.outcome.files.items()}
    summary = {
        "format": 1,
        "intakt": VERSION,
        "passed": all(result.passed for result in results),
        "scenarios": [result.summary() for result in results],
    }
    texts["summary.json"] = json.dumps(summary, indent=2) + "\n"
    texts["report.html"] = render_report(results)
    # Or this run's tables could lie beside the last run's report.
    with postponing_interrupts():
        for name, text in texts.items():
            write_atomically(out / name, text)
    print(f"Report: {printable(str(out / 'report.html'))}")
