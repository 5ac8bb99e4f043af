"""A component of one controller on ready-made ports, whose plant is a plain function."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any, ClassVar, Literal

from pydantic import Field, create_model

from intakt.controller import Controller
from intakt.parameters import COMMAND, INT_MAX, PERCENT, READING, Parameter, Values, unit
from intakt_design.chips import chip_for
from intakt_design.component import ports as kinds
from intakt_design.component.constants import Constants, as_source
from intakt_design.component.declaration import Component, StationKind
from intakt_design.component.loading import check_name
from intakt_design.component.wiring import Claim, Link, Pin, Port, Wiring
from intakt_design.errors import InputError, suggest
from intakt_design.files.schema import Seconds
from intakt_design.parameters import name_of

Numbers = Mapping[str, float]
Plant = Callable[[Numbers, Numbers, float, float], Numbers]
Rule = Callable[[Numbers, Numbers], object]
Signal = Callable[[Numbers, Numbers, float, Random], float]
Finding = Callable[[Mapping[str, Any], Numbers], str]

_TOP_CODE = 4095
_KEY = re.compile(r"[a-z][a-z0-9_]*")
_AXIS = r"(?i)^axis[1-9]$"
_OWN_UNITS = {kinds.PulseWidth: unit("µs"), kinds.Steps: unit("steps")}


@dataclass(frozen=True)
class Joint:
    """A port, with the row that it serves."""

    port: kinds.Port
    attribute: str
    row: Parameter
    refused: str | None = None
    """The attribute of the row that tells of a refused command."""


@dataclass(frozen=True)
class Simple:
    name: str
    controller: type[Controller]
    joints: Mapping[str, Joint]
    """By the row's name, with `_` for each dot."""
    plant: Plant | None
    start: Numbers
    rules: Mapping[str, Rule]
    faults: Sequence[str]
    commands: Sequence[str]
    changes: Mapping[str, tuple[float, float]]
    signals: Mapping[str, Signal]
    plots: Mapping[str, Sequence[str]]
    finding: Finding | None
    rows: Mapping[str, Parameter]
    """All that the console can be asked for, by the same keys as the joints."""

    def sensed(self) -> dict[str, Joint]:
        return {key: j for key, j in self.joints.items() if isinstance(j.port, kinds.SENSORS)}

    def driven(self) -> dict[str, Joint]:
        return {key: j for key, j in self.joints.items() if isinstance(j.port, kinds.DRIVERS)}

    def on_pins(self) -> dict[str, Joint]:
        return self.sensed() | self.driven()


def simple_component(
    name: str,
    controller: type[Controller],
    ports: Mapping[str, kinds.Port],
    plant: Plant | None = None,
    start: Numbers | None = None,
    rules: Mapping[str, Rule] | None = None,
    faults: Sequence[str] = (),
    commands: Sequence[str] = (),
    changes: Mapping[str, tuple[float, float]] | None = None,
    constants: Constants | None = None,
    signals: Mapping[str, Signal] | None = None,
    plots: Mapping[str, Sequence[str]] | None = None,
    finding: Finding | None = None,
) -> Component:
    """`ports` go by the names of rows. docs/components.md describes each argument."""
    check_name(name)
    if not (isinstance(controller, type) and issubclass(controller, Controller)):
        raise InputError("give the controller's class, which derives from Controller")
    if controller.__module__.endswith(".component"):
        raise InputError(f"a board gets all of {controller.__name__}'s file; give it its own")
    appended = {controller.__module__: as_source(controller, constants)} if constants else {}
    for key, value in (constants or {}).items():
        setattr(controller, key, value)
    blank = controller()
    for group in ("settings", "inputs", "outputs"):
        if not isinstance(getattr(blank, group), Values):
            raise InputError(f"{controller.__name__}.__init__ must set self.{group} to its rows")
    joints = {_key(row): _joint(blank, _key(row), port) for row, port in ports.items()}
    sensed = [k for k, j in joints.items() if isinstance(j.port, kinds.SENSORS)]
    state = dict.fromkeys(sensed, 0.0) | dict(start or {})
    for key in (*state, *faults):
        if not _KEY.fullmatch(key):
            raise InputError(f"{key!r} cannot be a key of a file; use small letters, digits and _")
        if key in joints and (key in faults or key not in sensed):
            raise InputError(f"'{key}' names a port already; call the plant's own another name")
    for key in (changes or {}).keys() - state.keys():
        raise InputError(f"changes: the plant has no '{key}'; {suggest(key, state)}")
    groups = (blank.settings, blank.inputs, blank.outputs)
    rows = [row for group in groups for _, row in group.rows() if row.access != COMMAND]
    simple = Simple(
        name,
        controller,
        joints,
        plant,
        state,
        rules or {},
        faults,
        commands,
        changes or {},
        {_key(port): signal for port, signal in (signals or {}).items()},
        {title: [*map(_key, names)] for title, names in (plots or {}).items()},
        finding,
        {_key(name_of(row)): row for row in rows},
    )
    _check_views(simple)
    return Component(
        name,
        _wiring(simple),
        "intakt.tasks.simple:SimpleTask",
        {name.upper(): StationKind(controller)},
        rig="intakt_sim.component.rig:FunctionRig",
        auditor="intakt_sim.component.campaign:FunctionAuditor",
        dice="intakt_sim.component.campaign:FunctionDice",
        appended=appended,
    )


