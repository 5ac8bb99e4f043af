"""A plant that is a plain function, on the pins of a simple component's ports."""

import math
from collections.abc import Generator, Mapping
from functools import partial
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import simpy
from pydantic import Field, create_model

from intakt_design.component import AnalogInput, Component, DigitalInput, PulseWidth
from intakt_design.component.declaration import Package, resolve
from intakt_design.component.loading import place_of
from intakt_design.component.simple import Simple, SimpleWiring
from intakt_design.errors import InputError, suggest
from intakt_design.files.schema import Section
from intakt_design.text import excerpt
from intakt_sim.board.rig import Rig
from intakt_sim.component.gate import Gate

if TYPE_CHECKING:
    from intakt_sim.board.stand import Stand

STEP_S = 0.02
"""The longest step of a plant. It is also stepped just before an output changes."""

_TOP_CODE = 4095 / 4096
_SENSOR_FAULTS = ("low", "high", "frozen")


class _Inputs(dict[str, float]):
    """The board's outputs and the faults. Any other name is looked up among the other plants."""

    stand: "Stand"

    def __missing__(self, name: str) -> float:
        truth = self.stand.truth()
        if name not in truth:
            raise InputError(f"it has no input {excerpt(name)}; {suggest(name, [*self, *truth])}")
        return truth[name]


