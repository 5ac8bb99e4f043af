"""The link that brings a run's regulators their remote readings."""

from collections.abc import Sequence

import numpy as np

from intakt_sim.oltc.loops.keys import LoopPlant
from intakt_sim.oltc.loops.log import Logger
from intakt_sim.oltc.loops.unit import Unit
from intakt_sim.oltc.plants.changers import Process
from intakt_sim.oltc.plants.readings import Courier, deliver
from intakt_sim.oltc.plants.substation import Substation


class ReadingsLink:
    def __init__(
        self,
        substation: Substation,
        plant: LoopPlant,
        units: Sequence[Unit],
        logger: Logger,
        rng: np.random.Generator,
    ) -> None:
        self.up = True
        self.dead_meters: set[int] = set()
        """From 1."""
        self._substation, self._units, self._logger = substation, units, logger
        self._noise_pu, self._rng = plant.reading_noise / 100, rng
        self._late_s = plant.late
        self._meters = units[0].meters.count if units[0].meters else 0
        self._courier = Courier(plant.late, plant.averaged)
        if plant.readings:
            substation.env.process(self._take(plant.readings))
        if plant.averaged:
            substation.listeners.append(self._note)
            self._note()

    def _note(self) -> None:
        flow = self._substation.flow
        voltages: Sequence[float] = flow.highest_pu, flow.lowest_pu
        if self._meters:
            # A dead network's flow has none.
            voltages = flow.metered_pu or [0.0] * self._meters
        self._courier.note(self._substation.env.now, voltages)

    def _take(self, every_s: float) -> Process:
        substation, env = self._substation, self._substation.env
        count = self._meters or 2
        # Clear of the instants at which the loads change.
        yield env.timeout(1)
        while True:
            self._note()
            errors = self._rng.normal(0, self._noise_pu, count) if self._noise_pu else [0] * count
            if substation.flow.busbar_pu and substation.network.has_reading(env.now, every_s):
                self._courier.take(env.now, list(errors))
                if self._late_s:
                    env.timeout(self._late_s).callbacks.append(lambda _: self._arrive())
                else:
                    self._arrive()
            yield env.timeout(every_s)

    def _arrive(self) -> None:
        sent = enumerate(self._courier.arrive(), 1)
        readings = [None if meter in self.dead_meters else reading for meter, reading in sent]
        if not self.up:
            return
        self._logger.note_readings(self._substation.env.now, readings)
        for unit in self._units:
            deliver(readings, unit.regulator, unit.meters)
            unit.wake_for_readings()
