"""A log through one regulator and its motor drive, where nothing else happens.

It is `Loop` without an event for each row, which on a year's log cost more than the firmware did.
SimPy runs the drive alone, and all that falls on one instant shares one step.
"""

import math

import simpy

from intakt.oltc.rows import IDLE
from intakt_sim.oltc.grids.load_log import LoggedNetwork
from intakt_sim.oltc.loops.commissioning import Tables, apply_tables, nameplate
from intakt_sim.oltc.loops.cubicle import Cubicle
from intakt_sim.oltc.loops.keys import LoopPlant
from intakt_sim.oltc.loops.log import Log, Logger
from intakt_sim.oltc.loops.unit import to_bp
from intakt_sim.oltc.plants.substation import Substation

_PLAIN_KEYS = {"network", "readings", "position", "inverted", "drive_time", "frequency", "ct"}


def is_plain(plant: LoopPlant) -> bool:
    return plant.model_dump(exclude_defaults=True).keys() <= _PLAIN_KEYS


class Replay:
    def __init__(self, network: LoggedNetwork, plant: LoopPlant, settings: Tables) -> None:
        self._env = simpy.Environment()
        self._network = network
        self.substation = Substation(self._env, network, plant, plant, follows_loads=False)
        (self._drive,) = self.substation.changers
        self._cubicle = Cubicle(self.substation, self._drive, lambda: None)
        self._regulator = self._cubicle.regulator
        apply_tables(self._regulator, "settings", settings, **nameplate(self.substation))
        self._logger = Logger(self.substation, [self._regulator])
        self._every_s = plant.readings or math.inf
        self._reading_s = 0 if plant.readings and network.remote else math.inf
        self._row, self._row_s, self._due_s, self._end_s = -1, 0.0, 0.0, 0.0
        self._last_ms = 0
        self._flow, self._tap = self.substation.flow, self.substation.tap_at(self._drive.position)

    def run(self, until_s: float) -> None:
        """Up to the log's end at most."""
        env, starts = self._env, self._network.times.seconds
        outputs = self._regulator.outputs
        drive_s = env.peek()
        while (now_s := min(self._row_s, self._reading_s, self._due_s, drive_s)) < until_s:
            # A delay that runs out with its row has been served in full.
            ends_delay = now_s == self._due_s and outputs.state != IDLE
            if now_s == drive_s:
                self._follow_drive(now_s)
                due = now_s in (self._row_s, self._reading_s, self._due_s)
                if not (due or self._cubicle.stirred):
                    drive_s = env.peek()
                    continue
            if now_s == self._row_s and not ends_delay:
                self._row += 1
                is_last = self._row + 1 == len(starts)
                self._row_s = math.inf if is_last else starts.item(self._row + 1)
                self._measure()
            if now_s == self._reading_s and not ends_delay:
                self._send_reading(now_s)
            self._step(now_s)
            drive_s = env.peek()
        self._end_s = until_s

    def finish(self) -> Log:
        return self._logger.finish(self._end_s)

    def _follow_drive(self, now_s: float) -> None:
        while self._env.peek() <= now_s:
            self._env.step()
        if (tap := self.substation.tap_at(self._drive.position)) != self._tap:
            self._tap = tap
            self._measure()

    def _measure(self) -> None:
        inputs, base_mva = self._regulator.inputs, self.substation.unit_mva
        self._flow = flow = self._network.flow_in(self._row, self._tap)
        p, q = flow.unit_p_mw[0] / base_mva, flow.unit_q_mvar[0] / base_mva
        inputs.voltage_bp = to_bp(flow.busbar_pu)
        inputs.current_bp = to_bp(math.hypot(p, q) / (flow.busbar_pu or 1))
        inputs.power_bp, inputs.reactive_bp = to_bp(p), to_bp(q)

    def _send_reading(self, now_s: float) -> None:
        self._reading_s += self._every_s
        if self._flow.busbar_pu and self._network.has_reading(now_s, self._every_s):
            inputs, flow = self._regulator.inputs, self._flow
            sent = to_bp(flow.highest_pu), to_bp(flow.lowest_pu)
            inputs.remote_high_bp, inputs.remote_low_bp = sent
            self._logger.note_readings(now_s, sent)

    def _step(self, now_s: float) -> None:
        now_ms = round(now_s * 1000)
        wait_ms = self._cubicle.step(now_ms - self._last_ms, now_s)
        self._last_ms, self._due_s = now_ms, (now_ms + max(wait_ms, 1)) / 1000
        self._logger.note(now_s, self._flow)