def _check_views(simple: Simple) -> None:
    sampled = [k for k, j in simple.sensed().items() if not isinstance(j.port, kinds.DigitalInput)]
    for key in simple.signals.keys() - sampled:
        raise InputError(f"signals: '{key}' is no analog or pulse input; {suggest(key, sampled)}")
    numbers = (key for key, row in simple.rows.items() if not row.unit.choices)
    known = [*simple.start, *simple.driven(), *numbers]
    for title, keys in simple.plots.items():
        for key in {*(keys or [""])} - {*known}:
            raise InputError(f"plots: {title} can show no '{key}'; {suggest(key, known)}")


def _key(name: str) -> str:
    return re.sub("[.:]", "_", name.lower())


def _joint(blank: Controller, key: str, port: kinds.Port) -> Joint:
    if not isinstance(port, kinds.Port):
        raise InputError(f"ports: {key} needs a port, such as DigitalOutput()")
    attribute, row = _row(blank, "inputs" if isinstance(port, kinds.INPUTS) else "outputs", key)
    if isinstance(port, kinds.PwmOutput) and (row.unit != PERCENT or not 8 <= port.hertz <= 10**6):
        raise InputError(f"ports: {key} needs a row in PERCENT, and 8 to 1,000,000 hertz")
    if (own := _OWN_UNITS.get(type(port))) and row.unit != own:
        raise InputError(f"ports: {key} needs a row in unit({own.symbol!r})")
    if isinstance(port, kinds.PulseWidth) and not 0.001 <= port.longest <= 60:
        raise InputError(
            f"ports: {key} needs a longest gate of 0.001 to 60 s, not {port.longest:g}"
        )
    if isinstance(port, kinds.AnalogInput):
        ends = [abs(end) * 10**row.unit.decimals for end in (port.low, port.high)]
        if port.low == port.high or sum(ends) > INT_MAX:
            raise InputError(f"ports: {key} needs two different ends that fit in 30 bits together")
    if isinstance(port, kinds.Commands) and port.refused:
        return Joint(port, attribute, row, _row(blank, "inputs", _key(port.refused))[0])
    return Joint(port, attribute, row)


def _row(blank: Controller, group: str, key: str) -> tuple[str, Parameter]:
    rows = {
        _key(name_of(row)): (attribute, row)
        for attribute, row in getattr(blank, group).rows()
        if group == "outputs" or row.access == READING
    }
    if key not in rows:
        raise InputError(f"ports: the {group} have no reading '{key}'; {suggest(key, rows)}")
    return rows[key]


