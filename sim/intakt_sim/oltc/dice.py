"""What a campaign does to the tap changer: stray commands, and jobs for it to get on with."""

from typing import Any

from intakt.oltc.rows import Settings
from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.campaign.dice import Dice, Fault, Job
from intakt_sim.oltc.plants.changers import MotorDrive, ThyristorChanger
from intakt_sim.oltc.rig import OltcPlant

_TAP_STEP_PU = 0.015
_FAILURES = ("drive_dead", "drive_reversed", "drive_runaway", "position_stuck", "detector_low")
_BLOCKS = ("inhibit", "inhibit", "inhibit", "short_circuit", "sag")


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
        return [*self._tap_commands(), "OLTC:MODE REM", "OLTC:MODE AUTO", "OLTC:RES ON"]

    def changes(self) -> list[dict[str, Any]]:
        supply = round(min(1.5, self._supply * self.rng.uniform(0.93, 1.07)), 3)
        return [{"oltc.supply": supply}] * 2 + [{"oltc.load": self.rng.randint(0, 20) / 10}]

    def job(self) -> Job:
        rng = self.rng
        mode = rng.choice(("AUTO", "AUTO", "AUTO", "MAN", "REM"))
        yield 0, f"OLTC:RES ON;MODE {mode}"
        if rng.random() < 0.3:
            yield 0, f"OLTC:SETP {rng.randint(96, 104)};BAND:WIDT {rng.choice((2, 2, 4))}"
        yield rng.random() / 2, self.changes()[0]
        if rng.random() < 0.4:
            names = [name for name in _FAILURES + _BLOCKS if self.can_suffer(name, 1)]
            yield 0, Fault(f"oltc.{rng.choice(names)}", rng.uniform(2, 4))
        if mode != "AUTO" and rng.random() < 0.7:
            yield rng.random(), rng.choice(self._tap_commands())
            if rng.random() < 0.25:
                yield 0.1, Fault("board.ctrl_c", 0.3)

    def _tap_commands(self) -> list[str]:
        target = self.rng.randint(1, self.wiring.position_count)
        return [f"OLTC:TAP:{move}" for move in ("MOVE RAIS", "MOVE LOW", f"GOTO {target}")]
