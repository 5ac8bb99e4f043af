"""An oven, from the power at its terminals to the temperature of its sensor.

    power - load -> dead time -> chamber and walls -> lags -> sensor

With only `gain`, `tau` and `dead_time` it is the first-order plant of the textbooks. The other keys
give it what the firmware's model lacks.
"""

import math
from collections import deque
from typing import Annotated

from pydantic import Field

from intakt_design.files.schema import Seconds, Section

FAULTS = ("dead", "welded", "fallen")

_ZERO_CELSIUS_K = 273.15
_FALLEN_LAG_S = 10.0
_LONGEST_STEP_S = 1.0
_STEPS_A_LAG = 4


class OvenPlant(Section):
    gain: float = Field(300.0, ge=1, le=10_000)
    """K at full power."""
    tau: Seconds = Field(600.0, ge=1, le=100_000)
    dead_time: Seconds = Field(20.0, le=3600)
    ambient: float | None = Field(None, ge=-273, le=1000)
    load: float = Field(0.0, ge=-100, le=100)
    """Percent of full power that is lost on its way in."""
    lags: list[Annotated[Seconds, Field(ge=0.2, le=3600)]] = Field([], max_length=4)
    """Of the element, the air and the sensor."""
    walls: float = Field(0.0, ge=0, le=90)
    """Percent of the gain that comes only with the time constant `walls_tau`."""
    walls_tau: Seconds = Field(3000.0, ge=1, le=1_000_000)
    radiated: float = Field(0.0, ge=0, le=100)
    """Percent of the loss that is radiation at `radiated_at`, where the gain holds as given."""
    radiated_at: float = Field(150.0, ge=100, le=2000)


class Oven:
    """Each method takes the time, which never goes back."""

    def __init__(self, plant: OvenPlant, celsius: float, now_s: float = 0.0) -> None:
        self.plant = plant
        self.ambient = celsius if plant.ambient is None else plant.ambient
        self.faults: set[str] = set()
        self.power = 0.0
        """What the element gets, from 0 to 1."""
        self._drive, self._supplied = 0.0, True
        self._now_s = now_s
        self._arriving = -plant.load / 100
        self._on_the_way: deque[tuple[float, float]] = deque()
        self._stages: list[float] = []
        self._set_all(celsius)

    def celsius(self, now_s: float) -> float:
        """Where the sensor belongs."""
        self._advance(now_s)
        return self._stages[-1]

    def sensed(self, now_s: float) -> float:
        """Of the sensor, wherever it lies."""
        celsius = self.celsius(now_s)
        return self._fallen if "fallen" in self.faults else celsius

    def drive(self, now_s: float, drive: float, supplied: bool = True) -> None:
        """`supplied` is false once a contactor has dropped."""
        self._drive, self._supplied = drive, supplied
        self._send(now_s)

    def suffer(self, now_s: float, fault: str, present: bool = True) -> None:
        self._fallen = self.sensed(now_s)
        (self.faults.add if present else self.faults.discard)(fault)
        self._send(now_s)

    def change(self, now_s: float, plant: OvenPlant) -> None:
        self._advance(now_s)
        self.plant = plant
        self.ambient = self.ambient if plant.ambient is None else plant.ambient
        self._stages = [*self._stages, *[self._stages[-1]] * len(plant.lags)][: len(plant.lags) + 1]
        self._send(now_s)

    def jump(self, now_s: float, celsius: float) -> None:
        """Moves all of it at once, and the ambient too unless that was given."""
        self._advance(now_s)
        self.ambient = celsius if self.plant.ambient is None else self.ambient
        self._set_all(celsius)

    def _set_all(self, celsius: float) -> None:
        self._chamber = self._walls = self._fallen = celsius
        self._stages = [celsius] * (len(self.plant.lags) + 1)

    def _send(self, now_s: float) -> None:
        self._advance(now_s)
        closed = 1.0 if "welded" in self.faults else self._drive
        self.power = closed if self._supplied and "dead" not in self.faults else 0.0
        on_the_way, heat = self._on_the_way, self.power - self.plant.load / 100
        if heat != (on_the_way[-1][1] if on_the_way else self._arriving):
            on_the_way.append((now_s + self.plant.dead_time, heat))

    def _advance(self, now_s: float) -> None:
        on_the_way = self._on_the_way
        while on_the_way and on_the_way[0][0] <= now_s:
            at_s, heat = on_the_way.popleft()
            self._run_to(at_s)
            self._arriving = heat
        self._run_to(now_s)

    def _run_to(self, until_s: float) -> None:
        if (left_s := until_s - self._now_s) <= 0:
            return
        shortest_s = min([self.plant.tau, *self.plant.lags])
        count = math.ceil(left_s / min(_LONGEST_STEP_S, shortest_s / _STEPS_A_LAG))
        for _ in range(count):
            self._step(left_s / count)
        self._now_s = until_s

    def _step(self, step_s: float) -> None:
        """Exact for the first stage, and for each later one if its input moves in a line."""
        plant, stages = self.plant, self._stages
        settled = self.ambient + plant.gain * self._arriving - self._radiated_beyond_linear()
        self._chamber += (self._chamber - settled) * math.expm1(-step_s / plant.tau)
        self._walls += (self._walls - settled) * math.expm1(-step_s / plant.walls_tau)
        before = stages[0]
        stages[0] = self._chamber + (self._walls - self._chamber) * plant.walls / 100
        for at, lag_s in enumerate(plant.lags, 1):
            trailing = (stages[at - 1] - before) * lag_s / step_s
            left = (stages[at] - before + trailing) * math.exp(-step_s / lag_s)
            before, stages[at] = stages[at], stages[at - 1] - trailing + left
        self._fallen += (self._fallen - self.ambient) * math.expm1(-step_s / _FALLEN_LAG_S)

    def _radiated_beyond_linear(self) -> float:
        plant, ambient = self.plant, self.ambient
        if not plant.radiated:
            return 0.0
        now_k, stated_k, ambient_k = (
            each + _ZERO_CELSIUS_K for each in (self._stages[0], plant.radiated_at, ambient)
        )
        per_kelvin = (stated_k**2 + ambient_k**2) * (stated_k + ambient_k)
        radiated = (now_k**4 - ambient_k**4) / per_kelvin
        return plant.radiated / 100 * (radiated - (now_k - ambient_k))
