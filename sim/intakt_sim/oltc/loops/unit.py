"""One regulator, wired to its changer, its instrument transformers and its remote meters."""

from collections.abc import Callable

import numpy as np

from intakt.oltc.remote_meters import RemoteMeters
from intakt_sim.clocked import Clocked
from intakt_sim.oltc.loops.cubicle import Cubicle
from intakt_sim.oltc.plants.substation import Substation


def to_bp(per_unit: float) -> int:
    """A meter saturates at four times the rating."""
    return round(per_unit * 10000) if -4 < per_unit < 4 else 40000 if per_unit > 0 else -40000


class Unit:
    def __init__(
        self,
        substation: Substation,
        number: int,
        noise_pu: float,
        rng: np.random.Generator,
        on_step: Callable[[], None],
        meters: int = 0,
    ) -> None:
        self._substation = substation
        self._number = number
        self._noise_pu = noise_pu
        self._rng = rng
        cubicle = Cubicle(substation, substation.changers[number], lambda: self.clocked.wake())
        self.regulator = cubicle.regulator
        self.meters = RemoteMeters(meters) if meters else None
        self._on_step = on_step
        after_step = self._after_regulator if meters else on_step
        self.clocked: Clocked[Cubicle] = Clocked(substation.env, cubicle, after_step)
        if self.meters:
            self._metering = Clocked(substation.env, self.meters, self._after_meters)
        substation.listeners.append(self._sense)
        self._sense()

    def wake_for_readings(self) -> None:
        (self._metering if self.meters else self.clocked).wake()

    def _after_regulator(self) -> None:
        if self.meters and self.meters.follow(self.regulator):
            self._metering.wake()
        self._on_step()

    def _after_meters(self) -> None:
        if self.meters and self.meters.advise(self.regulator):
            self.clocked.wake()

    def _sense(self) -> None:
        inputs = self.regulator.inputs
        sensed = self._substation.sensed(self._number)
        noise = self._rng.normal(0, self._noise_pu) if self._noise_pu else 0
        power = sensed.power
        inputs.voltage_bp = to_bp(sensed.voltage * (1 + noise))
        inputs.current_bp = to_bp(abs(sensed.current))
        inputs.power_bp = to_bp(power.real)
        inputs.reactive_bp = to_bp(power.imag)
        self.clocked.wake()
