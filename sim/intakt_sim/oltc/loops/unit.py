"""One regulator, wired to its changer and its instrument transformers."""

from collections.abc import Callable

import numpy as np

from intakt.oltc import rows
from intakt.parameters import NO_VALUE
from intakt_sim.clocked import Clocked
from intakt_sim.oltc.loops.commissioning import installed
from intakt_sim.oltc.plants.changers import MotorDrive, Process, ThyristorChanger
from intakt_sim.oltc.plants.substation import Substation


def to_bp(per_unit: float) -> int:
    """A meter saturates at four times the rating."""
    return round(per_unit * 10000) if -4 < per_unit < 4 else 40000 if per_unit > 0 else -40000


def work_relays(drive: MotorDrive, relay: int) -> None:
    drive.press(1, relay == rows.RAISE)
    drive.press(-1, relay == rows.LOWER)


class Unit:
    def __init__(
        self,
        substation: Substation,
        number: int,
        noise_pu: float,
        rng: np.random.Generator,
        on_step: Callable[[], None],
    ) -> None:
        self.changer = substation.changers[number]
        self.regulator = installed(self.changer)
        self._substation = substation
        self._number = number
        self._noise_pu = noise_pu
        self._rng = rng
        self._on_step = on_step
        self._relay = 0
        self._gated = self.changer.position
        self.clocked = Clocked(substation.env, self.regulator, self._act)
        if isinstance(self.changer, ThyristorChanger):
            self.changer.gate(self._gated, True)
        substation.listeners.append(self._sense)
        self._sense()

    def _sense(self) -> None:
        inputs, changer = self.regulator.inputs, self.changer
        sensed = self._substation.sensed(self._number)
        noise = self._rng.normal(0, self._noise_pu) if self._noise_pu else 0
        power = sensed.power
        inputs.voltage_bp = to_bp(sensed.voltage * (1 + noise))
        inputs.current_bp = to_bp(abs(sensed.current))
        inputs.power_bp = to_bp(power.real)
        inputs.reactive_bp = to_bp(power.imag)
        if isinstance(changer, MotorDrive):
            inputs.position = changer.reported or NO_VALUE
            inputs.running = int(changer.running)
        else:
            inputs.position = changer.position
        self.clocked.wake()

    def _act(self) -> None:
        outputs, changer = self.regulator.outputs, self.changer
        if isinstance(changer, MotorDrive):
            changer.tripped = bool(outputs.fault)
            if outputs.relay != self._relay:
                self._relay = outputs.relay
                if outputs.relay:
                    self._substation.operation_begins()
                work_relays(changer, outputs.relay)
        elif isinstance(changer, ThyristorChanger) and outputs.target != self._gated:
            self._substation.operation_begins()
            self._substation.env.process(self._commutate(changer, self._gated, outputs.target))
            self._gated = outputs.target
        self._on_step()

    def _commutate(self, changer: ThyristorChanger, old: int, new: int) -> Process:
        """What a board's gate driver does."""
        env = self._substation.env
        changer.gate(old, False)
        yield env.timeout(changer.next_zero_s(env.now) - env.now + 2 * changer.TURN_OFF_S)
        changer.gate(new, True)
