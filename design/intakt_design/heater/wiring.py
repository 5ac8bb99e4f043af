"""The `[[heater]]` tables of a board profile: up to four loops, each with a sensor and a pin."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from intakt.controller import Controller
from intakt.heater.heater import Heater
from intakt.heater.rows import KELVIN, Inputs
from intakt.parameters import NO_VALUE
from intakt_design.component.wiring import Claim, Link, ListWiring, Pin, Port
from intakt_design.files.schema import Section

MOST_LOOPS = 4

_FIRST_ADDRESS = 5000
_REGISTERS = 200
_BUFFER_BYTES = 4000
# A relay's contacts last for some 100,000 operations. A mains SSR switches in half-waves.
_DEFAULTS = {"relay": {"cycle_ms": 10_000, "pulse_ms": 500}, "ssr": {}, "pwm": {}}
# The loop's inputs, by the key that names their station and by that station's rows.
_READ = {
    "sensor": {
        "temperature": "temperature_100uc",
        "fault": "sensor_fault",
        "count": "sensor_count",
    },
    "cutout_sensor": {"temperature": "cutout_100uc", "count": "cutout_count"},
}


class Stage(Section):
    """All of a loop that is no pin."""

    output: Literal["ssr", "relay", "pwm"] = "ssr"
    max_celsius: float = Field(ge=-270, le=1000)

    def arguments(self) -> tuple[int, int, int]:
        """Of the firmware's `Heater`."""
        return round(self.max_celsius * KELVIN), NO_VALUE, int(self.output == "pwm")

    def defaults(self) -> dict[str, int]:
        return _DEFAULTS[self.output]

    def controller(self) -> Heater:
        heater = Heater(*self.arguments())
        heater.apply(**self.defaults())
        return heater


class HeaterLoop(Stage):
    pin: Pin
    sensor: str = Field(max_length=40)
    inverted: bool = False
    """The heat is on while the pin is low."""
    hertz: int = Field(1000, ge=8, le=100_000)
    cutout_sensor: str | None = Field(None, max_length=40)
    cutout_celsius: float | None = Field(None, ge=-270, le=1000)
    """Default: `max_celsius`."""
    trip_pin: Pin | None = None
    """High while all is well. It holds in a contactor that can cut the heater's supply."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if "hertz" in self.model_fields_set and self.output != "pwm":
            raise ValueError('hertz is for output = "pwm"; remove it, or set the loop\'s cycle')
        if self.cutout_celsius is not None and not self.cutout_sensor:
            raise ValueError("cutout_celsius needs a cutout_sensor; add it")
        if self.cutout_sensor and _is_same(self.cutout_sensor, self.sensor):
            raise ValueError("the cut-out would fail with the loop's own sensor; give it another")
        return self

    def arguments(self) -> tuple[int, int, int]:
        maximum, cutout, is_pwm = super().arguments()
        if self.cutout_sensor:
            cutout = maximum if self.cutout_celsius is None else round(self.cutout_celsius * KELVIN)
        return maximum, cutout, is_pwm

    def read(self) -> Iterator[tuple[str, str, str]]:
        """Each row of a sensor: the key that names that, the row, and the input that follows it."""
        for key, rows in _READ.items():
            if (station := getattr(self, key)) is not None:
                yield from ((key, f"{_spelt(station)}.{row}", name) for row, name in rows.items())

    def for_board(self) -> dict[str, Any]:
        is_pwm = self.output == "pwm"
        return {
            "arguments": self.arguments(),
            "defaults": self.defaults(),
            "is_pwm": is_pwm,
            "output": (self.pin, int(self.inverted), *[self.hertz] * is_pwm),
            "trip_pin": self.trip_pin,
            "read": [(row.replace(".", ":"), name) for _, row, name in self.read()],
        }


def _spelt(station: str) -> str:
    return station.strip().lower()


def _is_same(station: str, other: str) -> bool:
    """As on the console, a final 1 may be left out."""
    return _spelt(station).removesuffix("1") == _spelt(other).removesuffix("1")


class HeaterWiring(ListWiring[HeaterLoop]):
    root: list[HeaterLoop]

    @model_validator(mode="after")
    def _few_enough(self) -> Self:
        if len(self.root) > MOST_LOOPS:
            raise ValueError(f"a board has at most {MOST_LOOPS} loops; remove the others")
        return self

    def claims(self) -> Iterator[Claim]:
        for number, loop in enumerate(self.root, 1):
            claim = Claim(f"[{number}].pin", loop.pin, "output", off=int(loop.inverted))
            yield (
                claim._replace(function="pwm", hertz=loop.hertz) if loop.output == "pwm" else claim
            )
            if loop.trip_pin is not None:
                yield Claim(f"[{number}].trip_pin", loop.trip_pin, "output", off=0)

    def links(self) -> Iterator[Link]:
        for number, loop in enumerate(self.root, 1):
            for key, row, name in loop.read():
                yield Link(f"[{number}].{key}", row, Inputs.row_named(name).unit, writes=False)

    def cautions(self, port: Port, folder: Path) -> Iterator[str]:
        for number, loop in enumerate(self.root, 1):
            if loop.trip_pin is None:
                yield (
                    f"heater[{number}] has no trip_pin, so the board cannot stop a welded relay. "
                    "Fit a thermal fuse in any case."
                )

    def stations(self) -> list[str]:
        return [f"HEATER{number}" for number, _ in enumerate(self.root, 1)]

    def controller(self, station: str, port: Port) -> Controller:
        return self.root[self.stations().index(station)].controller()

    def buffer_bytes(self) -> int:
        return _BUFFER_BYTES * len(self.root)

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        loops = [
            loop.for_board() | {"name": name, "address": _FIRST_ADDRESS + _REGISTERS * at}
            for at, (name, loop) in enumerate(zip(self.stations(), self.root, strict=True))
        ]
        return {"loops": loops}
