"""Runs a scenario of any kind over many seeds and values, on all cores or on a cluster."""

import itertools
import json
import math
import os
import shlex
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import SkipValidation

from intakt_design.errors import InputError
from intakt_design.files.clashes import guarding_inputs, note_input
from intakt_sim.catalogue import Loaded, load_scenario, parse_value
from intakt_sim.outcome import Measure, Outcome, TextTable
from intakt_sim.scenario import Context, Scenario
from intakt_sim.verdict import judge
from intakt_sim.workers import call_each

MOST_RUNS = 1_000_000
MOST_VARIANTS = 1_000
_FAILURES_LISTED = 50


class _Variant(NamedTuple):
    """One combination of the swept values."""

    values: dict[str, Any]
    scenario: Scenario


class _Tried(NamedTuple):
    """What a worker sends back."""

    figures: dict[str, float]
    failure: str
    labels: dict[str, str]
    cautions: list[str]
    inputs: set[Path]


class _Run(NamedTuple):
    variant: _Variant
    seed: int
    tried: _Tried

    @property
    def figures(self) -> dict[str, float]:
        return self.tried.figures

    @property
    def failure(self) -> str:
        return self.tried.failure


def load_sweep(
    name: str | Path,
    changes: Mapping[str, Any] | None = None,
    seeds: int = 1,
    swept: Mapping[str, Sequence[Any]] | None = None,
    jobs: int | None = None,
    load: Callable[[str | Path, dict[str, Any]], Loaded] = load_scenario,
) -> Loaded:
    """A scenario that runs `name` for `seeds` seeds from its own, and each mix of `swept`."""
    changes, swept = dict(changes or {}), swept or {}
    count = math.prod(map(len, swept.values()))
    if not 1 <= count <= MOST_VARIANTS or not 1 <= count * seeds <= MOST_RUNS:
        raise InputError(
            f"a sweep has 1 to {MOST_VARIANTS:,} mixes of values and 1 to {MOST_RUNS:,} runs, "
            f"not {count:,} and {count * seeds:,}; change the seeds or the values"
        )
    mixes = [dict(zip(swept, mix, strict=True)) for mix in itertools.product(*swept.values())]
    loaded = [load(name, changes | mix) for mix in mixes]
    first = loaded[0].scenario
    sweep = _Sweep(
        kind="sweep",
        title=first.title,
        description=first.description,
        duration=first.duration,
        seed=first.seed,
        source=str(name),
        changes=changes,
        variants=[_Variant(mix, one.scenario) for mix, one in zip(mixes, loaded, strict=True)],
        seeds=seeds,
        jobs=jobs,
    )
    return loaded[0]._replace(scenario=sweep)


def parse_sweeps(assignments: Sequence[str]) -> dict[str, list[Any]]:
    """The values of each `KEY=A,B,C` typed on the command line."""
    swept = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not (key and text):
            raise InputError(f"--sweep {assignment} has no values; write it as KEY=A,B,C")
        if key in swept:
            raise InputError(f"--sweep names {key} twice; give all its values in one")
        values = parse_value(f"[{text}]")
        if not isinstance(values, list):
            values = [parse_value(part.strip()) for part in text.split(",")]
        swept[key] = values
    return swept


