"""What each controller's section of a board profile must tell the checker and the build."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator

from intakt_design.files.schema import Section
from intakt_design.text import excerpt


def _as_micropython_names_it(pin: object) -> object:
    if type(pin) not in (int, str):
        raise ValueError(f'{excerpt(pin)} is no pin; write its GPIO number, or a name such as "X1"')
    if isinstance(pin, str):
        numbered = re.fullmatch(r"(?:GPIO|GP|IO)? ?([0-9]{1,3})", name := pin.strip().upper())
        return int(numbered[1]) if numbered else name
    return pin


Pin = Annotated[int | str, BeforeValidator(_as_micropython_names_it)]
"""A GPIO number, or a name such as "X1" on a Pyboard. A file may write 4 as "GP4"."""

Port = Literal["rp2", "esp32", "stm32", "simulated"]
"""The simulated board has no PIO or DMA, and so runs the portable back ends."""

Function = Literal["input", "interrupt", "output", "adc", "pwm", "sck", "mosi", "miso", "tx", "rx"]


class Claim(NamedTuple):
    """One use of one pin. Claims of the same function on the same bus may share it."""

    key: str
    pin: Pin
    function: Function
    bus: int | None = None


class Wiring(Section):
    def check_port(self, port: Port) -> None:
        """Raise ValueError if this port cannot do what the section asks."""

    @abstractmethod
    def claims(self) -> Iterator[Claim]:
        """Every pin that this section uses, each under its key within the section."""

    @abstractmethod
    def modules(self, port: Port) -> list[str]:
        """The task's module and those it imports late. The build follows top-level imports."""

    @abstractmethod
    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        """The task's argument, as literals with no float. Paths are relative to `folder`."""
