"""Draws a run's faults, commands and changes from its seed."""

from collections.abc import Iterator
from random import Random
from typing import Annotated

from pydantic import AfterValidator, Field

from intakt_design.files.schema import Section
from intakt_design.profiles.profile import Profile
from intakt_sim.board.stand import Plants
from intakt_sim.campaign.events import BoardEvent, known_fault
from intakt_sim.campaign.faults import faults_of

_TAP_STEP_PU = 0.015
_CALM_START = 0.03
_CALM_END = 0.2
"""These shares of a run are left alone, so that it can be judged at rest."""


class Chance(Section):
    faults: int = Field(0, ge=0, le=10_000)
    commands: int = Field(0, ge=0, le=10_000)
    changes: int = Field(0, ge=0, le=10_000)
    only: list[Annotated[str, AfterValidator(known_fault)]] = Field(default_factory=list)
    """The faults to draw from. With none, all that the board's wiring allows."""


class Draw:
    def __init__(self, profile: Profile, duration_s: float, rng: Random) -> None:
        self._profile, self._rng = profile, rng
        self._first_s, self._last_s = _CALM_START * duration_s, (1 - _CALM_END) * duration_s
        self._supply = 1.0

    def wrap_s(self) -> float | None:
        return self._rng.choice((None, self._time_s(), round(self._rng.uniform(0, 2), 3)))

    def plants(self, plants: Plants) -> Plants:
        """Unless the file says where the changer starts, it is often at or next to an end."""
        if not self._profile.oltc or plants.oltc.position is not None:
            return plants
        top = self._profile.oltc.position_count
        middle = (top + 1) // 2
        position = self._rng.choice((1, 2, middle, middle, top - 1, top))
        self._supply = plants.oltc.supply / (1 + _TAP_STEP_PU * (position - middle))
        start = {"position": position, "supply": min(1.5, self._supply)}
        return plants.model_copy(update={"oltc": plants.oltc.model_copy(update=start)})

    def events(self, chance: Chance) -> list[BoardEvent]:
        events = [event for _ in range(chance.commands) for event in self._command()]
        events += [event for _ in range(chance.changes) for event in self._change()]
        # Faults do most harm just after something has been set going.
        busy_s = [event.at for event in events]
        faults = chance.only or faults_of(self._profile)
        return events + [e for _ in range(chance.faults) for e in self._fault(faults, busy_s)]

    def _time_s(self) -> float:
        return round(self._rng.uniform(self._first_s, self._last_s), 3)

    def _after(self, at_s: float, longest_s: float) -> float:
        return round(min(self._last_s, at_s + self._rng.uniform(0, longest_s)), 3)

    def _command(self) -> Iterator[BoardEvent]:
        rng, profile, at_s = self._rng, self._profile, self._time_s()
        lines = ["*SAV 0", "SYST:TEL:PER 0.5;:SYST:TEL ON", "SYST:TEL OFF"]
        if profile.oltc:
            target = rng.randint(1, profile.oltc.position_count)
            by_hand = ("MOVE RAIS", "MOVE LOW", f"GOTO {target}")
            lines += [f"OLTC:MODE REM;:OLTC:TAP:{move}" for move in by_hand]
            lines += ["OLTC:MODE AUTO", "OLTC:RES ON"]
        if profile.rtd:
            lines.append(f"RTD1:ALAR:HIGH {rng.randint(30, 200)};:*SAV 0")
        if profile.stepper:
            number, steps = rng.randint(1, len(profile.stepper.axis)), rng.randint(-60, 60)
            axis = f"AXIS{number}"
            moves = (f"MOVE:BY {steps}", f"MOVE:TO {steps}", f"RUN {steps * 4}")
            lines += [f"{axis}:CLE;:{axis}:{move}" for move in moves]
            lines.append(f"{axis}:MOVE:BY {steps};:{axis}:MODE {rng.choice(('1', '1-2', '2'))}")
        yield BoardEvent(at=at_s, send=(line := rng.choice(lines)))
        if ":RUN " in line:
            ending = rng.choice(("STOP", "ABOR", "MOVE:BY 0"))
            yield BoardEvent(at=self._after(at_s, 0.4), send=f"{line[:5]}:{ending}")

    def _change(self) -> Iterator[BoardEvent]:
        rng, changes = self._rng, []
        if self._profile.oltc:
            supply = round(min(1.5, self._supply * rng.uniform(0.93, 1.07)), 3)
            changes += [{"oltc.supply": supply}] * 2 + [{"oltc.load": rng.randint(0, 20) / 10}]
        if self._profile.rtd:
            changes.append({"rtd.celsius": float(rng.randint(-40, 150))})
        if changes:
            yield BoardEvent(at=self._time_s(), change=rng.choice(changes))

    def _fault(self, faults: list[str], busy_s: list[float]) -> Iterator[BoardEvent]:
        rng = self._rng
        at_s = self._time_s()
        if busy_s and rng.random() < 0.7:
            at_s = self._after(rng.choice(busy_s), rng.choice((0.1, 0.5, 2.0)))
        fault = rng.choice(faults)
        lasting_s = round(self._after(at_s, rng.choice((0.3, 3.0, 8.0))) - at_s, 3)
        yield BoardEvent(at=at_s, fault=fault, lasting=max(0.0, lasting_s))
        if fault in ("board.torn_save", "board.flash_full") and self._profile.rtd:
            yield BoardEvent(at=at_s, send=f"RTD1:ALAR:LOW {rng.randint(-99, 0)};:*SAV 0")