class FunctionRig(Rig):
    SIMPLE: ClassVar[Simple]
    PACKAGE: ClassVar[Package | None]

    @classmethod
    def suited_to(cls, component: Component) -> type[Rig]:
        simple: Simple = resolve(component.wiring).SIMPLE
        # Under aliases, since a state may be called anything.
        keys: dict[str, Any] = {
            f"key_{key}": (float, Field(float(value), alias=key))
            for key, value in simple.start.items()
        }
        faults = [f"{key}_{way}" for key in simple.sensed() for way in _SENSOR_FAULTS]
        faults += [*(f"{key}_dead" for key in simple.driven()), *simple.faults]
        plant = create_model("Plant", __base__=Section, **keys)
        facts = {"SIMPLE": simple, "PACKAGE": component.package, "PLANT": plant}
        return type(cls.__name__, (cls,), facts | {"FAULTS": tuple(faults)})

    @classmethod
    def on(cls, stand: "Stand", wiring: Any, plant: Any, rng: np.random.Generator) -> Rig:
        return cls(stand, wiring, plant, Random(rng.random()))

    def __init__(self, stand: "Stand", wiring: SimpleWiring, plant: Section, rng: Random) -> None:
        super().__init__()
        self._rng = rng
        self._stand, self._bench, self._wiring = stand, stand.board, wiring
        self._state: dict[str, float] = plant.model_dump(by_alias=True)
        self._inputs = _Inputs(dict.fromkeys([*self.SIMPLE.driven(), *self.FAULTS], 0.0))
        self._inputs.stand = stand
        self._starts = dict.fromkeys(self.SIMPLE.driven(), 0)
        self._shown: dict[str, float] = {}
        """What each sensor last gave, in its row's unit."""
        self._gates: dict[str, Gate] = {}
        self._given: dict[str, float] = {}
        self._broken: set[str] = set()
        self._stepped_s = self._bench.env.now
        for key in self._starts:
            resting = int(key in wiring.inverted)
            self._bench.watch(wiring.pin(key), partial(self._on_output, key), resting)
        for key, joint in self.SIMPLE.sensed().items():
            if isinstance(joint.port, AnalogInput):
                self._bench.analog(wiring.pin(key), partial(self._volts, key, joint.port))
            elif isinstance(joint.port, PulseWidth):
                pins = wiring.pin(key), wiring.pin(f"{key}_start")
                self._gates[key] = Gate(self._bench, *pins, partial(self._sample, key))
        self._show()
        self._bench.env.process(self._live())

    def inject(self, fault: str, present: bool = True) -> None:
        if fault not in self.FAULTS:
            raise InputError(f"there is no fault {excerpt(fault)}; {suggest(fault, self.FAULTS)}")
        self._step()
        self._inputs[fault] = float(present)
        for key in self._starts:
            self._on_output(key)
        self._show()

    def change(self, /, **values: Any) -> None:
        changed = self.PLANT.model_validate(values).model_dump(by_alias=True, exclude_unset=True)
        self._step()
        self._state |= changed
        self._show()

    def truth(self) -> dict[str, float]:
        values = self._state | {key: self._inputs[key] for key in self._starts}
        values |= {f"{key}_starts": count for key, count in self._starts.items()}
        return {f"{self.SIMPLE.name}_{key}": value for key, value in values.items()}

    def heading(self, name: str) -> str:
        joint = self.SIMPLE.sensed().get(name.removeprefix(f"{self.SIMPLE.name}_"))
        return f"{name} ({joint.row.unit.symbol if joint else ''})".removesuffix(" ()").replace(
            "_", " "
        )

    def _live(self) -> Generator[simpy.Event, None, None]:
        while True:
            yield self._bench.env.timeout(STEP_S)
            self._step()
            self._show()

    def _step(self) -> None:
        """The user's code runs inside the board's time, so what it raises must go no further."""
        simple, now_s = self.SIMPLE, self._bench.env.now
        step_s, self._stepped_s = now_s - self._stepped_s, now_s
        if step_s <= 0 or "plant" in self._broken:
            return
        try:
            if simple.plant:
                state = dict(self._state)
                self._take(simple.plant(state, self._inputs, now_s, step_s) or state)
            for rule, is_broken in simple.rules.items():
                if is_broken(dict(self._state), self._inputs):
                    self._break(rule, rule)
        except Exception as error:
            self.fail("plant", error)

    def fail(self, part: str, error: Exception) -> None:
        """One of the user's functions has raised."""
        place = place_of(error, self.PACKAGE) if self.PACKAGE else ""
        cause = error if isinstance(error, InputError) else repr(error)
        name = self.SIMPLE.name
        self._break(part, f"the {part} of {name} failed{place and ' at ' + place}: {cause}")

    def _take(self, values: Mapping[str, float]) -> None:
        for key, value in values.items():
            plant, dot, name = key.partition(".")
            if not math.isfinite(value):
                raise InputError(f"it gave {value} for {key}")
            if not dot and key not in self._state:
                raise InputError(f"its start has no {excerpt(key)}; {suggest(key, self._state)}")
            if not dot:
                self._state[key] = float(value)
            elif self._given.get(key) != value:
                self._given[key] = value
                self._stand.change(plant, {name: float(value)})

    def _break(self, kind: str, text: str) -> None:
        if kind not in self._broken:
            self._broken.add(kind)
            self.violations.append(f"At {self._bench.env.now:,.3f} s, {text}")

    def _on_output(self, key: str, _level: int = 0) -> None:
        self._step()
        duty = self._bench.duty(self._wiring.pin(key))
        duty = 1 - duty if key in self._wiring.inverted else duty
        duty = 0.0 if self._inputs[f"{key}_dead"] else duty
        self._starts[key] += duty > 0 and not self._inputs[key]
        self._inputs[key] = duty

    def _show(self) -> None:
        inputs = self._inputs
        for key, joint in self.SIMPLE.sensed().items():
            port, value = joint.port, self._state[key]
            stuck = int(inputs[f"{key}_high"]) if self._is_stuck(key) else None
            if isinstance(port, PulseWidth):
                self._gates[key].stick(stuck)
            elif stuck is not None:
                value = (port.low, port.high)[stuck] if isinstance(port, AnalogInput) else stuck
            if inputs[f"{key}_frozen"] or value == self._shown.get(key):
                continue
            self._shown[key] = value
            if isinstance(port, DigitalInput):
                self._bench.drive(
                    self._wiring.pin(key), int(bool(value) ^ (key in self._wiring.inverted))
                )

    def _is_stuck(self, key: str) -> bool:
        return bool(self._inputs[f"{key}_low"] or self._inputs[f"{key}_high"])

    def _sample(self, key: str, at_s: float | None = None) -> float:
        """What the board finds at this instant."""
        signal = self.SIMPLE.signals.get(key)
        sound = not (self._is_stuck(key) or self._inputs[f"{key}_frozen"])
        if signal and sound and "signal" not in self._broken:
            try:
                time_s = self._bench.env.now if at_s is None else at_s
                value = signal(dict(self._state), self._inputs, time_s, self._rng)
                self._take({key: value})
                self._shown[key] = value
            except Exception as error:
                self.fail("signal", error)
        return self._shown[key]

    def _volts(self, key: str, port: AnalogInput, at_s: float) -> float:
        share = (self._sample(key, at_s) - port.low) / (port.high - port.low)
        return self._bench.adc_volts(_TOP_CODE * max(0.0, min(share, 1.0)))
