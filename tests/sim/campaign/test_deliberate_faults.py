"""Firmware with one fault put in on purpose must fail the bundled campaign within 60 seeds."""

import re
import tomllib
from pathlib import Path

import pytest

from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from tests.support.mutations import mutated

FAULTS = tomllib.loads(
    (Path(__file__).parents[2] / "data/deliberate-faults.toml").read_text("utf-8")
)
SEEDS = range(1, 61)


@pytest.mark.parametrize("fault", FAULTS.values(), ids=list(FAULTS))
def test_the_bundled_campaign_catches(fault):
    board = {"board": fault["board"]} if "board" in fault else {}
    scenario = load_scenario("campaign", board).scenario
    seeds = sorted(SEEDS, key=lambda seed: seed != fault.get("try_first"))
    runs = (scenario.model_copy(update={"seed": seed}).run(Context()) for seed in seeds)
    with mutated(f"intakt.{fault['module']}", fault["old"], fault["new"]):
        assert any(re.search(fault["rule"], broken) for run in runs for broken in run.violations)
