"""Draws a run's faults, commands and changes from its seed."""

from collections.abc import Iterator
from random import Random
from typing import Annotated

from pydantic import Field, field_validator

from intakt_design.profiles.profile import Profile
from intakt_sim.board.stand import Plants
from intakt_sim.campaign.dice import Fault, Job, dice_of
from intakt_sim.campaign.events import BoardEvent, OnBoard, known_fault
from intakt_sim.campaign.faults import START_S, faults_of

LONGEST_PATH = 250

_HEAD_START_S = 0.1
_CALM_START = 0.03
_CALM_END = 0.2
"""These shares of a run are left alone, so that it can be judged at rest."""


class Chance(OnBoard):
    faults: int = Field(0, ge=0, le=10_000)
    commands: int = Field(0, ge=0, le=10_000)
    changes: int = Field(0, ge=0, le=10_000)
    jobs: int = Field(0, ge=0, le=1000)
    """For each component, one after another."""
    boards: list[Annotated[str, Field(max_length=LONGEST_PATH)]] = Field([], max_length=100)
    """The seeds take these in turn, unless the scenario names its `board`."""
    only: list[str] = Field(default_factory=list)
    """The faults to draw from. With none, all that the board's wiring allows."""

    @field_validator("only")
    @classmethod
    def _known_faults(cls, only: list[str]) -> list[str]:
        return [known_fault(name, cls.RIGS) for name in only]


class Draw:
    def __init__(self, profile: Profile, duration_s: float, rng: Random) -> None:
        self._profile, self._rng = profile, rng
        self._first_s, self._last_s = _CALM_START * duration_s, (1 - _CALM_END) * duration_s
        self._dice = dice_of(profile, rng)

    def wrap_s(self) -> float | None:
        return self._rng.choice((None, self._time_s(), round(self._rng.uniform(0, 2), 3)))

    def plants(self, plants: Plants) -> Plants:
        starts = {name: dice.start(getattr(plants, name)) for name, dice in self._dice.items()}
        return plants.model_copy(update=starts)

    def events(self, chance: Chance) -> list[BoardEvent]:
        events = [event for _ in range(chance.commands) for event in self._command()]
        events += [event for _ in range(chance.changes) for event in self._change()]
        faults = chance.only or faults_of(self._profile)
        for dice in self._dice.values():
            for number in range(chance.jobs):
                at_s = START_S + _HEAD_START_S + number * (self._last_s - START_S) / chance.jobs
                events += self._job(dice.job(), at_s, faults if chance.faults else [])
        # Faults do most harm just after something has been set going.
        busy_s = sorted({event.at for event in events})
        return events + [e for _ in range(chance.faults) for e in self._fault(faults, busy_s)]

    def _time_s(self) -> float:
        return round(self._rng.uniform(self._first_s, self._last_s), 3)

    def _after(self, at_s: float, longest_s: float) -> float:
        return round(min(self._last_s, at_s + self._rng.uniform(0, longest_s)), 3)

    def _job(self, job: Job, at_s: float, faults: list[str]) -> Iterator[BoardEvent]:
        for wait_s, action in job:
            at_s = round(min(self._last_s, at_s + wait_s), 3)
            if isinstance(action, str):
                yield BoardEvent.model_construct(at=at_s, send=action)
            elif not isinstance(action, Fault):
                yield BoardEvent.model_construct(at=at_s, change=action)
            elif action.name in faults:
                lasting_s = round(min(action.lasting_s, self._last_s - at_s), 3)
                yield BoardEvent.model_construct(at=at_s, fault=action.name, lasting=lasting_s)

    def _command(self) -> Iterator[BoardEvent]:
        at_s = self._time_s()
        lines = ["*SAV 0", "SYST:TEL:PER 0.5;:SYST:TEL ON", "SYST:TEL OFF"]
        lines += [line for dice in self._dice.values() for line in dice.commands()]
        yield BoardEvent(at=at_s, send=(line := self._rng.choice(lines)))
        for dice in self._dice.values():
            if sequel := dice.sequel(line):
                yield BoardEvent(at=self._after(at_s, 0.4), send=sequel)

    def _change(self) -> Iterator[BoardEvent]:
        if changes := [change for dice in self._dice.values() for change in dice.changes()]:
            yield BoardEvent.model_construct(at=self._time_s(), change=self._rng.choice(changes))

    def _fault(self, faults: list[str], busy_s: list[float]) -> Iterator[BoardEvent]:
        rng = self._rng
        at_s = self._time_s()
        if busy_s and rng.random() < 0.7:
            at_s = self._after(rng.choice(busy_s), rng.choice((0.1, 0.5, 2.0)))
        fault = rng.choice(faults)
        lasting_s = round(self._after(at_s, rng.choice((0.3, 3.0, 8.0))) - at_s, 3)
        yield BoardEvent.model_construct(at=at_s, fault=fault, lasting=max(0.0, lasting_s))
        if fault in ("board.torn_save", "board.flash_full"):
            for line in filter(None, (dice.harmless_setting() for dice in self._dice.values())):
                yield BoardEvent(at=at_s, send=f"{line};:*SAV 0")
