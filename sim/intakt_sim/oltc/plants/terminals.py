"""A changer's terminals on a board's pins: relays or gates in, position and contacts out."""

from functools import partial

import simpy

from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.board.bench import Bench
from intakt_sim.board.ideal import IdealPins
from intakt_sim.oltc.plants.changers import Changer, MotorDrive, ThyristorChanger
from intakt_sim.oltc.plants.substation import Substation

_LONGEST_PULSE_S = 11.0


class Terminals:
    def __init__(
        self, bench: Bench | IdealPins, wiring: OltcWiring, substation: Substation, changer: Changer
    ) -> None:
        self._bench, self._wiring = bench, wiring
        self._substation, self._changer = substation, changer
        self._shown: tuple[bool, bool, int] | None = None
        self._pulses = 0
        if isinstance(changer, MotorDrive):
            for pin, direction in ((wiring.raise_pin, 1), (wiring.lower_pin, -1)):
                assert pin is not None
                bench.watch(pin, partial(self._on_relay, changer, direction))
            if wiring.trip_pin is not None:
                bench.watch(wiring.trip_pin, lambda level: setattr(changer, "tripped", bool(level)))
        elif isinstance(changer, ThyristorChanger):
            for position, pin in enumerate(wiring.gate_pins, 1):
                bench.watch(pin, partial(self._on_gate, changer, position))

    def show(self, inhibit: bool = False) -> bool:
        """Bring the board's inputs into line with the changer. False if they were already."""
        wiring, changer = self._wiring, self._changer
        if isinstance(changer, MotorDrive):
            state = (inhibit, changer.running, changer.reported or 0)
        else:
            state = (inhibit, isinstance(changer, ThyristorChanger) and changer.blocking, 0)
        if state == self._shown:
            return False
        before, self._shown = self._shown, state
        contact = wiring.blocking_pin if wiring.running_pin is None else wiring.running_pin
        for at, pin in enumerate((wiring.inhibit_pin, contact)):
            if pin is not None:
                self._bench.drive(pin, int(state[at]))
        if not before or before[2] != state[2]:
            code = wiring.code_of(state[2])
            for bit, pin in enumerate(wiring.position_pins):
                self._bench.drive(pin, code >> bit & 1)
        return True

    def _on_relay(self, drive: MotorDrive, direction: int, level: int) -> None:
        self._pulses += 1
        if level:
            self._operation_begins()
            timeout = self._bench.env.timeout(_LONGEST_PULSE_S, self._pulses)
            timeout.callbacks.append(self._time_pulse)
        drive.press(direction, bool(level))

    def _time_pulse(self, timeout: simpy.Event) -> None:
        if timeout.value == self._pulses:
            self._substation.violate(f"a relay had been on for {_LONGEST_PULSE_S:g} s")

    def _on_gate(self, changer: ThyristorChanger, position: int, level: int) -> None:
        if level and position != changer.position and changer.is_loaded:
            self._operation_begins()
        changer.gate(position, bool(level))

    def _operation_begins(self) -> None:
        if self._wiring.current_pin is not None:
            self._substation.operation_begins()
