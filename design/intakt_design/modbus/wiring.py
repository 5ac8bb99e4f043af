"""The `[modbus]` section of a board profile: a UART with an RS-485 transceiver."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from intakt_design.chips import chip_for
from intakt_design.component.wiring import Claim, Pin, Port, Resource, Wiring


class ModbusWiring(Wiring):
    uart: int
    tx: Pin
    rx: Pin
    direction: Pin | None = None
    """High while the board sends. A transceiver that turns round by itself needs none."""
    baud: int = Field(19_200, ge=1_200, le=115_200)
    parity: Literal["even", "odd", "none"] = "even"
    stop_bits: int = Field(1, ge=1, le=2)
    unit: int = Field(1, ge=1, le=247)
    unattended: bool = False
    """Lets a master deliver remote readings while remote control is off."""

    def claims(self) -> Iterator[Claim]:
        yield Claim("tx", self.tx, "tx", self.uart)
        yield Claim("rx", self.rx, "rx", self.uart)
        if self.direction is not None:
            yield Claim("direction", self.direction, "output")

    def modules(self, port: Port) -> list[str]:
        return ["intakt.chips.rs485", *chip_for(port).timer_modules]

    def resources(self, port: Port) -> Iterator[Resource]:
        yield Resource("timer", chip_for(port).timer("line"))

    def cautions(self, port: Port, folder: Path) -> Iterator[str]:
        if self.parity == "none" and "stop_bits" not in self.model_fields_set:
            yield (
                "Modbus with no parity has two stop bits, and this board sends one. Give "
                "modbus.stop_bits = 2, or 1 if the master is set so."
            )

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        chip = chip_for(port)
        pins = {} if chip.fixed_bus_pins else {"tx": self.tx, "rx": self.rx}
        quirks = (chip.timer_for_board("line"), chip.registers.get(f"uart{self.uart}", 0))
        unused = {"tx", "rx", *["unattended"] * (not self.unattended)}
        return self.model_dump(exclude=unused) | pins | {"quirks": quirks}
