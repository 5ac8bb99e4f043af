"""A heated body and a sensor in it: two first-order lags, solved exactly between changes."""

import math
from typing import Protocol

from pydantic import Field

from intakt_design.files.schema import Seconds, Section


class ThermalPlant(Section):
    celsius: float = Field(25.0, ge=-273, le=2000)
    """Of body and sensor at the start."""
    ambient: float | None = Field(None, ge=-273, le=2000)
    """Where the body settles without heat. Default: where it starts."""
    heater_watts: float = Field(0.0, ge=0, le=1e6)
    heat_capacity: float = Field(200.0, ge=1e-3, le=1e9)
    """J/K."""
    loss: float = Field(0.5, ge=1e-6, le=1e6)
    """W/K, to the ambient."""
    sensor_lag: Seconds = Field(4.0, ge=1e-3, le=1e5)
    self_heating: float = Field(0.05, ge=0, le=10)
    """K/mW: how far the measuring current would warm the sensor if it were left on."""


class Surroundings(Protocol):
    """Another rig's plant, in which a sensor sits in place of its own body."""

    def celsius(self) -> float:
        """Of the sensor, now."""

    def jump(self, celsius: float) -> None: ...


class HeatedBody:
    """Call `advance` before reading a temperature or changing a source of heat."""

    def __init__(self, plant: ThermalPlant, now_s: float = 0.0) -> None:
        self.body_celsius = self.sensor_celsius = plant.celsius
        self.ambient = plant.celsius if plant.ambient is None else plant.ambient
        self.heater_watts = plant.heater_watts
        self.sensor_watts = 0.0
        self._plant = plant
        self._now_s = now_s

    def advance(self, now_s: float) -> None:
        plant, seconds = self._plant, now_s - self._now_s
        self._now_s = now_s
        body_rate, sensor_rate = plant.loss / plant.heat_capacity, 1 / plant.sensor_lag
        settled = self.ambient + self.heater_watts / plant.loss
        sensor_settled = settled + plant.self_heating * 1000 * self.sensor_watts
        body_left = self.body_celsius - settled
        # The body's decay seen through the sensor's lag, in a form that holds for equal rates.
        apart = abs(sensor_rate - body_rate)
        spread = -math.expm1(-apart * seconds) / apart if apart else seconds
        followed = sensor_rate * spread * math.exp(-min(sensor_rate, body_rate) * seconds)
        self.body_celsius = settled + body_left * math.exp(-body_rate * seconds)
        self.sensor_celsius = (
            sensor_settled
            + (self.sensor_celsius - sensor_settled) * math.exp(-sensor_rate * seconds)
            + body_left * followed
        )
