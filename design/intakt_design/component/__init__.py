"""Declares a controller to intakt. docs/components.md is the guide."""

from intakt_design.component.constants import divider_table
from intakt_design.component.declaration import Component, StationKind
from intakt_design.component.ports import (
    AnalogInput,
    Commands,
    DigitalInput,
    DigitalOutput,
    PulseWidth,
    PwmOutput,
    Reads,
    Steps,
)
from intakt_design.component.simple import simple_component
from intakt_design.component.wiring import Claim, Link, Pin, Resource, Wiring

__all__ = [
    "AnalogInput",
    "Claim",
    "Commands",
    "Component",
    "DigitalInput",
    "DigitalOutput",
    "Link",
    "Pin",
    "PulseWidth",
    "PwmOutput",
    "Reads",
    "Resource",
    "StationKind",
    "Steps",
    "Wiring",
    "divider_table",
    "simple_component",
]