class SimpleWiring(Wiring):
    """Each component has a subclass, with keys such as `KEY_pin` for each of its ports."""

    SIMPLE: ClassVar[Simple]

    period: Seconds = Field(0.02, ge=0.001, le=3600)
    """From one look at the inputs to the next."""
    inverted: list[str] = Field(default_factory=list)
    """The digital and PWM ports that are on while their pins are low."""

    def pin(self, key: str) -> Pin:
        pin: Pin = getattr(self, f"{key}_pin")
        return pin

    def claims(self) -> Iterator[Claim]:
        for key, joint in self.SIMPLE.on_pins().items():
            claim, off = Claim(f"{key}_pin", self.pin(key), "input"), int(key in self.inverted)
            match joint.port:
                case kinds.AnalogInput():
                    claim = claim._replace(function="adc")
                case kinds.PulseWidth():
                    yield Claim(f"{key}_start_pin", self.pin(f"{key}_start"), "output")
                    claim = claim._replace(function="interrupt")
                case kinds.DigitalOutput():
                    claim = claim._replace(function="output", off=off)
                case kinds.PwmOutput(hertz):
                    claim = claim._replace(function="pwm", off=off, hertz=hertz)
            yield claim

    def links(self) -> Iterator[Link]:
        for key, joint in self.SIMPLE.joints.items():
            if isinstance(joint.port, kinds.LINKS):
                row, writes = getattr(self, f"{key}_row"), isinstance(joint.port, kinds.Commands)
                yield Link(f"{key}_row", row, joint.row.unit, writes)
            elif isinstance(joint.port, kinds.Steps):
                yield Link(f"{key}_axis", f"{getattr(self, f'{key}_axis')}.position", None, False)

    def cautions(self, port: Port, folder: Path) -> Iterator[str]:
        for key, joint in self.SIMPLE.joints.items():
            if isinstance(joint.port, kinds.PulseWidth) and not chip_for(port).hard_interrupts:
                yield f"This chip's interrupts wait their turn, so {key} can be milliseconds out."

    def modules(self, port: Port) -> list[str]:
        used = {self._driver(key, port)[0] for key in self.SIMPLE.joints}
        return [self.SIMPLE.controller.__module__, *sorted(used)]

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        simple = self.SIMPLE
        config: dict[str, Any] = {
            "controller": (simple.controller.__module__, simple.controller.__name__),
            "period_ms": round(self.period * 1000),
            "inputs": [],
            "outputs": [],
            "commands": [],
        }
        for key, joint in simple.joints.items():
            group = "inputs" if isinstance(joint.port, kinds.INPUTS) else "outputs"
            if isinstance(joint.port, kinds.Commands):
                group = "commands"
            config[group].append((joint.attribute, *self._driver(key, port)))
        return config

    def _driver(self, key: str, port: Port) -> tuple[str, str, tuple[Any, ...]]:
        """The firmware's module, class and arguments."""
        joint = self.SIMPLE.joints[key]
        if isinstance(joint.port, kinds.LINKS):
            header = getattr(self, f"{key}_row").replace(".", ":")
            if isinstance(joint.port, kinds.Reads):
                return "intakt.link.peers", "Peer", (header,)
            return "intakt.link.peers", "Order", (header, joint.refused)
        if isinstance(joint.port, kinds.Steps):
            return "intakt.tasks.steps", "Steps", (getattr(self, f"{key}_axis").upper(),)
        if isinstance(joint.port, kinds.PulseWidth):
            gate = (self.pin(key), self.pin(f"{key}_start"), math.ceil(joint.port.longest * 1000))
            options = {"hard": True} if chip_for(port).hard_interrupts else {}
            return "intakt.chips.pulse_width", "PulseWidth", (*gate, options)
        arguments: tuple[Any, ...] = (int(key in self.inverted),)
        if isinstance(joint.port, kinds.PwmOutput):
            arguments += (joint.port.hertz,)
        elif isinstance(joint.port, kinds.AnalogInput):
            scale = 10**joint.row.unit.decimals
            low, high = round(joint.port.low * scale), round(joint.port.high * scale)
            chip = chip_for(port)
            quirks = (chip.registers.get("adc", 0), (*chip.adc_range_mv,))
            arguments = (low, *divmod(high - low, _TOP_CODE), *quirks)
        return "intakt.chips.ports", type(joint.port).__name__, (self.pin(key), *arguments)


def _wiring(simple: Simple) -> type[SimpleWiring]:
    fields: dict[str, Any] = {}
    for key, joint in simple.joints.items():
        if isinstance(joint.port, kinds.LINKS):
            fields[f"{key}_row"] = (str, joint.port.row)
        elif isinstance(joint.port, kinds.Steps):
            fields[f"{key}_axis"] = (
                str,
                Field(joint.port.axis, pattern=_AXIS, validate_default=True),
            )
        else:
            fields[f"{key}_pin"] = (Pin, ...)
        if isinstance(joint.port, kinds.PulseWidth):
            fields[f"{key}_start_pin"] = (Pin, ...)
    pins = simple.on_pins().items()
    two_level = (kinds.DigitalInput, *kinds.DRIVERS)
    keys = tuple(key for key, joint in pins if isinstance(joint.port, two_level))
    choice: Any = Literal[keys] if keys else str
    fields["inverted"] = (list[choice], Field(default_factory=list, max_length=len(keys)))
    wiring = create_model(f"{simple.name.title()}Wiring", __base__=SimpleWiring, **fields)
    wiring.SIMPLE = simple
    return wiring
