"""The thermometer's section of a board profile: up to four channels, each with its converter."""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from intakt.rtd.rows import COLDEST, DECIMALS, HOTTEST
from intakt_design.chips import chip_for
from intakt_design.component.wiring import Claim, Function, Pin, Port, Resource, Wiring
from intakt_design.divider.files import read_table
from intakt_design.divider.table import Table
from intakt_design.errors import InputError
from intakt_design.rtd import ads1220
from intakt_design.rtd.design import design
from intakt_design.rtd.sensors import ITS90, Sensor
from intakt_design.rtd.specification import Specification
from intakt_design.rtd.sprt import sprt_of_table

_BUS: dict[str, Function] = {"sck": "sck", "mosi": "mosi", "miso": "miso"}
_PINS: dict[str, dict[str, Function]] = {
    "max31865": {**_BUS, "cs": "output", "drdy": "input"},
    "ads1220": {**_BUS, "cs": "output", "drdy": "input"},
    "adc": {"pin": "adc", "excite_pin": "output"},
    "time-pulse": {"start_pin": "output", "gate_pin": "interrupt"},
}
_OPTIONAL_PINS = {("max31865", "drdy"), ("adc", "excite_pin")}
_DRIVERS = {
    "max31865": ("intakt.rtd.drivers.max31865", "Max31865"),
    "ads1220": ("intakt.rtd.drivers.ads1220", "Ads1220"),
    "adc": ("intakt.rtd.drivers.rtd_adc", "RtdAdc"),
    "time-pulse": ("intakt.rtd.drivers.time_pulse", "TimePulse"),
}
_PIO_DRIVER = ("intakt.rtd.drivers.time_pulse_pio", "TimePulsePio")
_LAST_PIO_MACHINE = 7
_SAMPLES_SUMMED = 16
_LONGEST_WAIT_MS = 500
_DESIGN_KEYS = {
    *("r0", "coefficients", "calibration", "tolerance", "tolerance_slope", "method", "decimals"),
    *("max_p", "max_q", "max_segments", "rtpw", "subrange"),
}
_CODE_KEYS = ("converter", "rref", "gain", "bits", "pulses_per_ohm", "lead_ohms")


