"""What each chip can do, as MicroPython allows it. Each is a TOML file in this folder."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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
    platform: str = ""
    """What `sys.platform` is, if not the port's name."""
    heap_kb: int = 0
    disk_kb: int = 0
    block_bytes: int = 4096
    """These three with MicroPython's own image for the usual board."""
    folder_blocks: int = 4
    """littlefs gives a folder two, and counts them twice in what it says is free."""
    psram_pins: Sequence[Pin] = ()
    psram_kb: int = 0
    """The pins that a module's PSRAM takes, and the heap that it gives."""

    timers: Mapping[str, int] = field(default_factory=dict)
    """Where no virtual timer serves: numbers for the step `alarm`, the `sampler` and the `line`."""
    virtual_timers: bool = True
    most_timer_inits: int = 0
    """One more call of `Timer.init` breaks the chip, so its timers are run by their registers."""
    pio_machines: int = 0
    dma_channels: int = 0
    adc_request: int = 0
    """The number of the ADC's DMA request."""
    registers: Mapping[str, int] = field(default_factory=dict)
    """Blocks laid out as an RP2's: the `adc`, the `watchdog`, and a UART that is emulated. And
    as an ESP32's: `timer1` and so on."""

    alarm: Literal["hard", "soft", "overflow"] = "hard"
    """How a timer calls back after some microseconds."""
    hard_interrupts: bool = True
    fixed_bus_pins: bool = False
    """SPI and UART take no pins as arguments."""
    ratiometric_adc: bool = True
    """The ADC measures against the supply."""
    adc_range_mv: Sequence[int] = ()
    """Where the ADC is true only between two voltages, and only through `read_uv`."""
    wide_codes: Sequence[int] = ()
    adc_dnl: int = 0
    """ADC codes that are wider than the others, and by how many codes."""
    latching_pull_downs: bool = False
    """An input that was high stays so against the chip's own pull-down."""
    uart_write_waits: bool = False
    """The UART has no buffer for sending."""
    console_bytes: int = 0
    """Where the console has no flow control: how many bytes the runtime holds."""
    sleep_shortfall_us: int = 0
    """`sleep_us` may return this much early."""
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

    def timer_for_board(self, use: str) -> int | tuple[int, int]:
        """What the firmware's `new_timer` takes."""
        number = self.timer(use)
        return (number, self.registers[f"timer{number}"]) if self.most_timer_inits else number

    @property
    def timer_modules(self) -> list[str]:
        return ["intakt.chips.esp32_timer"] if self.most_timer_inits else []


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
SIMULATED = "simulated"
"""The port of a chip with no quirks. Before a chip's name, it is that chip without PIO and DMA."""

_SIMULATED = {SIMULATED: Chip(SIMULATED, "", {})} | {
    f"{SIMULATED} {name}": replace(
        chip,
        pio_machines=0,
        dma_channels=0,
        adc_request=0,
        registers={"watchdog": chip.registers["watchdog"]},
    )
    for name, chip in CHIPS.items()
    if chip.pio_machines
}

if TYPE_CHECKING:
    ChipName = str
else:
    ChipName = Literal[tuple(CHIPS)]


def chip_for(port: Port) -> Chip:
    """A chip by its name. The name of a MicroPython port stands for its first chip."""
    named = CHIPS.get(port) or _SIMULATED.get(port)
    return named or next(chip for chip in CHIPS.values() if chip.port == port)


def simulated_port(chip: str) -> Port:
    """As much of a chip as the simulated board can be."""
    return port if (port := f"{SIMULATED} {chip}") in _SIMULATED else chip
