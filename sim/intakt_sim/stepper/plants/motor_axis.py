"""A motor and its load behind one axis's output stage, fed by what that stage puts out."""

import math
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field

from intakt_design.component.wiring import Pin
from intakt_design.errors import InputError
from intakt_design.files.documents import validate
from intakt_design.files.schema import Section
from intakt_design.stepper.wiring import AxisWiring
from intakt_sim.stepper.plants.linkage import LinkageLoad, LinkagePlant
from intakt_sim.stepper.plants.motor import KG_M2_IN_G_CM2, Load, Motor
from intakt_sim.stepper.plants.motor_data import Drive, MotorSheet, find_motor

_USUAL_MOTOR = "17hs4401"


class AxisLoad(Section):
    """What can change while an axis runs."""

    inertia_g_cm2: float = Field(0, ge=0, le=1e9)
    friction_nm: float = Field(0, ge=0, le=1000)
    torque_nm: float = Field(0, ge=-1000, le=1000)
    """Pulls backward whichever way the shaft turns, as a hanging weight does."""
    damping_nm_s: float = Field(0, ge=0, le=100)
    low_switch: int | None = Field(None, ge=-(10**9), le=10**9)
    """Where a limit switch trips, in the axis's steps from its start."""
    high_switch: int | None = Field(None, ge=-(10**9), le=10**9)
    low_stop: int | None = Field(None, ge=-(10**9), le=0)
    """Where the shaft meets a hard stop, counted likewise."""
    high_stop: int | None = Field(None, ge=0, le=10**9)

    @property
    def stops(self) -> tuple[float, float]:
        low, high = self.low_stop, self.high_stop
        return -math.inf if low is None else low, math.inf if high is None else high

    def trips_low(self, steps: float) -> bool:
        return self.low_switch is not None and steps <= self.low_switch

    def trips_high(self, steps: float) -> bool:
        return self.high_switch is not None and steps >= self.high_switch


class AxisPlant(AxisLoad):
    motor: str | None = Field(None, min_length=1)
    """A bundled motor or a data sheet's file. Left out, one that suits the output stage."""
    drive: Drive = Field(default_factory=Drive)
    microsteps: Literal[1, 2, 4, 8, 16, 32, 64, 128, 256] | None = None
    """To a full step, in a STEP/DIR driver."""
    refinement: float = Field(1, ge=1, le=8)
    """2 halves the solver's step, to show that a result does not hang on it."""
    linkage: LinkagePlant | None = None


class MotorAxis:
    """Angles count from where the first current holds the rotor. Until then a brake holds it."""

    def __init__(self, wiring: AxisWiring, plant: AxisPlant, folder: Path = Path()) -> None:
        sheet = find_motor(plant.motor, folder) if plant.motor else _usual_motor(wiring)
        phases = 4 if wiring.stage == "microstep" else wiring.phases
        if phases and phases != sheet.phases:
            raise InputError(
                f"the {sheet.name} has {sheet.phases} phases and its {wiring.stage} stage drives "
                f"{phases}; choose another motor"
            )
        load = LinkageLoad(plant.linkage) if plant.linkage else None
        self.motor = Motor(sheet, plant.drive, load, plant.refinement)
        self.plant = plant
        self.steps_a_full_step = 2
        if not wiring.phases:
            own = wiring.stage == "microstep"
            self.steps_a_full_step = wiring.microsteps if own else plant.microsteps or 16
        self.step_rad = sheet.step_rad / self.steps_a_full_step
        self.change({})
        self.now_s = 0.0
        self.wiring = wiring
        self._started = False

    @classmethod
    def without_a_board(cls, plant: AxisPlant, folder: Path = Path(), index: int = 0) -> Self:
        """On an output stage that suits the motor: STEP/DIR if the plant has microsteps."""
        plant = plant.model_copy(update={"motor": plant.motor or _USUAL_MOTOR})
        sheet = find_motor(str(plant.motor), folder)
        return cls(wiring_for(sheet, bool(plant.microsteps), index), plant, folder)

    def attach(self, mechanism: Load) -> None:
        if self.plant.linkage:
            raise InputError("this motor drives another mechanism already; remove its linkage")
        self.motor.load = mechanism
        self.change({})

    @property
    def lost_steps(self) -> int:
        """In the axis's own steps. Positive if the rotor has fallen behind."""
        return self.motor.lost_steps * self.steps_a_full_step

    def change(self, values: dict[str, Any]) -> None:
        """Give some keys of `AxisLoad` new values."""
        checked = validate("the load", values, AxisLoad).model_dump(exclude_unset=True)
        plant = self.plant = self.plant.model_copy(update=checked)
        load = self.motor.load
        load.inertia_kg_m2 = plant.inertia_g_cm2 * KG_M2_IN_G_CM2
        load.friction_nm, load.torque_nm = plant.friction_nm, plant.torque_nm
        load.damping_nm_s = plant.damping_nm_s
        self.motor.stops_rad = (plant.stops[0] * self.step_rad, plant.stops[1] * self.step_rad)

    def advance_to(self, time_s: float) -> None:
        if self._started:
            self.motor.advance(time_s - self.now_s)
        self.now_s = time_s

    def feed(self, position: int, pattern: int, level: float) -> None:
        """From now on: a commutator's pattern or else the position, at a share of full current."""
        motor, phases = self.motor, self.wiring.phases
        if not phases:
            motor.point(position * self.step_rad * motor.sheet.cycles_per_turn, level)
        elif self.wiring.reverse:
            motor.energise(int(f"{pattern:0{phases}b}"[::-1], 2), level)
        else:
            motor.energise(pattern, level)
        if not self._started and level and (pattern or not phases):
            motor.settle()
            self._started = True


def wiring_for(sheet: MotorSheet, microstepped: bool, index: int = 0) -> AxisWiring:
    """An output stage where there is no board to say. Pins differ from one index to the next."""
    pins: list[Pin] = list(range(16 * index, 16 * index + 16))
    keys: dict[str, Any] = {"stage": "step_dir", "pins": pins[:2]}
    if not microstepped:
        # Half-bridges give the windings the same patterns as a unipolar stage does.
        stage = "bipolar" if sheet.on_two_bridges else "unipolar"
        keys = {"stage": stage, "pins": pins[: sheet.phases], "max_speed": 20_000}
    return AxisWiring(**keys, current_pin=pins[8], low_limit_pin=pins[9], high_limit_pin=pins[10])


def _usual_motor(wiring: AxisWiring) -> MotorSheet:
    if wiring.stage == "half_bridge":
        return find_motor(f"{wiring.phases}-phase")
    if wiring.stage != "unipolar":
        return find_motor(_USUAL_MOTOR)
    sheet = find_motor("28byj-48")
    if wiring.phases == sheet.phases:
        return sheet
    angle_deg = sheet.step_angle_deg * sheet.phases / wiring.phases
    changes = {"name": "illustrative motor", "phases": wiring.phases, "step_angle_deg": angle_deg}
    return sheet.model_copy(update=changes)
