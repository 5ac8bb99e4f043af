"""A regulator joined to its changer by the firmware's own driver, on ideal pins."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from intakt.oltc import rows
from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.board.ideal import IdealPins
from intakt_sim.oltc.loops.commissioning import installed
from intakt_sim.oltc.plants.changers import Changer, MotorDrive
from intakt_sim.oltc.plants.substation import Substation
from intakt_sim.oltc.plants.terminals import Terminals

_STEADY_MS = 100
"""A driver that asks for no sooner look waits for nothing but a change of its pins."""
_SOON_MS = 5


def _wiring(changer: Changer) -> OltcWiring:
    keys: dict[str, Any] = {"voltage_pin": 0, "current_pin": 1}
    if isinstance(changer, MotorDrive):
        keys |= {"raise_pin": 2, "lower_pin": 3, "trip_pin": 4, "running_pin": 5}
        keys |= {"position_pins": [*range(6, 12)], "positions": changer.positions}
    else:
        keys |= {"changer": "thyristor", "blocking_pin": 2, "reach": changer.positions}
        keys["gate_pins"] = [*range(3, 3 + changer.positions)]
    # A network may have more taps than any board has pins.
    return OltcWiring.model_construct(**keys)


class Cubicle:
    """It steps like a controller. Between changes of the pins, it does not poll them."""

    def __init__(self, substation: Substation, changer: Changer, wake: Callable[[], None]) -> None:
        self.regulator = regulator = installed(changer)
        self._env, self._wake = substation.env, wake
        wiring, self._pins = _wiring(changer), IdealPins(substation.env)
        self._terminals = Terminals(self._pins, wiring, substation, changer)
        module = self._pins.load(wiring.modules("simulated")[1])
        self._driver = module.Changer(wiring.for_board("simulated", Path()))
        self._is_motor = isinstance(changer, MotorDrive)
        self._outputs = [claim.pin for claim in wiring.claims() if claim.off is not None]
        self.stirred = False
        """Whether the next step must look at the pins."""
        self._unsensed_ms = 0
        self._acted = (0, 0, changer.position)
        # The board has been on for a while, and knows where the changer stands.
        regulator.outputs.last_position = regulator.outputs.target = changer.position
        for _ in range(2):
            self._terminals.show()
            self._driver.act(regulator.settings, regulator.outputs)
            self._driver.sense(_STEADY_MS)
        regulator.inputs.position = self._driver.position
        substation.listeners.append(self._on_change)

    def step(self, elapsed_ms: int, now_s: float = 0.0) -> int:
        """`now_s` is for a caller that has left SimPy's time behind its own."""
        regulator, driver, outputs = self.regulator, self._driver, self.regulator.outputs
        self._unsensed_ms += elapsed_ms
        stirred = self.stirred
        look_ms = self._sense() if stirred else _STEADY_MS
        wait_ms = regulator.step(elapsed_ms)
        if not stirred:
            if (outputs.relay, outputs.fault, outputs.target) == self._acted:
                return wait_ms
            look_ms = self._sense()
        if now_s > self._env.now:
            self._env.run(until=now_s)
        levels, self.stirred = self._pins.levels, False
        driver.act(regulator.settings, outputs)
        self._acted = (outputs.relay, outputs.fault, outputs.target)
        # A gate that has gone must be followed up, and so must a relay that is held back.
        owed = outputs.relay or not self._is_motor
        if outputs.state == rows.MOVING and owed and not any(map(levels.get, self._outputs)):
            look_ms = min(look_ms, _SOON_MS)
        if look_ms >= _STEADY_MS:
            return wait_ms
        self.stirred = True
        return min(wait_ms, look_ms)

    def _sense(self) -> int:
        driver, inputs = self._driver, self.regulator.inputs
        look_ms: int = driver.sense(self._unsensed_ms)
        if self._is_motor and look_ms < _STEADY_MS:
            # Ideal contacts do not bounce, so the wait for them to settle is over at once.
            look_ms = driver.sense(look_ms)
        inputs.position, inputs.running, self._unsensed_ms = driver.position, driver.running, 0
        return look_ms

    def _on_change(self) -> None:
        if self._terminals.show():
            self.stirred = True
            self._wake()
