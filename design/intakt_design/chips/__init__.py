"""What each chip can do, as MicroPython allows it. Each is a TOML file in this folder."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from intakt_design.chips.pins import Function, Pin, Port

VIRTUAL_TIMER = -1


@dataclass(frozen=True)
class Chip:
    """The defaults are those of a chip with no quirks, such as the simulated one."""

    port: Port
    architecture: str
    """What mpy-cross calls its instruction set."""
    pins: Mapping[tuple[Function, int | None], tuple[Pin, ...]]
    """The pins for each function and bus. Every usable pin is an input. A file writes `tx0` for TX
    of UART 0, and may name an earlier list in place of repeating it."""
    reserved: Mapping[Pin, str] = field(default_factory=dict)
    """Pins that the chip has and a profile cannot use, with what takes them."""
    channels: Mapping[str, Mapping[Pin, int]] = field(default_factory=dict)
    """Where pins must take turns at a function: the one channel that each of them can use. Those
    of one `pwm_rate` share a frequency. A file lists them in the order of the inputs."""
    heap_kb: int = 0
    disk_kb: int = 0
    """Both with MicroPython's own image for the usual board."""

    timers: Mapping[str, int] = field(default_factory=dict)
    """With no virtual timers: the numbers for the step `alarm`, the `sampler` and the `line`."""
    pio_machines: int = 0
    dma_channels: int = 0
    adc_request: int = 0
    """The number of the ADC's DMA request."""
    registers: Mapping[str, int] = field(default_factory=dict)
    """Blocks laid out as an RP2's: the `adc`, the `watchdog`, and a UART that is emulated."""

    alarm: Literal["hard", "soft", "overflow"] = "hard"
    """How a timer calls back after some microseconds."""
    hard_interrupts: bool = True
    fixed_bus_pins: bool = False
    """SPI and UART take no pins as arguments."""
    ratiometric_adc: bool = True
    """The ADC measures against the supply."""
    uart_lot_bytes: int = 0
    """A long frame is handed over in lots of this many bytes, with seeming silence in between."""
    longest_watchdog_ms: int = 0
    """Where a watchdog cannot be stopped, but can be set this long."""

    uf2_families: Sequence[int] = ()
    boot_drive: str = ""
    esptool: bool = False
    """These three say how `intakt flash --runtime` installs MicroPython."""

    def buses(self, function: Function) -> list[int]:
        return [bus for known, bus in self.pins if known == function and bus is not None]

    def timer(self, use: str) -> int:
        return self.timers.get(use, VIRTUAL_TIMER)


def _read(path: Path) -> Chip:
    facts: dict[str, Any] = tomllib.loads(path.read_text("utf-8"))
    lists, facts["pins"] = facts["pins"], {}
    for key, pins in lists.items():
        function, bus, _ = re.split(r"(\d*)$", key, maxsplit=1)
        listed = lists[pins] if isinstance(pins, str) else pins
        facts["pins"][function, int(bus) if bus else None] = tuple(listed)
    facts["reserved"] = {
        pin: use for use, pins in facts.get("reserved", {}).items() for pin in pins
    }
    facts["channels"] = {
        function: dict(zip(lists["input"], channels, strict=True))
        for function, channels in facts.get("channels", {}).items()
    }
    return Chip(**facts)


CHIPS = {path.stem: _read(path) for path in sorted(Path(__file__).parent.glob("*.toml"))}
_SIMULATED = Chip("simulated", "", {})

if TYPE_CHECKING:
    ChipName = str
else:
    ChipName = Literal[tuple(CHIPS)]


def chip_for(port: Port) -> Chip:
    """A chip by its name. The name of a MicroPython port stands for its first chip."""
    return CHIPS.get(port) or next(
        chip for chip in (*CHIPS.values(), _SIMULATED) if chip.port == port
    )
