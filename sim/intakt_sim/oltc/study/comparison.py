"""The five strategies on one year, side by side."""

import copy
from dataclasses import asdict, dataclass, replace
from typing import Any

from intakt.oltc.regulator import Regulator
from intakt_sim.oltc.grids.shapes import STEP_S
from intakt_sim.oltc.study.firmware import NO_LINK, Link, Run, run_firmware
from intakt_sim.oltc.study.optimum import optimum
from intakt_sim.oltc.study.rivals import Relay, Rivals, default_relay
from intakt_sim.oltc.study.saving import relay_settings
from intakt_sim.oltc.study.year import Score, Taps, Year


@dataclass(frozen=True)
class Strategy:
    taps: Taps
    score: Score
    relay: Relay | None = None


@dataclass(frozen=True)
class Comparison:
    year: Year
    strategies: dict[str, Strategy]
    online: Run
    made_up: Year | None = None
    """The year on which `online` ran, if that has a far end which the data does not show."""
    logged: Strategy | None = None
    """What a log's old regulator did."""

    def summary(self) -> dict[str, Any]:
        strategies = {
            name: asdict(strategy.score)
            | ({"settings": asdict(strategy.relay)} if strategy.relay else {})
            for name, strategy in self.strategies.items()
        }
        strategies["online"] |= {"illustration": True} if self.made_up else {}
        return {
            "steps": len(self.online.taps),
            "step_s": self.year.step_s,
            "steps_no_tap_can_hold": self.year.hopeless_steps(),
            "strategies": strategies,
        } | ({"logged": asdict(self.logged.score)} if self.logged else {})


def yardsticks(
    year: Year, regulator: Regulator | None = None, from_any_tap: bool = False
) -> dict[str, Strategy]:
    """The four strategies that take no remote readings.

    In steps under 15 minutes the delays matter, so the rivals are run on copies of `regulator`.
    """
    delayed = regulator if year.step_s < STEP_S else None
    rivals = Rivals(year, delayed.settings.first_delay_ms / 1000 if delayed else 0, from_any_tap)
    fixed = rivals.tune_fixed()
    relays = {
        "fixed_default": default_relay(year.band, year.step_percent),
        "fixed_tuned": fixed,
        "ldc_tuned": rivals.tune_line_drop(fixed),
    }

    def scored(relay: Relay) -> Strategy:
        if delayed:
            return replace(online(year, as_relay(delayed, relay), NO_LINK, 0)[0], relay=relay)
        return Strategy(taps := rivals.run(relay), year.score(taps), relay)

    best = optimum(year)
    strategies = {name: scored(relay) for name, relay in relays.items()}
    return strategies | {"optimum": Strategy(best, year.score(best))}


def as_relay(regulator: Regulator, relay: Relay) -> Regulator:
    """A copy that keeps the delays and limits, and has a rival's dead zone."""
    conventional = copy.deepcopy(regulator)
    conventional.apply(**relay_settings(relay))
    return conventional


def online(year: Year, regulator: Regulator, link: Link, seed: int) -> tuple[Strategy, Run]:
    run = run_firmware(year, regulator, link, seed)
    return Strategy(run.taps, replace(year.score(run.taps), operations=run.operations)), run


def compare(
    year: Year,
    regulator: Regulator,
    link: Link,
    seed: int,
    made_up: Year | None = None,
    from_any_tap: bool = False,
) -> Comparison:
    """With `made_up`, the learner runs on that year, and the others on the true one."""
    strategies = yardsticks(year, regulator, from_any_tap)
    strategy, run = online(made_up or year, copy.deepcopy(regulator), link, seed)
    best = strategies.pop("optimum")
    return Comparison(year, strategies | {"online": strategy, "optimum": best}, run, made_up)
