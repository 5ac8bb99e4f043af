"""Measures the motor model as a test bench measures a motor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle, islice, pairwise

from intakt.stepper.commutator import Commutator, stride
from intakt_sim.stepper.plants.motor import Load, Motor
from intakt_sim.stepper.plants.motor_data import Drive, MotorSheet

_DAMPING_RATIO = 0.5
_BRAKING_PERIODS = 150
_BRAKING_STEPS = 150
_MOST_RATES = 24
_RATE_RATIO = 1.3
_LITTLE = 0.05


@dataclass
class _Brake(Load):
    """A torque that rises steadily, and a damper that resists only a departure from one speed."""

    speed_rad_s: float = 0.0
    damper_nm_s: float = 0.0
    rise_nm_per_s: float = 0.0
    impulse_nm_s: float = 0.0

    def torque(self, angle_rad: float, speed_rad_s: float, dt_s: float) -> float:
        self.torque_nm += self.rise_nm_per_s * dt_s
        braking_nm = self.torque_nm + self.damper_nm_s * (speed_rad_s - self.speed_rad_s)
        self.impulse_nm_s += braking_nm * dt_s
        return -braking_nm

    def at_rest(self) -> bool:
        return not self.rise_nm_per_s and not self.speed_rad_s


def holding_torque_nm(
    sheet: MotorSheet, drive: Drive | None = None, refinement: float = 1
) -> float:
    """The slowly rising load that breaks the rotor away, in the rated mode's strongest state."""
    period_s = math.tau / sheet.natural_rad_s
    return max(
        _braked_to_a_slip(sheet, drive, refinement, bytes([state]), period_s, 0, 2000 * period_s)
        for state in Commutator(sheet.phases, sheet.mode).cycle()[:2]
    )


def resonance_hz(sheet: MotorSheet, drive: Drive | None = None, refinement: float = 1) -> float:
    """How fast the bare rotor rings in the rated mode's strongest state, or 0 if it does not."""
    # Dry friction would hold the rotor against a small nudge, and does not change the period.
    loose = sheet.model_copy(update={"friction_nm": 0.0, "detent_torque_nm": sheet.cogging_nm})
    states = Commutator(sheet.phases, sheet.mode).cycle()[:2]
    return max(_ringing_hz(Motor(loose, drive, None, refinement), state) for state in states)


def pull_out_nm(
    sheet: MotorSheet,
    mode: int,
    full_steps_per_s: float,
    drive: Drive | None = None,
    refinement: float = 1,
) -> float:
    """The slowly rising load at which a damped motor, already at this speed, falls out of step."""
    states = Commutator(sheet.phases, mode).cycle()
    step_s = stride(mode) / 2 / full_steps_per_s
    rise_s = max(_BRAKING_PERIODS * math.tau / sheet.natural_rad_s, _BRAKING_STEPS * step_s)
    speed_rad_s = full_steps_per_s * sheet.step_rad
    return _braked_to_a_slip(sheet, drive, refinement, states, step_s, speed_rad_s, rise_s)


def pull_out_curves(
    sheet: MotorSheet,
    modes: Sequence[int],
    drive: Drive | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> tuple[list[float], dict[int, list[float]]]:
    """Rising rates in full steps a second, and each mode's torques, until little is left of any."""
    rates: list[float] = []
    curves: dict[int, list[float]] = {mode: [] for mode in modes}
    for index in range(_MOST_RATES):
        progress(index / _MOST_RATES)
        rates.append(float(f"{sheet.natural_rad_s / 20 * _RATE_RATIO**index:.2g}"))
        for mode, torques in curves.items():
            torques.append(pull_out_nm(sheet, mode, rates[-1], drive))
        if all(torques[-1] <= _LITTLE * torques[0] for torques in curves.values()):
            break
    return rates, curves


def _braked_to_a_slip(
    sheet: MotorSheet,
    drive: Drive | None,
    refinement: float,
    states: bytes,
    step_s: float,
    speed_rad_s: float,
    rise_s: float,
) -> float:
    """Go round the states while the load rises, by the whole holding torque in each `rise_s`.

    Returns the most that the shaft gave. The load itself reads higher by the time of the slip,
    because the damper bears part of it.
    """
    damper_nm_s = 2 * _DAMPING_RATIO * sheet.natural_rad_s * sheet.inertia_kg_m2
    brake = _Brake(speed_rad_s=speed_rad_s, damper_nm_s=damper_nm_s)
    motor = Motor(sheet, drive, brake, refinement)
    motor.energise(states[0])
    motor.settle()
    motor.speed_rad_s = speed_rad_s
    settled_s = max(25 / sheet.natural_rad_s, 5 * sheet.inductance_mh / 1000 / sheet.resistance_ohm)
    full_nm = max(motor.peak_torque_nm, sheet.dry_friction_nm + sheet.cogging_nm)
    steps = cycle(states)

    def mean_torque_nm() -> float:
        """Over two steps, since those of a half-step mode differ."""
        brake.impulse_nm_s, before_rad_s = 0.0, motor.speed_rad_s
        for state in islice(steps, 2):
            motor.energise(state)
            motor.advance(step_s)
        momentum = sheet.inertia_kg_m2 * (motor.speed_rad_s - before_rad_s)
        return (brake.impulse_nm_s + momentum) / (2 * step_s)

    for _ in range(math.ceil(settled_s / (2 * step_s))):
        mean_torque_nm()
    brake.rise_nm_per_s, most_nm = full_nm / rise_s, 0.0
    while not motor.lost_steps:
        most_nm = max(most_nm, mean_torque_nm())
    return most_nm


def _ringing_hz(motor: Motor, state: int) -> float:
    motor.energise(state)
    motor.settle()
    motor.angle_rad = motor.sheet.step_rad / 100
    sample_s = 0.1 / motor.sheet.natural_rad_s
    angles = []
    for _ in range(400):
        angles.append(motor.angle_rad)
        motor.advance(sample_s)
    crossings = [
        index + before / (before - after)
        for index, (before, after) in enumerate(pairwise(angles))
        if before * after < 0
    ]
    if len(crossings := crossings[:4]) < 2:
        return 0.0
    return (len(crossings) - 1) / (2 * (crossings[-1] - crossings[0]) * sample_s)