class RtdChannel(Specification):
    table: str | None = None
    """A file from `intakt design rtd`, in place of one designed from this section."""
    mains: Literal[50, 60] = 50
    capacitance_nf: float = Field(100.0, ge=0, le=10_000)
    """Across the sensor. It sets the wait after the current is switched on."""
    suppressed_ohms: float = Field(0.0, ge=0)
    """The resistance at which a time-pulse converter's gate has no length."""

    spi: int | None = Field(None, ge=0)
    sck: Pin | None = None
    mosi: Pin | None = None
    miso: Pin | None = None
    cs: Pin | None = None
    drdy: Pin | None = None
    pin: Pin | None = None
    excite_pin: Pin | None = None
    start_pin: Pin | None = None
    gate_pin: Pin | None = None

    @model_validator(mode="after")
    def _wired(self) -> Self:
        keys = {*_PINS[self.converter], *(["spi"] if "sck" in _PINS[self.converter] else [])}
        for key in ("spi", *dict.fromkeys(key for pins in _PINS.values() for key in pins)):
            if getattr(self, key) is not None and key not in keys:
                raise ValueError(f"the {self.converter} converter has no {key}; remove it")
            needed = key in keys and (self.converter, key) not in _OPTIONAL_PINS
            if getattr(self, key) is None and needed:
                raise ValueError(f"the {self.converter} converter needs {key}; add it")
        if self.table and (unused := sorted(self.model_fields_set & _DESIGN_KEYS)):
            raise ValueError(f"a table is designed already; remove {', '.join(unused)}, or table")
        if self.bits != 16:
            raise ValueError("the board adds its samples up to a code of 16 bits; remove bits")
        if self.suppressed_ohms and self.converter != "time-pulse":
            raise ValueError("suppressed_ohms is for the time-pulse converter; remove it")
        if not self.knows_its_sensor:
            return self
        if self.converter == "ads1220":
            ads1220.choose_current(self)
        if not self.fits_a_board:
            raise ValueError(
                f"the gate could last over {_LONGEST_WAIT_MS} ms; lower pulses_per_ohm"
            )
        if 17 * self.time_constant_s * 1000 > _LONGEST_WAIT_MS:
            raise ValueError("the input would take too long to settle; lower capacitance_nf")
        return self

    @property
    def _names_a_file(self) -> bool:
        return bool(self.calibration or self.table)

    def with_sensor_known(self, folder: Path) -> Self:
        """The circuit's timing and currents depend on what an its90 sensor's file says."""
        if self.knows_its_sensor:
            return self
        if self.table:
            return self.settled(sprt_of_table(self.divider_table(folder).source))
        return self.settled(self.actual_sensor(folder))

    def sensor_cautions(self, folder: Path) -> Iterator[str]:
        if self.sensor == ITS90 and not self.table:
            sensor = self.actual_sensor(folder)
            yield from sensor.cautions(*self.settled(sensor).span())

    @property
    def fits_a_board(self) -> bool:
        """False for what only a design may have: another width of code, or a very long gate."""
        too_slow = self.converter == "time-pulse" and self.longest_gate_ms > _LONGEST_WAIT_MS
        return self.bits == 16 and not too_slow

    @property
    def time_constant_s(self) -> float:
        return max(self.rref or 0.0, self.hottest_ohms()) * self.capacitance_nf * 1e-9

    @property
    def longest_gate_ms(self) -> int:
        """A gate that is still open by now has no sensor behind it."""
        sensor = self.nominal_sensor()
        ohms = 1.5 * sensor.ohms(sensor.highest) + self.lead_ohms - self.suppressed_ohms
        return math.ceil(max(0.0, float(ohms)) * self.pulses_per_ohm / 1000) + 1

    def pins(self) -> dict[str, Pin]:
        """The pins in use, by key."""
        found = {key: getattr(self, key) for key in _PINS[self.converter]}
        return {key: pin for key, pin in found.items() if pin is not None}

    def driver(self, port: Port) -> tuple[str, str]:
        return _PIO_DRIVER if self.uses_pio(port) else _DRIVERS[self.converter]

    def uses_pio(self, port: Port) -> bool:
        return self.converter == "time-pulse" and chip_for(port).pio_machines > 0

    def for_board(self, port: Port, folder: Path, pio_machine: int) -> dict[str, Any]:
        if self.converter == "adc" and not chip_for(port).ratiometric_adc:
            raise InputError(
                f"an {port.upper()}'s ADC does not measure against its supply; "
                "use another converter"
            )
        table = self.divider_table(folder)
        return self.with_sensor_known(folder).with_table(table, port, pio_machine)

    def divider_table(self, folder: Path) -> Table:
        if self.table:
            return self._stored_table(folder / self.table)
        keys = self.model_fields_set & Specification.model_fields.keys()
        return _designed(self.model_dump_json(include=keys), self.actual_sensor(folder))

    def adc_error_celsius(self, port: Port, folder: Path) -> float:
        """What half of a wide code is worth where the table is steepest."""
        if self.converter != "adc" or not (dnl := chip_for(port).adc_dnl):
            return 0.0
        table = self.divider_table(folder)
        steepest = max(abs(segment.p) / segment.q for segment in table.segments)
        return float(steepest * _SAMPLES_SUMMED * dnl / 2 / 10**table.decimals)

    def with_table(self, table: Table, port: Port, pio_machine: int = 0) -> dict[str, Any]:
        return {
            "driver": self.driver(port),
            # A tuple would stay in the board's heap, as one of its module's constants.
            "table": list(table.packed()),
            "scale": (table.decimals, *table.broken_codes()),
            **self._driver_keys(port, pio_machine),
        }

    def _driver_keys(self, port: Port, pio_machine: int) -> dict[str, Any]:
        chip = chip_for(port)
        keys: dict[str, Any] = {key: getattr(self, key) for key in _PINS[self.converter]}
        if self.converter == "time-pulse":
            at_zero_celsius = self.zero_ohms - self.suppressed_ohms
            keys["preset"] = round(at_zero_celsius * self.pulses_per_ohm)
            keys["longest_ms"] = self.longest_gate_ms
            if self.uses_pio(port):
                return keys | {"machine": pio_machine}
            return keys | {"interrupt": {"hard": True} if chip.hard_interrupts else {}}
        keys |= {"mains": self.mains, "time_constant_us": math.ceil(self.time_constant_s * 1e6)}
        if self.converter == "adc":
            return keys | {"control": chip.registers.get("adc", 0)}
        bus_pins = {key: keys.pop(key) for key in _BUS}
        keys |= {"spi": self.spi, "bus_pins": {} if chip.fixed_bus_pins else bus_pins}
        keys["wires"] = self.wires
        return keys | (ads1220.driver_keys(self) if self.converter == "ads1220" else {})

    def _stored_table(self, path: Path) -> Table:
        table = read_table(path, "thermometer")
        ours = self.model_dump(include={*_CODE_KEYS, "sensor"})
        if self.converter == "ads1220":
            ours["wires"] = self.wires
        for key, value in ours.items():
            theirs = table.source.get(key, Specification.model_fields[key].default)
            if theirs != value and not (key == "wires" and 3 not in (theirs, value)):
                raise InputError(
                    f"{path} was designed for {key} = {theirs!r}, but its channel has {value!r}; "
                    "make them agree"
                )
        scale = 10 ** (DECIMALS - table.decimals)
        ends = [row.start - 1 for row in table.segments[1:]] + [table.last]
        for row, end in zip(table.segments, ends, strict=True):
            if not all(COLDEST <= value * scale <= HOTTEST for value in (row.base, row.at(end))):
                raise InputError(f"{path} reaches outside -273 to 1,000 °C; design it again")
        return table


