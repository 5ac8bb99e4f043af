"""What a component's section of a board profile must tell the checker and the build."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from pydantic import ConfigDict, RootModel

from intakt.controller import Controller
from intakt.parameters import Parameter, Unit
from intakt_design.chips.pins import Function, Pin, Port
from intakt_design.files.schema import Section

__all__ = ["Claim", "Function", "Link", "Pin", "Port", "Resource", "Wiring"]

Entry = TypeVar("Entry", bound=Section)

Rows = Mapping[str, Sequence[Parameter]]
"""Those of a board, by the names of its stations."""


class Claim(NamedTuple):
    """One use of one pin. Claims of the same function on the same bus may share it."""

    key: str
    pin: Pin
    function: Function
    bus: int | None = None
    off: int | None = None
    """For an output that moves or energises equipment: the level at which it does not."""
    hertz: int = 0
    """Of a PWM output."""


class Resource(NamedTuple):
    """One use of a hardware timer, a PIO state machine or a DMA channel."""

    kind: Literal["timer", "PIO machine", "DMA channel"]
    number: int | None = None
    """None for whichever is free."""


class Link(NamedTuple):
    """A row of another station that this section's task reads or commands, through a `Peer`."""

    key: str
    row: str
    """As in `axis1.position`."""
    unit: Unit | None
    """None for whichever it has."""
    writes: bool


class Wiring(Section):
    NEEDS_LINKS: ClassVar[bool] = False
    """Whether its task works only in the application, beside the console and Modbus."""

    def check_port(self, port: Port) -> None:
        """Raise ValueError if this port cannot do what the section asks."""

    def stations(self) -> list[str] | None:
        """The names of the task's stations, if they are not just those of the declaration."""
        return None

    def task(self) -> str | None:
        """The task, if this section needs another than that of the declaration."""
        return None

    def controller(self, station: str, port: Port) -> Controller | None:
        """As the task makes it, if the wiring changes its rows or the settings that it takes."""
        return None

    def check_settings(self, controllers: Mapping[str, Controller], given: Collection[str]) -> None:
        """Raise ValueError if the section cannot work with these defaults.

        `controllers` are its own, by station. `given` names the profile's, as `axis1.speed`.
        """

    def among(self, rows: Rows) -> dict[str, Any]:
        """More keys for the task's argument, which hang on the rows that `links` name.

        ValueError if the section does not suit those.
        """
        return {}

    def resources(self, port: Port) -> Iterator[Resource]:
        yield from ()

    def cautions(self, port: Port, folder: Path) -> Iterator[str]:
        """What is allowed, but likely to disappoint on this chip. Each is a whole sentence."""
        yield from ()

    def buffer_bytes(self) -> int:
        """The heap that its task's buffers take, if that is more than a few hundred bytes."""
        return 0

    def links(self) -> Iterator[Link]:
        yield from ()

    @abstractmethod
    def claims(self) -> Iterator[Claim]:
        """Every pin that this section uses, each under its key within the section."""

    def modules(self, port: Port) -> list[str]:
        """The modules to flash beside the task's. The build follows top-level imports."""
        return []

    @abstractmethod
    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        """The task's argument, as literals with no float. Paths are relative to `folder`."""


class ListWiring(RootModel[list[Entry]], Wiring, Generic[Entry]):
    """A section that is a list of tables, as `[[output]]`. Its keys begin as in `[1].pin`."""

    model_config = ConfigDict(extra=None)

    def __bool__(self) -> bool:
        return bool(self.root)


def whole_key(section: str, key: str) -> str:
    return section + key if key.startswith("[") else f"{section}.{key}"
