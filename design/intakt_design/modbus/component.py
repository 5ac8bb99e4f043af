"""Modbus RTU: a component with no station, which serves those of the others."""

from intakt_design.component import Component

COMPONENT = Component(
    "modbus", "intakt_design.modbus.wiring:ModbusWiring", "intakt.link.modbus:ModbusTask"
)
