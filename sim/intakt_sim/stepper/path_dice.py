"""A campaign's paths: planned as the PC would, sent with stalls, and meddled with on the way."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import itemgetter
from random import Random

from intakt_design.stepper.paths.planning import Leg, plan
from intakt_design.stepper.paths.program import (
    RAPID,
    Action,
    Dwell,
    Machine,
    MachineAxis,
    Move,
    Pause,
    Program,
    Tool,
)
from intakt_design.stepper.paths.texts import Texts
from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.campaign.dice import Fault, Job
from intakt_sim.stepper.path_shapes import shape

_LATEST_S = 2.4
"""Nothing of a job comes later, so that it does not fall into the next."""
_SENT_AHEAD = 180
"""Entries. The queue has room for these, even if the path is somewhat late."""

Timed = Iterator[tuple[float, str | Fault]]
"""Each at its time from the path's beginning."""


def shaper_setting(axis: str, rng: Random) -> str:
    kind, hertz = rng.choice(("NONE", "NONE", "NONE", "NONE", "ZV", "ZVD")), rng.randint(12, 90)
    return f"{axis}:SHAP:TYPE {kind};FREQ {hertz};DAMP {rng.choice((0, 0.05, 0.3))}"


class PathDice:
    def __init__(self, wiring: StepperWiring, rng: Random, top_speed: int) -> None:
        self._rng, self._top = rng, top_speed
        scales = enumerate((axis.steps_per_unit for axis in wiring.axis), 1)
        self._scales = {number: scale for number, scale in scales if scale}
        self._rotary = {n for n, axis in enumerate(wiring.axis, 1) if axis.steps_per_degree}

    def commands(self) -> list[str]:
        return [self.begin(), f"PATH:{self._rng.choice(('HOLD', 'RES', 'STOP'))}"]

    def begin(self) -> str:
        return f"PATH:BEG {sum(1 << number - 1 for number in self._some_axes())}"

    def job(self) -> Job:
        """All up to the first text is sent at once, so the plan is for the board's settings."""
        rng = self._rng
        axes = tuple(self._axis(number) for number in self._some_axes())
        finest = max(float(axis.steps_per_unit) for axis in axes)
        hardest = max(axis.acceleration for axis in axes)
        acceleration = round(rng.choice((0.4, 1, 2)) * hardest + 0.001, 3)
        machine = Machine(axes, acceleration, min(10, round(rng.choice((0, 0.4, 1)) / finest, 4)))
        (leg,) = plan(Program("a campaign", list(self._actions(machine))), machine)
        assert isinstance(leg, Leg)
        yield 0, f"PATH:STOP;ACC {machine.acceleration};JUNC {machine.junction}"
        for axis in axes:
            name = _name(axis)
            yield 0, f"{name}:SPE {_steps(axis, axis.speed)};ACC {_steps(axis, axis.acceleration)}"
            yield 0, f"{name}:LIM:LOW -9000;HIGH 9000;:{shaper_setting(name, rng)}"
            yield 0, f"{name}:POS:SET {rng.choice((0, 0, rng.randint(-30, 30)))}"
        if rng.random() < 0.06:
            name = _name(leg.machine.axes[0])
            yield from ((0, f"{name}:BACK 5"), (0, f"PATH:BEG {leg.group}"), (0, f"{name}:BACK 0"))
        yield 0, f"PATH:BEG {leg.group}"
        timed = [*self._texts(leg), *self._resumes(leg), *self._meddle(leg, axes)]
        last_s = 0.0
        for at_s, action in sorted(timed, key=itemgetter(0)):
            yield min(at_s, _LATEST_S) - last_s, action
            last_s = min(at_s, _LATEST_S)

    def _some_axes(self) -> list[int]:
        numbers = list(self._scales)
        return sorted(self._rng.sample(numbers, self._rng.randint(2, len(numbers))))

    def _axis(self, number: int) -> MachineAxis:
        scale = self._scales[number]
        speed = self._rng.randint(2 * self._top // 3, self._top)
        acceleration = self._rng.randint(2000, 8000)
        return MachineAxis(
            number,
            scale,
            number in self._rotary,
            speed=float(speed / scale),
            acceleration=float(acceleration / scale),
        )

    def _actions(self, machine: Machine) -> Iterator[Action]:
        rng, points = self._rng, shape(self._rng)
        scales = [float(axis.steps_per_unit) for axis in machine.axes]
        events: list[Action] = [Dwell(0, rng.uniform(0, 0.3)), Pause(0), Tool(0, rng.randrange(3))]
        before = {rng.randrange(len(points)): each for each in events if rng.random() < 0.25}
        feeds = [RAPID, RAPID, machine.axes[0].speed * rng.uniform(0.5, 1)]
        feed, changes_at = rng.choice(feeds), rng.randrange(len(points))
        if rng.random() < 0.7:
            yield Tool(0, rng.randint(1, 2))
        for number, point in enumerate(points):
            if number in before:
                yield before[number]
            feed = rng.choice(feeds) if number == changes_at else feed
            yield Move(0, tuple(at / scale for at, scale in zip(point, scales, strict=False)), feed)

    def _texts(self, leg: Leg) -> Timed:
        """The link may stall until the queue is dry, and repeat a text or spoil one."""
        rng, texts, at_s = self._rng, Texts(leg.entries), 0.0
        due_s = [0.0, *accumulate(leg.seconds)]
        while texts.left:
            first, text = texts.sent, texts.take(1 + len(leg.entries) // rng.randint(1, 4))
            if first:
                at_s = max(at_s, due_s[max(0, texts.sent - _SENT_AHEAD)])
                if rng.random() < 0.25:
                    at_s = max(at_s, due_s[first] + rng.uniform(-0.2, 0.4))
            if rng.random() < 0.08:
                yield at_s, f"PATH:DATA? {rng.choice((text.swapcase(), text[1:]))}"
            for _ in range(1 + (rng.random() < 0.08)):
                yield at_s, f"PATH:DATA? {text}"

    def _resumes(self, leg: Leg) -> Timed:
        for action, at_s in zip(leg.actions, accumulate(leg.seconds), strict=True):
            if isinstance(action, Pause):
                yield from ((at_s + self._rng.uniform(0.2, 0.5) + s, "PATH:RES") for s in (0, 0.6))

    def _meddle(self, leg: Leg, axes: Sequence[MachineAxis]) -> Timed:
        rng = self._rng
        for _ in range(rng.choice((0, 1, 1, 1, 2, 2))):
            at_s = rng.uniform(0.05, 0.1 + 0.7 * sum(leg.seconds))
            for action in rng.choice(list(self._meddlings(leg, axes))):
                yield at_s, action
                at_s += rng.choice((rng.uniform(0.01, 0.15), rng.uniform(0.3, 0.7)))

    def _meddlings(self, leg: Leg, axes: Sequence[MachineAxis]) -> Iterator[Sequence[str | Fault]]:
        rng = self._rng
        axis = rng.choice(leg.machine.axes)
        places = (move.to[axes.index(axis)] for move in leg.actions if isinstance(move, Move))
        name, end = _name(axis), _steps(axis, max(places, key=abs, default=0))
        limit = f"{name}:LIM:{'HIGH' if end > 0 else 'LOW'}"
        stop = rng.choice(("PATH:STOP", "PATH:STOP", f"{name}:STOP", f"{name}:RUN 0"))
        shorter = f"{limit} {round(end * rng.uniform(0.5, 0.95))}"
        hardness = _steps(axis, axis.acceleration)
        yield from [["PATH:HOLD", "PATH:RES"]] * 3
        yield ["PATH:HOLD", rng.choice((stop, "*RST", shorter)), "PATH:RES"]
        yield [stop, "PATH:RES"]
        yield [rng.choice((stop, "*NO;:PATH:STOP")), f"PATH:BEG {leg.group}", "PATH:RES"]
        yield [rng.choice((f"{name}:ABOR", Fault("stepper.stop", 0.05))), f"{name}:CLE", "PATH:RES"]
        yield [shorter]
        yield [shorter, f"{limit} {9000 if end > 0 else -9000}"]
        yield [f"{limit} {round(end * rng.uniform(-0.2, 0.5))}"]
        yield [
            f"{name}:SPE {rng.randint(100, 250)}",
            *[f"{name}:SPE {self._top}"] * rng.randrange(2),
        ]
        yield from [[";:".join(f"{_name(a)}:SPE {2 * self._top};ACC 20000" for a in axes)]] * 2
        gentler = f"{name}:ACC {hardness // rng.randint(3, 7)}"
        yield [gentler]
        yield ["PATH:HOLD", gentler, "PATH:RES"]
        yield [f"PATH:ACC {leg.machine.acceleration * rng.uniform(0.4, 2):.3f}"]
        others = ("MOVE:BY 40", "RUN 100", "HOME:GO", "POS:SET 7", "MODE 2", "MODE 1-2")
        yield [
            f"{name}:{rng.choice(others)}",
            rng.choice(("LINE:X 9;Y 9;GO", "*RST", self.begin())),
        ]
        yield [rng.choice((shaper_setting(name, rng), Fault("console.unread", 1.4)))]


def _name(axis: MachineAxis) -> str:
    return f"AXIS{axis.number}"


def _steps(axis: MachineAxis, units: float) -> int:
    return round(units * axis.steps_per_unit)
