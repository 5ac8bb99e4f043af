"""The tap changer in a run of a whole board: what is done to it, and what it is held to."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from intakt.oltc.rows import Settings
from intakt_design.component import Component
from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import (
    Auditor,
    History,
    Series,
    commands_any,
    read_line,
    true_line,
)
from intakt_sim.campaign.dice import Dice
from intakt_sim.campaign.faults import START_S, Saboteur
from intakt_sim.oltc.plants.changers import MotorDrive, ThyristorChanger
from intakt_sim.oltc.rig import OltcPlant, OltcRig
from intakt_sim.outcome import Measure, Panel

_METER_ERROR_BP = 50
_TAP_STEP_PU = 0.015
_TRANSFER_S = 0.03


class TapDice(Dice):
    FORBIDDEN_WRITES = ((1000 + 2 * dict(Settings.rows())["first_delay_ms"].slot, 999_000),)

    wiring: OltcWiring
    _supply = 1.0

    def can_suffer(self, fault: str, number: int) -> bool:
        wiring = self.wiring
        other = ThyristorChanger if wiring.changer == "motor" else MotorDrive
        pins = {"inhibit": wiring.inhibit_pin, "current_input_open": wiring.current_pin}
        return number == 1 and fault not in other.FAULTS and pins.get(fault, 0) is not None

    def start(self, plant: OltcPlant) -> OltcPlant:
        """Unless the file says where the changer starts, it is often at or next to an end."""
        if plant.position is not None:
            return plant
        top = self.wiring.position_count
        middle = (top + 1) // 2
        position = self.rng.choice((1, 2, middle, middle, top - 1, top))
        self._supply = plant.supply / (1 + _TAP_STEP_PU * (position - middle))
        return plant.model_copy(update={"position": position, "supply": min(1.5, self._supply)})

    def commands(self) -> list[str]:
        target = self.rng.randint(1, self.wiring.position_count)
        by_hand = ("MOVE RAIS", "MOVE LOW", f"GOTO {target}")
        lines = [f"OLTC:MODE REM;:OLTC:TAP:{move}" for move in by_hand]
        return [*lines, "OLTC:MODE AUTO", "OLTC:RES ON"]

    def changes(self) -> list[dict[str, Any]]:
        supply = round(min(1.5, self._supply * self.rng.uniform(0.93, 1.07)), 3)
        return [{"oltc.supply": supply}] * 2 + [{"oltc.load": self.rng.randint(0, 20) / 10}]


def _sets(line: str, pattern: str) -> bool:
    """Whether the line gives a value to a header that begins with the pattern."""
    return bool(re.search(rf"(?:^|;):?(?:{pattern})[\w:]* ", line))


class TapAuditor(Auditor):
    """Judges the taps that nobody ordered, as long as the dead zone and limits are the defaults."""

    def __init__(
        self, stand: Stand, wiring: OltcWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        rig = stand.rigs["oltc"]
        assert isinstance(rig, OltcRig)
        self.questions, self.plotted = ["OLTC:VOLT", "MET:INT"], ["OLTC:VOLT"]
        self._gate_pins = wiring.gate_pins
        self._substation = rig.substation
        self._voltage_bp = History()
        self._interval_s = math.inf
        self._ordered, self._retuned = False, commands_any(stand.profile, "oltc", "met")
        rig.substation.listeners.append(self._follow_voltage)
        self._follow_voltage()
        for pin, raising in ((wiring.raise_pin, True), (wiring.lower_pin, False)):
            if pin is not None:
                stand.board.watch(pin, partial(self._on_relay, raising))

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {
            "tap_operations": Measure("Tap operations"),
            "final_voltage": Measure("Final voltage", "%", 2),
        }

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        operations, voltage_pu = truth["operations_count"][-1], truth["voltage_pu"][-1]
        return {"tap_operations": operations, "final_voltage": 100 * voltage_pu}

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        voltage = [true_line(truth, "voltage_pu", 100), read_line(read, "OLTC:VOLT")]
        position = [true_line(truth, "tap_position")]
        return [Panel("Voltage (%)", voltage), Panel("Tap position", position, height=0.6)]

    def breaking(self, fault: str) -> None:
        """No firmware can tell a detector that fails between two gates from a current zero."""
        board = self._stand.board
        if fault == "oltc.detector_high" and not any(map(board.level, self._gate_pins)):
            board.run(_TRANSFER_S)

    def sending(self, line: str) -> None:
        self._ordered |= _sets(line, "OLTC:TAP:(MOVE|GOTO)")
        harmless = "DEL|DRIV|REM|MODE|RES|TAP:MOVE|TAP:GOTO"
        self._retuned |= _sets(line, rf"OLTC:(?!{harmless})|MET\w*:(?!INT)") or "*R" in line
        # A header that does not begin at the root could be anything.
        self._retuned |= "OLTC" in line and bool(re.search(r";\s*[A-Z]", line))

    def restarted(self) -> None:
        self._ordered = False

    def look(self, truth: Mapping[str, float]) -> None:
        self._follow_voltage()

    def hear(self, said: Mapping[str, str]) -> None:
        self._interval_s = float(said["MET:INT"])

    def _follow_voltage(self) -> None:
        unplugged = self._saboteur.present("oltc.voltage_input_open")
        voltage_pu = 0 if unplugged else self._substation.sensed().voltage
        self._voltage_bp.add(self._env.now, 1e4 * voltage_pu)

    def _on_relay(self, raising: bool, level: int) -> None:
        if not level or self._ordered or self._retuned:
            return
        low, high = self._voltage_bp.span(self._env.now - self._interval_s - START_S)
        low, high, defaults = low - _METER_ERROR_BP, high + _METER_ERROR_BP, Settings()
        half_band = defaults.width_bp / 2
        if high < defaults.under_bp or low > defaults.over_bp:
            self._broke("an automatic tap began with the voltage beyond its blocking limits")
        elif raising and low > defaults.setpoint_bp - half_band:
            self._broke("an automatic tap raised a voltage that was not low")
        elif not raising and high < defaults.setpoint_bp + half_band:
            self._broke("an automatic tap lowered a voltage that was not high")
