"""What a campaign does to the axes: stray commands, and jobs that are changed in mid-move."""

import re
from collections.abc import Iterator

from intakt.stepper.rows import Inputs
from intakt_design.divider.table import Segment, Table
from intakt_design.stepper.cams.console import load_lines
from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.campaign.dice import Dice, Job
from intakt_sim.stepper.path_dice import PathDice, shaper_setting
from intakt_sim.stepper.plants.motor_axis import AxisPlant
from intakt_sim.stepper.rig import StepperPlant

_TARGETS = "XYZA"
_FASTEST = 800
_OUT_OF_RANGE = 999_999_999
_ERRORS = ("AXIS9:STOP", "SYST:TEL:PER -1", "*NO")


class AxisDice(Dice):
    FORBIDDEN_WRITES = ((3000 + 2 * dict(Inputs.rows())["move_by"].slot, 100),)

    wiring: StepperWiring

    def can_suffer(self, fault: str, number: int) -> bool:
        if fault == "stop":
            return number == 1 and self.wiring.stop_pin is not None
        if number > len(self.wiring.axis):
            return False
        axis = self.wiring.axis[number - 1]
        low, high = axis.low_limit_pin is not None, axis.high_limit_pin is not None
        return {"low_limit": low, "high_limit": high, "dead_switches": low or high}.get(fault, True)

    def start(self, plant: StepperPlant) -> StepperPlant:
        """Unless the file describes the axes, their switches are near enough to be met."""
        if plant.axis:
            return plant
        rng = self.rng
        axes = [
            AxisPlant(low_switch=-rng.randint(200, 1200), high_switch=rng.randint(600, 2500))
            for _ in self.wiring.axis
        ]
        return plant.model_copy(update={"axis": axes})

    def commands(self) -> list[str]:
        rng = self.rng
        axis, steps = rng.choice(self._names()), rng.randint(-60, 60)
        moves = (f"MOVE:BY {steps}", f"MOVE:TO {steps}", f"RUN {steps * 4}", "CLE")
        lines = [f"{axis}:{move}" for move in moves]
        lines.append(f"{axis}:MODE {rng.choice(('1', '1-2', '2'))}")
        return lines + (self._paths().commands() if self.wiring.has_paths else [])

    def sequel(self, line: str) -> str:
        if line.startswith(("PATH:BEG", "PATH:HOLD")):
            return "PATH:STOP" if "BEG" in line else "PATH:RES"
        if not re.match(r"AXIS\d:RUN ", line):
            return ""
        return f"{line[:5]}:{self.rng.choice(('STOP', 'ABOR', 'MOVE:BY 0'))}"

    def job(self) -> Job:
        """Each begins by clearing up after the last, and numbers its axes from where they stand."""
        rng, names = self.rng, self._names()
        yield 0, ";:".join(f"{name}:STOP" for name in names)
        yield 0.5, ";:".join([*(f"{name}:CLE" for name in names), *["CAM:REL"] * (len(names) > 1)])
        kinds = [self._move, self._move, self._run, self._homing]
        kinds += [self._line, self._cam] * 2 * (len(names) > 1)
        if self.wiring.has_paths:
            kinds += [self._paths().job] * len(kinds)
        yield from rng.choice(kinds)()

    def _paths(self) -> PathDice:
        return PathDice(self.wiring, self.rng, self._top())

    def _move(self) -> Job:
        axis, target = self.rng.choice(self._names()), self._far()
        yield from self._prepare(axis)
        yield 0.05, f"{axis}:MOVE:{self.rng.choice(('TO', 'BY'))} {target}"
        yield from self._meddle({axis: target})

    def _run(self) -> Job:
        axis, target = self.rng.choice(self._names()), self._far()
        yield from self._prepare(axis)
        if self.rng.random() < 0.5:
            yield 0, self._limit(axis, target, target)
        yield 0.05, f"{axis}:RUN {self.rng.randint(150, 400) * (1 if target > 0 else -1)}"
        yield from self._meddle({axis: target})

    def _homing(self) -> Job:
        rng = self.rng
        sides = [
            (name, side)
            for name, axis in zip(self._names(), self.wiring.axis, strict=True)
            for side, pin in (("LOW", axis.low_limit_pin), ("HIGH", axis.high_limit_pin))
            if pin is not None
        ]
        axis, side = rng.choice((sides or [("AXIS1", "LOW")])[: rng.choice((1, 1, 4))])
        yield from self._prepare(axis)
        home = f"DIR {side};SPE {self._top()};TRAV 2000;BACK {rng.randint(8, 20)}"
        yield 0, f"{axis}:ACC 12000;HOME:{home};POS {rng.randint(-99, 99)};GO"
        if rng.random() < 0.3:
            yield from self._meddle({axis: 600 if side == "HIGH" else -600})
        yield 2, f"{axis}:MOVE:BY {60 if side == 'LOW' else -60}"

    def _line(self) -> Job:
        rng, names = self.rng, self._names()
        if rng.random() < 0.4:
            yield 0, f"LINE:X {self._far()};Y {_OUT_OF_RANGE};GO"
            names = names[1:]
        names = rng.sample(names, rng.randint(min(2, len(names)), len(names)))
        targets = {name: round(self._far() * rng.choice((1, 1, 0.3))) for name in names}
        for name in names:
            yield from self._prepare(name, speed=rng.choice((0, 0, self._top() // 3)))
        given = ";".join(f"{_TARGETS[int(name[-1]) - 1]} {at}" for name, at in targets.items())
        yield 0.05, f"LINE:{given};GO"
        yield from self._meddle(targets)

    def _cam(self) -> Job:
        rng = self.rng
        master, slave = rng.sample(self._names(), 2)
        corner, (p, q) = rng.randint(100, 250), rng.choice(((1, 1), (0, 1), (-1, 2), (2, 3)))
        segments = [Segment(0, 0, 1, 1, 0), Segment(corner, corner, p, q, 0)]
        periodic = rng.random() < 0.3
        last = 2 * corner if periodic else 2000
        table = Table(kind="cam", worst_error=0, periodic=periodic, last=last, segments=segments)
        for line in load_lines(table):
            yield 0, line
        yield from self._prepare(master, speed=self._top() // 2)
        yield from self._prepare(slave, speed=self._top())
        yield 0, f"CAM:MAST {master[-1]};SLAV {slave[-1]};ENG{rng.choice(('', ' HERE'))}"
        target = rng.randint(300, 600)
        yield 0.05, f"{master}:MOVE:TO {target}"
        yield from self._meddle(
            {master: target, slave: corner + max(0, target - corner) * max(0, p) // q}
        )

    def _prepare(self, axis: str, speed: int = 0) -> Job:
        rng = self.rng
        ramp = f"ACC {rng.randint(2000, 8000)};JERK:TIME {rng.choice((0, 0, 0.05))}"
        speed = speed or rng.randint(self._top() // 2, self._top())
        yield 0, f"{axis}:SPE {speed};{ramp};:{axis}:LIM:LOW -9000;HIGH 9000;:{axis}:POS:SET 0"
        if self.wiring.axes_with_units:
            yield 0, shaper_setting(axis, rng)

    def _meddle(self, targets: dict[str, int]) -> Job:
        """Up to two things that may happen while the axes are on their way to these targets."""
        rng = self.rng
        for _ in range(rng.choice((0, 1, 1, 2, 2))):
            axis, target = rng.choice(list(targets.items()))
            lines = rng.choice(list(self._meddlings(axis, target)))
            for number, line in enumerate(lines):
                yield rng.uniform(0.02, 0.15) if number else rng.uniform(0.2, 0.6), line

    def _meddlings(self, axis: str, target: int) -> Iterator[list[str]]:
        rng = self.rng
        shorter = self._limit(axis, target, round(target * rng.uniform(0.5, 0.95)))
        yield [f"{axis}:{rng.choice(('STOP', 'STOP', 'RUN 0'))}"]
        yield [f"{rng.choice(_ERRORS)};:{axis}:{rng.choice(('STOP', 'ABOR'))}"]
        yield [f"{axis}:STOP;TARG?", f"{axis}:MOVE:BY {rng.randint(-9, 9)}"]
        yield [f"{axis}:ABOR", f"{axis}:MOVE:BY 50"]
        yield [f"{axis}:MOVE:{rng.choice(('TO', 'BY'))} {rng.randint(-300, 300)}"]
        yield [shorter, f"{axis}:MOVE:TO {target}"]
        yield [shorter, self._limit(axis, target, 2 * target)]
        yield [self._limit(axis, target, round(target * rng.uniform(-0.2, 0.5)))]
        yield [self._limit(axis, -target, round(target * rng.uniform(0.3, 1.5)))]
        yield [f"{axis}:SPE {rng.randint(100, 250)}"]
        yield [f"{axis}:SPE {self._top()};ACC {rng.randint(1000, 9000)}"]
        if self.wiring.has_paths:
            yield [self._paths().begin(), "PATH:STOP"]

    def _limit(self, axis: str, way: int, position: int) -> str:
        return f"{axis}:LIM:{'HIGH' if way > 0 else 'LOW'} {position}"

    def _far(self) -> int:
        return self.rng.randint(400, 900) * self.rng.choice((1, 1, -1))

    def _top(self) -> int:
        return min(_FASTEST, *(self.wiring.top_speed(axis, "timer") for axis in self.wiring.axis))

    def _names(self) -> list[str]:
        return [f"AXIS{number}" for number in range(1, len(self.wiring.axis) + 1)]
