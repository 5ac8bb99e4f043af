"""Helpers for the tests of a user's own component. docs/components.md shows them."""

from pathlib import Path

from intakt_sim.catalogue import load_scenario
from intakt_sim.component.check import check
from intakt_sim.component.wasm import assert_replays, recorded
from intakt_sim.scenario import Context
from intakt_sim.verdict import judge

__all__ = ["assert_replays", "check", "failures", "recorded"]


def failures(scenario: str | Path) -> list[str]:
    """Runs a scenario, and words each rule that it broke and each expectation that it missed."""
    loaded = load_scenario(scenario)
    verdicts = judge(loaded.scenario, loaded.scenario.run(Context(loaded.folder)))
    return [verdict.text for verdict in verdicts if not verdict.passed]
