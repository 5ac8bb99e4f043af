"""A test stand: a board with a rig on each controller that its profile enables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, ValidationError

from intakt_design.errors import InputError, suggest
from intakt_design.files.complaints import complain
from intakt_design.files.schema import Section
from intakt_design.profiles.profile import Profile
from intakt_sim.board.base import VirtualBoard
from intakt_sim.board.rig import Rig
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.oltc.rig import OltcPlant, OltcRig
from intakt_sim.rtd.rig import RtdPlant, RtdRig
from intakt_sim.stepper.rig import StepperPlant, StepperRig

RIGS: dict[str, type[Rig]] = {"oltc": OltcRig, "rtd": RtdRig, "stepper": StepperRig}


class Plants(Section):
    oltc: OltcPlant = Field(default_factory=OltcPlant)
    rtd: RtdPlant = Field(default_factory=RtdPlant)
    stepper: StepperPlant = Field(default_factory=StepperPlant)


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
        self.rigs: dict[str, Rig] = {}
        self.plants = plants = plants or Plants()
        for_oltc, for_rtd, for_stepper = np.random.default_rng(seed).spawn(3)
        if profile.oltc:
            self.rigs["oltc"] = OltcRig(board, profile.oltc, plants.oltc, for_oltc)
        if profile.rtd:
            self.rigs["rtd"] = RtdRig(board, profile.rtd, plants.rtd, for_rtd)
        if profile.stepper:
            self.rigs["stepper"] = StepperRig(
                board, profile.stepper, plants.stepper, for_stepper, folder
            )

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
            raise InputError(complain("change", {rig: values}, Plants, errors)) from None

    def truth(self) -> dict[str, float]:
        return {name: value for rig in self.rigs.values() for name, value in rig.truth().items()}

    def violations(self) -> list[str]:
        return [violation for rig in self.rigs.values() for violation in rig.violations]


def simulated_board(profile: Profile, wrap_in_s: float | None = None) -> SimulatedBoard:
    """A board whose application starts as soon as it is run."""
    direction = profile.modbus.direction if profile.modbus else None
    wiring = profile.for_board("simulated")
    board = SimulatedBoard(wrap_in_s=wrap_in_s, rs485_direction=direction)
    board.start_application(wiring)
    return board
