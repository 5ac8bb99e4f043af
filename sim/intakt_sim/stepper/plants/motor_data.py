"""A stepper motor's data sheet, the drive that feeds it, and the bundled motors."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from intakt.stepper.commutator import MAX_PHASES, MIN_PHASES, stride
from intakt_design.files.named import read_named
from intakt_design.files.schema import Format, Section
from intakt_design.stepper.automata.modes import mode_name, parse_mode

_BUNDLED = Path(__file__).parent / "motors"

ModeName = Annotated[str, BeforeValidator(mode_name)]


class Drive(Section):
    """A key left out takes the value in the motor's own [drive] table."""

    kind: Literal["chopper", "voltage"] = "chopper"
    supply_v: float | None = Field(None, ge=0.1, le=1000)
    """24 V for a chopper; otherwise whatever drives the rated current."""
    current_a: float | None = Field(None, ge=0.001, le=100)
    """A chopper's peak winding current; the rated one if left out."""

    def over(self, defaults: "Drive") -> "Drive":
        given = self.model_dump(exclude_unset=True)
        if given.get("kind", defaults.kind) != defaults.kind:
            return self  # A chopper's supply would burn a winding that is switched straight to it.
        return defaults.model_copy(update=given)


class MotorSheet(Section):
    """Torques are at the output shaft. The step angle and the inertia are the rotor's own."""

    format: Format = 1
    name: str = Field("motor", max_length=100)
    note: str = Field("", max_length=1000)
    phases: int = Field(4, ge=MIN_PHASES, le=MAX_PHASES)
    winding: Literal["bipolar", "unipolar", "star"] = "bipolar"
    rated_mode: ModeName | None = None
    """The mode for which the step angle and the holding torque are stated."""
    step_angle_deg: float = Field(ge=0.05, le=120)
    current_a: float = Field(ge=0.001, le=100)
    resistance_ohm: float = Field(ge=0.01, le=10_000)
    inductance_mh: float = Field(ge=0.01, le=10_000)
    holding_torque_nm: float = Field(ge=1e-5, le=1000)
    detent_torque_nm: float = Field(0, ge=0)
    """What it takes to turn the unpowered motor: the magnet's cogging and friction together."""
    rotor_inertia_g_cm2: float = Field(ge=1e-4, le=1e6)
    gear_ratio: float = Field(1, ge=1, le=10_000)
    friction_nm: float | None = Field(None, ge=0)
    damping_ratio: float = Field(0.005, ge=0, le=1)
    drive: Drive = Field(default_factory=Drive)

    @property
    def mode(self) -> int:
        """The rated mode: unless stated, the one with half the phases on."""
        return parse_mode(self.rated_mode, self.phases) if self.rated_mode else self.phases - 2

    @property
    def on_two_bridges(self) -> bool:
        return (self.winding, self.phases) == ("bipolar", 4)

    @property
    def cycles_per_turn(self) -> float:
        """Electrical cycles in one turn of the output shaft."""
        return round(self._pole_pairs) * self.gear_ratio

    @property
    def step_rad(self) -> float:
        """A full step, two half-steps, at the output shaft."""
        return math.tau / (self.cycles_per_turn * self.phases)

    @property
    def inertia_kg_m2(self) -> float:
        """The rotor's inertia as the output shaft feels it."""
        return self.rotor_inertia_g_cm2 * 1e-7 * self.gear_ratio**2

    @property
    def dry_friction_nm(self) -> float:
        """Of bearings and hysteresis. No data sheet gives it, so unless stated it is assumed."""
        if self.friction_nm is not None:
            return self.friction_nm
        return self.detent_torque_nm * 2 / 3 or self.holding_torque_nm / 100

    @property
    def cogging_nm(self) -> float:
        return max(0.0, self.detent_torque_nm - self.dry_friction_nm)

    @property
    def natural_rad_s(self) -> float:
        """Of the bare rotor on a sinusoidal torque whose peak is the holding torque."""
        return math.sqrt(self.cycles_per_turn * self.holding_torque_nm / self.inertia_kg_m2)

    @property
    def _pole_pairs(self) -> float:
        return 360 / self.step_angle_deg * stride(self.mode) / (2 * self.phases)

    @model_validator(mode="after")
    def _is_a_motor(self) -> Self:
        if self.winding == "bipolar" and self.phases % 2:
            raise ValueError(
                f"{self.phases} phases make no bipolar pairs; set winding to 'star' or 'unipolar'"
            )
        pairs = self._pole_pairs
        if abs(pairs - round(pairs)) > 0.004 * pairs:
            raise ValueError(
                f"step_angle_deg gives {pairs:.2f} pole pairs, which is no whole number; "
                "give the rotor's angle before any gearbox, and check phases and rated_mode"
            )
        for key in ("detent_torque_nm", "friction_nm"):
            if (getattr(self, key) or 0) >= self.holding_torque_nm:
                raise ValueError(f"{key} must be below holding_torque_nm; give both in N·m")
        return self


def find_motor(name: str, folder: Path = Path()) -> MotorSheet:
    """A bundled motor by its name, or a data sheet file by its path from `folder`."""
    return read_named(name, folder, _BUNDLED, MotorSheet, "motor")
