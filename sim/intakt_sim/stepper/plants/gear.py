"""A load behind a gear pair, with its transmission error, its backlash and springy teeth."""

import math

from pydantic import Field

from intakt_design.errors import InputError
from intakt_design.files.schema import Section
from intakt_design.stepper.gears.mesh import backlash_rad, solve_mesh
from intakt_design.stepper.gears.pair import GearPair
from intakt_sim.stepper.plants.motor import SHORTEST_STEP_S, Load

_STEP_RAD = 0.3
_CONTACT_DAMPING_RATIO = 0.1


class Output(Section):
    """What the wheel drives, itself included."""

    inertia_g_cm2: float = Field(500, ge=0.01, le=1e9)
    torque_nm: float = Field(0, ge=-1000, le=1000)
    """Pulls backward. If positive it keeps the drive flanks together, if negative the others."""
    friction_nm: float = Field(0, ge=0, le=1000)
    damping_nm_s: float = Field(0.001, ge=0, le=100)
    stiffness_n_per_um: float = Field(2, ge=0.01, le=1000)
    """Of the teeth in contact, along the pitch circle."""


class GearLoad(Load):
    """The wheel starts at rest against the flanks that its load presses it to."""

    def __init__(self, pair: GearPair, output: Output, pinion_inertia_kg_m2: float) -> None:
        super().__init__()
        drive = solve_mesh(pair, "drive")
        self._errors_rad: list[float] = drive.error_rad.tolist()
        self._plays_rad: list[float] = backlash_rad(pair).tolist()
        self._ratios: tuple[list[float], list[float]] = (
            drive.ratio.tolist(),
            solve_mesh(pair, "coast").ratio.tolist(),
        )
        self._sample_rad = float(drive.pinion_rad[1])
        self._ratio, self._output = pair.ratio, output
        self._inertia = output.inertia_g_cm2 * 1e-7
        self._stiffness = output.stiffness_n_per_um * pair.pitch_radius_mm(pair.wheel) ** 2
        reduced = 1 / (1 / self._inertia + 1 / (pinion_inertia_kg_m2 * pair.ratio**2))
        self._damping = 2 * _CONTACT_DAMPING_RATIO * math.sqrt(self._stiffness * reduced)
        self.longest_step_s = _STEP_RAD * math.sqrt(reduced / self._stiffness)
        if self.longest_step_s < SHORTEST_STEP_S:
            raise InputError(
                "such stiff teeth on so little inertia are too quick to simulate; "
                "lower stiffness_n_per_um"
            )
        self.wheel_rad = self._errors_rad[0] + self._plays_rad[0] * (output.torque_nm < 0)
        self.wheel_rad -= output.torque_nm / self._stiffness
        self._wheel_rad_s = 0.0

    def torque(self, angle_rad: float, speed_rad_s: float, dt_s: float) -> float:
        index, part = divmod(angle_rad / self._sample_rad, 1)
        at = int(index) % (len(self._errors_rad) - 1)
        errors, plays = self._errors_rad, self._plays_rad
        pressed = angle_rad / self._ratio + errors[at] + part * (errors[at + 1] - errors[at])
        pressed -= self.wheel_rad
        coasting = pressed < 0
        if coasting:
            pressed = min(0.0, pressed + plays[at] + part * (plays[at + 1] - plays[at]))
        ratio, pushed_nm = self._ratios[coasting][at], 0.0
        if pressed:
            closing = speed_rad_s / ratio - self._wheel_rad_s
            pushed_nm = self._stiffness * pressed + self._damping * closing
            if pushed_nm * pressed < 0:
                pushed_nm = 0.0  # Teeth cannot pull.
        self._turn_wheel(pushed_nm, dt_s)
        return -pushed_nm / ratio - self.torque_nm

    def at_rest(self) -> bool:
        return abs(self._wheel_rad_s) < 1e-9

    def _turn_wheel(self, pushed_nm: float, dt_s: float) -> None:
        output, kick = self._output, dt_s / self._inertia
        free = self._wheel_rad_s + (pushed_nm - output.torque_nm) * kick
        slowed = max(0.0, abs(free) - output.friction_nm * kick) / (1 + output.damping_nm_s * kick)
        self._wheel_rad_s = math.copysign(slowed, free)
        self.wheel_rad += self._wheel_rad_s * dt_s
