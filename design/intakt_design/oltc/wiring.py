"""The `[oltc]` section of a board profile: the changer, the sensors and the reactive devices."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from intakt.controller import Controller
from intakt.oltc.reactive import MOST_BANKS, MOTOR_HZ
from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt.oltc.remote_rows import MOST_METERS
from intakt.oltc.rows import MOST_POSITIONS
from intakt_design.chips import chip_for
from intakt_design.component.wiring import Claim, Function, Pin, Port, Resource, Wiring
from intakt_design.files.schema import Seconds

_LEARNER_BYTES, _METER_BYTES = 7000, 4000
_FUNCTIONS: dict[str, Function] = {
    "raise_pin": "output",
    "lower_pin": "output",
    "trip_pin": "output",
    "running_pin": "input",
    "position_pins": "input",
    "gate_pins": "output",
    "blocking_pin": "interrupt",
    "voltage_pin": "adc",
    "current_pin": "adc",
    "inhibit_pin": "input",
    "bank_pins": "output",
    "motor_pin": "pwm",
}
_ENERGISING = ("raise_pin", "lower_pin", "gate_pins", "bank_pins", "motor_pin")
_NEEDED = {
    "motor": ("raise_pin", "lower_pin", "position_pins"),
    "thyristor": ("gate_pins", "blocking_pin"),
}
_OPTIONAL = {
    "motor": ("running_pin", "run_on", "trip_pin", "position_code", "positions"),
    "thyristor": ("reach", "recovery_us"),
}


class OltcWiring(Wiring):
    changer: Literal["motor", "thyristor"] = "motor"

    raise_pin: Pin | None = None
    lower_pin: Pin | None = None
    running_pin: Pin | None = None
    run_on: Seconds = Field(3, ge=0, le=60)
    """With no running_pin, how long the motor goes on after the position has changed."""
    trip_pin: Pin | None = None
    position_pins: list[Pin] = Field(default_factory=list, max_length=7)
    """Lowest bit first."""
    position_code: Literal["binary", "bcd", "gray"] = "binary"
    positions: int = Field(19, ge=2, le=MOST_POSITIONS)

    gate_pins: list[Pin] = Field(default_factory=list, max_length=32)
    """One for each position, from position 1."""
    blocking_pin: Pin | None = None
    reach: int = Field(31, ge=1, le=31)
    recovery_us: int = Field(200, ge=0, le=1000)

    sensor: Literal["ac", "dc"] = "ac"
    live_zero: float = Field(0, ge=0, le=50)
    """In percent of the ADC's range."""
    voltage_pin: Pin
    current_pin: Pin | None = None
    inhibit_pin: Pin | None = None

    bank_pins: list[Pin] = Field(default_factory=list, max_length=MOST_BANKS)
    motor_pin: Pin | None = None

    meters: int = Field(0, ge=0, le=MOST_METERS)
    """How many remote meters report to the regulator."""

    @property
    def position_count(self) -> int:
        return len(self.gate_pins) or self.positions

    @property
    def has_reactive(self) -> bool:
        return bool(self.bank_pins) or self.motor_pin is not None

    def code_of(self, position: int) -> int:
        """What the position pins show."""
        if self.position_code == "gray":
            return position ^ position >> 1
        return position // 10 << 4 | position % 10 if self.position_code == "bcd" else position

    def claims(self) -> Iterator[Claim]:
        for key, function in _FUNCTIONS.items():
            pins, off = getattr(self, key), 0 if key in _ENERGISING else None
            if isinstance(pins, list):
                for number, pin in enumerate(pins, 1):
                    yield Claim(f"{key}[{number}]", pin, function, off=off)
            elif pins is not None:
                yield Claim(key, pins, function, off=off, hertz=MOTOR_HZ * (function == "pwm"))

    def resources(self, port: Port) -> Iterator[Resource]:
        chip = chip_for(port)
        yield (
            Resource("DMA channel")
            if chip.adc_request
            else Resource("timer", chip.timer("sampler"))
        )

    def stations(self) -> list[str]:
        return ["OLTC", "METer", *["VAR"] * self.has_reactive, *["NETwork"] * bool(self.meters)]

    def controller(self, station: str, port: Port) -> Controller | None:
        if station == "OLTC":
            regulator, gates = Regulator(False), len(self.gate_pins)
            regulator.install(self.position_count, min(self.reach, gates - 1) if gates else 1)
            return regulator
        return RemoteMeters(self.meters) if station == "NETwork" else None

    def modules(self, port: Port) -> list[str]:
        return [
            "intakt.oltc.task",
            "intakt.oltc.drivers.tap_gates" if self.gate_pins else "intakt.oltc.drivers.tap_drive",
            f"intakt.oltc.drivers.sampler_{'dma' if chip_for(port).adc_request else 'timer'}",
            "intakt.oltc.waveform" if self.sensor == "ac" else "intakt.oltc.transducer",
            *(["intakt.oltc.drivers.contact"] if self.inhibit_pin is not None else []),
            *(["intakt.oltc.reactive_task"] if self.has_reactive else []),
            *(["intakt.oltc.remote_task"] if self.meters else []),
            *chip_for(port).timer_modules,
        ]

    def buffer_bytes(self) -> int:
        """With meters, the learner and its history are there from the start."""
        return self.meters and _LEARNER_BYTES + _METER_BYTES * self.meters

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        """Only the keys in use: a board keeps this in its heap."""
        config = {claim.key.partition("[")[0] for claim in self.claims()}
        board = {key: getattr(self, key) for key in _FUNCTIONS if key in config}
        chip = chip_for(port)
        if self.changer == "motor":
            board["codes"] = [self.code_of(n) for n in range(1, self.positions + 1)]
            if self.running_pin is None:
                board["run_on_ms"] = round(self.run_on * 1000)
        else:
            board["reach"] = min(self.reach, len(self.gate_pins) - 1)
            board["recovery_us"] = self.recovery_us + chip.sleep_shortfall_us
        if self.meters:
            board["meters"] = self.meters
        if self.sensor == "dc":
            board["live_zero_bp"] = round(self.live_zero * 100)
        if chip.adc_request:
            return board | {"dma": (chip.registers["adc"], chip.adc_request)}
        return board | {"timer": chip.timer_for_board("sampler"), "range_mv": (*chip.adc_range_mv,)}

    @model_validator(mode="after")
    def _fits_the_changer(self) -> Self:
        other = "motor" if self.changer == "thyristor" else "thyristor"
        for key in _NEEDED[other] + _OPTIONAL[other]:
            if getattr(self, key) != type(self).model_fields[key].get_default(
                call_default_factory=True
            ):
                raise ValueError(f'{key} is for changer = "{other}"; remove it, or say so')
        for key in _NEEDED[self.changer]:
            if getattr(self, key) in (None, []):
                raise ValueError(f"a {self.changer} changer needs {key}; add it")
        if len(self.gate_pins) == 1:
            raise ValueError("gate_pins has one pin; give one for each position, at least two")
        bits = self.code_of(self.positions).bit_length()
        if self.changer == "motor" and len(self.position_pins) < bits:
            raise ValueError(
                f"{self.positions} positions in {self.position_code} code need {bits} "
                "position_pins; add pins, or lower positions"
            )
        return self

    @model_validator(mode="after")
    def _fits_the_sensor(self) -> Self:
        if self.live_zero and self.sensor != "dc":
            raise ValueError('live_zero is for sensor = "dc"; remove it, or say so')
        if self.has_reactive and (self.sensor == "dc" or self.current_pin is None):
            raise ValueError('reactive power control needs sensor = "ac" and a current_pin')
        return self
