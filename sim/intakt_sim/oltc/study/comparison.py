"""The six strategies on one year, side by side."""

import copy
from dataclasses import asdict, dataclass, replace
from typing import Any

from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt_sim.oltc.grids.shapes import STEP_S
from intakt_sim.oltc.study.firmware import Run, run_firmware
from intakt_sim.oltc.study.hold import tune_hold
from intakt_sim.oltc.study.link import NO_LINK, Link
from intakt_sim.oltc.study.optimum import optimum
from intakt_sim.oltc.study.rivals import Relay, Rivals, default_relay
from intakt_sim.oltc.study.saving import relay_settings
from intakt_sim.oltc.study.year import Score, Taps, Year

READERS = ("hold", "online")
"""The strategies that take remote readings."""


@dataclass(frozen=True)
class Strategy:
    taps: Taps
    score: Score
    relay: Relay | None = None
    margin_pu: float | None = None

    def summary(self) -> dict[str, Any]:
        margin = {} if self.margin_pu is None else {"margin_pu": self.margin_pu}
        settings = asdict(self.relay) if self.relay else margin
        return asdict(self.score) | ({"settings": settings} if settings else {})


@dataclass(frozen=True)
class Comparison:
    year: Year
    strategies: dict[str, Strategy]
    online: Run
    made_up: Year | None = None
    """The year on which the `READERS` ran, if that has a far end which the data does not show."""
    logged: Strategy | None = None
    """What a log's old regulator did."""

    def summary(self) -> dict[str, Any]:
        strategies = {name: strategy.summary() for name, strategy in self.strategies.items()}
        strategies["online"] |= {
            "lags_found_s": list(self.online.lags_s),
            "stood_down_steps": self.online.stood_down_steps,
        }
        for name in READERS if self.made_up else ():
            strategies[name]["illustration"] = True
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


def hold(year: Year, link: Link, seed: int, delay_s: float = 0) -> Strategy:
    taps, margin_pu = tune_hold(year, link, seed, delay_s)
    return Strategy(taps, year.score(taps), margin_pu=margin_pu)


def online(
    year: Year, regulator: Regulator, link: Link, seed: int, meters: RemoteMeters | None = None
) -> tuple[Strategy, Run]:
    run = run_firmware(year, regulator, link, seed, meters)
    return Strategy(run.taps, replace(year.score(run.taps), operations=run.operations)), run


def compare(
    year: Year,
    regulator: Regulator,
    link: Link,
    seed: int,
    made_up: Year | None = None,
    from_any_tap: bool = False,
    meters: RemoteMeters | None = None,
) -> Comparison:
    """With `made_up`, the `READERS` run on that year, and the others on the true one."""
    strategies = yardsticks(year, regulator, from_any_tap)
    best = strategies.pop("optimum")
    delay_s = regulator.settings.first_delay_ms / 1000 if year.step_s < STEP_S else 0
    strategies["hold"] = hold(made_up or year, link, seed, delay_s)
    fresh_regulator, fresh_meters = copy.deepcopy((regulator, meters))
    strategies["online"], run = online(made_up or year, fresh_regulator, link, seed, fresh_meters)
    return Comparison(year, strategies | {"optimum": best}, run, made_up)
