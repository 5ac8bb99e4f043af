"""How pins, their functions and the target of a build are named."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator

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

Port = str
"""What a build is for: a chip, a MicroPython port, or "simulated". See `chips.chip_for`."""

Function = Literal["input", "interrupt", "output", "adc", "pwm", "sck", "mosi", "miso", "tx", "rx"]
