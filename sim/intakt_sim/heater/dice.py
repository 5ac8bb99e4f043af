"""What a campaign does to a heater. Its oven is a quick one, so that seconds stand for minutes."""

from typing import Any

from intakt_design.heater.wiring import HeaterWiring
from intakt_sim.campaign.dice import Dice, Fault, Job
from intakt_sim.campaign.faults import plain
from intakt_sim.heater.rig import channel_of

_ROOM_CELSIUS = 25
_TARGET_REGISTER = 5000
_READING_PERIOD_S = 0.1


class HeaterDice(Dice):
    FORBIDDEN_WRITES = ((_TARGET_REGISTER, 800_000),)

    wiring: HeaterWiring

    def can_suffer(self, fault: str, number: int) -> bool:
        return number <= len(self.wiring.root)

    def commands(self) -> list[str]:
        return [
            "HEATER1:CLE",
            "HEATER1:STOP",
            "HEATER1:PROG:HOLD",
            f"HEATER1:TARG {self._target()}",
        ]

    def changes(self) -> list[dict[str, Any]]:
        return [{"heater.load": float(self.rng.randint(0, 10))}]

    def job(self) -> Job:
        """The first loop holds a target, runs a program, or is driven by hand to its maximum."""
        rng, loop = self.rng, self.wiring.root[0]
        channels = [n for n in map(channel_of, (loop.sensor, loop.cutout_sensor)) if n]
        for channel in channels:
            yield 0, f"RTD{channel}:PER {_READING_PERIOD_S}"
        yield 0, "HEATER1:STOP;CLE"
        mode, target = rng.choice(("MOD", "MOD", "ONOF")), self._target()
        program = f"STEP1:TARG {target};RATE 600;SOAK 1;:HEATER1:PROG:LENG 1;OUT RES;RUN"
        lines = [f"MODE {mode};TARG {target}"] * 2 + [f"MODE {mode};{program}", "MODE MAN;MAN 100"]
        yield 0.05, f"HEATER1:{rng.choice(lines)}"
        broken = [plain(f"rtd.{rng.choice(('open', 'short'))}:{n}") for n in channels]
        if rng.random() < 0.2:
            yield 1 + rng.random(), "HEATER1:STOP"
        elif rng.random() < 0.6:
            names = ("heater.dead", "heater.welded", "heater.fallen", "board.reset", *broken)
            yield rng.uniform(0.3, 1.5), Fault(rng.choice(names), rng.choice((1.5, 8)))

    def harmless_setting(self) -> str:
        return f"HEATER1:HYST {self.rng.randint(50, 150) / 100}"

    def _target(self) -> int:
        room = self.wiring.root[0].max_celsius - _ROOM_CELSIUS
        return round(_ROOM_CELSIUS + min(room, 100) * self.rng.uniform(0.3, 0.8))
