"""What a campaign does to a heater. Its oven is a quick one, so that seconds stand for minutes."""

from random import Random
from typing import Any

from intakt_design.heater.wiring import HeaterWiring
from intakt_sim.campaign.dice import Dice, Fault, Job
from intakt_sim.campaign.faults import plain
from intakt_sim.heater.thermometers import SECTION, STATION, channels_of

_ROOM_CELSIUS = 25
_TARGET_REGISTER = 5000
_READING_PERIOD_S = 0.1
# These take the time of two jobs to show.
_SLOW_FAULTS = ("heater.dead", "heater.fallen", "heater.welded", "board.hang")
_SLOW_S = 5.5


class HeaterDice(Dice):
    FORBIDDEN_WRITES = ((_TARGET_REGISTER, 800_000),)

    wiring: HeaterWiring

    def __init__(self, wiring: HeaterWiring, rng: Random) -> None:
        super().__init__(wiring, rng)
        self._channels = channels_of(wiring.root[0])
        self._is_first, self._is_waiting = True, False
        self._pack: list[str] = []

    def can_suffer(self, fault: str, number: int) -> bool:
        return number <= len(self.wiring.root)

    def commands(self) -> list[str]:
        return [f"HEATER1:{line}" for line in ("CLE", "PROG:HOLD", f"TARG {self._target()}")]

    def changes(self) -> list[dict[str, Any]]:
        return [{"heater.load": float(self.rng.randint(0, 10))}]

    def job(self) -> Job:
        """The first loop holds a target, runs a program, or is driven by hand to its maximum."""
        rng = self.rng
        if self._is_waiting:
            self._is_waiting = False
            return
        for channel in self._channels if self._is_first else ():
            yield 0, f"{STATION}{channel}:PER {_READING_PERIOD_S};*SAV 0"
        self._is_first = False
        yield 0, "HEATER1:STOP;CLE"
        trouble = self._deal()
        self._is_waiting = trouble in _SLOW_FAULTS
        if trouble == "by hand":
            yield 0.05, "HEATER1:MODE MAN;MAN 100"
            return
        program = "STEP1:TARG {};RATE 1000;SOAK 9;:HEATER1:PROG:LENG 1;OUT RES;RUN"
        order = rng.choice(("TARG {}", "TARG {}", program)).format(self._target())
        # A save that is still to come would take a fault along.
        order += rng.choice(("", ";*SAV 0"))
        yield 0.05, f"HEATER1:MODE {rng.choice(('MOD', 'MOD', 'ONOF'))};{order}"
        lasting_s = _SLOW_S if self._is_waiting else 0.3 if trouble == "board.ctrl_c" else 2.5
        action = "HEATER1:STOP" if trouble == "stop" else Fault(trouble, lasting_s)
        yield rng.uniform(0.1, 0.6), action
        if trouble in _SLOW_FAULTS and rng.random() < 0.5:
            yield _SLOW_S - 0.5, Fault("board.reset", 0)

    def harmless_setting(self) -> str:
        return f"HEATER1:HYST {self.rng.randint(50, 150) / 100}"

    def _deal(self) -> str:
        """From a shuffled pack, so that a short run meets no trouble twice."""
        if not self._pack:
            kind = self.rng.choice(("open", "short"))
            self._pack = [plain(f"{SECTION}.{kind}:{number}") for number in self._channels]
            self._pack += [*_SLOW_FAULTS, "board.ctrl_c", "stop", "by hand", "by hand"]
            self.rng.shuffle(self._pack)
        return self._pack.pop()

    def _target(self) -> int:
        room = self.wiring.root[0].max_celsius - _ROOM_CELSIUS
        return round(_ROOM_CELSIUS + min(room, 100) * self.rng.uniform(0.3, 0.6))
