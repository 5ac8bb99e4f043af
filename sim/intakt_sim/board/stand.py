"""A test stand: a board with a rig on each component that its profile enables."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, ValidationError, create_model

from intakt.tasks import Station
from intakt_design.build.sources import own_closure
from intakt_design.chips import simulated_port
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.declaration import Component, resolve
from intakt_design.errors import InputError, suggest
from intakt_design.files.complaints import complain
from intakt_design.files.schema import Section
from intakt_design.profiles.profile import Profile
from intakt_sim.board.base import VirtualBoard
from intakt_sim.board.rig import Rig
from intakt_sim.board.simulated import SimulatedBoard

StepHook = Callable[[Station, int], int]
"""Stands in for each step of each controller, as a station's `recorder` does."""


@lru_cache(maxsize=32)
def rigs_of(*components: Component) -> dict[str, type[Rig]]:
    return {each.name: resolve(each.rig).suited_to(each) for each in components if each.rig}


@lru_cache(maxsize=32)
def plants_of(*components: Component) -> type[Section]:
    """The model that has a description of each one's plant, under its name."""
    rigs = rigs_of(*components).items()
    fields: dict[str, Any] = {
        name: (rig.PLANT, Field(default_factory=rig.PLANT)) for name, rig in rigs
    }
    return create_model("Plants", __base__=Section, __module__=__name__, **fields)


RIGS = rigs_of(*BUNDLED.values())

if TYPE_CHECKING:
    Plants = Any
else:
    Plants = plants_of(*BUNDLED.values())


class Stand:
    def __init__(
        self,
        board: VirtualBoard,
        profile: Profile,
        plants: Plants | None = None,
        seed: int = 1,
        folder: Path = Path(),
    ) -> None:
        self.board = board
        self.profile = profile
        self.folder = folder
        self.rigs: dict[str, Rig] = {}
        rigs = rigs_of(*profile.COMPONENTS.values())
        given = {
            n: plant for n, plant in plants or () if n in rigs and isinstance(plant, rigs[n].PLANT)
        }
        self.plants: Plants = plants_of(*profile.COMPONENTS.values())(**given)
        for name, rng in zip(rigs, np.random.default_rng(seed).spawn(len(rigs)), strict=True):
            if wiring := getattr(profile, name):
                self.rigs[name] = rigs[name].on(self, wiring, getattr(self.plants, name), rng)

    def change(self, rig: str, values: Mapping[str, Any]) -> None:
        """Give a plant new values that come from a user."""
        if rig not in self.rigs:
            raise InputError(f"this board has no {rig} to change; {suggest(rig, self.rigs)}")
        try:
            self.rigs[rig].change(**values)
        except ValidationError as refusal:
            errors = refusal.errors()
            for error in errors:
                error["loc"] = (rig, *error["loc"])
            raise InputError(complain("change", {rig: values}, type(self.plants), errors)) from None

    def truth(self) -> dict[str, float]:
        return {name: value for rig in self.rigs.values() for name, value in rig.truth().items()}

    def violations(self) -> list[str]:
        return [violation for rig in self.rigs.values() for violation in rig.violations]


def simulated_board(
    profile: Profile, wrap_in_s: float | None = None, on_step: StepHook | None = None
) -> SimulatedBoard:
    """A board whose application starts as soon as it is run. Users' modules lie on its flash."""
    direction = profile.modbus.direction if profile.modbus else None
    port = simulated_port(profile.chip)
    wiring = profile.for_board(port)
    for section in wiring["tasks"] if on_step else ():
        # Whoever follows a controller step by step needs it whole from the start.
        wiring[section[0]].pop("late", None)
    own = own_closure(profile.modules(port), profile.packages)
    files = {path: text.encode() for path, text in own.items()}
    board = SimulatedBoard(files, wrap_in_s, direction, port)

    def program() -> None:
        if on_step:
            board.load("intakt.tasks").Station.recorder = staticmethod(on_step)
        board.load("intakt.app").main(dict(wiring))

    board.start(program)
    return board
