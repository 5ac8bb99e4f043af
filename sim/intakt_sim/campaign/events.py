"""What can happen to a board during a run."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from intakt_design.errors import suggest
from intakt_design.files.schema import Seconds, Section
from intakt_design.parameters import flatten
from intakt_design.text import excerpt
from intakt_sim.board.rig import Rig
from intakt_sim.board.stand import RIGS
from intakt_sim.campaign.faults import faults_among, plain
from intakt_sim.scenario import Event


def known_fault(name: str, rigs: Mapping[str, type[Rig]] = RIGS) -> str:
    """A fault's name as it is listed. It may end in a channel or an axis, such as `:2`."""
    listed, numbered, _ = name.lower().partition(":")
    if listed not in (faults := faults_among(rigs)):
        raise ValueError(f"there is no fault {excerpt(listed)}; {suggest(listed, faults)}")
    if numbered and not rigs.get(listed.partition(".")[0], Rig).NUMBERED:
        raise ValueError(f"{listed} takes no number; remove it")
    return plain(name.lower())


class OnBoard(Section):
    """A table that names faults or plants. A board with users' components has a subclass."""

    RIGS: ClassVar[Mapping[str, type[Rig]]] = RIGS


class BoardEvent(OnBoard, Event):
    send: str | None = Field(None, min_length=1, max_length=1000)
    """A console line."""
    reply: str | None = None
    """What the board must answer to it. For a line that it must refuse, the error's number."""
    fault: str | None = None
    lasting: Seconds | None = None
    change: dict[str, Any] | None = None
    """New values for the plants, each under `plant.key`."""

    @field_validator("send")
    @classmethod
    def _one_line(cls, send: str) -> str:
        if not (send.isascii() and send.isprintable()):
            raise ValueError("the console takes one line of plain ASCII; join commands with ';'")
        return send

    @field_validator("fault")
    @classmethod
    def _known_fault(cls, fault: str) -> str:
        return known_fault(fault, cls.RIGS)

    @field_validator("change")
    @classmethod
    def _names_its_plants(cls, change: dict[str, Any]) -> dict[str, Any]:
        for key, _ in flatten(change):
            plant, _, value = key.partition(".")
            if plant not in cls.RIGS or not value:
                raise ValueError(f"{excerpt(key)} is no plant's value; write it as in oltc.supply")
        return dict(flatten(change))

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if [self.send, self.fault, self.change].count(None) != 2:
            raise ValueError("an event does one thing; give one of send, fault and change")
        if self.reply is not None and self.send is None:
            raise ValueError("reply goes with send; remove it")
        if self.lasting is not None and self.fault is None:
            raise ValueError("lasting goes with fault; remove it")
        return self