class _Sweep(Scenario):
    FIGURES: ClassVar = {"runs": Measure("Runs"), "failed_runs": Measure("Failed runs")}
    LONGEST_S: ClassVar = math.inf

    source: str
    changes: dict[str, Any]
    variants: SkipValidation[list[_Variant]]
    seeds: int
    jobs: int | None

    @property
    def has_checks(self) -> bool:
        return any(variant.scenario.has_checks for variant in self.variants)

    def run(self, context: Context) -> Outcome:
        runs = list(self._runs(context))
        failed = [run for run in runs if run.failure]
        outcome = Outcome({"runs": len(runs), "failed_runs": len(failed)}, series=_columns(runs))
        outcome.notes = outcome.cautions = runs[0].tried.cautions
        if failed:
            outcome.violations += [
                f"{len(failed):,} of {len(runs):,} runs failed. The first: {failed[0].failure}",
                f"To repeat it: {self._command(failed[0], context)}",
            ]
            rows = [(run.failure, self._command(run, context)) for run in failed[:_FAILURES_LISTED]]
            outcome.tables.append(
                TextTable("The first failures", ("Failure", "To repeat it"), rows)
            )
        outcome.tables += [
            _spread(runs[start : start + self.seeds]) for start in range(0, len(runs), self.seeds)
        ]
        return outcome

    def _runs(self, context: Context) -> Iterator[_Run]:
        cases = [
            (variant, variant.scenario.seed + offset)
            for variant in self.variants
            for offset in range(self.seeds)
        ]
        # A worker may have another current folder, and cannot reach the progress bar.
        log = context.profile and context.profile.resolve()
        sent = replace(context, folder=context.folder.resolve(), profile=log, progress=_quiet)
        calls = ((variant.scenario, seed, sent) for variant, seed in cases)
        jobs = min(self.jobs or -1, len(cases))
        results = call_each(_try, calls, jobs, lambda done: context.progress(done / len(cases)))
        for tried, case in zip(results, cases, strict=True):
            for path in tried.inputs:
                note_input(path)
            yield _Run(*case, tried)

    def _command(self, run: _Run, context: Context) -> str:
        words = ["intakt", "sim", self.source, "--seed", str(run.seed)]
        for key, value in (self.changes | run.variant.values).items():
            if key != "seed":
                words += ["--set", f"{key}={_as_typed(value)}"]
        if context.profile:
            words += ["--profile", str(context.profile)]
        words += [word for pair in context.sheet.arguments() for word in pair if word]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _quiet(fraction: float) -> None:
    pass


def _try(scenario: Scenario, seed: int, context: Context) -> _Tried:
    scenario = scenario.model_copy(update={"seed": seed})
    with guarding_inputs() as inputs:
        try:
            outcome = scenario.run(context)
        except InputError:
            raise
        except Exception as error:
            return _Tried({}, f"the run raised {error!r}", {}, [], inputs)
    failures = (verdict.text for verdict in judge(scenario, outcome) if not verdict.passed)
    return _Tried(outcome.figures, next(failures, ""), outcome.labels, outcome.cautions, inputs)


def _as_typed(value: Any) -> str:
    """The text that `parse_value` turns into this value."""
    return value if isinstance(value, str) and parse_value(value) == value else _as_toml(value)


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{_as_toml(k)}={_as_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _columns(runs: Sequence[_Run]) -> dict[str, Any]:
    columns: dict[str, Any] = {"seed": [run.seed for run in runs]}
    for key in runs[0].variant.values:
        columns[key] = [_as_typed(run.variant.values[key]) for run in runs]
    for name in runs[0].variant.scenario.FIGURES:
        columns[name] = [float(run.figures.get(name, math.nan)) for run in runs]
    return columns | {"failure": [run.failure for run in runs]}


def _spread(runs: Sequence[_Run]) -> TextTable:
    """How each figure varies over the seeds of one variant."""
    variant = runs[0].variant
    rows = []
    for name, measure in variant.scenario.FIGURES.items():
        values = np.array([run.figures.get(name, math.nan) for run in runs], float)
        if len(values := values[np.isfinite(values)]):
            label = runs[0].tried.labels.get(name, measure.label)
            rows.append((label, *map(measure.format, np.percentile(values, (0, 50, 100)))))
    title = ", ".join(f"{key} = {_as_typed(value)}" for key, value in variant.values.items())
    passed = sum(not run.failure for run in runs)
    word = "passed" if variant.scenario.has_checks else "ran, with nothing to check"
    heading = f"{title or 'All runs'}: {passed:,} of {len(runs):,} {word}"
    return TextTable(heading, ("Figure", "Least", "Median", "Most"), rows)
