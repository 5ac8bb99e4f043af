"""The quickest move that a loaded motor can make, found by running the firmware's own ramps.

Resonance makes a gentle ramp fail where a steeper one passes, so bisection would mislead. Speeds
and accelerations lie on a grid instead, and are tried in the order of the time that they take.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from intakt.stepper.rows import TOP_ACCELERATION_SPS2
from intakt_design.errors import IntaktError
from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.stepper.drive import IdealDrive
from intakt_sim.stepper.plants.motor import Motor
from intakt_sim.stepper.plants.motor_axis import AxisPlant, MotorAxis

_GRID = 1.1
_SPEEDS = 50
_ACCELERATIONS = 70
_WAKE_MS = 50
_LONGEST_RAMP_S = 2.0
_LONGEST_CRUISE_S = 3.0
"""At some speeds an oscillation grows slowly. One that has not shown by now is left out."""
_FEWEST_CYCLES = 4
"""Of the field, so that a rotor which never follows is seen to slip."""
_SETTLING_S = 0.05
_SETTLING_PERIODS = 2
_MOST_FULL_STEPS_PER_S = 10_000


class Ramp(NamedTuple):
    speed: int
    acceleration: int

    def seconds(self, distance: int) -> float:
        return distance / self.speed + self.speed / self.acceleration


@dataclass(frozen=True)
class Move:
    plant: AxisPlant
    distance: int
    mode: int = 1
    folder: Path = Path()

    def shaft(self) -> MotorAxis:
        return MotorAxis.without_a_board(self.plant, self.folder)

    def slips_after_s(self, ramp: Ramp, way: int = 1, current: float = 1) -> float:
        """Infinite if no step is lost. `current` is the share of the drive's that is given."""
        shaft = self.shaft()
        drive = IdealDrive(StepperWiring(axis=[shaft.wiring]))
        axis = drive.axes[0]
        axis.apply(
            speed_msps=ramp.speed * 1000,
            acceleration_sps2=ramp.acceleration,
            mode=self.mode,
            wake_ms=_WAKE_MS,
        )
        longest = ramp.speed * (ramp.speed / ramp.acceleration + _LONGEST_CRUISE_S)
        shortest = _FEWEST_CYCLES * shaft.motor.sheet.phases * shaft.steps_a_full_step
        axis.inputs.move_to = way * min(self.distance, max(shortest, math.ceil(longest)))
        while not drive.now_ms or drive.task.moving():
            for edge in drive.run(8):
                shaft.advance_to(edge.time_s)
                if shaft.lost_steps:
                    return edge.time_s - _WAKE_MS / 1000
                shaft.feed(edge.position, edge.pattern, edge.level * current)
        shaft.advance_to(shaft.now_s + max(_SETTLING_S, _SETTLING_PERIODS * _period_s(shaft.motor)))
        return shaft.now_s if shaft.lost_steps else math.inf


def fastest_ramp(
    move: Move, margin: float = 0.2, progress: Callable[[float], None] = lambda done: None
) -> Ramp:
    """It loses no step either way: at full current, at `margin` less, and with a finer solver."""
    pull_nm = move.shaft().motor.peak_torque_nm * (1 - margin)
    if (load_nm := move.plant.friction_nm + abs(move.plant.torque_nm)) >= pull_nm:
        raise IntaktError(
            f"the load of {load_nm:g} N·m is past the {pull_nm:.3g} N·m that the motor holds "
            "within the margin; lighten it"
        )
    finer = move.plant.model_copy(update={"refinement": min(8, 2 * move.plant.refinement)})
    ways = (1, -1) if move.plant.torque_nm else (1,)
    trials = list(product([move], dict.fromkeys((1 - margin, 1.0)), ways))
    trials.append((replace(move, plant=finer), 1.0, 1))
    candidates = _candidates(move)
    # Ramps of one acceleration begin alike, so a slip on the way up rules out every higher speed.
    slips_at: dict[int, float] = {}
    for tried, ramp in enumerate(candidates):
        if ramp.speed > slips_at.get(ramp.acceleration, math.inf):
            continue
        progress(tried / len(candidates))
        for index, (each, current, way) in enumerate(trials):
            if (slip_s := each.slips_after_s(ramp, way, current)) < math.inf:
                # What failed this ramp is the likeliest to fail the next.
                trials.insert(0, trials.pop(index))
                break
        else:
            return ramp
        if slip_s < ramp.speed / ramp.acceleration:
            slips_at[ramp.acceleration] = slip_s * ramp.acceleration
    raise IntaktError(
        "the motor loses steps on every ramp; lighten the load, or use microsteps or a finer mode"
    )


def _candidates(move: Move) -> list[Ramp]:
    shaft = move.shaft()
    motor, wiring = shaft.motor, StepperWiring(axis=[shaft.wiring])
    steepest = min(TOP_ACCELERATION_SPS2, _top_acceleration_rad_s2(motor) / shaft.step_rad)
    fastest = min(
        wiring.top_speed(shaft.wiring, "pio"),
        _MOST_FULL_STEPS_PER_S * shaft.steps_a_full_step,
        math.sqrt(steepest * move.distance),
    )
    ramps = {
        Ramp(speed, acceleration)
        for speed, acceleration in product(_grid(fastest, _SPEEDS), _grid(steepest, _ACCELERATIONS))
        if speed <= min(math.sqrt(acceleration * move.distance), acceleration * _LONGEST_RAMP_S)
    }
    return sorted(ramps, key=lambda ramp: (ramp.seconds(move.distance), ramp))


def _top_acceleration_rad_s2(motor: Motor) -> float:
    return motor.peak_torque_nm / (motor.sheet.inertia_kg_m2 + motor.load.inertia_kg_m2)


def _period_s(motor: Motor) -> float:
    """Of the loaded rotor's ringing."""
    return math.tau / math.sqrt(motor.sheet.cycles_per_turn * _top_acceleration_rad_s2(motor))


def _grid(top: float, count: int) -> list[int]:
    """Falling by a tenth at a time, in three figures."""
    return [max(1, min(int(top), int(float(f"{top / _GRID**n:.3g}")))) for n in range(count)]
