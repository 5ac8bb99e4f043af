"""Declares a controller to intakt. docs/components.md is the guide."""

from intakt_design.component.declaration import Component, StationKind
from intakt_design.component.ports import (
    AnalogInput,
    Commands,
    DigitalInput,
    DigitalOutput,
    PwmOutput,
    Reads,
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
    "PwmOutput",
    "Reads",
    "Resource",
    "StationKind",
    "Wiring",
    "simple_component",
]
