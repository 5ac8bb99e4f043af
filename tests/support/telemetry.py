"""A regulator on a made-up network, with readings that may be late or means.

The supply wanders, and each bus lies a known way from the busbar. Times are in minutes.
"""

import math
import random
from statistics import fmean

from intakt.oltc import rows
from intakt.oltc.remote_meters import RemoteMeters
from tests.support.tapping import Tapping

TICK = 5
DAY = 24 * 60


def solar_bus(p):
    return max(0, -p) * 6 // 100


def loaded_bus(p):
    return -(max(0, p) * 4 // 100)


def near_bus(p):
    return -p // 100


BUSES = (solar_bus, loaded_bus, near_bus)


class Metered:
    """A regulator and its meters, stepped as one."""

    def __init__(self, regulator, meters):
        self.regulator, self.meters, self.settings = regulator, meters, regulator.settings

    def step(self, elapsed_ms):
        wait_ms = self.regulator.step(elapsed_ms)
        self.meters.follow(self.regulator)
        due_ms = self.meters.step(elapsed_ms)
        return min(
            self.regulator.step(0) if self.meters.advise(self.regulator) else wait_ms, due_ms
        )


class Network(Tapping):
    """Its streams of readings are the meters, or else the highest and the lowest voltage."""

    def __init__(self, meters=0, seed=1, **settings):
        super().__init__(**settings)
        self.own = self.regulator
        self.meters = RemoteMeters(meters) if meters else None
        if self.meters:
            self.regulator = Metered(self.own, self.meters)
        self.random = random.Random(seed)
        self.late = [0] * (meters or 2)
        self.averaged, self.every, self.wander = TICK, 60, 20
        self.past = []
        """The busbar's voltage and the power, at the end of each tick."""
        self._supply = 0.0

    @property
    def state(self):
        return rows.ONLINE_STATES.choices[self.outputs.online_state].lower()

    def status(self, stream):
        shown = self.outputs.high_state, self.outputs.low_state
        status = (
            getattr(self.meters.outputs, f"state{stream + 1}") if self.meters else shown[stream]
        )
        return rows.SOURCE_STATES.choices[status].lower()

    def live(self, minutes, spoil=lambda stream, reading: reading):
        """`spoil` may change a reading, or lose it by returning None."""
        for _ in range(minutes // TICK):
            self._supply += self.random.gauss(0, self.wander) - self._supply / 50
            now = len(self.past) * TICK
            power = round(5000 * math.sin(now * math.tau / (24.7 * 60)))
            self.run(60 * TICK, 10000 + round(self._supply), power_bp=power)
            self.past.append((self.inputs.voltage_bp, power))
            for stream, late in enumerate(self.late):
                end = len(self.past) - late // TICK
                if end * TICK % self.every == 0 and end * TICK >= self.averaged:
                    ticks = self.past[end - self.averaged // TICK : end]
                    reading = fmean(voltage + BUSES[stream](p) for voltage, p in ticks)
                    self.send(stream, spoil(stream, round(reading)))
            self.run(0)
        return self

    def send(self, stream, reading):
        if reading is not None and self.meters:
            setattr(self.meters.inputs, f"voltage_bp{stream + 1}", reading)
        elif reading is not None:
            setattr(self.inputs, ("remote_high_bp", "remote_low_bp")[stream], reading)

    def errors(self, minutes=DAY, **options):
        """The worst that the estimates of the highest and the lowest voltage are out."""
        worst = [0, 0]
        for _ in range(minutes // TICK):
            voltage, power = self.live(TICK, **options).past[-1]
            if self.outputs.state != rows.MOVING:
                rise = max(0, *(bus(power) for bus in BUSES[: len(self.late)]))
                drop = min(0, *(bus(power) for bus in BUSES[: len(self.late)]))
                worst[0] = max(worst[0], abs(self.outputs.highest_bp - voltage - rise))
                worst[1] = max(worst[1], abs(self.outputs.lowest_bp - voltage - drop))
        return max(worst)