@lru_cache(maxsize=16)
def _designed(specification: str, sensor: Sensor) -> Table:
    return design(Specification.model_validate_json(specification), sensor).table


class RtdWiring(Wiring):
    channel: list[RtdChannel] = Field(min_length=1, max_length=4)

    def claims(self) -> Iterator[Claim]:
        for number, channel in enumerate(self.channel, 1):
            for key, pin in channel.pins().items():
                bus = channel.spi if key in _BUS else None
                yield Claim(f"channel[{number}].{key}", pin, _PINS[channel.converter][key], bus)

    def modules(self, port: Port) -> list[str]:
        return ["intakt.rtd.task", *sorted({channel.driver(port)[0] for channel in self.channel})]

    def resources(self, port: Port) -> Iterator[Resource]:
        count = sum(channel.uses_pio(port) for channel in self.channel)
        return (Resource("PIO machine", _LAST_PIO_MACHINE - at) for at in range(count))

    def cautions(self, port: Port, folder: Path) -> Iterator[str]:
        for number, channel in enumerate(self.channel, 1):
            yield from (
                f"rtd.channel[{number}]: {text}" for text in channel.sensor_cautions(folder)
            )
            if celsius := channel.adc_error_celsius(port, folder):
                yield (
                    f"rtd.channel[{number}] may be {celsius:.1f} °C out, since this chip's ADC has "
                    "wide codes that no trim removes. A MAX31865 has none."
                )

    def stations(self) -> list[str]:
        return [f"RTD{number}" for number, _ in enumerate(self.channel, 1)]

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        channels = []
        machine = _LAST_PIO_MACHINE
        for number, channel in enumerate(self.channel, 1):
            try:
                channels.append(channel.for_board(port, folder, machine))
            except InputError as error:
                raise InputError(f"rtd.channel[{number}]: {error}") from None
            machine -= channel.converter == "time-pulse"
        return {"channels": channels}
