"""What an engineer beside the changer would have seen of it, and when."""

import math
from functools import partial
from typing import NamedTuple

from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.board.bench import Bench
from intakt_sim.campaign.auditors import History
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.oltc.plants.changers import MotorDrive, ThyristorChanger
from intakt_sim.oltc.rig import OltcRig

_DRIVE_FAULTS = MotorDrive.FAULTS + ThyristorChanger.FAULTS


class Tap(NamedTuple):
    """A relay has closed, or another gate has been fired."""

    at_s: float
    start: int
    """The position that was shown, or 0."""
    positions: int
    rested_s: float
    """When the changer had last come to rest."""


class Observations:
    def __init__(self, bench: Bench, wiring: OltcWiring, rig: OltcRig, saboteur: Saboteur) -> None:
        self._env, self._rig, self._saboteur = bench.env, rig, saboteur
        self.is_motor = isinstance(rig.changer, MotorDrive)
        self.volts, self.amps = History(), History()
        """Both in percent, as the instrument transformers give them."""
        self.shown = History()
        self.inhibited = History()
        self.taps: list[Tap] = []
        """Those that have yet to be judged."""
        self.moved_s = self.troubled_s = self.drive_troubled_s = -math.inf
        """When it last ran, and when the plant last had any fault, or one of its drive."""
        self._running = self._troubled = self._drive_troubled = False
        self._gated = 0
        rig.substation.listeners.append(self.follow)
        self.follow()
        for pin, way in ((wiring.raise_pin, 1), (wiring.lower_pin, -1)):
            if pin is not None:
                bench.watch(pin, partial(self._on_relay, way))
        for position, pin in enumerate(wiring.gate_pins, 1):
            bench.watch(pin, partial(self._on_gate, position))

    @property
    def position(self) -> int:
        """As it is shown to the board; 0 for none."""
        changer = self._rig.changer
        return (changer.reported or 0) if isinstance(changer, MotorDrive) else changer.position

    @property
    def operations(self) -> int:
        return self._rig.changer.operations

    @property
    def drive_time_s(self) -> float:
        return self._rig.substation.plant.drive_time * self.is_motor

    def restarted(self) -> None:
        """The first gate after a reset is no tap."""
        self._gated = 0

    def follow(self) -> None:
        now_s, sensed = self._env.now, self._rig.substation.sensed()
        faults = self._saboteur.present_in("oltc")
        self.volts.add(now_s, 0 if "voltage_input_open" in faults else 100 * sensed.voltage)
        self.amps.add(now_s, 100 * abs(sensed.current))
        self.shown.add(now_s, self.position)
        self.inhibited.add(now_s, "inhibit" in faults)
        before = (self._running, self._troubled, self._drive_troubled)
        self._running = getattr(self._rig.changer, "running", False)
        self._troubled, self._drive_troubled = bool(faults), not faults.isdisjoint(_DRIVE_FAULTS)
        if before[0] or self._running:
            self.moved_s = now_s
        if before[1] or self._troubled:
            self.troubled_s = now_s
        if before[2] or self._drive_troubled:
            self.drive_troubled_s = now_s

    def _on_relay(self, way: int, level: int) -> None:
        if level:
            self._begin(self.position, way)

    def _on_gate(self, position: int, level: int) -> None:
        if level:
            before, self._gated = self._gated, position
            if before and position != before:
                self._begin(before, position - before)
            self.moved_s = self._env.now

    def _begin(self, start: int, positions: int) -> None:
        self.taps.append(Tap(self._env.now, start, positions, self.moved_s))
        self.moved_s = self._env.now
