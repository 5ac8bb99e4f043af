"""What can happen to a board during a run."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from intakt_design.errors import suggest
from intakt_design.files.schema import Seconds
from intakt_design.parameters import flatten
from intakt_design.text import excerpt
from intakt_sim.board.stand import RIGS
from intakt_sim.campaign.faults import FAULTS, NUMBERED, plain
from intakt_sim.scenario import Event


def known_fault(name: str) -> str:
    """A fault's name as it is listed. It may end in a channel or an axis, as in `rtd.open:2`."""
    listed, numbered, _ = name.lower().partition(":")
    if listed not in FAULTS:
        raise ValueError(f"there is no fault {excerpt(listed)}; {suggest(listed, FAULTS)}")
    if numbered and not listed.startswith(NUMBERED):
        raise ValueError(f"{listed} takes no number; remove it")
    return plain(name.lower())


class BoardEvent(Event):
    send: str | None = Field(None, min_length=1, max_length=1000)
    """A console line."""
    reply: str | None = None
    """What the board must answer to it. For a line that it must refuse, the error's number."""
    fault: str | None = None
    lasting: Seconds | None = None
    change: dict[str, Any] | None = None
    """New values for the plants, such as `oltc.supply`."""

    @field_validator("send")
    @classmethod
    def _one_line(cls, send: str) -> str:
        if not (send.isascii() and send.isprintable()):
            raise ValueError("the console takes one line of plain ASCII; join commands with ';'")
        return send

    _known_fault = field_validator("fault")(known_fault)

    @field_validator("change")
    @classmethod
    def _names_its_plants(cls, change: dict[str, Any]) -> dict[str, Any]:
        for key, _ in flatten(change):
            plant, _, value = key.partition(".")
            if plant not in RIGS or not value:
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
